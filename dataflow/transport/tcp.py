"""The ZeroMQ transport between machines, where strangers may knock and connections may break."""

import time
from collections.abc import Sequence
from typing import NoReturn

import zmq

from dataflow.errors import WorkerDied
from dataflow.transport.curve import Gate, KeyPair, Socket, dial
from dataflow.transport.protocol import Frame
from dataflow.transport.zeromq import ZeroMQTransport

_CHECK_SECONDS = 1.0
_LAUNCHER_SECONDS = 2.0
_UNANSWERED_SECONDS = 30  # far longer than the launchers' heartbeats take, so it is for one broken path only


class TcpTransport(ZeroMQTransport):
    port: int
    """Where this worker listens."""

    def __init__(self, index: int, peers: int, address: str, key: KeyPair | None, timeout: float) -> None:
        self._key, self._timeout = key, timeout
        self._addresses: Sequence[str] = ()
        self._deadline = self._next_check = 0.0
        super().__init__(index, peers, address, trusted=key is not None)

    def connect(self, addresses: Sequence[str]) -> None:
        self._addresses, self._deadline = addresses, time.monotonic() + self._timeout
        super().connect(addresses)

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        try:
            super().send(peer, frames)
        except zmq.Again:
            self._lose(peer)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        packet = super().receive(timeout)
        if packet is None and time.monotonic() > self._next_check:
            self._next_check = time.monotonic() + _CHECK_SECONDS
            for peer, outbox in self._outboxes.items():
                if not outbox.poll(0, zmq.POLLOUT):
                    self._lose(peer)
        return packet

    def _listen(self, address: str) -> None:
        self._gate = Gate(self._context, self._key)
        self.port = self._gate.listen(self._inbox, address)

    def _dial(self, outbox: Socket, address: str) -> None:
        # A new connection would hide the packets lost with the old one. Without one, sends fail.
        outbox.reconnect_ivl = -1
        outbox.sndtimeo = 0
        outbox.tcp_keepalive = 1
        outbox.tcp_keepalive_idle = outbox.tcp_keepalive_intvl = _UNANSWERED_SECONDS // 3
        outbox.tcp_maxrt = _UNANSWERED_SECONDS * 1000
        dial(outbox, address, self._key)

    def _await_greeting(self) -> None:
        sockets = [self._inbox, self._gate.requests]
        while self._inbox not in zmq.select(sockets, [], [], _CHECK_SECONDS)[0]:
            self._gate.answer()
            if time.monotonic() > self._deadline:
                raise WorkerDied(
                    f"not every worker reached worker {self.index} at {self._addresses[self.index]} within "
                    f"{self._timeout:g} s. Workers listen on ports that the system picks: does a firewall block them?"
                )

    def _lose(self, peer: int) -> NoReturn:
        time.sleep(_LAUNCHER_SECONDS)  # if the peer has died, the launchers know how, and end this process
        raise WorkerDied(
            f"worker {self.index} lost its connection to worker {peer} at {self._addresses[peer]}"
        )
