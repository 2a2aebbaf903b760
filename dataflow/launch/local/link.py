"""The line between the launcher and one of its own children: pickled values over a socket pair."""

import errno
import pickle
import socket
import struct
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dataflow.data.nesting import recursing
from dataflow.transport import pickling, twins

_MOST_AT_ONCE = 1 << 30  # macOS refuses a length that does not fit in an int


class Link:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # whatever default time-out the program has set
        self._socket = end

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, value: Any, while_full: Callable[[], None] | None = None) -> None:
        """`while_full` is called in place of blocking."""
        parts = dumps(value)
        sizes = struct.pack(f"{len(parts) + 1}Q", len(parts), *map(len, parts))
        for unsent in (memoryview(sizes), *parts):
            while len(unsent):
                count = self._send_some(unsent, may_block=while_full is None)
                unsent = unsent[count:]
                if while_full and not count:
                    while_full()

    def receive(self) -> Any:
        """Raises EOFError if the other end has gone."""
        (count,) = struct.unpack("Q", self._read(8))
        return loads([self._read(size) for size in struct.unpack(f"{count}Q", self._read(8 * count))])

    def _send_some(self, data: memoryview, may_block: bool) -> int:
        """As macOS's send(2) has it, which Linux allows too. Raises `ConnectionError` if the other end has gone."""
        if not may_block:  # macOS has no MSG_DONTWAIT for sending: it ignores the flag, and blocks
            self._socket.setblocking(False)
        try:
            return self._socket.send(data[:_MOST_AT_ONCE])
        except OSError as error:
            if error.errno == errno.ENOTCONN:
                raise BrokenPipeError(*error.args) from None
            if error.errno == errno.ENOBUFS:  # a passing shortage, whose end nothing announces
                time.sleep(0.001)
            elif not isinstance(error, BlockingIOError):
                raise
            return 0
        finally:
            if not may_block:
                self._socket.setblocking(True)

    def _read(self, size: int) -> memoryview:
        whole = unfilled = np.empty(size, np.uint8).data
        while len(unfilled):
            try:
                count = self._socket.recv_into(unfilled[:_MOST_AT_ONCE])
            except ConnectionError:
                count = 0
            if not count:
                raise EOFError
            unfilled = unfilled[count:]
        return whole


def dumps(value: Any) -> list[memoryview]:
    """A pickle, and beside it the arrays, without a copy."""
    return recursing(_dumps, value)


def loads(parts: Sequence[memoryview | bytearray]) -> Any:
    return pickle.loads(parts[0], buffers=parts[1:])


def _dumps(value: Any) -> list[memoryview]:
    buffers: list[pickle.PickleBuffer] = []
    try:  # most values need no more, and each worker would take milliseconds to import cloudpickle
        pickled = pickle.dumps(value, 5, buffer_callback=buffers.append)
    except (pickle.PicklingError, AttributeError, TypeError):
        buffers.clear()
        pickled = pickling.dumps(value, twins.with_launcher, buffer_callback=buffers.append)
    return [memoryview(pickled), *(buffer.raw() for buffer in buffers)]
