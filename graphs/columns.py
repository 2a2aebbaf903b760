"""A column of any library as a NumPy array, and what its cells are: empty, labels, or numbers.

No library is imported here. Tables are taken apart column by column, so that one type never turns into another.
"""

import struct
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence, Sized
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from numbers import Real
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.optional import is_from

Column = NDArray[Any]

TIMES = (date, timedelta, np.datetime64, np.timedelta64)
_MAY_BE_NAN = (float, np.floating, *TIMES)
_LONG_TEXT = 1 << 12


def is_integer(value: object) -> bool:
    """Whether `value` can be a vertex index or a count. `True` cannot: it is likely to come from a mask."""
    return type(value) is int or (
        isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)
    )


def is_collection(values: Any) -> bool:
    """Text is one value. A sparse matrix is not walked either, since SciPy crashes on a damaged one."""
    if isinstance(values, str | bytes) or (hasattr(values, "tocoo") and values.ndim > 1):
        return False
    return np.iterable(values) and isinstance(values, Iterable | Sized)


def is_column(values: Any) -> bool:
    """A tuple is a row, never a column: `((0, 1), (1, 2))` would otherwise have two meanings."""
    is_array = hasattr(values, "__array__") and len(getattr(values, "shape", [None])) == 1
    return is_array or isinstance(values, list | range)


def are_two_columns(edges: Any) -> bool:
    return isinstance(edges, tuple) and len(edges) == 2 and all(map(is_column, edges))


def for_kernels(values: Column, dtype: type) -> Column:
    """Perhaps the same array."""
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def objects(items: Any) -> NDArray[np.object_]:
    """Unlike `np.array`, it does not look inside tuples."""
    return np.fromiter(items, object)


def values_of(column: Any, rows: NDArray[np.int64] | None = None) -> Column:
    """Any iterable, or those `rows` of an array. An empty cell is None, NaN or NaT, and ints beside it stay exact."""
    if is_from(column, "pyarrow", "Array") or is_from(column, "pyarrow", "ChunkedArray"):
        return _of_arrow(column) if rows is None else _rows_of_arrow(column, rows)
    if rows is not None:
        column = column.take(rows) if hasattr(column, "take") else column.gather(rows)
    if is_from(column, "polars", "Series"):
        is_numpys = column.dtype.is_float() or (column.dtype.is_integer() and "128" not in str(column.dtype))
        column = column if is_numpys and not column.null_count() else column.to_list()
    elif hasattr(column, "isna"):  # pandas has several kinds of empty cell
        column = column.to_flat_index() if hasattr(column, "levels") else column
        if (is_missing := np.asarray(column.isna())).any():
            return np.where(is_missing, np.array(None), np.asarray(column.astype(object)))
    elif np.ma.is_masked(column):  # type: ignore[no-untyped-call, unused-ignore]
        column = column.tolist()
    if hasattr(column, "__array__"):
        column = np.asarray(column)
        if column.dtype != object or column.ndim != 1:
            return np.asarray(column, None if column.dtype.isnative else column.dtype.newbyteorder("="))
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    return objects(None if cell is missing else cell for cell in column)


def integers_or_objects(cells: Sequence[Any]) -> Column:
    try:
        # Several times as fast as `np.array`, and it refuses a float or a string where that would convert it.
        return np.frombuffer(struct.Struct(f"{len(cells)}q").pack(*cells), np.int64)
    except (TypeError, struct.error):
        return values_of(cells)


def _of_arrow(column: Any) -> Column:
    """Rows with the same text share it, or a small file with one long label could fill the memory."""
    if not len(column):
        return np.empty(0, np.int64)
    if hasattr(column, "chunks"):
        return np.concatenate([_of_arrow(chunk) for chunk in column.chunks if len(chunk)])
    if hasattr(column, "run_ends"):
        runs = np.searchsorted(_of_arrow(column.run_ends), column.offset + np.arange(len(column)), "right")
        return np.asarray(_of_arrow(column.values)[runs])
    if hasattr(column, "dictionary") and len(column.dictionary):
        used, places = np.unique(column.indices.fill_null(0).to_numpy(), return_inverse=True)
        values: Column = _shared(_rows_of_arrow(column.dictionary, used))[places]
        is_null = column.indices.is_null().to_numpy(zero_copy_only=False)
        return np.where(is_null, np.array(None), objects(listed(values))) if is_null.any() else values
    kind = str(column.type)
    if (
        column.type.num_fields
        or "view" in kind
        or "arrow.uuid" in kind
        or (column.null_count and "int" in kind)
    ):
        return objects(column.to_pylist())  # NumPy has no such type
    try:
        return np.asarray(column.to_numpy(zero_copy_only=False))
    except ValueError:  # nor has Python one for a time of day in nanoseconds
        return objects(column.cast("string").to_pylist())


def _shared(values: Column) -> Column:
    """Two copies of a long text, from two columns or batches, would be compared in full for every row."""
    if values.dtype == object and isinstance(values[0], str) and max(map(length_hint, values)) > _LONG_TEXT:
        return objects(text and sys.intern(text) for text in values)
    return values


def _rows_of_arrow(column: Any, rows: NDArray[Any]) -> Column:
    try:
        return _of_arrow(column.take(rows))
    except NotImplementedError:  # as for any type with the text of Polars in it
        return objects(listed(_of_arrow(column.slice(row, 1)))[0] for row in rows.tolist())


def listed(values: Column) -> list[Any]:
    """As Python's own values, but for times, which that could turn into integers."""
    cells: list[Any] = list(values) if values.dtype.kind in "mM" else values.tolist()
    return cells


def is_empty(values: Column) -> NDArray[np.bool_]:
    kind = values.dtype.kind
    empty = np.zeros(len(values), np.bool_)
    try:
        if kind in "OUS":
            empty |= values == (b"" if kind == "S" else "")
        if kind in "OfmM":
            empty |= values != values
        if kind == "O":
            empty |= np.equal(values, np.array(None))
    except (TypeError, ValueError):
        raise InputError("a label must be hashable, and cannot be an array") from None
    return empty


def is_exact_integer(floats: Column) -> NDArray[np.bool_]:
    """Past the length of its mantissa, a float stands for more than one integer."""
    exact: NDArray[np.bool_] = np.floor(floats) == floats
    exact &= np.abs(floats) <= min(2.0 ** (np.finfo(floats.dtype).nmant + 1), 2.0**62)
    return exact


def with_plain_integers(values: Column) -> Column:
    """As int64, if that is what they all stand for. One empty cell makes floats or objects of a column of integers."""
    if values.dtype.kind == "O" and all(is_integer(each) and abs(each) < 2**63 for each in values):
        return values.astype(np.int64)
    if values.dtype.kind == "O" and all(isinstance(each, float) for each in values):
        values = values.astype(np.float64)
    return values.astype(np.int64) if values.dtype.kind == "f" and is_exact_integer(values).all() else values


def label_key(label: Any) -> Any:
    """What a label is looked up by. Each library has its own types for times, which do not all hash alike."""
    if not isinstance(label, TIMES):
        return label
    if type(label) is date:
        return datetime(label.year, label.month, label.day)
    time: Any = label
    with suppress(
        OverflowError, TypeError
    ):  # at the first day of the calendar, and for a month, which has no length
        if getattr(time, "tzinfo", None):
            time = time.astimezone(UTC).replace(tzinfo=None)  # as NumPy gets it from Arrow
        if getattr(time, "nanosecond", 0):
            time = time.to_numpy()
        if isinstance(time, np.generic) and (coarse := time.astype(f"{time.dtype.kind}8[us]")) == time:
            return coarse.item()
    return time


def numbered(
    columns: Sequence[Column], key: Callable[[Any], Hashable] = label_key
) -> tuple[list[Any], list[NDArray[np.uint32]]]:
    """The labels as they are first named, row by row, and each cell as the number of its label.

    Cells with the same `key` have one label, which is the first of them. Each distinct cell is looked at once.
    """
    cells: list[Any] = [None] * sum(map(len, columns))
    for at, column in enumerate(columns):
        cells[at :: len(columns)] = listed(column)
    try:
        numbers = dict.fromkeys(cells, 0)
    except TypeError as error:
        raise InputError(f"a label must be hashable: {error}") from None
    labels: list[Any] = []
    by_key: dict[Hashable, int] = {}
    for cell in numbers:
        numbers[cell] = number = by_key.setdefault(key(cell), len(labels))
        if number == len(labels):
            labels.append(cell)
    by_row = np.fromiter(map(numbers.__getitem__, cells), np.uint32, len(cells))
    return labels, [by_row[at :: len(columns)] for at in range(len(columns))]


def is_boolean(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def examples_of(cells: Iterable[Any]) -> Iterable[Any]:
    """One of each type, for a test that depends on nothing else."""
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        return cells[:1]
    return {type(cell): cell for cell in cells}.values()


def are_durations(values: Column) -> bool:
    return len(values) > 0 and isinstance(values[0], timedelta | np.timedelta64)


def as_floats(values: Column, read_other: Callable[[int, Any], float]) -> NDArray[np.float64]:
    """Perhaps the same array. An empty cell is NaN, and durations are in seconds.

    NumPy alone would make numbers of text and of truth values. Here `read_other` gets each such cell, and its position.
    """
    with suppress(OverflowError, TypeError, ValueError):
        if values.dtype.kind == "m":
            return np.asarray(values / np.timedelta64(1, "s"))
        if all(map(is_number, examples_of(values))):
            return for_kernels(values, np.float64)
    floats, in_seconds = np.empty(len(values)), are_durations(values)
    for at, cell in enumerate(listed(values)):
        if cell is None:
            floats[at] = np.nan
        elif in_seconds and isinstance(span := label_key(cell), timedelta):
            floats[at] = span.total_seconds()
        elif not in_seconds and is_number(cell):
            floats[at] = _as_float(cell)
        else:
            floats[at] = read_other(at, cell)
    return floats


def narrowed(values: Column) -> tuple[Column, NDArray[np.bool_]]:
    """For writing: a column of truth values, ints, floats or else text, and a mask of the cells without a value."""
    if values.dtype.kind in "bif":
        return values, values != values
    if values.dtype == object and set(map(type, values)) == {str}:  # as a file's labels are
        return values, np.zeros(len(values), np.bool_)
    cells = objects(listed(values))
    is_missing = np.array(
        [cell is None or (isinstance(cell, _MAY_BE_NAN) and cell != cell) for cell in cells], bool
    )
    examples = examples_of(cells[~is_missing])
    with suppress(OverflowError):  # an id of 20 digits stays exact, as text
        for kind, fits in (np.bool_, is_boolean), (np.int64, is_integer), (np.float64, is_number):
            if examples and all(map(fits, examples)):
                return np.where(is_missing, 0, cells).astype(kind), is_missing
    return objects(map(str, np.where(is_missing, "", cells))), is_missing


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except (OverflowError, ValueError):  # a huge int, or a signalling NaN
        return np.inf
