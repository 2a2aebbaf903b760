"""What a worker needs of a network."""

import time
from collections.abc import Sequence
from typing import Any, Protocol

Frame = Any  # anything with the buffer protocol, contiguous


class Transport(Protocol):
    """Reliable packets between `peers` workers, in order between each pair. A packet is a list of frames.

    One that sets `is_local` only copies within one machine's memory, and is spared the checksums of arrays.
    """

    index: int
    peers: int
    trusted: bool
    """Whether every peer is known to be part of this run, so that what it sends may be unpickled."""

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        """Queue a packet for another worker. Never blocks. The frames may be read later, and never change."""

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        """The next packet from anyone, or None after sleeping `timeout` seconds. The caller owns the frames."""


class Alone:
    """The transport of a worker that has no peer."""

    index = 0
    peers = 1
    trusted = True

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        raise ValueError(f"there is no worker {peer}")

    def receive(self, timeout: float) -> None:
        if timeout:
            time.sleep(timeout)
