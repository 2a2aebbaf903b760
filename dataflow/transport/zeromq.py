"""Workers joined pair by pair over ZeroMQ: each pulls from one socket, and pushes to one for each peer."""

import math
import os
from collections import deque
from collections.abc import Sequence
from time import perf_counter
from typing import cast

import zmq

from dataflow.transport.protocol import Frame

# Plain ints: pyzmq's enums cost microseconds each time that they are combined.
_READABLE, _MORE = int(zmq.POLLIN), int(zmq.SNDMORE)
_EVENTS, _HAS_MORE = int(zmq.EVENTS), int(zmq.RCVMORE)
_GREETING = b""  # no real packet is one empty frame
_SPIN_SECONDS = 1.5e-4  # a peer's answer often comes sooner than a sleeping thread can be woken
_LOST_TURN_SECONDS = 5e-4  # a spin that overruns by this much gave its core to a busy process
_REST_FACTOR, _LONGEST_REST_SECONDS = 50, 0.5


class ZeroMQTransport:
    """Made inside the worker's own process: a ZeroMQ context does not survive a fork."""

    def __init__(self, index: int, peers: int, address: str, *, trusted: bool) -> None:
        self.index, self.peers, self.trusted = index, peers, trusted
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, max(1023, peers + 16))
        self._inbox = self._socket(zmq.PULL)
        self._inbox.setsockopt(zmq.BACKLOG, max(100, peers))
        self._listen(address)
        self._outboxes: dict[int, zmq.Socket[bytes]] = {}
        self._early: deque[Sequence[Frame]] = deque()
        self._no_spin_before = 0.0

    def connect(self, addresses: Sequence[str]) -> None:
        """Connect to every peer, and wait until every peer has connected here."""
        for peer, address in enumerate(addresses):
            if peer != self.index:
                self._outboxes[peer] = outbox = self._socket(zmq.PUSH)
                self._dial(outbox, address)
                self.send(peer, [_GREETING])
        greeted = 1
        while greeted < self.peers:
            self._await_greeting()
            packet = self._next_packet()
            if any(map(len, packet)):
                self._early.append(packet)
            else:
                greeted += 1

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        outbox = self._outboxes[peer]
        for frame in frames[:-1]:
            outbox.send(frame, _MORE, copy=False)
        outbox.send(frames[-1], copy=False)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        if self._early:
            return self._early.popleft()
        if timeout > _SPIN_SECONDS * 10:  # shorter waits come one after another, so spinning would add up
            self._spin()
        return self._next_packet() if self._has_packet(timeout) else None

    def _spin(self) -> None:
        """On a crowded machine a yield costs a whole time slice, and a sleeper is woken sooner. So it rests."""
        now = perf_counter()
        if now < self._no_spin_before:
            return
        give_up = now + _SPIN_SECONDS
        while now < give_up and not self._has_packet(0):
            os.sched_yield()  # ZeroMQ's own thread may need this core to fetch the packet
            now = perf_counter()
        if now - give_up > _LOST_TURN_SECONDS:
            self._no_spin_before = now + min(_REST_FACTOR * (now - give_up), _LONGEST_REST_SECONDS)

    def _has_packet(self, timeout: float) -> bool:
        if not timeout:  # half the system calls of a poll
            return bool(cast(int, self._inbox.get(_EVENTS)) & _READABLE)
        return bool(zmq.zmq_poll([(self._inbox, _READABLE)], math.ceil(timeout * 1000)))

    def _listen(self, address: str) -> None:
        self._inbox.bind(address)

    def _dial(self, outbox: zmq.Socket[bytes], address: str) -> None:
        outbox.setsockopt(zmq.RECONNECT_IVL, 1)  # the peer may not have bound yet
        outbox.setsockopt(zmq.RECONNECT_IVL_MAX, 50)
        outbox.connect(address)

    def _await_greeting(self) -> None:
        self._inbox.poll()  # with no deadline: the launcher ends the run if a peer dies

    def _next_packet(self) -> list[Frame]:
        """The header is usually small, and then a copy is the cheaper way."""
        frames: list[Frame] = [self._inbox.recv()]
        while self._inbox.get(_HAS_MORE):
            frames.append(self._inbox.recv(copy=False).buffer)
        return frames

    def _socket(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        # No high-water mark, so a send neither blocks nor drops. The engine's back-pressure bounds the queues.
        socket.setsockopt(zmq.SNDHWM, 0)
        socket.setsockopt(zmq.RCVHWM, 0)
        socket.setsockopt(zmq.SNDBUF, 1 << 22)  # a whole batch in one system call, where the system allows
        socket.setsockopt(zmq.LINGER, 0)
        return socket
