"""Searches for a library call: by the caller on the whole graph, or by threads that each have a share of it.

What they build stays in the cache of the edges. Any number of threads may search one graph at once. So rows, which
they only read, are shared. What a search changes is taken out while it runs, and is not put back if it is cut short.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import I64s, load
from graphs.modes import reversed_edges
from graphs.progress import Progress
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import Query, Reach, Search, T
from graphs.search.skeleton.spread import Share, SpreadGraph
from graphs.structures.csr import CSR, Buckets, build_csr
from graphs.structures.edges import EdgeArrays
from graphs.team import Team
from graphs.workers import run, standing

Built = TypeVar("Built")
Columns = tuple[NDArray[Any], I64s]  # distance and parent
Answer = Callable[[Query], Columns]

_MOST_UNINTERRUPTED = 1 << 24  # arcs and vertices, on which no kernel takes more than a fraction of a second


def searching(
    edges: EdgeArrays, mode: str, search: Search[Any, Any], progress: bool
) -> AbstractContextManager[Answer]:
    """Build whatever is missing, and give a function that searches. `search` follows `edges` in this `mode`."""
    if search.workers == 1:
        alone = edges.cached((search, mode), lambda: WholeGraph(edges, mode, search, progress).prepared())
        return nullcontext(alone.answer)
    return _on_threads(edges, mode, search, progress)


class WholeGraph(Generic[T]):
    """A graph that one thread has whole, while what its searches need is built."""

    def __init__(self, edges: EdgeArrays, mode: str, search: Search[T, Any], progress: bool) -> None:
        self._edges, self._search, self._progress = edges, search, progress
        self._key = search.name, mode
        self._is_long, self._has_room = search.arcs + edges.nodes > _MOST_UNINTERRUPTED, False
        self.part = Partition.even(edges.nodes, 0, 1)

    def prepared(self) -> "_Alone[T]":
        csr, grow = self._search.prepare_alone(self)
        # Two threads may each have built rows, and a tree is good only for its own.
        _, idle = self._edges.cached(
            (*self._key, "trees"), lambda: (csr, list[T]()), serves=lambda kept: kept[0] is csr
        )
        return _Alone(self._search, self.part, csr, grow, idle, self._is_long)

    def kept(self, name: str, build: Callable[[Progress], Built]) -> Built:
        """What `build` makes, unless an earlier search of this kind has."""

        def checked_build() -> Built:
            if not self._has_room:  # one check covers all that a search builds
                self._search.require_memory()
                self._has_room = True
            return run(
                lambda team: build(team.progress),
                phase="building",
                progress=self._progress,
                is_long=self._is_long,
            )

        return self._edges.cached((*self._key, name), checked_build)

    def sorted(self, progress: Progress, backwards: bool = False) -> CSR:
        """New rows, of the arcs out of each vertex or else of those into it."""
        source, done = self._search.source, 0
        buckets = Buckets(0, self._edges.nodes, self._search.arcs, weighted=source.weighted)
        for batch in source.share(0, 1):
            if not backwards:
                buckets.add(*batch)
            if backwards or not source.directed:
                buckets.add(*reversed_edges(batch))
            done += len(batch[0])
            progress(done / source.expected_edges / 2)
        return build_csr(buckets, self._edges.nodes, lambda fraction: progress((1 + fraction) / 2))


@dataclass(frozen=True)
class _Alone(Generic[T]):
    """All that one search needs. It is kept whole: to look up its parts takes as long as a small search."""

    search: Search[T, Any]
    part: Partition
    csr: CSR
    grow: Callable[[T, Query], Reach]
    idle: list[T]
    is_long: bool

    def answer(self, query: Query) -> Columns:
        if not self.is_long:
            return self._answer(query)
        # It reports so that it ends soon, should Ctrl-C leave it behind.
        return run(lambda team: self._answer(query._replace(report=lambda _: team.progress(0))))

    def _answer(self, query: Query) -> Columns:
        try:
            tree = self.idle.pop()
        except IndexError:
            tree = self.search.new_tree(self.part, self.csr)
        reach = self.grow(tree, query)
        tree.unpack(*(columns := _new_columns(self.part.owned, self.search)))
        self.idle.append(tree)
        reach.require_finite()
        return columns


@contextmanager
def _on_threads(edges: EdgeArrays, mode: str, search: Search[Any, Any], progress: bool) -> Iterator[Answer]:
    idle: dict[Search[Any, Any], list[Share[Any, Any]]] = edges.cached((search.name, mode, "shares"), dict)
    if not (kept := idle.pop(search, None)):
        idle.clear()  # each holds the whole graph, so only the last is kept
        search.require_memory()
        load(*search.kernels())

    def build(team: Team) -> SpreadGraph[Any, Any]:
        return SpreadGraph(team, search, kept[team.index] if kept else None)

    def answer(query: Query) -> Columns:
        def grow(graph: SpreadGraph[Any, Any]) -> Reach:
            reach = graph.grow(query)
            graph.tree.unpack(*[column[graph.tree.part.first :] for column in columns])
            return reach

        columns = _new_columns(edges.nodes, search)
        on_each(grow)[0].require_finite()
        return columns

    with standing(build, search.workers, progress) as on_each:
        yield answer
        shares = on_each(SpreadGraph.take_share)
    idle[search] = shares


def _new_columns(nodes: int, search: Search[Any, Any]) -> Columns:
    return np.empty(nodes, search.distance_type), np.empty(nodes, np.int64)
