"""How many bytes a batch takes, which back-pressure goes by, and cutting data into batches of a handy size.

To size every record would cost more than to send it, so a sample stands for the rest.
"""

import gc
import types
from collections.abc import Iterator
from itertools import islice
from sys import getsizeof
from typing import Any

import numpy as np

from dataflow.data.batches import Batch, columns, is_columns
from dataflow.data.nesting import ATOMS, BUILT_IN

OVERHEAD_BYTES = 200

_CHUNK_BYTES = 1 << 19
_CHUNK_RECORDS = 4096
# Both are primes, so that sizes that take turns cannot keep out of the sample.
_LONGEST_STRIDE = 61
_MOST_UNSIZED = 31  # records taken on trust from a source, which bounds the cost of a sudden rise in size
_WIDEST_LEVEL = 1024
_WIDE_LEVELS, _NARROW_LEVELS = 6, 32  # further down, a wide level is more likely shared than the record's own
_MOST_BYTES = 1 << 40  # a circle of references can be counted over and over
_CODE = (type, types.ModuleType, types.FunctionType, types.MethodType, types.BuiltinFunctionType, Iterator)


def weight(batch: Batch) -> int:
    """Roughly the bytes that a batch occupies."""
    if isinstance(batch, list):
        return OVERHEAD_BYTES + (_bytes_of(batch) if len(batch) < 16 else _sampled_bytes(batch))
    total = OVERHEAD_BYTES
    for column in columns(batch):
        total += column.nbytes
        if column.dtype.hasobject and len(column):
            total += _sampled_bytes(np.asarray(column))
    return total


def chunks(data: Any) -> Iterator[Batch]:
    """Cut an array, a tuple of columns or any iterable of records into batches, lazily."""
    return _slices(data) if isinstance(data, np.ndarray) or is_columns(data) else _lists(iter(data))


class Gauge:
    """Tells when a list that grows is a batch. It sizes every record at first, and after any large one."""

    def __init__(self) -> None:
        self.stride = 1
        """How many records to add before asking again."""
        self._bytes = self._large = 0

    def is_full(self, records: list[Any]) -> bool:
        last = records[-1]
        is_row = type(last) is tuple and ATOMS.issuperset(
            map(type, last)
        )  # the commonest record, sized sooner
        size = sum(map(getsizeof, last), last.__sizeof__()) if is_row else _bytes_of([last])
        self._bytes = size * self.stride + (self._bytes if len(records) > self.stride else 0)
        self._large = max(size, self._large * 15 // 16)
        self.stride = min(2 * self.stride + 1, _MOST_UNSIZED, _CHUNK_BYTES // (self._large + 1) + 1)
        return self._bytes >= _CHUNK_BYTES or len(records) + self.stride > _CHUNK_RECORDS


def _lists(remaining: Iterator[Any]) -> Iterator[Batch]:
    gauge, batch = Gauge(), []
    while some := list(islice(remaining, gauge.stride)):
        batch += some
        if len(some) < gauge.stride:
            break
        if gauge.is_full(batch):
            yield batch
            batch = []
    if batch:
        yield batch


def _slices(data: Batch) -> Iterator[Batch]:
    count = max(len(column) for column in columns(data))
    step = max(1, count * _CHUNK_BYTES // weight(data))
    for start in range(0, count, step):
        rows = slice(start, start + step)
        yield tuple(column[rows] for column in data) if isinstance(data, tuple) else data[rows]


def _sampled_bytes(records: Any) -> int:
    """From the back, since a large record is what ends a batch."""
    sample = records[:: -min(_LONGEST_STRIDE, len(records) // 8 | 1)]
    return _bytes_of(sample if isinstance(sample, list) else sample.tolist()) * len(records) // len(sample)


def _bytes_of(values: list[Any]) -> int:
    """The bytes of `values` and of all that they refer to, a level at a time."""
    total, scale, narrow = 0, 1, 16 * len(values)
    for level in range(_NARROW_LEVELS):
        if len(values) > _WIDEST_LEVEL:
            stride = len(values) // _WIDEST_LEVEL + 1 | 1
            values, scale = values[::stride], scale * stride
        kinds = set(map(type, values))
        if kinds <= BUILT_IN:
            size = sum(map(getsizeof, values))
        else:
            size, values = _own_bytes(values)
        total += scale * size
        if kinds <= ATOMS or (level >= _WIDE_LEVELS and len(values) > narrow):
            break
        values = gc.get_referents(*values)
    return min(total, _MOST_BYTES)


def _own_bytes(values: list[Any]) -> tuple[int, list[Any]]:
    """The bytes that `values` hold themselves, and those of them that may refer to more."""
    total, holders = 0, []
    for value in values:
        if type(value) in BUILT_IN:
            total += getsizeof(value)
            holders.append(value)
        elif isinstance(value, np.ndarray):
            total += weight(value) if value.ndim else OVERHEAD_BYTES
        elif not isinstance(value, _CODE):
            outside = _bytes_outside_python(value)
            total += max(outside, getsizeof(value, 0))
            holders += [] if outside else [value]
    return total, holders


def _bytes_outside_python(value: Any) -> int:
    """What Arrow, Polars, tensors and buffers say of themselves. pandas answers to `getsizeof`."""
    kind = type(value)
    try:
        if hasattr(kind, "estimated_size"):
            return OVERHEAD_BYTES + int(value.estimated_size())
        return OVERHEAD_BYTES + int(value.nbytes) if hasattr(kind, "nbytes") else 0
    except Exception:  # the name means something else to this class
        return 0
