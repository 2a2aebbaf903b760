"""Batches, the unit in which data moves: a list of records, an array, or a tuple of equally long columns."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from dataflow.data.copying import can_change, deep_copy
from dataflow.data.nesting import BUILT_IN, kinds_within
from dataflow.data.rows import rows_of
from dataflow.data.tables import objects, table_columns

# Which of the three forms a stream carries is the program's knowledge. A union would make it cast each time.
Batch: TypeAlias = Any

_DEEPEST = 6  # how far into a record arrays are looked for


def keep_freed_memory() -> None:
    """Have the allocator reuse the memory of batches, which doubles the rate at which arrays move.

    glibc hands freed memory back to the system, to fault it in again for the next batch, until it has seen a
    large block freed. From then on it keeps up to twice that much. This block is never touched.
    """
    np.empty(12 << 20, np.uint8)


def copy(batch: Batch) -> Batch:
    """A batch that shares no array with this one. A list's records are copied only if they hold arrays.

    This is the way in for what users give, so a table becomes columns here.
    """
    if isinstance(batch, list):
        return deep_copy(batch) if holds_arrays(batch) else list(batch)
    if isinstance(batch, np.ndarray) and batch.ndim:
        return batch.copy()
    if is_columns(batch):
        if len(set(map(len, batch))) > 1:
            raise TypeError(f"the columns of a batch need one length, not {[len(c) for c in batch]}")
        return tuple([column.copy() for column in batch])
    if (table := table_columns(batch)) is not None:
        return copy(table or [])
    raise TypeError(
        f"a batch is a list, an array, a tuple of arrays or a table, not this {type(batch).__name__}; "
        "put a single record in a list"
    )


def separate_copies(batch: Batch, count: int) -> list[Batch]:
    """Batches that share nothing that can change, with this one or with each other."""
    if isinstance(batch, list):
        copy_of = deep_copy if can_change(batch) else list
        return [copy_of(batch) for _ in range(count)]
    if isinstance(batch, tuple):
        return list(zip(*[separate_copies(column, count) for column in batch], strict=True))
    if batch.dtype != object:
        return [deepcopy(batch) if batch.dtype.hasobject else batch.copy() for _ in range(count)]
    arrays = [batch.copy() for _ in range(count)]
    for array, values in zip(
        arrays, separate_copies(np.ravel(np.asarray(batch)).tolist(), count), strict=True
    ):
        np.asarray(array)[...] = objects(values).reshape(array.shape)  # past any mask
    return arrays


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


def columns(batch: Batch) -> tuple[Any, ...]:
    """The arrays that a batch consists of. A list has none."""
    return batch if isinstance(batch, tuple) else () if isinstance(batch, list) else (batch,)


def length(batch: Batch) -> int:
    return len(batch[0]) if isinstance(batch, tuple) else len(batch)


def records(batch: Batch) -> list[Any]:
    """The batch as Python values. A row of columns is a tuple."""
    if isinstance(batch, tuple):
        return list(zip(*map(rows_of, batch), strict=True))
    return batch if isinstance(batch, list) else rows_of(batch)


def select(batch: Batch, rows: Any) -> Batch:
    """The records at the positions `rows`, as a new batch of the same form."""
    if isinstance(batch, list):
        return [batch[row] for row in rows]
    if isinstance(batch, tuple):
        return tuple([select(column, rows) for column in batch])
    if type(batch) is not np.ndarray:  # a masked array of records has no working `take`
        return batch[np.asarray(rows, np.intp)]
    return batch.take(rows, axis=0, mode="clip")  # "clip" only spares the bounds check


def can_join(batch: Batch, other: Batch) -> bool:
    """Whether they have one form, so that as one batch every record would keep its types."""
    if type(batch) is not type(other):
        return False
    if type(batch) is tuple:
        return len(batch) == len(other) and all(map(can_join, batch, other))
    if type(batch) is np.ndarray:
        return bool(batch.dtype == other.dtype and batch.shape[1:] == other.shape[1:])
    return type(batch) is list


def joined(parts: list[Batch]) -> Batch:
    """The records of batches that `can_join`, in order."""
    if isinstance(parts[0], list):
        return list(chain.from_iterable(parts))
    if isinstance(parts[0], tuple):
        return tuple([joined(list(column)) for column in zip(*parts, strict=True)])
    return np.concatenate(parts, dtype=parts[0].dtype)


def deal(batch: Batch, choices: Iterable[int], parts: int) -> list[Batch]:
    """Split a batch: record i goes to part `choices[i] % parts`. Order and form are kept."""
    is_list = isinstance(batch, list)
    piles: list[list[Any]] = [[] for _ in range(parts)]
    for item, choice in zip(batch if is_list else range(length(batch)), choices, strict=True):
        piles[choice % parts].append(item)
    return piles if is_list else [select(batch, np.array(rows, np.intp)) for rows in piles]
