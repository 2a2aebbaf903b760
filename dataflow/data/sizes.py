"""How many bytes a batch takes, which back-pressure goes by, and cutting data into batches of a handy size.

To size every record would cost more than to send it, so a sample stands for the rest.
"""

import gc
import types
from collections import deque
from collections.abc import Iterator
from itertools import compress, islice
from sys import getrefcount, getsizeof
from typing import Any

import numpy as np

from dataflow.data.batches import Batch, form, is_columns
from dataflow.data.nesting import ATOMS, BUILT_IN, per_type

OVERHEAD_BYTES = 200

_CHUNK_BYTES = 1 << 19
_CHUNK_RECORDS = 4096
# Both are primes, so that sizes that take turns cannot keep out of the sample.
_LONGEST_STRIDE = 61
_MOST_UNSIZED = 31  # records taken on trust from a source, which bounds the cost of a sudden rise in size
_DEEPEST = 64
_SHORT_BYTES, _SHORT_LENGTH = 4096, 32  # within either, a level's containers are not worth sampling
_MOST_FIELDS = 2048  # a tuple or a dict up to this long may be a record, with its bulk in any one field
_CONTAINERS = (list, tuple, dict, set, frozenset, deque)
_CODE = (type, types.ModuleType, types.FunctionType, types.MethodType, types.BuiltinFunctionType, Iterator)
_PROBE: list[list[Any]] = [[]]
# What `_bytes_of` counts for a value that nothing but its container refers to.
_OWNED = max(map(getrefcount, gc.get_referents(_PROBE)))


def weight(batch: Batch) -> int:
    """Roughly the bytes that a batch occupies."""
    if isinstance(batch, list):
        return OVERHEAD_BYTES + (_bytes_of(batch) if len(batch) < 16 else _sampled_bytes(batch, 0))
    total = OVERHEAD_BYTES
    for column in form(batch).arrays():
        total += _array_bytes(column, 0) if column.dtype.hasobject else column.nbytes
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
        # The commonest record is sized by a short cut.
        is_row = type(last) is tuple and ATOMS.issuperset(map(type, last))
        size = sum(map(getsizeof, last), last.__sizeof__()) if is_row else _bytes_of([last])
        self._bytes = size * self.stride + (self._bytes if len(records) > self.stride else 0)
        if self.stride < _MOST_UNSIZED or size * _MOST_UNSIZED > _CHUNK_BYTES:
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
    count = max(len(column) for column in form(data).arrays())
    step = max(1, count * _CHUNK_BYTES // weight(data))
    for start in range(0, count, step):
        yield form(data).slice(start, start + step)


def _sampled_bytes(records: Any, level: int) -> int:
    """From the back, since a large record is what ends a batch."""
    sample = list(records[:: -min(_LONGEST_STRIDE, len(records) // 8 | 1)])
    return _bytes_of(sample, level) * len(records) // len(sample)


def _array_bytes(array: Any, level: int) -> int:
    has_objects = array.dtype.hasobject and array.size
    return int(array.nbytes) + (_sampled_bytes(np.asarray(array).reshape(-1), level) if has_objects else 0)


def _bytes_of(values: list[Any], first_level: int = 0) -> int:
    """The bytes of `values` and of what they hold, a level at a time.

    Below a record's own fields, only what nothing else refers to is looked into. So the work is in proportion
    to the record, even if that is one node of a large web of objects.
    """
    total = 0
    for level in range(first_level, _DEEPEST):
        kinds = set(map(type, values))
        is_built_in = kinds <= BUILT_IN
        size = (
            sum(map(getsizeof, values)) if is_built_in else sum([_own_bytes(each, level) for each in values])
        )
        total += size
        if kinds <= ATOMS:
            break
        if level > 1:
            values = list(compress(values, [count <= _OWNED for count in map(getrefcount, values)]))
        if size > _SHORT_BYTES or not is_built_in:
            long = {
                id(each): each for each in values if type(each) in _CONTAINERS and len(each) > _SHORT_LENGTH
            }
            total += sum([_content_bytes(each, level + 1) for each in long.values()])
            values = [each for each in values if id(each) not in long and _may_hold_more(type(each))]
        values = gc.get_referents(*values)
    return total


def _content_bytes(container: Any, level: int) -> int:
    count = len(container)
    if type(container) in (dict, tuple) and count <= _MOST_FIELDS:
        return _bytes_of(gc.get_referents(container), level)
    items = container.values() if type(container) is dict else container
    sample = items[:: count // 16 | 1] if type(items) is list else list(islice(items, 16))
    return _bytes_of(sample, level) * count // len(sample)


def _own_bytes(value: Any, level: int) -> int:
    """With what Arrow, Polars, tensors and buffers hold outside Python. pandas answers to `getsizeof`."""
    kind = type(value)
    if kind in BUILT_IN:
        return getsizeof(value)
    if issubclass(kind, np.ndarray):
        return OVERHEAD_BYTES + _array_bytes(value, level + 1)
    if issubclass(kind, type):
        return 0
    try:
        name = _size_attribute(kind)
        size = getattr(value, name) if name else 0
        return max(getsizeof(value), int(size() if callable(size) else size))
    except Exception:  # the name means something else to this class
        return OVERHEAD_BYTES


@per_type
def _size_attribute(kind: type) -> str | None:
    names = ["estimated_size", "nbytes", *["size"] * (kind.__name__ == "Buffer")]  # Arrow's has no other
    return next((name for name in names if hasattr(kind, name)), None)


@per_type
def _may_hold_more(kind: type) -> bool:
    return not (kind in ATOMS or issubclass(kind, _CODE) or _size_attribute(kind))
