"""The line between the launcher and one of its own children: pickled values over a socket pair."""

import io
import pickle
import socket
import struct
from typing import Any

import numpy as np

from dataflow.transport.pickling import classes_named


class Link:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # whatever default time-out the program has set
        self._socket = end

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, value: Any) -> None:
        """Arrays go as they are, beside the pickle, without a copy."""
        buffers: list[pickle.PickleBuffer] = []
        parts = [memoryview(dumps(value, buffers)), *(buffer.raw() for buffer in buffers)]
        self._socket.sendall(struct.pack(f"{len(parts) + 1}Q", len(parts), *map(len, parts)))
        for part in parts:
            if len(part):
                self._socket.sendall(part)

    def receive(self) -> Any:
        """Raises EOFError if the other end has gone."""
        (count,) = struct.unpack("Q", self._read(8))
        pickled, *buffers = [self._read(size) for size in struct.unpack(f"{count}Q", self._read(8 * count))]
        return pickle.loads(pickled, buffers=buffers)

    def _read(self, size: int) -> memoryview:
        whole = unfilled = np.empty(size, np.uint8).data
        while len(unfilled):
            try:
                count = self._socket.recv_into(unfilled)
            except ConnectionError:
                count = 0
            if not count:
                raise EOFError
            unfilled = unfilled[count:]
        return whole


def dumps(value: Any, buffers: list[pickle.PickleBuffer] | None = None) -> bytes:
    """Pickle `value`, lambdas and classes defined inside functions included."""
    collect = None if buffers is None else buffers.append
    try:
        return pickle.dumps(value, 5, buffer_callback=collect)
    except (pickle.PicklingError, AttributeError, TypeError):
        import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, type) and "<locals>" in item.__qualname__:
                return _same_class, (id(item), item.__module__, item.__qualname__, cloudpickle.dumps(item))
            return super().reducer_override(item)

    if buffers:
        buffers.clear()
    stream = io.BytesIO()
    Pickler(stream, 5, buffer_callback=collect).dump(value)
    return stream.getvalue()


def _same_class(address: int, module: str, name: str, by_value: bytes) -> Any:
    """The very class that a forked worker inherited, so that `except` and `==` work. Failing that, a copy."""
    for candidate in classes_named(module, name):
        if id(candidate) == address:
            return candidate
    return pickle.loads(by_value)
