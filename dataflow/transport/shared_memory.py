"""Large frames between the processes of one machine, by way of memory that all of them map.

Each ordered pair of workers has a ring. The sender copies a frame in, and sends an empty frame in its place. A
last frame says where they all lie. The receiver copies them out at once, so the batch is its own, and notes how far
it has read. A frame for which there is no room goes the ordinary way, so a send still never waits.

The memory is a Linux memfd. It has no name, so it goes with the last process however that ends, and it is not
subject to the size of /dev/shm.
"""

import mmap
import os
from array import array
from collections.abc import Sequence

import numpy as np

from dataflow.transport.protocol import Frame, Transport

NAME = "dataflow-rings"

_LARGE_BYTES = 1 << 15  # a smaller frame goes as fast through a socket
_BYTES_PER_WORKER = 16 << 20
_LONGEST_RING = 8 << 20  # a longer one would only fall out of the cache
_LINE = 64  # bytes of a cache line


def create_rings(peers: int) -> int | None:
    """A descriptor for every worker to map, or None where the system has no such memory to give."""
    descriptor = None
    try:
        descriptor = os.memfd_create(NAME)
        os.ftruncate(descriptor, peers * peers * _ring_bytes(peers))
    except (AttributeError, OSError):
        if descriptor is not None:
            os.close(descriptor)
        return None
    return descriptor


def _ring_bytes(peers: int) -> int:
    return min(_LONGEST_RING, _BYTES_PER_WORKER // (peers - 1)) // _LINE * _LINE


class Ring:
    """A *position* counts all bytes that have gone through, so it only grows. A frame never wraps round."""

    def __init__(self, memory: memoryview) -> None:
        self._read = memory[:_LINE].cast("Q")  # written by the receiver alone
        self._bytes = np.frombuffer(memory[_LINE:], np.uint8)
        self._written = self._oldest = 0

    def put(self, frame: Frame) -> int | None:
        """Returns the frame's position, or None if there is no room."""
        size, start = len(self._bytes), self._written
        is_empty = self._read[0] == start
        if is_empty or start % size + len(frame) > size:  # the beginning is the likeliest to be in the cache
            start += -start % size
        self._oldest = start if is_empty else max(self._oldest, self._read[0])
        if start + len(frame) - self._oldest > size:
            return None
        self._bytes[start % size :][: len(frame)] = np.frombuffer(frame, np.uint8)
        self._written = start + len(frame)
        return start

    def take(self, start: int, length: int) -> Frame:
        frame = self._bytes[start % len(self._bytes) :][:length].copy()
        self._read[0] = start + length
        return frame


class SharedMemoryTransport:
    """Wraps the transport that carries the packets. No frame of a packet is ever empty."""

    trusted = is_local = True

    def __init__(self, carrier: Transport, descriptor: int) -> None:
        self.index, self.peers = index, peers = carrier.index, carrier.peers
        self._carrier = carrier
        memory, size = memoryview(mmap.mmap(descriptor, 0)), _ring_bytes(peers)
        self._to = [Ring(memory[(index * peers + peer) * size :][:size]) for peer in range(peers)]
        self._from = [Ring(memory[(peer * peers + index) * size :][:size]) for peer in range(peers)]

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        places: list[int] = []
        carried = []
        for frame in frames:
            if len(frame) >= _LARGE_BYTES and (start := self._to[peer].put(frame)) is not None:
                places += start, len(frame)
                frame = b""
            carried.append(frame)
        if places:
            carried.append(array("Q", [self.index, *places]).tobytes())
        self._carrier.send(peer, carried)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        frames = self._carrier.receive(timeout)
        if frames is None or all(map(len, frames)):
            return frames
        places = iter(array("Q", bytes(frames[-1])))
        ring = self._from[next(places)]
        return [frame if len(frame) else ring.take(next(places), next(places)) for frame in frames[:-1]]
