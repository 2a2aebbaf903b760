"""Which way a search follows edges. It only ever goes forwards, so a mode is a view of the source."""

from collections.abc import Iterator

from graphs.sources import EdgeBatch, Edges, EdgeSource


def followed(source: EdgeSource, mode: str) -> EdgeSource:
    """The graph in which to go forwards is to follow the edges of `source` in this mode."""
    if mode == "out" or not source.directed:
        return source
    return _Reversed(source) if mode == "in" else _Undirected(source)


def followed_changes(mode: str, added: Edges, removed: Edges) -> tuple[Edges, Edges]:
    """As `followed`, for the edges of a batch of changes."""
    return ((added[1], added[0]), (removed[1], removed[0])) if mode == "in" else (added, removed)


def reversed_edges(batch: EdgeBatch) -> EdgeBatch:
    return batch[1], batch[0], *batch[2:]


class SourceView(EdgeSource):
    """Another source, but for what a subclass changes."""

    def __init__(self, source: EdgeSource) -> None:
        self._source = source
        self.directed, self.weighted, self.kernels = source.directed, source.weighted, source.kernels
        self.nodes, self.expected_edges, self.first_key = (
            source.nodes,
            source.expected_edges,
            source.first_key,
        )

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        return self._source.share(index, peers)

    def check_total(self, edges: int) -> None:
        self._source.check_total(edges)


class _Reversed(SourceView):
    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        return map(reversed_edges, super().share(index, peers))


class _Undirected(SourceView):
    def __init__(self, source: EdgeSource) -> None:
        super().__init__(source)
        self.directed = False
