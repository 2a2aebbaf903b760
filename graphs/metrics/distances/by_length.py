"""Totals of weighted distances. As by hops, what a vertex totals is the distances *to* it."""

import functools
from collections.abc import Callable

import numpy as np

from graphs.compiled import ONE, F64s, U32s, U64s, kernel, u64
from graphs.compiled.intrinsics import count_ones
from graphs.compiled.lanes import at_most, largest, only, read, splat, total
from graphs.metrics.common.attempts import Attempt
from graphs.metrics.distances.by_hops import COUNT, FARTHEST, HARMONIC, SUM, Totals
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.dijkstra import Dijkstra
from graphs.metrics.traversal.run_by_length import RunByLength


class LengthTotals:
    """One worker's totals. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, graph: Adjacency, peers: int) -> None:
        self.totals = np.zeros((graph.nodes, 4))
        needed = RunByLength.bytes_needed(graph) * peers
        self._at_once = Attempt(functools.partial(_adding_runs, graph, self.totals), needed)
        self._one_by_one = functools.cache(functools.partial(Dijkstra, graph, lists_steps=False))

    def add(self, run: U32s) -> None:
        if not self._at_once.adds(run):
            for paths in self._one_by_one().paths_from(run):
                add_places(paths.bounds, paths.reached, paths.distances, self.totals)


def _adding_runs(graph: Adjacency, totals: Totals) -> Callable[[U32s], bool]:
    search = RunByLength(graph, lists_steps=False)

    def add(run: U32s) -> bool:
        if paths := search.paths_from(run):
            add_lanes(run, paths.reached, paths.seen, search.distances, totals)
        return paths is not None

    return add


@kernel
def add_lanes(sources: U32s, reached: U32s, seen: U32s, distances: F64s, totals: Totals) -> None:
    """A distance of zero adds nothing to the harmonic sum, as in networkx."""
    for lane in range(len(sources)):
        seen[sources[lane]] ^= 1 << lane
    for row, vertex in enumerate(reached):
        distance = only(seen[vertex], read(distances, u64(row)))
        totals[vertex, COUNT] += count_ones(u64(seen[vertex]))
        totals[vertex, SUM] += total(distance)
        totals[vertex, HARMONIC] += total(only(~at_most(distance, splat(0.0)), splat(1.0) / distance))
        totals[vertex, FARTHEST] = max(totals[vertex, FARTHEST], largest(distance))


@kernel
def add_places(bounds: U64s, reached: U32s, distances: F64s, totals: Totals) -> None:
    for search in range(len(bounds) - 1):
        for place in range(bounds[search] + ONE, bounds[search + 1]):
            vertex, distance = reached[place], distances[place]
            totals[vertex, COUNT] += 1
            totals[vertex, SUM] += distance
            totals[vertex, HARMONIC] += 1 / distance if distance else 0.0
            totals[vertex, FARTHEST] = max(totals[vertex, FARTHEST], distance)
