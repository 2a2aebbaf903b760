"""Workers in one thread, joined by queues that move only when told to: for tests and benchmarks."""

from collections import deque
from collections.abc import Sequence

from dataflow import Worker
from dataflow.transport.protocol import Frame

Route = tuple[int, int]  # sender, receiver


class MemoryNetwork:
    """Holds each packet until `deliver` is called for its route, so the caller decides every delay."""

    def __init__(self, peers: int) -> None:
        self.transports = [MemoryTransport(self, index, peers) for index in range(peers)]
        self.in_flight: dict[Route, deque[Sequence[Frame]]] = {}  # only routes that carry something

    def deliver(self, route: Route) -> None:
        """Let the oldest packet on `route` arrive. Its frames are read only now, as a real network might."""
        frames = self.in_flight[route].popleft()
        if not self.in_flight[route]:
            del self.in_flight[route]
        self.transports[route[1]].arrived.append([bytearray(frame) for frame in frames])

    def deliver_all(self) -> None:
        while self.in_flight:
            self.deliver(next(iter(self.in_flight)))


class MemoryTransport:
    trusted = True

    def __init__(self, network: MemoryNetwork, index: int, peers: int) -> None:
        self.index, self.peers = index, peers
        self.arrived: deque[Sequence[Frame]] = deque()
        self._network = network

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        self._network.in_flight.setdefault((self.index, peer), deque()).append(frames)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        """Never sleeps: nothing can arrive while this thread waits."""
        return self.arrived.popleft() if self.arrived else None


def workers_in_memory(peers: int) -> tuple[MemoryNetwork, list[Worker]]:
    network = MemoryNetwork(peers)
    return network, [Worker(transport) for transport in network.transports]
