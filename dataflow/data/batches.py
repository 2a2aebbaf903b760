"""Batches, the unit in which data moves: a list of records, an array, or a tuple of equally long columns.

Users see those three as they are. The engine sees them through `form(batch)`, which has the same methods for each.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np

from dataflow.data.columns import Column, column_of, concatenated, heads_of_runs, objects, rows_of, take
from dataflow.data.copying import can_change, deep_copy
from dataflow.data.nesting import BUILT_IN, kinds_within
from dataflow.data.tables import table_columns

# Which of the three forms a stream carries is the program's knowledge. A union would make it cast each time.
Batch: TypeAlias = Any

_DEEPEST = 6  # how far into a record arrays are looked for


class Form:
    """What can be done with any batch, written for a tuple of columns. The other two forms say where they differ."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    def arrays(self) -> tuple[Column, ...]:
        """Those that the batch consists of."""
        return self.batch  # type: ignore[no-any-return]

    def columns(self) -> tuple[Column, ...]:
        """A column for each field of the records. Records that have no fields are one column."""
        return self.arrays()

    def records(self) -> list[Any]:
        """As Python values. A row of columns is a tuple."""
        return list(zip(*map(rows_of, self.batch), strict=True))

    def layout(self) -> object:
        """Equal for batches that can be one batch, in which every record keeps its types."""
        if all(type(array) is np.ndarray for array in self.arrays()):
            return type(self), [(array.dtype, array.shape[1:]) for array in self.arrays()]
        return self

    def select(self, rows: Any) -> Batch:
        """The records at the positions `rows`, as a new batch of this form."""
        return self._made_of([take(array, rows) for array in self.arrays()])

    def slice(self, start: int, end: int) -> Batch:
        """Its arrays are views of this batch's."""
        return self._made_of([array[start:end] for array in self.arrays()])

    def deal(self, choices: Iterable[int], parts: int) -> list[Batch]:
        """Split it: record i goes to part `choices[i] % parts`. Order and form are kept."""
        piles = _Records(range(length(self.batch))).deal(choices, parts)
        return [self.select(np.array(rows, np.intp)) for rows in piles]

    def copy(self) -> Batch:
        """A batch that shares no array with this one."""
        return self._made_of([array.copy() for array in self.arrays()])

    def separate_copies(self, count: int) -> list[Batch]:
        """Batches that share nothing that can change, with this one or with each other."""
        return [self._made_of(list(map(_separate_copy, self.arrays()))) for _ in range(count)]

    def followed_by(self, others: Sequence[Batch]) -> Batch:
        """One batch of this and others of its form."""
        parts = [form(batch).arrays() for batch in (self.batch, *others)]
        require_one_width(map(len, parts))
        return self._made_of(list(map(concatenated, zip(*parts, strict=True))))

    def _made_of(self, arrays: list[Column]) -> Batch:
        return tuple(arrays)


class _Array(Form):
    def arrays(self) -> tuple[Column, ...]:
        return (self.batch,)

    def columns(self) -> tuple[Column, ...]:
        array = self.batch
        if array.ndim > 1:
            return tuple(array.swapaxes(0, 1))
        return tuple([array[name] for name in array.dtype.names]) if array.dtype.names else (array,)

    def records(self) -> list[Any]:
        return rows_of(self.batch)

    def _made_of(self, arrays: list[Column]) -> Batch:
        return arrays[0]


class _Records(Form):
    def arrays(self) -> tuple[Column, ...]:
        return ()

    def columns(self) -> tuple[Column, ...]:
        if not all(issubclass(kind, tuple | list) for kind in set(map(type, self.batch))):
            return (column_of(self.batch),)
        require_one_width(map(len, self.batch))
        return tuple(map(column_of, zip(*self.batch, strict=True)))

    def records(self) -> list[Any]:
        return self.batch  # type: ignore[no-any-return]

    def select(self, rows: Any) -> Batch:
        return [self.batch[row] for row in (rows if isinstance(rows, list) else rows.tolist())]

    def slice(self, start: int, end: int) -> Batch:
        return self.batch[start:end]

    def deal(self, choices: Iterable[int], parts: int) -> list[Batch]:
        piles: list[list[Any]] = [[] for _ in range(parts)]
        for record, choice in zip(self.batch, choices, strict=True):
            piles[choice % parts].append(record)
        return piles

    def copy(self) -> Batch:
        return deep_copy(self.batch) if holds_arrays(self.batch) else list(self.batch)

    def separate_copies(self, count: int) -> list[Batch]:
        copy_of = deep_copy if can_change(self.batch) else list
        return [copy_of(self.batch) for _ in range(count)]

    def followed_by(self, others: Sequence[Batch]) -> Batch:
        return list(chain(self.batch, *others))


def _separate_copy(array: Column) -> Column:
    if array.dtype != object:
        return deepcopy(array) if array.dtype.names and array.dtype.hasobject else array.copy()
    new, (values,) = array.copy(), _Records(np.ravel(np.asarray(array)).tolist()).separate_copies(1)
    np.asarray(new)[...] = objects(values).reshape(array.shape)  # past any mask
    return new


def form(batch: Batch) -> Form:
    """Of a batch that has come in through `copy`."""
    return (Form if isinstance(batch, tuple) else _Records if isinstance(batch, list) else _Array)(batch)


def length(batch: Batch) -> int:
    """Not a method, as it is asked several times of every batch."""
    return len(batch[0]) if isinstance(batch, tuple) else len(batch)


def copy(given: Any) -> Batch:
    """The way in for what users give, so a table becomes columns here."""
    if is_columns(given):
        if len(set(map(len, given))) > 1:
            raise TypeError(f"the columns of a batch need one length, not {[len(each) for each in given]}")
    elif not (isinstance(given, list) or (isinstance(given, np.ndarray) and given.ndim)):
        if (table := table_columns(given)) is not None:
            return copy(table or [])
        raise TypeError(
            f"a batch is a list, an array, a tuple of arrays or a table, not this {type(given).__name__}; "
            "put a single record in a list"
        )
    return form(given).copy()


def joined(parts: Sequence[Batch]) -> Batch:
    """The records of all the parts, in order. Parts of several forms become a list."""
    first, *others = parts
    if not others:
        return first
    if len({type(form(part)) for part in parts}) > 1:
        return joined([form(part).records() for part in parts])
    return form(first).followed_by(others)


def grouped(batch: Batch, labels: Column) -> Iterator[tuple[int, Batch]]:
    """Each of the integer `labels`, from the lowest, with the records that have it. Order and form are kept."""
    order = labels.argsort(kind="stable")
    for start, end in pairwise([*heads_of_runs(labels[order]), len(order)]):
        yield int(labels[order[start]]), form(batch).select(order[start:end])


def holds_arrays(records: list[Any]) -> bool:
    kinds = kinds_within(records, _DEEPEST)
    return not kinds <= BUILT_IN and any(issubclass(kind, np.ndarray) for kind in kinds)


def is_columns(value: object) -> bool:
    if not isinstance(value, tuple):
        return False
    for column in value:
        if not (isinstance(column, np.ndarray) and column.ndim):
            return False
    return bool(value)


def require_one_width(widths: Iterable[int]) -> None:
    if len(found := sorted(set(widths))) > 1:
        raise TypeError(f"every row needs the same number of columns, not {found[0]} and {found[-1]}")


def keep_freed_memory() -> None:
    """Have the allocator reuse the memory of batches, which doubles the rate at which arrays move.

    glibc hands freed memory back to the system, to fault it in again for the next batch, until it has seen a
    large block freed. From then on it keeps up to twice that much. This block is never touched.
    """
    np.empty(12 << 20, np.uint8)
