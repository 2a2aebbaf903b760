"""From counts of pointstamps to frontiers, as in Naiad (Murray et al., SOSP 2013).

A pointstamp is a (port, time) at which work is outstanding: a message at an input, or a capability or a
pending notification at an output. Each worker keeps its own view of the counts over all workers. The view
lags, but is never optimistic, because workers publish their changes in order and in atomic batches, and a
decrement never travels without the increments that it caused.
"""

from bisect import bisect_left, insort
from collections.abc import Iterable

from dataflow.progress.summaries import Path, along
from dataflow.progress.times import Frontier, Time, minimal
from dataflow.progress.topology import Topology

Change = tuple[int, Time, int]  # port, time, change of the count


class PortCounts:
    """The counts at one port.

    A count can dip below zero, when the news that a message was consumed overtakes the news that it was
    sent. Only positive counts hold a frontier: the sender's capability still stands in for that message.
    """

    __slots__ = ("_counts", "positive", "total")

    def __init__(self) -> None:
        self._counts: dict[Time, int] = {}
        self.positive: list[Time] = []  # sorted
        self.total = 0

    def add(self, time: Time, change: int) -> bool:
        """Whether the set of times with a positive count has changed."""
        before = self._counts.pop(time, 0)
        after = before + change
        if after:
            self._counts[time] = after
        self.total += change
        if (before > 0) == (after > 0):
            return False
        if after > 0:
            insort(self.positive, time)
        else:
            del self.positive[bisect_left(self.positive, time)]
        return True

    def frontier(self) -> Frontier:
        times = self.positive
        return tuple(times[:1]) if len(times) < 2 or type(times[0]) is int else minimal(times)


class _Watch:
    """A watched port: its frontier, and the earliest times that each port's holdings can have there."""

    __slots__ = ("frontier", "implied", "port")

    def __init__(self, port: int) -> None:
        self.port = port
        self.frontier: Frontier = ()
        self.implied: dict[int, Frontier] = {}


class Tracker:
    """One worker's view of one dataflow's pointstamps, and the frontiers that they imply at watched ports."""

    def __init__(self, topology: Topology, watched: Iterable[int]) -> None:
        self.counts = [PortCounts() for _ in topology.depths]
        self._held: dict[int, Frontier] = {}  # only ports that hold something
        self._paths: list[list[tuple[_Watch, Path]]] = [[] for _ in topology.depths]
        for watch in map(_Watch, watched):
            for source, summaries in topology.paths_to(watch.port).items():
                self._paths[source].append((watch, along(summaries, topology.depths[source])))

    @property
    def finished(self) -> bool:
        """Whether no worker can ever do anything more in this dataflow."""
        return not self._held

    def update(self, changes: Iterable[Change]) -> list[tuple[int, Frontier]]:
        """Apply whole batches of changes, and return the watched ports whose frontier has moved."""
        counts, holdings = self.counts, self._held
        affected: set[_Watch] = set()
        for port in {port for port, time, change in changes if counts[port].add(time, change)}:
            held = counts[port].frontier()
            if held == holdings.get(port, ()):
                continue
            if held:
                holdings[port] = held
                for watch, path in self._paths[port]:
                    watch.implied[port] = path(held)
                    affected.add(watch)
            else:
                del holdings[port]
                for watch, _ in self._paths[port]:
                    del watch.implied[port]
                    affected.add(watch)
        moved = []
        for watch in affected:
            frontier = minimal(sum(watch.implied.values(), ()))
            if frontier != watch.frontier:
                watch.frontier = frontier
                moved.append((watch.port, frontier))
        return moved
