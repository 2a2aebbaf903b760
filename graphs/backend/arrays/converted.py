"""A NetworkX graph as the backend's functions get it. Its nodes and arcs are fixed, and weights are read afresh."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from _timely_graphs import NAME
from graphs.backend.arrays.direction import HOPS, Direction
from graphs.backend.arrays.lengths import Lengths, decline
from graphs.backend.patience import Backoff
from graphs.backend.views import is_view, underlying
from graphs.compiled import F64s
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import at_least
from graphs.structures.networkx_arcs import NetworkxArcs, objects

_WORK_FOR_A_THREAD = 1 << 22  # searches times arcs, which take about as long as it does to start one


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
