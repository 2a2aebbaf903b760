"""Brandes's sums over the paths of a run of sources at once, a SIMD lane each. They are those of `one_source`."""

from abc import ABC, abstractmethod
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, ZERO, F64s, Kernel, U32s, U64s, inline, kernel, u64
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
from graphs.compiled.pairs import unpacked
from graphs.metrics.brandes.one_source import STRIDE
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.run_by_hops import RunByHops, list_steps
from graphs.metrics.traversal.run_by_length import RunByLength, keep_steps, relax_lanes
from graphs.metrics.traversal.runs import RunSearch

F32s = Annotated[NDArray[np.float32], "float32[::1]"]

_STEPS_AHEAD, _ROWS_AHEAD = 24, 8  # how early to ask for a row: the tables outgrow the nearer caches


@kernel
def add_dependencies(
    sources: int,
    reached: U32s,
    seen: U32s,
    steps: U64s,
    rows: U32s,
    tails: U32s,
    heads: U32s,
    source_weights: F64s,
    as_target: F64s,
    too_many: float,
    paths: F32s,
    shares: F64s,
    scores: F64s,
    arc_scores: F64s,
) -> bool:
    """Count paths along the steps and share them back, unless there are `too_many`. Leaves `paths` zero.

    The arguments from `reached` to `heads` are a `RunPaths`.
    """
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
    """One worker's state for searches over one graph."""

    KERNELS: ClassVar[tuple[Kernel[..., Any], ...]]
    _ADD: ClassVar[Kernel[..., bool]]
    _TOO_MANY_PATHS: ClassVar[float]
    _search: RunSearch
    _paths: NDArray[Any]
    _shares: F64s

    def __init__(self, graph: ReducedGraph, scores: F64s, arc_scores: F64s) -> None:
        self._graph, self._scores = graph, (scores, arc_scores)

    @staticmethod
    @abstractmethod
    def bytes_needed(core: Adjacency) -> int: ...

    def __call__(self, run: U32s) -> bool:
        """Add the dependencies of a run to the scores, or add nothing and return False."""
        if (found := self._search.paths_from(run)) is None:
            return False
        graph, as_source = self._graph, np.zeros(LANES)
        as_source[: len(run)] = graph.as_source[run]
        counting = self._TOO_MANY_PATHS, self._paths, self._shares
        return self._ADD(len(run), *found, as_source, graph.as_target, *counting, *self._scores)


class ManyByHops(ManySources):
    """For shallow graphs. Counts are float32, as twice as many fit in the cache."""

    KERNELS = (list_steps, add_dependencies)
    _ADD = add_dependencies
    _TOO_MANY_PATHS = 2.0**24  # a float32 holds every int up to this

    def __init__(self, graph: ReducedGraph, scores: F64s, arc_scores: F64s) -> None:
        super().__init__(graph, scores, arc_scores)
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

    def __init__(self, graph: ReducedGraph, scores: F64s, arc_scores: F64s) -> None:
        super().__init__(graph, scores, arc_scores)
        self._search = search = RunByLength(graph.core, graph.cutoff)
        self._paths = new_table(graph.core.nodes, np.float64)
        self._shares = search.distances  # which are not needed once the steps are listed

    @staticmethod
    def bytes_needed(core: Adjacency) -> int:
        return RunByLength.bytes_needed(core) + 8 * LANES * core.nodes
