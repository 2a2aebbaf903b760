"""Shortest paths by hops."""

import math

import numpy as np

from graphs.compiled import ONE, ZERO, F64s, U32s, U64s, kernel, u64
from graphs.compiled.pairs import packed
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.paths import ENOUGH, Search

_UNREACHED = 2**32 - 1


class BreadthFirst(Search):
    def __init__(self, graph: Adjacency, cutoff: float = math.inf) -> None:
        super().__init__(graph)
        self._cutoff = cutoff
        self._place = np.full(graph.nodes, _UNREACHED, np.uint32)

    def _search(self, sources: U32s) -> tuple[int, int]:
        graph = self.graph
        return breadth_first(graph.starts, graph.heads, self._cutoff, sources, self._place, *self._lists)


@kernel
def breadth_first(
    starts: U64s,
    heads: U32s,
    cutoff: float,
    sources: U32s,
    place: U32s,
    bounds: U64s,
    reached: U32s,
    distances: F64s,
    steps: U64s,
    arcs: U32s,
) -> tuple[int, int]:
    searched = count = step_count = ZERO
    while searched < u64(len(sources)) and max(count, step_count) < u64(ENOUGH):
        source, level, depth = sources[searched], count, 0.0
        reached[count], distances[count], place[source] = source, depth, count
        count += ONE
        while level < count and depth + 1 <= cutoff:
            depth += 1
            next_level = count
            for tail in range(level, next_level):
                vertex = u64(reached[tail])
                for arc in range(starts[vertex], starts[vertex + ONE]):
                    head = u64(place[heads[arc]])
                    if head >= next_level:
                        if head == _UNREACHED:
                            head = place[heads[arc]] = count
                            reached[count], distances[count] = heads[arc], depth
                            count += ONE
                        steps[step_count], arcs[step_count] = packed(tail, head), arc
                        step_count += ONE
            level = next_level
        for each in range(bounds[searched], count):
            place[reached[each]] = _UNREACHED
        searched += ONE
        bounds[searched] = count
    return searched, step_count
