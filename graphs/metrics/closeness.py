"""Closeness centrality (Bavelas, 1950), plain and harmonic (Marchiori and Latora, 2000).

Both follow from the totals in `distances.py`. As in igraph, plain closeness counts only the vertices that are reached.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphs.compiled import F64s
from graphs.errors import InputError
from graphs.metrics.distances import Distances, all_distances
from graphs.modes import Mode


def closeness(
    graph: Any,
    weight: Any = None,
    harmonic: bool = False,
    mode: Mode = "out",
    workers: int = 1,
    *,
    ignore: Iterable[Any] | None = None,
    progress: bool = False,
) -> F64s:
    """For each vertex, by index, 1 over its mean distance to the vertices that it reaches: NaN if there is none.

    >>> closeness([(0, 1), (1, 2)], weight=[1, 2])
    array([0.5, 0.5, nan])

    `harmonic`: instead the mean of 1 / distance over all other vertices, to which an unreached one adds 0.
    `mode`: follow the edges ("out"), go against them ("in"), or ignore their direction ("all").
    `weight`, `ignore`, `progress`: as for `betweenness`.
    """
    if harmonic not in (True, False):  # as it stands where `eccentricity` has its mode
        raise InputError(f"harmonic must be True or False, not {harmonic!r}")
    distances = all_distances("closeness", graph, weight, mode, workers, ignore, progress)
    return closeness_of(distances, harmonic)


def closeness_of(distances: Distances, harmonic: bool) -> F64s:
    if harmonic:
        return distances.harmonic / max(1, int(distances.kept.sum()) - 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(distances.kept, distances.reached / distances.sum, 0.0)
