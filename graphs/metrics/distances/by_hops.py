"""Totals of hop distances, from 512 sources at once, a bit each (Then et al., 2014).

A vertex counts the sources that arrive at each depth, so what is totalled is the distances *to* it.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, ZERO, U8s, U32s, U64s, kernel, u64
from graphs.compiled.bitsets import Bitsets, new_bitsets, take_new, unite
from graphs.metrics.traversal.adjacency import Adjacency

Totals = Annotated[NDArray[np.float64], "float64[:, ::1]"]
COUNT, SUM, HARMONIC, FARTHEST = range(4)  # the columns of a vertex's totals


class HopTotals:
    """One worker's totals."""

    def __init__(self, graph: Adjacency) -> None:
        self.totals = np.zeros((graph.nodes, 4))
        self._graph = graph
        sets = [new_bitsets(graph.nodes + 1) for _ in range(3)]
        marks, lists = np.zeros((2, graph.nodes), np.uint8), np.empty((3, graph.nodes + 1), np.uint32)
        self._memory: list[NDArray[Any]] = [*sets, *marks, *lists, self.totals]

    def add(self, run: U32s) -> None:
        graph = self._graph
        add_hops(graph.starts, graph.heads, run, *self._memory)


@kernel
def add_hops(
    starts: U64s,
    heads: U32s,
    sources: U32s,
    seen: Bitsets,
    arriving: Bitsets,
    fresh: Bitsets,
    is_offered: U8s,
    is_reached: U8s,
    level: U32s,
    offered: U32s,
    reached: U32s,
    totals: Totals,
) -> None:
    """`fresh` is by position in `level`, and the other sets by vertex. Leaves those, and the marks, empty."""
    for bit in range(len(sources)):
        offered[bit] = sources[bit]
        arriving[sources[bit], bit >> 6] = ONE << u64(bit & 63)
    offers, count, depth = u64(len(sources)), ZERO, 0.0
    while offers:
        width = arcs = ZERO
        counts, closeness = (1.0, 1 / depth) if depth else (0.0, 0.0)
        for each in range(offers):
            vertex = u64(offered[each])
            is_offered[vertex] = 0
            arrivals = take_new(arriving, vertex, seen, vertex, fresh, width)
            if arrivals:
                totals[vertex, COUNT] += arrivals * counts
                totals[vertex, SUM] += arrivals * depth
                totals[vertex, HARMONIC] += arrivals * closeness
                totals[vertex, FARTHEST] = max(totals[vertex, FARTHEST], depth)
                level[width] = reached[count] = vertex
                width += ONE
                arcs += starts[vertex + ONE] - starts[vertex]
                count += u64(is_reached[vertex] == 0)
                is_reached[vertex] = 1

        # A large level is listed afterwards, in vertex order, so that the next one reads memory in order.
        offers, is_large = ZERO, arcs > u64(len(is_offered))
        for each in range(width):
            vertex = u64(level[each])
            for arc in range(starts[vertex], starts[vertex + ONE]):
                head = heads[arc]
                unite(arriving, head, fresh, each)
                if not is_large and not is_offered[head]:
                    is_offered[head], offered[offers] = 1, head
                    offers += ONE
        if is_large:
            offers = u64(len(is_offered))
            for each in range(offers):
                offered[each] = each
        depth += 1
    for each in range(count):
        is_reached[reached[each]] = 0
        for word in range(seen.shape[1]):
            seen[reached[each], word] = 0
