"""Batches as bytes: msgpack for Python values, and raw frames beside it for arrays of any size.

A record arrives with the types that it was sent with. What msgpack has no type for is an extension.
"""

import pickle
from collections.abc import Sequence
from enum import IntEnum
from itertools import starmap
from operator import itemgetter
from typing import Any

import msgpack
import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from dataflow.batches import OVERHEAD_BYTES, Batch, columns, holds, weight
from dataflow.errors import WireError
from dataflow.transport import pickling
from dataflow.transport.protocol import Frame

_OWN_FRAME_BYTES = 2048  # a smaller array is cheaper to copy into the header


class _Extension(IntEnum):
    TUPLE = 0
    SET = 1
    FROZENSET = 2
    ROWS = 3
    BIG_INT = 4
    COMPLEX = 5
    ARRAY = 6
    OBJECT_ARRAY = 7
    SCALAR = 8
    PICKLE = 9
    BYTEARRAY = 10


_COLLECTIONS: dict[type, int] = {
    tuple: _Extension.TUPLE,
    set: _Extension.SET,
    frozenset: _Extension.FROZENSET,
}
_COLLECTION_TYPES = {code: kind for kind, code in _COLLECTIONS.items()}


Packed = bytes | tuple[Any, ...]
"""A batch in msgpack or, quicker for plain arrays: whether they are columns, then a description of each."""


def encode_batch(batch: Batch, trusted: bool) -> tuple[Packed, list[Frame], int]:
    """The part that goes in a packet's header, the frames, and about the bytes of both.

    The frames of an array batch are views of it.
    """
    encoder = _Encoder(trusted, copy_arrays=isinstance(batch, list))
    if isinstance(batch, list):
        batch = encoder.prepared(batch)
    elif all(map(_is_plain, arrays := columns(batch))):
        return (isinstance(batch, tuple), *map(encoder.describe, arrays)), encoder.frames, weight(batch)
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

    def pack(self, value: Any) -> bytes:
        packer = msgpack.Packer(
            default=self._extend, strict_types=True, unicode_errors="surrogatepass", buf_size=1024
        )
        return packer.pack(value)  # type: ignore[no-any-return]

    def prepared(self, records: list[Any]) -> Any:
        """msgpack would call back into Python for each tuple, so a list of like tuples travels by column."""
        first = records[0]
        if not (set(map(type, records)) == {tuple} and first and len(set(map(len, records))) == 1):
            return self._marked(records) if holds(records, bytearray) else records
        lists = [list(map(itemgetter(k), records)) for k in range(len(first))]
        lists = [self._marked(each) if holds(each, bytearray) else each for each in lists]
        return self._extension(_Extension.ROWS, lists)

    def _extension(self, code: int, content: Any) -> Any:
        return msgpack.ExtType(int(code), self.pack(content))

    def _marked(self, value: Any) -> Any:
        """msgpack takes a bytearray for bytes without asking, so those are replaced beforehand."""
        if type(value) is bytearray:
            return self._extension(_Extension.BYTEARRAY, value)
        if type(value) is dict:
            return {key: self._marked(field) for key, field in value.items()}
        return type(value)(map(self._marked, value)) if type(value) in (list, tuple) else value

    def _extend(self, value: Any) -> Any:
        kind = type(value)
        if kind in _COLLECTIONS:
            return self._extension(_COLLECTIONS[kind], list(value))
        if kind is np.ndarray and value.dtype == object:
            return self._extension(_Extension.OBJECT_ARRAY, [list(value.shape), value.ravel().tolist()])
        if kind is np.ndarray and not value.dtype.hasobject:
            return self._extension(_Extension.ARRAY, self.describe(value))
        if isinstance(value, np.generic) and not value.dtype.hasobject:
            return self._extension(_Extension.SCALAR, self.describe(np.asarray(value)))
        if kind is int:
            return self._extension(_Extension.BIG_INT, hex(value))
        if kind is complex:
            return self._extension(_Extension.COMPLEX, [value.real, value.imag])
        if not self._trusted:
            raise TypeError(
                f"a {kind.__name__} needs pickle, which is refused between workers that share no key"
            )
        return msgpack.ExtType(int(_Extension.PICKLE), pickling.dumps(value))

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
            packed, ext_hook=self._extended, strict_map_key=False, unicode_errors="surrogatepass"
        )

    def _extended(self, code: int, packed: bytes) -> Any:
        if code == _Extension.PICKLE:
            if not self._trusted:
                raise WireError("refused to unpickle a record from a worker that is not authenticated")
            return pickle.loads(packed)
        content = self.unpack(packed)
        if code in _COLLECTION_TYPES:
            return _COLLECTION_TYPES[code](content)
        match code:
            case _Extension.ROWS:
                return list(zip(*content, strict=True))
            case _Extension.ARRAY:
                return self.array(*content)
            case _Extension.SCALAR:
                return self.array(*content)[()]
            case _Extension.OBJECT_ARRAY:
                shape, values = content
                return np.fromiter(values, object, len(values)).reshape(shape)
            case _Extension.BIG_INT:
                return int(content, 16)
            case _Extension.BYTEARRAY:
                return bytearray(content)
            case _Extension.COMPLEX:
                return complex(*content)
        raise ValueError(f"unknown extension {code}")

    def array(self, descr: Any, shape: Sequence[int], content: bytes | int) -> NDArray[Any]:
        buffer = self._frames[content] if isinstance(content, int) else content
        array = np.frombuffer(buffer, descr_to_dtype(descr)).reshape(shape)  # refuses dtypes with objects
        return array if array.flags.writeable and array.flags.aligned else array.copy()
