"""Packets between MPI ranks.

A packet is a head, which is one small message, and then its frames in chunks under a second tag. MPI keeps the
order of messages with one sender and tag, so the receiver can post the chunks' buffers as soon as it has the head.
"""

import os
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from dataflow.transport.protocol import Frame

CHUNK_BYTES = 1 << 24  # far below 2**31, which is all that an MPI count can hold
_INLINE_BYTES = 4000  # a lone frame up to this size is its own head, and MPI sends it without a rendezvous
_INLINE, _LENGTHS = b"i", b"l"
_SPIN_SECONDS = 0.001
_LONGEST_NAP = 0.005


class _Arrival(NamedTuple):
    frames: list[Frame]
    requests: list[MPI.Request]


class Channel:
    """Reliable, ordered packets on two tags of a communicator. No call blocks on another rank."""

    def __init__(self, comm: MPI.Intracomm, number: int) -> None:
        self._comm = comm
        self._head_tag, self._chunk_tag = 2 * number, 2 * number + 1
        self._status = MPI.Status()
        self._sending: list[MPI.Request] = []  # mpi4py keeps a request's buffer alive
        self._arriving: defaultdict[int, deque[_Arrival]] = defaultdict(deque)
        self._last_traffic = time.monotonic()

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        if len(frames) == 1 and len(frames[0]) <= _INLINE_BYTES:
            self._sending.append(self._comm.Isend(_INLINE + bytes(frames[0]), peer, self._head_tag))
        else:
            lengths = np.array([len(frame) for frame in frames], "<u8")
            self._sending.append(self._comm.Isend(_LENGTHS + lengths.tobytes(), peer, self._head_tag))
            self._sending += [self._comm.Isend(chunk, peer, self._chunk_tag) for chunk in _chunks(frames)]
        self._last_traffic = time.monotonic()

    def receive(self, timeout: float) -> tuple[int, list[Frame]] | None:
        """A packet and its sender, or None after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        while (packet := self._poll()) is None and time.monotonic() < deadline:
            self._pause()
        return packet

    def is_flushed(self) -> bool:
        """Whether MPI has finished with everything that was sent."""
        return self._advance(self._sending)

    def _poll(self) -> tuple[int, list[Frame]] | None:
        self._advance(self._sending)
        while message := self._comm.Improbe(MPI.ANY_SOURCE, self._head_tag, self._status):
            self._accept(message)
        for sender, queue in self._arriving.items():
            if self._advance(queue[0].requests):
                frames = queue.popleft().frames
                if not queue:
                    del self._arriving[sender]
                return sender, frames
        return None

    def _accept(self, message: MPI.Message) -> None:
        sender, head = self._status.source, bytearray(self._status.count)
        message.Recv(head)
        self._last_traffic = time.monotonic()
        if head.startswith(_INLINE):
            self._arriving[sender].append(_Arrival([memoryview(head)[1:]], []))
        else:
            frames = [np.empty(length, np.uint8).data for length in np.frombuffer(head, "<u8", offset=1)]
            requests = [self._comm.Irecv(chunk, sender, self._chunk_tag) for chunk in _chunks(frames)]
            self._arriving[sender].append(_Arrival(frames, requests))

    def _advance(self, requests: list[MPI.Request]) -> bool:
        """Drop the requests that are complete. Returns whether none is left."""
        if requests and MPI.Request.Testsome(requests):
            requests[:] = filter(None, requests)
            self._last_traffic = time.monotonic()
        return not requests

    def _pause(self) -> None:
        """MPI's own waits spin. This one spins briefly, then naps for a small share of the wait so far."""
        quiet = time.monotonic() - self._last_traffic
        if quiet < _SPIN_SECONDS:
            os.sched_yield()
        else:
            time.sleep(min(quiet / 16, _LONGEST_NAP))


def _chunks(frames: Sequence[Frame]) -> list[Any]:
    return [
        [memoryview(frame)[start : start + CHUNK_BYTES], MPI.BYTE]
        for frame in frames
        for start in range(0, len(frame), CHUNK_BYTES)
    ]
