"""Batches, the unit in which data moves: a list of records, an array, or a tuple of equally long columns.

Users see those three as they are. The engine sees them through `form(batch)`, which has the same methods for each.
"""

from abc import ABC, abstractmethod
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


class Form(ABC):
    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    @abstractmethod
    def records(self) -> list[Any]:
        """As Python values. A row of columns is a tuple."""

    @abstractmethod
    def columns(self) -> tuple[Column, ...]:
        """A column for each field of the records. Records that have no fields are one column."""

    @abstractmethod
    def arrays(self) -> tuple[Column, ...]:
        """Those that the batch consists of. A list has none."""

    @abstractmethod
    def layout(self) -> object:
        """Equal for batches that can be one batch, in which every record keeps its types."""

    @abstractmethod
    def select(self, rows: Any) -> Batch:
        """The records at the positions `rows`, as a new batch of this form."""

    @abstractmethod
    def copy(self) -> Batch:
        """A batch that shares no array with this one."""

    @abstractmethod
    def separate_copies(self, count: int) -> list[Batch]:
        """Batches that share nothing that can change, with this one or with each other."""

    @abstractmethod
    def followed_by(self, others: Sequence[Batch]) -> Batch:
        """One batch of this and others of its form."""


class _Records(Form):
    def records(self) -> list[Any]:
        return self.batch  # type: ignore[no-any-return]

    def columns(self) -> tuple[Column, ...]:
        kinds = set(map(type, self.batch))
        if not all(issubclass(kind, tuple | list) for kind in kinds):
            return (column_of(self.batch),)
        require_one_width(map(len, self.batch))
        return tuple(map(column_of, zip(*self.batch, strict=True)))

    def arrays(self) -> tuple[Column, ...]:
        return ()

    def layout(self) -> object:
        return list

    def select(self, rows: Any) -> Batch:
        return [self.batch[row] for row in rows]

    def copy(self) -> Batch:
        return deep_copy(self.batch) if holds_arrays(self.batch) else list(self.batch)

    def separate_copies(self, count: int) -> list[Batch]:
        copy_of = deep_copy if can_change(self.batch) else list
        return [copy_of(self.batch) for _ in range(count)]

    def followed_by(self, others: Sequence[Batch]) -> Batch:
        return list(chain(self.batch, *others))


class _Array(Form):
    def records(self) -> list[Any]:
        return rows_of(self.batch)

    def columns(self) -> tuple[Column, ...]:
        array = self.batch
        if array.ndim > 1:
            return tuple(array.swapaxes(0, 1))
        return tuple([array[name] for name in array.dtype.names]) if array.dtype.names else (array,)

    def arrays(self) -> tuple[Column, ...]:
        return (self.batch,)

    def layout(self) -> object:
        is_plain = type(self.batch) is np.ndarray
        return (self.batch.dtype, self.batch.shape[1:]) if is_plain else object()

    def select(self, rows: Any) -> Batch:
        return take(self.batch, rows)

    def copy(self) -> Batch:
        return self.batch.copy()

    def separate_copies(self, count: int) -> list[Batch]:
        array = self.batch
        if array.dtype != object:
            return [deepcopy(array) if array.dtype.hasobject else array.copy() for _ in range(count)]
        copies = [array.copy() for _ in range(count)]
        contents = _Records(np.ravel(np.asarray(array)).tolist()).separate_copies(count)
        for each, values in zip(copies, contents, strict=True):
            np.asarray(each)[...] = objects(values).reshape(array.shape)  # past any mask
        return copies

    def followed_by(self, others: Sequence[Batch]) -> Batch:
        return concatenated([self.batch, *others])


class _Columns(Form):
    def records(self) -> list[Any]:
        return list(zip(*map(rows_of, self.batch), strict=True))

    def columns(self) -> tuple[Column, ...]:
        return self.batch  # type: ignore[no-any-return]

    arrays = columns

    def layout(self) -> object:
        return [_Array(column).layout() for column in self.batch]

    def select(self, rows: Any) -> Batch:
        return tuple([take(column, rows) for column in self.batch])

    def copy(self) -> Batch:
        return tuple([column.copy() for column in self.batch])

    def separate_copies(self, count: int) -> list[Batch]:
        return list(zip(*[_Array(column).separate_copies(count) for column in self.batch], strict=True))

    def followed_by(self, others: Sequence[Batch]) -> Batch:
        require_one_width(map(len, [self.batch, *others]))
        return tuple(map(concatenated, zip(self.batch, *others, strict=True)))


def form(batch: Batch) -> Form:
    """Of a batch that has come in through `copy`."""
    return (_Columns if isinstance(batch, tuple) else _Records if isinstance(batch, list) else _Array)(batch)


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
    if len({type(form(part)) for part in parts}) > 1:
        return joined([form(part).records() for part in parts])
    return form(first).followed_by(others) if others else first


def deal(batch: Batch, choices: Iterable[int], parts: int) -> list[Batch]:
    """Split a batch: record i goes to part `choices[i] % parts`. Order and form are kept."""
    is_list = isinstance(batch, list)
    piles: list[list[Any]] = [[] for _ in range(parts)]
    for item, choice in zip(batch if is_list else range(length(batch)), choices, strict=True):
        piles[choice % parts].append(item)
    return piles if is_list else [form(batch).select(np.array(rows, np.intp)) for rows in piles]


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
