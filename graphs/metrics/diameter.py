"""How far apart vertices are: each one's eccentricity, the diameter and the mean distance.

All follow from the totals in `distances.py`, but the diameter of an undirected graph is first narrowed down by a few
searches.

A vertex is *open* while it may be an end of a path longer than the longest found. A search from s closes v if
d(v, s), plus the distance from s to the farthest open vertex, is no longer (Takes and Kosters, 2011). Of two open
vertices that are further apart than that, one is more than half as far from s (Crescenzi et al., 2013). So
searches start in turn at the rim, to find long paths, and at the centre, to close vertices. Where that stops
paying, as on a ring or a random graph, the vertices that remain are all searched from.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from graphs.compiled import Bools, F64s, U32s
from graphs.metrics.components import lowest_in_component
from graphs.metrics.distances import AllDistances, all_distances
from graphs.metrics.measure import compute
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.one_source import one_by_one
from graphs.modes import Mode
from graphs.progress import Progress
from graphs.structures.arguments import vertex_mask
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays
from graphs.team import Team

SMALL_COMPONENT = 256  # vertices, for which it costs less to search from all
_PATIENCE = 6  # searches in a row that do not pay
_WORTH_BY_HOPS, _WORTH_BY_LENGTH = 32, 4  # the sources that a search must spare, to pay


def eccentricity(
    graph: Any,
    weight: Any = None,
    mode: Mode = "out",
    workers: int = 1,
    *,
    ignore: Iterable[Any] | None = None,
    progress: bool = False,
) -> F64s:
    """For each vertex, by index, its distance to the farthest vertex that it reaches. Arguments as for `closeness`.

    >>> eccentricity([(0, 1), (1, 2)])
    array([2., 1., 0.])
    """
    return all_distances("eccentricity", graph, weight, mode, workers, ignore, progress).farthest.copy()


def diameter(
    graph: Any,
    weight: Any = None,
    workers: int = 1,
    *,
    ignore: Iterable[Any] | None = None,
    progress: bool = False,
) -> float:
    """The longest finite distance: an int without weights, and NaN if there is no vertex.

    >>> diameter([(0, 1), (1, 2), (3, 4)])
    2
    """
    edges = with_weights(graph, weight)
    ignored = vertex_mask(edges.vertices, ignore, "ignore")
    return compute(
        "diameter", edges, workers, progress, lambda edges, show: Diameter(edges, ignored, workers, show)
    )


def mean_distance(
    graph: Any,
    weight: Any = None,
    workers: int = 1,
    *,
    ignore: Iterable[Any] | None = None,
    progress: bool = False,
) -> float:
    """The mean over the ordered pairs of distinct vertices that a path joins, or NaN if there is no such pair.

    >>> mean_distance([(0, 1), (1, 2), (3, 4)])
    1.25
    """
    return all_distances("mean distance", graph, weight, "out", workers, ignore, progress).mean


class Diameter:
    """A measure, for `workers` workers of this machine."""

    def __init__(self, edges: EdgeArrays, ignored: Bools | None, workers: int, progress: Progress) -> None:
        self._rest, self._longest = AllDistances(edges, ignored, "out", workers), 0.0
        self._undecided = self._rest.graph.sources
        if not edges.directed:
            bounds = Bounds(self._rest.graph, lambda: progress(0))
            self._undecided, self._longest = bounds.undecided(), bounds.longest

    def __call__(self, team: Team) -> float | None:
        if (distances := self._rest.of_searches_from(self._undecided, team)) is None:
            return None
        return as_diameter(distances.farthest[distances.kept].clip(self._longest), self._rest.is_weighted)


def as_diameter(farthest: F64s, is_weighted: bool) -> float:
    if not len(farthest):
        return np.nan
    return float(farthest.max()) if is_weighted else int(farthest.max())


class Bounds:
    def __init__(self, graph: Adjacency, tick: Callable[[], object]) -> None:
        """`tick` is called before each search."""
        self.longest = 0.0
        self._graph, self._tick = graph, tick
        self._search = one_by_one(graph, lists_steps=False)
        self._distance = np.empty(graph.nodes)

    def undecided(self) -> U32s:
        """The diameter is `longest`, or the eccentricity of one of these sources."""
        graph = self._graph
        component = lowest_in_component(graph.nodes, graph.tails, graph.heads)
        sizes = np.bincount(component, minlength=graph.nodes)
        most = (sizes - 1) * (graph.lengths.max(initial=0) if graph.is_weighted else 1.0)
        is_left = sizes[component] <= SMALL_COMPONENT
        large = np.flatnonzero(sizes > SMALL_COMPONENT)
        for lowest in large[np.argsort(-sizes[large])].tolist():
            if most[lowest] > self.longest:
                is_left[self._undecided_around(lowest)] = True
        is_left &= most[component] > self.longest
        return graph.sources[is_left[graph.sources]]

    def _undecided_around(self, start: int) -> U32s:
        members = self._search_from(start).copy()
        at_least, at_most = np.zeros(len(members)), np.full(len(members), np.inf)  # bounds on eccentricity
        is_open, is_left = np.ones((2, len(members)), np.bool_)
        worth = _WORTH_BY_LENGTH if self._graph.is_weighted else _WORTH_BY_HOPS
        source, left, in_vain, from_rim = 0, len(members), 0, False
        while True:
            distance: F64s = self._distance[members]
            farthest = float(distance.max())
            self.longest = max(self.longest, farthest)
            at_least = np.maximum(at_least, np.maximum(distance, farthest - distance))
            at_least[source], is_open[source] = np.inf, False
            at_most = np.minimum(at_most, distance + distance.max(initial=0, where=is_open))
            is_open &= at_most > self.longest
            is_left = min(is_left & is_open, is_open & (2 * distance > self.longest), key=np.count_nonzero)

            left, before = int(np.count_nonzero(is_left)), left
            in_vain = 0 if before - left >= worth else in_vain + 1
            if not left or in_vain == _PATIENCE:
                return members[is_left]
            from_rim = not from_rim
            source = int(
                np.argmax(np.where(is_open, at_most + at_least, -1)) if from_rim else at_least.argmin()
            )
            self._search_from(members[source])

    def _search_from(self, source: int) -> U32s:
        self._tick()
        (paths,) = self._search.paths_from(np.array([source], np.uint32))
        self._distance[paths.reached] = paths.distances
        return paths.reached
