"""Batches as bytes: msgpack for Python values, and raw frames beside it for arrays of any size.

A record arrives with the types that it was sent with. What msgpack has no type for is a list that starts with a
*mark*, which is an empty extension. So a batch is one document, however deep: to unpack documents within
documents would overrun the C stack. Whatever needs pickle goes into one pickle, which is the last frame.
"""

import pickle
from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from itertools import starmap
from operator import itemgetter
from typing import Any

import msgpack
import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from dataflow.data.batches import Batch, form
from dataflow.data.columns import objects
from dataflow.data.nesting import TOO_DEEP, kinds_within, recursing
from dataflow.data.sizes import OVERHEAD_BYTES, weight
from dataflow.errors import DataflowError, WireError
from dataflow.transport import pickling, twins
from dataflow.transport.protocol import Frame

_OWN_FRAME_BYTES = 2048  # a smaller array is cheaper to copy into the header


class _Mark(Enum):
    TUPLE = 0
    SET = 1
    FROZENSET = 2
    ROWS = 3
    BIG_INT = 4
    COMPLEX = 5
    ARRAY = 6
    OBJECT_ARRAY = 7
    SCALAR = 8
    PICKLED = 9
    BYTEARRAY = 10
    MASKED_ARRAY = 11


_MARKS = list(_Mark)
_PACKED = {mark: msgpack.ExtType(mark.value, b"") for mark in _Mark}
_COLLECTIONS: dict[type, Any] = {
    tuple: _PACKED[_Mark.TUPLE],
    set: _PACKED[_Mark.SET],
    frozenset: _PACKED[_Mark.FROZENSET],
}
# msgpack packs these unasked, and they would come back changed.
_MISTAKEN = {bytearray, msgpack.ExtType}

Packed = bytes | tuple[Any, ...]
"""A batch in msgpack or, quicker for plain arrays: whether they are columns, then a description of each."""


def encode_batch(batch: Batch, trusted: bool) -> tuple[Packed, list[Frame], int]:
    """The part that goes in a packet's header, the frames, and about the bytes of both.

    The frames of an array batch are views of it.
    """
    if not isinstance(batch, list) and all(map(_is_plain, arrays := form(batch).arrays())):
        encoder = _Encoder(trusted, copy_arrays=False)
        return (isinstance(batch, tuple), *map(encoder.describe, arrays)), encoder.frames, weight(batch)
    return recursing(_encode_values, batch, trusted)


def _encode_values(batch: Batch, trusted: bool) -> tuple[Packed, list[Frame], int]:
    encoder = _Encoder(trusted, copy_arrays=isinstance(batch, list))
    packed = encoder.pack(batch)
    return packed, encoder.frames, OVERHEAD_BYTES + len(packed) + sum(map(len, encoder.frames))


def decode_batch(packed: Packed, frames: Sequence[Frame], trusted: bool) -> Batch:
    decoder = _Decoder(frames, trusted)
    try:
        if isinstance(packed, bytes):
            return decoder.unpack(packed)
        return tuple(starmap(decoder.array, packed[1:])) if packed[0] else decoder.array(*packed[1])
    except (WireError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"  # its repr would spell out the damaged records
        raise WireError(f"a batch from another worker cannot be decoded: {cause}") from error


def _is_plain(array: Any) -> bool:
    return type(array) is np.ndarray and array.dtype.kind in "biufc"


class _Encoder:
    def __init__(self, trusted: bool, copy_arrays: bool) -> None:
        self.frames: list[Frame] = []
        self._trusted = trusted
        # A frame is read later, by another thread, and an array inside a record is still its sender's.
        self._copy_arrays = copy_arrays
        self._to_pickle: list[Any] = []

    def pack(self, batch: Batch) -> bytes:
        packer = msgpack.Packer(
            default=self._extend, strict_types=True, unicode_errors="surrogatepass", buf_size=1024
        )
        try:
            packed: bytes = packer.pack(self._prepared(batch) if isinstance(batch, list) else batch)
        except ValueError as error:
            if "recursion limit" in str(error):
                raise DataflowError(TOO_DEEP) from None
            raise
        if self._to_pickle:
            self.frames.append(pickling.dumps(self._to_pickle, twins.between_workers))
        return packed

    def _prepared(self, records: list[Any]) -> Any:
        """msgpack would call back into Python for each tuple, so a list of like tuples travels by column."""
        first = records[0]
        if not (set(map(type, records)) == {tuple} and first and len(set(map(len, records))) == 1):
            return self._unmistakable(records)
        lists = [list(map(itemgetter(k), records)) for k in range(len(first))]
        return [_PACKED[_Mark.ROWS], *map(self._unmistakable, lists)]

    def _unmistakable(self, values: list[Any]) -> Any:
        return values if _MISTAKEN.isdisjoint(kinds_within(values)) else self._replaced(values)

    def _replaced(self, value: Any) -> Any:
        kind = type(value)
        if kind is dict:
            return {key: self._replaced(field) for key, field in value.items()}
        if kind in (list, tuple):
            return kind([self._replaced(item) for item in value])
        return self._extend(value) if kind in _MISTAKEN else value

    def _extend(self, value: Any) -> Any:
        kind = type(value)
        if kind in _COLLECTIONS:
            return [_COLLECTIONS[kind], *value]
        mark, *content = self._marked(value, kind)
        return [_PACKED[mark], *content]

    def _marked(self, value: Any, kind: type) -> tuple[Any, ...]:
        if isinstance(value, np.ndarray | np.generic):
            if kind is np.ndarray and value.dtype == object:
                return _Mark.OBJECT_ARRAY, list(value.shape), self._unmistakable(value.ravel().tolist())
            if kind is np.ndarray and not value.dtype.hasobject:
                return _Mark.ARRAY, *self.describe(np.asarray(value))
            if isinstance(value, np.generic) and not value.dtype.hasobject:
                return _Mark.SCALAR, *self.describe(np.asarray(value))
            masked: Any = value
            if kind is np.ma.MaskedArray and not (value.dtype.names or masked.hardmask):
                return _Mark.MASKED_ARRAY, np.asarray(value), np.ma.getmaskarray(masked), masked.fill_value
        if kind is int:
            return _Mark.BIG_INT, hex(value)
        if kind is complex:
            return _Mark.COMPLEX, value.real, value.imag
        if kind is bytearray:
            return _Mark.BYTEARRAY, value
        if not self._trusted:
            raise TypeError(
                f"a {kind.__name__} needs pickle, which is refused between workers that share no key"
            )
        self._to_pickle.append(value)
        return _Mark.PICKLED, len(self._to_pickle) - 1

    def describe(self, array: NDArray[Any]) -> list[Any]:
        content: bytes | int
        if array.nbytes < _OWN_FRAME_BYTES:
            content = array.tobytes()
        else:
            content = len(self.frames)
            self.frames.append((array.flatten() if self._copy_arrays else array.ravel()).view(np.uint8))
        dtype = array.dtype.str if array.dtype.names is None else dtype_to_descr(array.dtype)
        return [dtype, list(array.shape), content]


class _Decoder:
    def __init__(self, frames: Sequence[Frame], trusted: bool) -> None:
        self._frames = frames
        self._trusted = trusted

    def unpack(self, packed: bytes) -> Any:
        return msgpack.unpackb(
            packed,
            ext_hook=lambda code, _: _MARKS[code],
            list_hook=self._unmarked,
            strict_map_key=False,
            unicode_errors="surrogatepass",
        )

    @cached_property
    def _unpickled(self) -> Any:
        if not self._trusted:
            raise WireError("refused to unpickle a record from a worker that is not authenticated")
        return pickle.loads(self._frames[-1])

    def _unmarked(self, items: list[Any]) -> Any:
        if not items or type(items[0]) is not _Mark:
            return items
        mark, *content = items
        match mark:
            case _Mark.TUPLE:
                return tuple(content)
            case _Mark.PICKLED:
                return self._unpickled[content[0]]
            case _Mark.ROWS:
                return list(zip(*content, strict=True))
            case _Mark.SET:
                return set(content)
            case _Mark.FROZENSET:
                return frozenset(content)
            case _Mark.ARRAY:
                return self.array(*content)
            case _Mark.SCALAR:
                return self.array(*content)[()]
            case _Mark.OBJECT_ARRAY:
                return objects(content[1]).reshape(content[0])
            case _Mark.MASKED_ARRAY:
                return np.ma.MaskedArray(content[0], content[1], fill_value=content[2])
            case _Mark.BIG_INT:
                return int(content[0], 16)
            case _Mark.BYTEARRAY:
                return bytearray(memoryview(content[0]))
            case _Mark.COMPLEX:
                return complex(*content)

    def array(self, descr: Any, shape: Sequence[int], content: bytes | int) -> NDArray[Any]:
        buffer = self._frames[content] if isinstance(content, int) else content
        array = np.frombuffer(buffer, descr_to_dtype(descr)).reshape(shape)  # refuses dtypes with objects
        return array if array.flags.writeable and array.flags.aligned else array.copy()
