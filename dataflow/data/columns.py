"""Single columns: their rows as Python values, one type for several, and columns that grow.

A column is a NumPy array, or a masked one if values are missing. Nothing here ever changes a value. Where no
type of NumPy's holds all of them exactly, they become Python objects.
"""

import importlib.util
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

Column: TypeAlias = Any

_NO_VALUE = ("NoneType", "NAType", "NaTType")  # the last two are pandas's


def objects(values: Sequence[Any]) -> Column:
    """One dimension, even if the values are lists."""
    return np.fromiter(values, object, len(values))


def column_of(values: Sequence[Any]) -> Column:
    """In NumPy's own type, if the values are numbers of one type that it can hold."""
    kind, *others = set(map(type, values))
    if not others and (kind in (int, float, bool) or issubclass(kind, np.number | np.bool_ | np.datetime64)):
        for dtype in (np.int64, np.uint64) if kind is int else [kind]:
            with suppress(OverflowError):
                return np.array(values, dtype)
    return objects(values)


def rows_of(array: Column) -> list[Any]:
    """As `tolist`, which would give bare ints for times in nanoseconds, and those equal no time in another unit."""
    dtype = array.dtype
    if dtype.kind in "mMV" and _has_fine_times(dtype):
        if dtype.names:
            rows = zip(*[rows_of(array[name]) for name in dtype.names], strict=True)
            return list(rows) if array.ndim == 1 else list(map(rows_of, array))
        times = np.asarray(array)
        coarse = times.astype(f"{dtype.kind}8[us]")
        values, rounded = coarse.astype(object), (coarse != times) & ~np.isnat(times)
        if rounded.any():
            values[rounded] = objects(_finer_than_microseconds(times[rounded]))
        if is_masked(array):
            values[np.ma.getmaskarray(array)] = None
        array = values
    return array.tolist()  # type: ignore[no-any-return]


def _has_fine_times(dtype: Any) -> bool:
    if dtype.names:
        return any(_has_fine_times(dtype[name].base) for name in dtype.names)
    return dtype.kind in "mM" and np.datetime_data(dtype)[0] in ("ns", "ps", "fs", "as")


def _finer_than_microseconds(times: Column) -> list[Any]:
    """pandas's types are Python's with nanoseconds added, and so can be ordered among them. NumPy's cannot."""
    if np.datetime_data(times.dtype) == ("ns", 1) and importlib.util.find_spec("pandas"):
        return list(importlib.import_module("pandas").Index(times))
    return list(times)


def is_masked(column: Column) -> bool:
    return hasattr(column, "filled")  # to name the class would import `numpy.ma`


def missing(column: Column) -> Column:
    """Which rows have no value: those that are masked, None, NA or NaT. A NaN is a value."""
    data = np.asarray(column)
    if data.dtype == object:
        absent = np.array([type(value).__name__ in _NO_VALUE for value in data], bool)
    else:
        absent = np.isnat(data) if data.dtype.kind in "mM" else np.zeros(data.shape, bool)
    return absent | column.mask if is_masked(column) else absent


def same(first: Column, second: Column) -> Column:
    """Which rows of two `alike` columns are equal. Here a missing value equals another, and a NaN another."""
    if is_masked(first):
        absent = np.ma.getmaskarray(first)
        return (absent == np.ma.getmaskarray(second)) & (absent | same(first.data, second.data))
    if first.dtype.kind in "biu":
        return first == second
    return (first == second) | ((first != first) & (second != second))


def take(column: Column, rows: Any) -> Column:
    """The values at positions that are known to exist."""
    if type(column) is not np.ndarray:  # a masked array of records has no working `take`
        return column[np.asarray(rows, np.intp)]
    return column.take(rows, axis=0, mode="clip")  # "clip" only spares the bounds check


def alike(columns: Sequence[Column]) -> Sequence[Column]:
    """The columns in one type, and all masked if any is. One that needs no change costs nothing."""
    if len({(column.dtype, column.shape[1:]) for column in columns}) > 1:
        for dtype in _common_types(columns):
            with suppress(OverflowError):
                columns = [_cast_exactly(column, dtype) for column in columns]
                break
        else:
            columns = [
                each if (each.dtype, each.ndim) == (object, 1) else objects(rows_of(each)) for each in columns
            ]
    if any(map(is_masked, columns)):
        return [each if is_masked(each) else np.ma.MaskedArray(each, False) for each in columns]
    return columns


def concatenated(parts: Sequence[Column]) -> Column:
    parts = alike(parts)
    data = np.concatenate(list(map(np.asarray, parts)), dtype=parts[0].dtype)
    if is_masked(parts[0]):
        return np.ma.MaskedArray(data, np.concatenate(list(map(np.ma.getmaskarray, parts))))
    return data


def _common_types(columns: Sequence[Column]) -> Iterator[Any]:
    """Those worth trying. NumPy alone would turn numbers beside text into text, and large integers into floats."""
    kinds = {column.dtype.kind for column in columns}
    if len({column.shape[1:] for column in columns}) > 1 or "V" in kinds:
        return
    if len(kinds) == 1 or kinds <= set("biufc"):
        common = np.result_type(*[column.dtype for column in columns])
        if common.kind == "f" and "f" not in kinds:
            yield from (np.uint64, np.int64) if columns[0].dtype.kind == "u" else (np.int64, np.uint64)
        else:
            yield common


def _cast_exactly(column: Column, dtype: Any) -> Column:
    if column.dtype == dtype:
        return column
    cast = column.astype(dtype)
    before, after = np.asarray(column), np.asarray(cast)
    with np.errstate(invalid="ignore"):
        # Either comparison alone would miss something: the first rounds, and the second wraps back.
        if not (same(after, before).all() and same(after.real.astype(before.dtype), before).all()):
            raise OverflowError
    return cast


def ranges(starts: Column, lengths: Column) -> Column:
    """`range(start, start + length)` for each pair, one after another."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - lengths), lengths)


def heads_of_runs(column: Column) -> Column:
    """The positions at which a column differs from the row before, and 0 if it has any rows."""
    is_head = np.ones(len(column), bool)
    np.not_equal(column[1:], column[:-1], out=is_head[1:])
    return is_head.nonzero()[0]


class Growing:
    """A column that gets longer at a constant cost a row. Its room doubles, and untouched room takes no memory.

    `values` is replaced whenever it grows, so whoever holds an older one still sees what that held.
    """

    def __init__(self, like: Column) -> None:
        self.values = self._room = like[:0].copy()

    def fit(self, column: Column) -> Column:
        """`column` in this one's type, which first widens if it must."""
        own, column = alike([self.values, column])
        if own is not self.values:
            self.values = self._room = own
        return column

    def resize(self, length: int) -> None:
        """New rows hold 0."""
        if length > len(self._room):
            shape = (max(length, 2 * len(self._room)), *self._room.shape[1:])
            room = np.zeros(shape, self._room.dtype)
            self._room = np.ma.MaskedArray(room, False) if is_masked(self._room) else room
            self._room[: len(self.values)] = self.values
        self.values = self._room[:length]

    def append(self, column: Column) -> None:
        """`column` must `fit`."""
        start = len(self.values)
        self.resize(start + len(column))
        self.values[start:] = column
