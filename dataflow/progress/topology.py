"""The shape of a dataflow as progress tracking sees it: ports, and what lies between them."""

import sys
from collections import Counter, deque
from collections.abc import Container

from dataflow.progress.summaries import Summary


class Topology:
    """A directed graph whose vertices are ports, numbered from 0, and whose links carry summaries."""

    def __init__(self) -> None:
        self.depths: list[int] = []
        self.links_into: list[list[tuple[int, Summary]]] = []
        self._links: list[tuple[int, int]] = []  # as they were made, which is downstream but for loops

    def add_port(self, depth: int) -> int:
        """Add a port whose times have `depth` coordinates."""
        self.depths.append(depth)
        self.links_into.append([])
        return len(self.depths) - 1

    def link(self, source: int, target: int, step: int = 0) -> None:
        self._links.append((source, target))
        self.links_into[target].append(
            (source, Summary.between(self.depths[source], self.depths[target], step))
        )

    def paths_to(
        self, target: int, stops: Container[int] = (), most: int = sys.maxsize
    ) -> dict[int, list[Summary]]:
        """For each port that can reach `target`, itself included, the least summaries of its paths there.

        A path may begin at one of `stops`, but passes through none. The search ends with the `most` nearest ports.
        """
        depth = self.depths[target]
        paths = {target: [Summary.between(depth, depth)]}
        pending = deque([(target, paths[target][0])])
        while pending and len(paths) < most:
            port, onward = pending.popleft()
            for source, link in self.links_into[port]:
                summary, known = link.then(onward), paths.setdefault(source, [])
                if not any(other.at_most(summary) for other in known):
                    known[:] = [other for other in known if not summary.at_most(other)] + [summary]
                    if source not in stops:
                        pending.append((source, summary))
        return paths

    def forks(self) -> list[int]:
        """The ports that several links leave."""
        leaving = Counter(source for source, _ in self._links)
        return [port for port, count in leaving.items() if count > 1]

    def cycles_advance(self, port: int, descendants: int) -> bool:
        """Whether every cycle through `port` advances time. Only its `descendants` can be on one."""
        others = {other for other in range(len(self.depths)) if not descendants >> other & 1}
        return all(
            path.then(link).advances()
            for source, link in self.links_into[port]
            for path in self.paths_to(source, others).get(port, ())
        )

    def ancestors(self) -> list[int]:
        """For each port, the ports that can reach it by one link or more, as the bits of an int."""
        return self._closure([(target, source) for source, target in self._links])

    def descendants(self) -> list[int]:
        """For each port, the ports that it can reach by one link or more, as the bits of an int."""
        return self._closure(self._links[::-1])

    def _closure(self, links: list[tuple[int, int]]) -> list[int]:
        """With the farthest links first, one sweep settles all but the loops, and they take a few more."""
        reached = [0] * len(self.depths)
        while True:
            before = reached.copy()
            for port, other in links:
                reached[port] |= reached[other] | 1 << other
            if reached == before:
                return reached
