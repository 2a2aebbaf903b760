"""Batches, the unit in which data moves: a list of records, an array, or a tuple of equally long columns."""

import dataclasses
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from copy import deepcopy
from itertools import chain, islice
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

# Which of the three forms a stream carries is the program's knowledge. A union would make it cast each time.
Batch: TypeAlias = Any

_CHUNK_BYTES = 1 << 19
_CHUNK_RECORDS = 4096
_SAMPLED_RECORDS = 256  # one record in so many is sized, and stands for the rest
_ATOMS = frozenset([int, float, bool, str, bytes, type(None)])
_NBYTES: Callable[[Any], int] = attrgetter("nbytes")
_DEEPEST = 6  # how far into a record arrays are looked for

OVERHEAD_BYTES = 200


def keep_freed_memory() -> None:
    """Have the allocator reuse the memory of batches, which doubles the rate at which arrays move.

    glibc hands freed memory back to the system, to fault it in again for the next batch, until it has seen a
    large block freed. From then on it keeps up to twice that much. This block is never touched.
    """
    np.empty(12 << 20, np.uint8)


def copy(batch: Batch) -> Batch:
    """A batch that shares no array with this one. A list's records are copied only if they hold arrays."""
    if isinstance(batch, list):
        return deepcopy(batch) if holds(batch, np.ndarray) else list(batch)
    if isinstance(batch, np.ndarray) and batch.ndim:
        return batch.copy()
    if is_columns(batch):
        if len(set(map(len, batch))) > 1:
            raise TypeError(f"the columns of a batch need one length, not {[len(c) for c in batch]}")
        return tuple([column.copy() for column in batch])
    raise TypeError(
        f"a batch is a list, an array or a tuple of arrays, not this {type(batch).__name__}; "
        "put a single record in a list"
    )


def holds(values: Collection[Any], wanted: type) -> bool:
    """Whether any of `values`, or anything in their tuples, lists, dicts and dataclasses, is a `wanted`."""
    for _ in range(_DEEPEST):
        if _ATOMS.issuperset(map(type, values)):
            break
        kinds = set(map(type, values))
        if kinds == {tuple} or kinds == {list}:
            values = [*chain.from_iterable(values)]
        elif kinds == {dict}:
            values = [*chain.from_iterable(map(dict.values, values))]
        elif any([issubclass(kind, wanted) for kind in kinds - _ATOMS]):  # noqa: C419 - faster on so few
            return True
        else:
            values = [field for value in values if type(value) not in _ATOMS for field in _fields(value)]
    return False


def is_plain(record: object) -> bool:
    """A quick answer for the commonest records: whether it is one number or string, or a tuple of those."""
    return _ATOMS.issuperset(map(type, record)) if type(record) is tuple else type(record) in _ATOMS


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
        return list(zip(*[column.tolist() for column in batch], strict=True))
    return batch if isinstance(batch, list) else batch.tolist()


def select(batch: Batch, rows: Any) -> Batch:
    """The records at the positions `rows`, as a new batch of the same form."""
    if isinstance(batch, list):
        return [batch[row] for row in rows]
    if isinstance(batch, tuple):
        return tuple([select(column, rows) for column in batch])
    return batch.take(rows, axis=0, mode="clip")  # "clip" only spares the bounds check


def deal(batch: Batch, choices: Iterable[int], parts: int) -> list[Batch]:
    """Split a batch: record i goes to part `choices[i]`. Order and form are kept."""
    is_list = isinstance(batch, list)
    piles: list[list[Any]] = [[] for _ in range(parts)]
    for item, choice in zip(batch if is_list else range(length(batch)), choices, strict=True):
        piles[choice].append(item)
    return piles if is_list else [select(batch, np.array(rows, np.intp)) for rows in piles]


def weight(batch: Batch) -> int:
    """Roughly the bytes that a batch occupies. A list is judged by a sample."""
    if isinstance(batch, list):
        sample = batch[::_SAMPLED_RECORDS]
        return OVERHEAD_BYTES + sum(map(_record_bytes, sample)) * len(batch) // len(sample)
    if isinstance(batch, tuple):
        return OVERHEAD_BYTES + sum(map(_NBYTES, batch))
    return OVERHEAD_BYTES + int(batch.nbytes)


def chunk_length(record: object) -> int:
    """How many records like this one make a batch of a handy size."""
    return max(1, min(_CHUNK_RECORDS, _CHUNK_BYTES // _record_bytes(record)))


def chunks(data: Any) -> Iterator[Batch]:
    """Cut an array, a tuple of columns or any iterable of records into batches, lazily."""
    return _slices(data) if isinstance(data, np.ndarray) or is_columns(data) else _lists(iter(data))


def _slices(data: Batch) -> Iterator[Batch]:
    count = max(len(column) for column in columns(data))
    step = max(1, count * _CHUNK_BYTES // weight(data))
    for start in range(0, count, step):
        rows = slice(start, start + step)
        yield tuple(column[rows] for column in data) if isinstance(data, tuple) else data[rows]


def _lists(remaining: Iterator[Any]) -> Iterator[Batch]:
    batch: list[Any] = []
    for record in remaining:
        full = chunk_length(record)
        batch += [record, *islice(remaining, min(full, _SAMPLED_RECORDS) - 1)]
        if len(batch) >= full:
            yield batch
            batch = []
    if batch:
        yield batch


def _fields(record: Any) -> Collection[Any]:
    if isinstance(record, (tuple, list)):
        return record
    if isinstance(record, dict):
        return record.values()
    if hasattr(type(record), "__dataclass_fields__"):
        return [getattr(record, field.name, None) for field in dataclasses.fields(record)]
    return ()


def _record_bytes(record: Any, depth: int = 4) -> int:
    """Judged by the first few fields of each container."""
    size = sys.getsizeof(record)
    if type(record) in _ATOMS or not depth:
        return size
    if isinstance(record, np.ndarray):
        return OVERHEAD_BYTES + int(record.nbytes)
    fields = _fields(record) or _fields(getattr(record, "__dict__", ()))
    sampled = 0
    for field in islice(fields, 8):
        sampled += field.__sizeof__() if type(field) in _ATOMS else _record_bytes(field, depth - 1)
    return size + sampled * max(8, len(fields)) // 8
