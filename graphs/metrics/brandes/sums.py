"""Brandes's sums (2001): the scores of a reduced graph, as the sum of its sources' dependencies.

A search lists the *steps*, which are the arcs on shortest paths, with those into a vertex before those out of it. A
pass forwards counts the paths to each vertex. A pass backwards gives each vertex its *share*: what one path to it
carries on, to itself as a target and to all beyond. Paths times share, less its own, is its dependency.

Counts must be exact or very nearly so, however many paths there are. So a run is tried in lanes of float32, then in
lanes of float64, and then source by source, and a way whose counts grow too large adds nothing. Source by source,
counts are plain floats unless one passes `STRIDE`. Then a vertex has `paths * 2**exponent` shortest paths. Each
has its own exponent, since one level can hold counts as far apart as 1 and 2**1100.
"""

import functools
import math
from abc import ABC, abstractmethod
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, ZERO, F64s, I32s, Kernel, U32s, inline, kernel, load, u64
from graphs.compiled.bits import unpacked
from graphs.compiled.lanes import (
    LANES,
    add_row,
    larger,
    largest,
    new_table,
    only,
    prefetch_row,
    read,
    splat,
    total,
    write,
)
from graphs.metrics.brandes.reduction import ReducedGraph, Scores, Weights
from graphs.metrics.measure import OverSources
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.one_source import Paths, one_by_one
from graphs.metrics.traversal.runs import (
    Attempt,
    RunByHops,
    RunByLength,
    RunPaths,
    RunSearch,
    keep_steps,
    list_steps,
    relax_lanes,
)
from graphs.progress import Progress

F32s = Annotated[NDArray[np.float32], "float32[::1]"]

SHIFT = 512  # exponents move in strides this long, so that neighbours nearly always have the same one
STRIDE = 2.0**SHIFT
_STEPS_AHEAD, _ROWS_AHEAD = 24, 8  # how early to ask for a row: the tables outgrow the nearer caches


def load_kernels(is_weighted: bool) -> None:
    """Those of the first attempt. The others are compiled only for a graph that needs them."""
    load(*(ManyByLength if is_weighted else ManyByHops).KERNELS)


def ordered_scores(
    graph: ReducedGraph, for_edges: bool, over_sources: OverSources, progress: Progress
) -> Scores | None:
    """The scores of vertices, and of edges if asked, over ordered pairs. Collective: only worker 0 gets them."""
    parts = over_sources(
        DependencySum(graph, for_edges, over_sources.team.peers), graph.sources, LANES, progress
    )
    return graph.scores(*np.split(np.sum(parts, axis=0), [graph.core.nodes])) if parts else None


class DependencySum:
    """One worker's sum. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, graph: ReducedGraph, for_edges: bool, peers: int) -> None:
        self.totals = np.zeros(graph.core.nodes + for_edges * len(graph.core.heads))
        self._graph = graph
        self._scores = Scores(*np.split(self.totals, [graph.core.nodes]))
        ways: list[type[ManySources]] = [ManyByHops, ManyByLength]
        self._attempts, needed = [], 0
        for way in ways[1:] if graph.core.is_weighted else ways:
            needed += way.bytes_needed(graph.core) * peers
            self._attempts.append(Attempt(functools.partial(way, graph, self._scores), needed))

    def add(self, run: U32s) -> None:
        if not any(attempt.adds(run) for attempt in self._attempts):
            self._one.add(run)

    @functools.cached_property
    def _one(self) -> "OneSource":
        return OneSource(self._graph, self._scores)


class OneSource:
    """One worker's state for one source at a time: for sources that share little, and any number of paths."""

    def __init__(self, graph: ReducedGraph, scores: Scores) -> None:
        self._weights, self._scores = graph.weights, scores
        self._search = one_by_one(graph.core, graph.cutoff)
        self._memory = np.empty((3, self._search.places))

    def add(self, sources: U32s) -> None:
        paths, own, onward = self._memory
        for found in self._search.paths_from(sources):
            if not add_if_paths_are_few(found, self._weights, paths, own, onward, self._scores):
                exponent = np.zeros(len(found.reached), np.int32)
                add_with_exponents(found, self._weights, paths, exponent, onward, self._scores)


@kernel
def add_if_paths_are_few(
    found: Paths, weights: Weights, paths: F64s, own: F64s, shares: F64s, sums: Scores
) -> bool:
    """Count paths along the steps and share them back, unless a count passes `STRIDE`.

    A place's share is what each path to it carries: its `own` as a target, and the shares of all that it leads to.
    """
    bounds, reached, _, steps, arcs = found
    (as_source, as_target), (scores, arc_scores) = weights, sums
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
    found: Paths, weights: Weights, paths: F64s, exponent: I32s, dependency: F64s, sums: Scores
) -> None:
    """The same, for any count. `exponent` must be zero."""
    bounds, reached, _, steps, arcs = found
    (as_source, as_target), (scores, arc_scores) = weights, sums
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


@kernel
def add_dependencies(
    sources: int,
    found: RunPaths,
    source_weights: F64s,
    as_target: F64s,
    too_many: float,
    paths: F32s,
    shares: F64s,
    sums: Scores,
) -> bool:
    """Count paths along the steps and share them back, unless there are `too_many`. Leaves `paths` zero."""
    reached, seen, steps, rows, tails, heads = found
    scores, arc_scores = sums
    for lane in range(sources):
        paths[rows[lane] * LANES + lane] = 1
        seen[reached[lane]] ^= 1 << lane  # it is no target of its own paths, nor between their ends
    for at in range(len(steps)):
        later, _ = unpacked(steps[u64(min(at + _STEPS_AHEAD, len(steps) - 1))])
        prefetch_row(paths, heads[later])
        arc, mask = unpacked(steps[at])
        add_row(paths, heads[arc], tails[arc], mask)

    most_paths, per_source = splat(0.0), read(source_weights, ZERO)
    for at, vertex in enumerate(reached):
        row = _row_with_prefetch(rows, at, paths, shares)
        count = read(paths, row)
        most_paths = larger(most_paths, count)
        write(shares, row, only(seen[vertex], per_source * splat(as_target[vertex]) / count))
    are_few: bool = largest(most_paths) < too_many

    left = u64(len(steps) if are_few else 0)
    while left:
        tail = tails[unpacked(steps[left - ONE])[0]]
        share = read(shares, tail)  # in registers, while the steps have this tail
        while left:
            arc, mask = unpacked(steps[left - ONE])
            if tails[arc] != tail:
                break
            onward = only(mask, read(shares, heads[arc]))
            share, left = share + onward, left - ONE
            if len(arc_scores):
                arc_scores[arc] += total(read(paths, tail) * onward)
        write(shares, tail, share)
    for at, vertex in enumerate(reached):
        row = _row_with_prefetch(rows, at, paths, shares)
        count = read(paths, row)
        if are_few:
            own = per_source * splat(as_target[vertex]) / count
            scores[vertex] += total(only(seen[vertex], count * (read(shares, row) - own)))
        write(paths, row, splat(0.0))
    return are_few


@inline
def _row_with_prefetch(rows: U32s, at: int, paths: NDArray[Any], shares: F64s) -> int:
    later = rows[u64(min(at + _ROWS_AHEAD, len(rows) - 1))]
    prefetch_row(paths, later)
    prefetch_row(shares, later)
    return u64(rows[u64(at)])


add_wide_dependencies = add_dependencies.variant("add_wide_dependencies", paths=F64s)


class ManySources(ABC):
    """One worker's state for the sums of a whole run at once, a SIMD lane for each source."""

    KERNELS: ClassVar[tuple[Kernel[..., Any], ...]]
    _ADD: ClassVar[Kernel[..., bool]]
    _TOO_MANY_PATHS: ClassVar[float]
    _search: RunSearch
    _paths: NDArray[Any]
    _shares: F64s

    def __init__(self, graph: ReducedGraph, scores: Scores) -> None:
        self._graph, self._scores = graph, scores

    @staticmethod
    @abstractmethod
    def bytes_needed(core: Adjacency) -> int: ...

    def __call__(self, run: U32s) -> bool:
        """Add the dependencies of a run to the scores, or add nothing and return False."""
        if (found := self._search.paths_from(run)) is None:
            return False
        graph, as_source = self._graph, np.zeros(LANES)
        as_source[: len(run)] = graph.weights.as_source[run]
        counting = self._TOO_MANY_PATHS, self._paths, self._shares
        return self._ADD(len(run), found, as_source, graph.weights.as_target, *counting, self._scores)


class ManyByHops(ManySources):
    """For shallow graphs. Counts are float32, as twice as many fit in the cache."""

    KERNELS = (list_steps, add_dependencies)
    _ADD = add_dependencies
    _TOO_MANY_PATHS = 2.0**24  # a float32 holds every int up to this

    def __init__(self, graph: ReducedGraph, scores: Scores) -> None:
        super().__init__(graph, scores)
        self._search = RunByHops(graph.core, graph.cutoff)
        self._paths = new_table(graph.core.nodes, np.float32)
        self._shares = new_table(graph.core.nodes, np.float64)

    @staticmethod
    def bytes_needed(core: Adjacency) -> int:
        return RunByHops.bytes_needed(core) + 12 * LANES * core.nodes


class ManyByLength(ManySources):
    """For lengths, and for deep graphs without."""

    KERNELS = (relax_lanes, keep_steps, add_wide_dependencies)
    _ADD = add_wide_dependencies
    _TOO_MANY_PATHS = STRIDE

    def __init__(self, graph: ReducedGraph, scores: Scores) -> None:
        super().__init__(graph, scores)
        self._search = search = RunByLength(graph.core, graph.cutoff)
        self._paths = new_table(graph.core.nodes, np.float64)
        self._shares = search.distances  # which are not needed once the steps are listed

    @staticmethod
    def bytes_needed(core: Adjacency) -> int:
        return RunByLength.bytes_needed(core) + 8 * LANES * core.nodes
