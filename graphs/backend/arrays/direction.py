"""A graph's arcs in one direction, and searches along them that list nodes in NetworkX's order."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from graphs.backend.arrays.lengths import Lengths
from graphs.backend.patience import Backoff
from graphs.compiled import I64s, U32s
from graphs.metrics.traversal.first_come import FirstCome, Reached
from graphs.structures.networkx_arcs import NetworkxArcs, Objects

HOPS: Any = object()
"""In place of the name of a weight. For Dijkstra's functions, None is a name like any other."""

_FEWEST_WORTH_REACHING = 100  # nodes, below which NetworkX's search takes less than our call


class Direction:
    def __init__(self, arcs: NetworkxArcs, backoff: Backoff) -> None:
        self.arcs, self._backoff = arcs, backoff
        self._lengths: dict[Hashable, Lengths] = {}

    def lengths(self, weight: Hashable) -> Lengths:
        """As they are now."""
        known = self._lengths.get(weight)
        if known is None or not known.are_current():
            self._backoff.note(was_worth_it=False)  # as it stays, if they are declined
            known = self._lengths[weight] = Lengths(self._attributes, self.firsts, weight)
            self._backoff.note(was_worth_it=True)
        return known

    def search(self, sources: Sequence[int], weight: Hashable, cutoff: float = math.inf) -> Reached:
        """From the nearest of `sources`. It takes time only for what it reaches, even to check the weights."""
        roots = np.array(sources, np.uint32)
        known = self._lengths.get(weight)
        reached = self._search(roots, known or self._current(weight), cutoff)
        if known and not known.are_current(self._edges_out_of(reached.vertices)):
            reached = self._search(roots, self.lengths(weight), cutoff)
        self._backoff.note(len(reached.vertices) >= _FEWEST_WORTH_REACHING)
        return reached

    def search_each(
        self, sources: Sequence[int], weight: Hashable, cutoff: float = math.inf
    ) -> Iterator[Reached]:
        """The weights are read, or declined, at once."""
        if len(sources) == 1:
            return iter([self.search(sources, weight, cutoff)])
        lengths = self._current(weight)
        return (self._search(np.array([source], np.uint32), lengths, cutoff) for source in sources)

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

    def _current(self, weight: Hashable) -> Lengths | None:
        return None if weight is HOPS else self.lengths(weight)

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
