"""Totals of weighted distances. Unlike by hops, what a vertex totals is the distances *from* it.

So a path's lengths are added from its start, and round as in any search from one root.
"""

import functools
from collections.abc import Callable

import numpy as np

from graphs.compiled import ONE, F64s, U32s, U64s, kernel, u64
from graphs.compiled.lanes import LANES, at_most, larger, new_table, only, read, splat, write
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
                total_places(paths.bounds, paths.reached, paths.distances, self.totals)


def _adding_runs(graph: Adjacency, totals: Totals) -> Callable[[U32s], bool]:
    search, by_lane = RunByLength(graph, lists_steps=False), new_table(4, np.float64)

    def add(run: U32s) -> bool:
        if paths := search.paths_from(run):
            total_lanes(run, paths.reached, paths.seen, search.distances, by_lane)
            totals[run] = by_lane.reshape(4, LANES).T[: len(run)]
        return paths is not None

    return add


@kernel
def total_lanes(sources: U32s, reached: U32s, seen: U32s, distances: F64s, totals: F64s) -> None:
    """`totals` is a table of lanes. A distance of zero adds nothing to the harmonic sum, as in networkx."""
    for lane in range(len(sources)):
        seen[sources[lane]] ^= 1 << lane
    count = summed = harmonic = farthest = splat(0.0)
    for row, vertex in enumerate(reached):
        distance = only(seen[vertex], read(distances, u64(row)))
        count = count + only(seen[vertex], splat(1.0))
        summed = summed + distance
        harmonic = harmonic + only(~at_most(distance, splat(0.0)), splat(1.0) / distance)
        farthest = larger(farthest, distance)
    write(totals, u64(COUNT), count)
    write(totals, u64(SUM), summed)
    write(totals, u64(HARMONIC), harmonic)
    write(totals, u64(FARTHEST), farthest)


@kernel
def total_places(bounds: U64s, reached: U32s, distances: F64s, totals: Totals) -> None:
    for search in range(len(bounds) - 1):
        source = reached[bounds[search]]
        for distance in distances[bounds[search] + ONE : bounds[search + 1]]:
            totals[source, COUNT] += 1
            totals[source, SUM] += distance
            totals[source, HARMONIC] += 1 / distance if distance else 0.0
            totals[source, FARTHEST] = max(totals[source, FARTHEST], distance)
