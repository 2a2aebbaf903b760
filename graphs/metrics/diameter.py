"""How far apart vertices are: each one's eccentricity, the diameter and the mean distance."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dataflow import Worker
from graphs.compiled import F64s
from graphs.metrics.common.calls import compute
from graphs.metrics.distances.bounds import Bounds
from graphs.metrics.distances.totals import AllDistances, all_distances
from graphs.modes import Mode
from graphs.progress import Progress
from graphs.structures.edges import EdgeArrays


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
    return compute(
        "diameter",
        graph,
        weight,
        workers,
        progress,
        lambda edges, show: Diameter(edges, ignore, workers, show),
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
    """A checked and planned computation, ready to run on `workers` workers of this machine."""

    def __init__(
        self, edges: EdgeArrays, ignore: Iterable[Any] | None, workers: int, progress: Progress
    ) -> None:
        self._rest, self._longest = AllDistances(edges, ignore, "out", workers), 0.0
        self._undecided = self._rest.graph.sources
        if not edges.directed:
            bounds = Bounds(self._rest.graph, lambda: progress(0))
            self._undecided, self._longest = bounds.undecided(), bounds.longest

    def run(self, worker: Worker | None, progress: Progress) -> float | None:
        if (distances := self._rest.of_searches_from(self._undecided, worker, progress)) is None:
            return None
        return as_diameter(distances.farthest[distances.kept].clip(self._longest), self._rest.is_weighted)


def as_diameter(farthest: F64s, is_weighted: bool) -> float:
    if not len(farthest):
        return np.nan
    return float(farthest.max()) if is_weighted else int(farthest.max())
