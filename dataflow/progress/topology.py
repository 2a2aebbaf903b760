"""The shape of a dataflow as progress tracking sees it: ports, and what lies between them."""

from dataflow.progress.summaries import Summary


class Topology:
    """A directed graph whose vertices are ports, numbered from 0, and whose links carry summaries."""

    def __init__(self) -> None:
        self.depths: list[int] = []
        self.links_into: list[list[tuple[int, Summary]]] = []

    def add_port(self, depth: int) -> int:
        """Add a port whose times have `depth` coordinates."""
        self.depths.append(depth)
        self.links_into.append([])
        return len(self.depths) - 1

    def link(self, source: int, target: int, step: int = 0) -> None:
        self.links_into[target].append(
            (source, Summary.between(self.depths[source], self.depths[target], step))
        )

    def paths_to(self, target: int) -> dict[int, list[Summary]]:
        """For each port that can reach `target`, itself included, the least summaries of its paths there."""
        depth = self.depths[target]
        paths = {target: [Summary.between(depth, depth)]}
        pending = [(target, paths[target][0])]
        while pending:
            port, onward = pending.pop()
            for source, link in self.links_into[port]:
                summary, known = link.then(onward), paths.setdefault(source, [])
                if not any(other.at_most(summary) for other in known):
                    known[:] = [other for other in known if not summary.at_most(other)] + [summary]
                    pending.append((source, summary))
        return paths

    def cycles_advance(self, port: int) -> bool:
        """Whether every cycle through `port` advances time."""
        return all(
            path.then(link).advances()
            for source, link in self.links_into[port]
            for path in self.paths_to(source).get(port, ())
        )

    def descendants(self) -> list[set[int]]:
        """For each port, the ports that it can reach by one link or more."""
        reached: list[set[int]] = [set() for _ in self.depths]
        for target in range(len(self.depths)):
            pending = [target]
            while pending:
                for source, _ in self.links_into[pending.pop()]:
                    if target not in reached[source]:
                        reached[source].add(target)
                        pending.append(source)
        return reached
