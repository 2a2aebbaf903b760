"""A graph's arcs in one direction, and searches along them that list nodes in NetworkX's order."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from graphs.backend.arrays.lengths import Lengths
from graphs.backend.patience import Backoff
from graphs.backend.views import is_view
from graphs.compiled import I64s, U32s
from graphs.metrics.traversal.first_come import FirstCome, Reached
from graphs.structures.networkx_arcs import NetworkxArcs, Objects

HOPS: Any = object()
"""In place of the name of a weight. For Dijkstra's functions, None is a name like any other."""


class Outdated(Exception):
    """The graph has other edges. NetworkX empties its cache only once a call like `add_edges_from` has ended well."""


class Direction:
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
