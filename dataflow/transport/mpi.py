"""Packets between MPI ranks.

A packet is a head, which is one small message, and then its frames in chunks under a second tag. MPI keeps the
order of messages with one sender and tag, so the receiver can post the chunks' buffers as soon as it has the head.
Small frames travel together as one bundle: MPI slows to a crawl with thousands of messages under way.
"""

import os
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from dataflow.transport.protocol import Frame

CHUNK_BYTES = 1 << 24  # far below 2**31, which is all that an MPI count can hold
_INLINE_BYTES = 4000  # a lone frame up to this size is its own head, and MPI sends it without a rendezvous
_BUNDLED_BYTES = 1 << 16  # a frame up to this size is cheaper to copy than to send by itself
_ALIGNMENT = 16  # of each frame in a bundle, since arrays are read in place
_INLINE, _LENGTHS = b"i", b"l"
_SPIN_SECONDS = 0.001
_LONGEST_NAP = 0.005
_IDLE_POLLS, _TRANSFER_POLLS = 3, 32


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
            chunks = _chunks(_bundled(frames))
            self._sending += [self._comm.Isend(chunk, peer, self._chunk_tag) for chunk in chunks]
        self._last_traffic = time.monotonic()

    def receive(self, timeout: float) -> tuple[int, list[Frame]] | None:
        """A packet and its sender, or None after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        while (packet := self._drain()) is None and time.monotonic() < deadline:
            self._pause()
        return packet

    def is_flushed(self) -> bool:
        """Whether MPI has finished with everything that was sent."""
        return self._advance(self._sending)

    def _drain(self) -> tuple[int, list[Frame]] | None:
        """One call into MPI may move a single fragment, so one empty poll does not mean that nothing waits.

        A worker that took it so would read one packet a step, while each step sends one to every peer.
        """
        for polls in range(1, _TRANSFER_POLLS + 1):
            packet = self._poll()
            if packet or (polls >= _IDLE_POLLS and not (self._sending or self._arriving)):
                break
        return packet

    def _poll(self) -> tuple[int, list[Frame]] | None:
        self._advance(self._sending)
        while message := self._comm.Improbe(MPI.ANY_SOURCE, self._head_tag, self._status):
            self._accept(message)
        for sender, queue in self._arriving.items():
            if queue and self._advance(queue[0].requests):  # a signal can leave a queue empty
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
            frames, buffers = _room_for(np.frombuffer(head, "<u8", offset=1).tolist())
            requests = [self._comm.Irecv(chunk, sender, self._chunk_tag) for chunk in _chunks(buffers)]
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


def _bundled(frames: Sequence[Frame]) -> list[Frame]:
    """The buffers that travel: the bundle, and then each frame that is too large for it."""
    small = (frame for frame in frames if len(frame) <= _BUNDLED_BYTES)
    bundle = b"".join([part for frame in small for part in (frame, bytes(-len(frame) % _ALIGNMENT))])
    return [bundle, *(frame for frame in frames if len(frame) > _BUNDLED_BYTES)]


def _room_for(lengths: list[int]) -> tuple[list[Frame], list[Frame]]:
    """Frames of these lengths, and the buffers behind them as `_bundled` lays them out."""
    spans = [length + -length % _ALIGNMENT if length <= _BUNDLED_BYTES else 0 for length in lengths]
    bundle = np.empty(sum(spans), np.uint8).data
    frames: list[Frame] = [
        bundle[start : start + length] if length <= _BUNDLED_BYTES else np.empty(length, np.uint8).data
        for start, length in zip(accumulate(spans, initial=0), lengths, strict=False)
    ]
    return frames, [bundle, *(frame for frame in frames if len(frame) > _BUNDLED_BYTES)]


def _chunks(frames: Sequence[Frame]) -> list[Any]:
    return [
        [memoryview(frame)[start : start + CHUNK_BYTES], MPI.BYTE]
        for frame in frames
        for start in range(0, len(frame), CHUNK_BYTES)
    ]
