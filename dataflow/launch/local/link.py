"""The line between the launcher and one of its own children: pickled values over a socket pair."""

import pickle
import socket
import struct
from collections.abc import Callable
from typing import Any

import numpy as np


class Link:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # whatever default time-out the program has set
        self._socket = end

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, value: Any, while_full: Callable[[], None] | None = None) -> None:
        """Arrays go beside the pickle, without a copy. `while_full` is called in place of blocking."""
        buffers: list[pickle.PickleBuffer] = []
        parts = [memoryview(dumps(value, buffers)), *(buffer.raw() for buffer in buffers)]
        sizes = struct.pack(f"{len(parts) + 1}Q", len(parts), *map(len, parts))
        for unsent in (memoryview(sizes), *parts):
            while len(unsent):
                try:
                    unsent = unsent[self._socket.send(unsent, socket.MSG_DONTWAIT if while_full else 0) :]
                except BlockingIOError:
                    assert while_full
                    while_full()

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
        from dataflow.launch.local.by_value import dumps_for_relative

    if buffers:
        buffers.clear()
    return dumps_for_relative(value, collect)
