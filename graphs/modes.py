"""Which way to follow a directed graph's edges: along them, against them, or both.

A search only ever goes forwards, so to it a mode is a view of the source.
"""

from collections.abc import Iterator
from typing import Literal, get_args

from graphs.errors import InputError
from graphs.sources import EdgeBatch, Edges, EdgeSource

Mode = Literal["out", "in", "all"]
MODES: tuple[Mode, ...] = get_args(Mode)


def check_mode(mode: object) -> None:
    if not isinstance(mode, str) or mode not in MODES:
        raise InputError(f"mode must be 'all', 'out' or 'in', not {mode!r}")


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
