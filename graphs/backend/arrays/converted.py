"""A NetworkX graph as the backend's functions get it, and searches of it that list nodes in NetworkX's order.

Its nodes and arcs are fixed, and weights are read afresh.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from _timely_graphs import NAME
from graphs.backend.arrays.lengths import Lengths, decline
from graphs.backend.patience import Backoff
from graphs.backend.views import is_view, underlying
from graphs.columns import objects
from graphs.compiled import F64s, I64s, U32s
from graphs.metrics.traversal.first_come import FirstCome, Reached
from graphs.structures.arguments import at_least
from graphs.structures.edges import EdgeArrays
from graphs.structures.networkx_arcs import NetworkxArcs, Objects

HOPS: Any = object()
"""In place of the name of a weight. For Dijkstra's functions, None is a name like any other."""

_WORK_FOR_A_THREAD = 1 << 22  # searches times arcs, which take about as long as it does to start one


class Outdated(Exception):
    """The graph has other edges. NetworkX empties its cache only once a call like `add_edges_from` has ended well."""


class Direction:
    """A graph's arcs in one direction."""

    def __init__(self, graph: Any, backwards: bool, backoff: Backoff) -> None:
        self.arcs, self._is_view, self._backoff = NetworkxArcs(graph, backwards), is_view(graph), backoff
        self._lengths: dict[Hashable, Lengths] = {}

    def lengths(self, weight: Hashable) -> Lengths | None:
        """As they are now, for work on the whole graph. Raises `Outdated`."""
        self._require_same_edges(slice(None))
        if weight is HOPS:
            return None
        known = self._lengths.get(weight)
        if known is None or not known.are_current():
            known = self._lengths[weight] = Lengths(self._attributes, self.firsts, weight)
        return known

    def search(self, sources: Sequence[int], weight: Hashable, cutoff: float = math.inf) -> Reached:
        """From the nearest of `sources`. It takes time only for what it reaches, even to check that."""
        roots, known = np.array(sources, np.uint32), self._lengths.get(weight)
        try:
            reached = self._search(roots, None if weight is HOPS else known or self.lengths(weight), cutoff)
            self._require_same_edges(reached.vertices)
            if known and not known.are_current(self._edges_out_of(reached.vertices)):
                self._backoff.note_waste(len(self.arcs.nodes), len(reached.vertices))
                reached = self._search(roots, self.lengths(weight), cutoff)
        except (Outdated, NotImplementedError):
            self._backoff.note_waste(len(self.arcs.nodes))
            raise
        self._backoff.note_reach(len(reached.vertices))
        return reached

    def search_each(self, sources: Sequence[int], weight: Hashable) -> Iterator[Reached]:
        if len(sources) == 1:
            return iter([self.search(sources, weight)])
        lengths = self.lengths(weight)
        return (self._search(np.array([source], np.uint32), lengths, math.inf) for source in sources)

    @cached_property
    def firsts(self) -> I64s:
        """Where the edges of each arc start, among those of all."""
        return np.concatenate(([0], np.cumsum(self.arcs.parallel_counts())))

    @cached_property
    def _attributes(self) -> Objects:
        return self.arcs.attributes()

    @cached_property
    def _searches(self) -> FirstCome:
        return FirstCome(self.arcs.starts.view(np.uint64), self.arcs.heads)

    def _require_same_edges(self, nodes: U32s | slice) -> None:
        """A view is slow to count, and is converted for each call anyway."""
        if not self._is_view and not self.arcs.has_same_degrees(nodes):
            raise Outdated

    def _search(self, sources: U32s, lengths: Lengths | None, cutoff: float) -> Reached:
        if lengths is None:
            return self._searches.by_hops(sources, cutoff)
        return self._searches.by_length(sources, cutoff, lengths.values, lengths.kinds)

    def _edges_out_of(self, vertices: U32s) -> I64s | slice:
        if 2 * len(vertices) > len(self.arcs.nodes):
            return slice(None)
        first, last = (self.firsts[self.arcs.starts[each]] for each in (vertices, vertices + 1))
        ends = np.cumsum(last - first)
        edges: I64s = np.repeat(last - ends, last - first)
        return edges + np.arange(len(edges))


class Converted:
    def __init__(self, original: Any, backoff: Backoff) -> None:
        self.original, self.directed, self._backoff = original, original.is_directed(), backoff
        self.forwards = Direction(original, False, backoff)
        self.nodes, self.index = self.forwards.arcs.nodes, self.forwards.arcs.index
        self.labels = objects(self.nodes)
        cache = getattr(underlying(original), "__networkx_cache__", None)
        self._cache = {} if cache is None else cache
        self._mark = self._cache.setdefault(f"{NAME} mark", object())

    @property
    def is_current(self) -> bool:
        """Whether NetworkX has seen no change since. For what outlasts its call."""
        return self._cache.get(f"{NAME} mark") is self._mark

    @cached_property
    def backwards(self) -> Direction:
        if not self.directed:
            return self.forwards
        return Direction(self.original, True, self._backoff)

    def indices(self, nodes: Iterable[Any]) -> list[int]:
        return [self.index[node] for node in nodes]

    def roots(self, nodes: Iterable[Any], weight: Hashable, role: str = "Source") -> list[int]:
        """The distinct indices of nodes that a caller has named. The errors have NetworkX's words."""
        for node in nodes:
            if weight is HOPS and node not in self.original:
                raise nx.NodeNotFound(f"{role} {node} is not in G")
            if node not in self.index:  # a TypeError, for a list
                raise nx.NodeNotFound(f"Node {node} not found in graph")
        return self.indices(dict.fromkeys(nodes))

    def lengths(self, weight: Hashable) -> Lengths | None:
        return self.forwards.lengths(weight)

    def edges(self, lengths: Lengths | None) -> EdgeArrays:
        """For a measure over all roots: an edge for each joined pair, in the order of `G.edges`."""
        arcs = self.forwards.arcs
        # Without the attribute, every length is 1, and searching by hops is faster.
        weights = None if lengths is None or (lengths.values == 1).all() else lengths.values
        if not self.directed and is_view(self.original):
            _require_symmetry(arcs, weights)
        listed = np.flatnonzero(arcs.are_edges)
        ends = arcs.tails[listed], arcs.heads[listed]
        return EdgeArrays(
            len(self.nodes), self.directed, *ends, weights=None if weights is None else weights[listed]
        )

    def workers(self, searches: int) -> int:
        most = at_least(1, nx.config.backends[NAME].workers, f"nx.config.backends.{NAME}.workers")
        return min(most, 1 + searches * len(self.forwards.arcs.heads) // _WORK_FOR_A_THREAD)


def name_or_hops(weight: Hashable) -> Hashable:
    return HOPS if weight is None else weight


def _require_symmetry(arcs: NetworkxArcs, weights: F64s | None) -> None:
    """An undirected view of a directed graph, or one with a filter, may differ between the two ways along an edge."""
    there, back = np.lexsort((arcs.heads, arcs.tails)), np.lexsort((arcs.tails, arcs.heads))
    twins = [(arcs.tails, arcs.heads), (arcs.heads, arcs.tails)]
    is_symmetric = all(np.array_equal(one[there], other[back]) for one, other in twins)
    if not is_symmetric or (weights is not None and not np.array_equal(weights[there], weights[back])):
        decline("the view is undirected, but differs between the two ways along an edge")
