"""From counts of pointstamps to frontiers, as in Naiad (Murray et al., SOSP 2013).

A pointstamp is a (port, time) at which work is outstanding: a message at an input, or a capability or a
pending notification at an output. Each worker keeps its own view of the counts over all workers. The view
lags, but is never optimistic, because workers publish their changes in order and in atomic batches, and a
decrement never travels without the increments that it caused.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable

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


class Tracker:
    """One worker's view of one dataflow's pointstamps, and the frontiers that they imply at watched ports."""

    def __init__(self, topology: Topology, watched: Iterable[int]) -> None:
        self.counts = [PortCounts() for _ in topology.depths]
        self._held: dict[int, Frontier] = {}  # only ports that hold something
        self._frontiers: dict[int, Frontier] = {}
        self._paths: dict[int, dict[int, list[Callable[[Time], Time]]]] = {}
        self._watchers: list[list[int]] = [[] for _ in topology.depths]
        for target in watched:
            self._frontiers[target], self._paths[target] = (), {}
            for source, summaries in topology.paths_to(target).items():
                self._paths[target][source] = [s.function(topology.depths[source]) for s in summaries]
                self._watchers[source].append(target)

    @property
    def finished(self) -> bool:
        """Whether no worker can ever do anything more in this dataflow."""
        return not self._held

    def update(self, changes: Iterable[Change]) -> list[tuple[int, Frontier]]:
        """Apply whole batches of changes, and return the watched ports whose frontier has moved."""
        counts = self.counts
        affected: set[int] = set()
        for port in {port for port, time, change in changes if counts[port].add(time, change)}:
            held = counts[port].frontier()
            if held != self._held.get(port, ()):
                affected.update(self._watchers[port])
                if held:
                    self._held[port] = held
                else:
                    del self._held[port]
        moved = []
        for target in affected:
            frontier = self._frontier_at(target)
            if frontier != self._frontiers[target]:
                self._frontiers[target] = frontier
                moved.append((target, frontier))
        return moved

    def _frontier_at(self, target: int) -> Frontier:
        paths = self._paths[target]
        times: list[Time] = []
        for port, held in self._held.items():
            for path in paths.get(port, ()):
                times += map(path, held)
        return minimal(times)
