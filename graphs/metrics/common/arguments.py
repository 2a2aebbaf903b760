"""Checks that the metrics share, made before any work starts."""

import math
import sys
from numbers import Real
from typing import Any

import numpy as np

from graphs.compiled import Bools
from graphs.errors import InputError
from graphs.memory import require_memory
from graphs.structures.edges import EdgeArrays

_MOST_EDGES = 2**31 - 2**16  # so that arcs, and the lists of them, can be numbered in 32 bits


def checked_cutoff(cutoff: Any) -> float:
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, Real) or isinstance(cutoff, bool) or cutoff < 0 or cutoff != cutoff:
        raise InputError(f"cutoff must be a number of at least 0, or None, not {cutoff!r}")
    return float(cutoff) if cutoff < sys.float_info.max else math.inf


def require_room(edges: EdgeArrays, copies: int, workers: int, per_vertex: int = 100) -> None:
    """Refuse a graph that leaves no room to lay it out `copies` times, and to search it on each worker."""
    count, is_weighted = len(edges.sources), edges.weights is not None
    arcs = count * (1 if edges.directed else 2)
    laid_out = 130 * edges.nodes + (56 + 12 * is_weighted) * arcs
    searched = per_vertex * edges.nodes + (12 + 12 * is_weighted) * arcs
    require_memory(
        copies * laid_out + workers * searched, f"measuring {edges.nodes:,} vertices and {count:,} edges"
    )
    if max(count, edges.nodes // 2) > _MOST_EDGES:
        raise InputError(f"a measure over all roots takes at most {_MOST_EDGES:,} edges")


def require_summable(edges: EdgeArrays) -> None:
    """No distance may overflow, nor the sum of one vertex's."""
    heaviest = 0.0 if edges.weights is None else float(edges.weights.max(initial=0))
    if math.isinf(heaviest * edges.nodes * edges.nodes):
        raise InputError(f"a weight of {heaviest:g} is too large to add up: scale the weights down")


def require_positive(edges: EdgeArrays, kept: Bools) -> None:
    """Where paths are counted. To and fro along an edge of no length, there would be no end of them."""
    if edges.weights is not None:
        zero = np.flatnonzero(edges.weights == 0)
        sources, targets = edges.sources[zero], edges.targets[zero]
        if len(zero := zero[(sources != targets) & kept[sources] & kept[targets]]):
            raise InputError(
                f"the weight of {edges.name_edge(int(zero[0]))} is zero, and betweenness needs positive lengths"
            )
