"""Brandes's sums over the paths of one source at a time: for sources that share little, and any number of paths.

Counts are plain floats unless one passes `STRIDE`. Then a vertex has `paths * 2**exponent` shortest paths. Each
has its own exponent, since one level can hold counts as far apart as 1 and 2**1100.
"""

import math

import numpy as np

from graphs.compiled import ONE, F64s, I32s, U32s, U64s, inline, kernel, u64
from graphs.compiled.pairs import unpacked
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.traversal.breadth_first import BreadthFirst
from graphs.metrics.traversal.dijkstra import Dijkstra

SHIFT = 512  # exponents move in strides this long, so that neighbours nearly always have the same one
STRIDE = 2.0**SHIFT


class OneSource:
    """One worker's state for searches over one graph."""

    def __init__(self, graph: ReducedGraph) -> None:
        self._graph = graph
        self._search = (BreadthFirst if graph.core.lengths is None else Dijkstra)(graph.core, graph.cutoff)
        self._memory = np.empty((3, self._search.places))

    def add(self, sources: U32s, scores: F64s, arc_scores: F64s) -> None:
        """Add the dependencies of `sources`. `arc_scores` is empty if they are not wanted."""
        paths, own, onward = self._memory
        for bounds, reached, _, steps, arcs in self._search.paths_from(sources):
            found = bounds, reached, steps, arcs, self._graph.as_source, self._graph.as_target
            if not add_if_paths_are_few(*found, paths, own, onward, scores, arc_scores):
                add_with_exponents(
                    *found, paths, np.zeros(len(reached), np.int32), onward, scores, arc_scores
                )


@kernel
def add_if_paths_are_few(
    bounds: U64s,
    reached: U32s,
    steps: U64s,
    arcs: U32s,
    as_source: F64s,
    as_target: F64s,
    paths: F64s,
    own: F64s,
    shares: F64s,
    scores: F64s,
    arc_scores: F64s,
) -> bool:
    """Count paths along the steps and share them back, unless a count passes `STRIDE`.

    A place's share is what each path to it carries: its `own` as a target, and the shares of all that it leads to.
    """
    paths[: len(reached)] = 0
    for source in bounds[:-1]:
        paths[source] = 1
    for step in range(u64(len(steps))):
        tail, head = unpacked(steps[step])
        paths[head] += paths[tail]
    for search in range(len(bounds) - 1):
        weight = as_source[reached[bounds[search]]]
        for place in range(bounds[search], bounds[search + 1]):
            if paths[place] > STRIDE:
                return False
            own[place] = shares[place] = weight * as_target[reached[place]] / paths[place]
    for back in range(len(steps) - 1, -1, -1):
        tail, head = unpacked(steps[u64(back)])
        shares[tail] += shares[head]
    for step in range(u64(len(steps) if len(arc_scores) else 0)):
        tail, head = unpacked(steps[step])
        arc_scores[arcs[step]] += paths[tail] * shares[head]
    for search in range(len(bounds) - 1):
        for place in range(bounds[search] + ONE, bounds[search + 1]):
            scores[reached[place]] += paths[place] * (shares[place] - own[place])
    return True


@kernel
def add_with_exponents(
    bounds: U64s,
    reached: U32s,
    steps: U64s,
    arcs: U32s,
    as_source: F64s,
    as_target: F64s,
    paths: F64s,
    exponent: I32s,
    dependency: F64s,
    scores: F64s,
    arc_scores: F64s,
) -> None:
    """The same, for any count. `exponent` must be zero."""
    paths[: len(reached)] = dependency[: len(reached)] = 0
    for source in bounds[:-1]:
        paths[source] = 1
    for step in range(len(steps)):
        tail, head = unpacked(steps[step])
        if paths[tail] > STRIDE:
            paths[tail] /= STRIDE
            exponent[tail] += SHIFT
        if exponent[tail] > exponent[head]:
            paths[head] = _scaled(paths[head], exponent[head] - exponent[tail])
            exponent[head] = exponent[tail]
        paths[head] += _scaled(paths[tail], exponent[tail] - exponent[head])
    search = len(bounds) - 2
    for step in range(len(steps) - 1, -1, -1):
        tail, head = unpacked(steps[step])
        while tail < bounds[search]:
            search -= 1
        own = as_source[reached[bounds[search]]] * as_target[reached[head]]
        flow = _scaled(paths[tail] / paths[head], exponent[tail] - exponent[head]) * (own + dependency[head])
        dependency[tail] += flow
        if len(arc_scores):
            arc_scores[arcs[step]] += flow
    for source in bounds[:-1]:
        dependency[source] = 0
    for place in range(len(reached)):
        scores[reached[place]] += dependency[place]


@inline
def _scaled(value: float, exponent: int) -> float:
    return value if exponent == 0 else math.ldexp(value, exponent)
