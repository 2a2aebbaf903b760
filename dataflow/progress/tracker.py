"""From counts of pointstamps to frontiers, as in Naiad (Murray et al., SOSP 2013).

A pointstamp is a (port, time) at which work is outstanding: a message at an input, or a capability or a
pending notification at an output. Each worker keeps its own view of the counts over all workers. The view
lags, but is never optimistic, because workers publish their changes in order and in atomic batches, and a
decrement never travels without the increments that it caused.

When the frontier of a port's pointstamps moves, so do the times that it *implies* downstream. With few watched
ports, each port tells all of them itself. With many, it tells only the next *relays*, which are the watched ports
and the forks, and a relay passes on only what moves its own frontier.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from heapq import heappop, heappush

from dataflow.progress.counts import Move, TimeCounts
from dataflow.progress.summaries import Summary
from dataflow.progress.times import Frontier, Time
from dataflow.progress.topology import Topology

Change = tuple[int, Time, int]  # port, time, change of the count
_Link = tuple[int, Callable[[Time], Time]]  # a port that is told, and what becomes of a time on the way there
_News = tuple[tuple[int, ...], int, Time]  # the time in a form that sorts with any other, port, time

FEW_WATCHED = 4


class Tracker:
    """One worker's view of one dataflow's pointstamps, and the frontiers that they imply at watched ports."""

    def __init__(self, topology: Topology, watched: Collection[int]) -> None:
        self.counts = [TimeCounts() for _ in topology.depths]
        self.outstanding = 0
        """Zero once no worker can ever do anything more in this dataflow."""
        relays = {*watched, *topology.forks()} if len(watched) > FEW_WATCHED else set()
        self._frontiers: dict[int, Frontier] = dict.fromkeys(watched, ())
        self._implied = {port: TimeCounts() for port in (*watched, *relays)}
        self._links: list[list[_Link]] = [[] for _ in topology.depths]  # from each port's own pointstamps
        self._relayed: dict[int, list[_Link]] = {port: [] for port in self._implied}
        self._news: dict[_News, int] = {}
        self._agenda: list[_News] = []  # the keys of `_news`, as a heap
        self._touched: set[int] = set()
        for target in self._implied:
            for source, summaries in topology.paths_to(target, relays).items():
                depth = topology.depths[source]
                for summary in summaries:
                    is_own = source == target and summary == Summary.between(depth, depth)
                    links = self._relayed if source in relays and not is_own else self._links
                    links[source].append((target, summary.function(depth)))

    def update(self, changes: Iterable[Change]) -> list[tuple[int, Frontier]]:
        """Apply whole batches of changes, and return the watched ports whose frontier has moved."""
        counts = self.counts
        for port, time, change in changes:
            if moves := counts[port].add(time, change):
                for _, step in moves:
                    self.outstanding += step
                self._tell(self._links[port], moves)
        return self._settle() if self._touched or self._agenda else []

    def _tell(self, links: list[_Link], moves: Sequence[Move]) -> None:
        news = self._news
        for port, along in links:
            if not self._relayed[port]:  # nothing follows from it, so the order does not matter
                self._touched.add(port)
                for time, step in moves:
                    self._implied[port].add(along(time), step)
                continue
            for time, step in moves:
                time = along(time)
                item = ((time,) if type(time) is int else time, port, time)
                if item in news:
                    news[item] += step
                else:
                    news[item] = step
                    heappush(self._agenda, item)

    def _settle(self) -> list[tuple[int, Frontier]]:
        """Earliest first. In any other order, the echo of a time that has gone could circle a loop for ever."""
        agenda, implied, frontiers, touched = self._agenda, self._implied, self._frontiers, self._touched
        while agenda:
            _, port, time = item = heappop(agenda)
            if (step := self._news.pop(item)) and (moves := implied[port].add(time, step)):
                touched.add(port)
                self._tell(self._relayed[port], moves)
        moved = []
        while touched:
            port = touched.pop()
            if port in frontiers and frontiers[port] != (frontier := implied[port].frontier):
                frontiers[port] = frontier
                moved.append((port, frontier))
        return moved
