"""Brandes's algorithm by hops from 32 sources at once, a SIMD lane each.

The search is multi-source BFS (Then et al., 2014): a vertex's state is a mask with a bit for each source. A
*step* is an arc with the lanes for which it leads one level deeper. Sources that lie close together share most
steps, which is the gain. The sums are those of `one_source`.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, ZERO, F64s, U32s, U64s, kernel, u64
from graphs.compiled.lanes import LANES, add_row, larger, new_table, only, read, splat, total, write
from graphs.metrics.brandes.reduction import ReducedGraph

F32s = Annotated[NDArray[np.float32], "float32[::1]"]

STEPS_PER_ARC = 4  # a search that needs more fills so few lanes that one source at a time is as fast
MOST_PATHS = (
    2.0**24
)  # counts are float32, of which twice as many fit in the cache. It holds every int up to this
_HALF = u64(32)  # a step, or a visit, is one word: the arc or the vertex above, and the mask below
_MASK = u64(2**32 - 1)


class ManySources:
    """One worker's state for searches over one graph."""

    def __init__(self, graph: ReducedGraph) -> None:
        nodes = graph.core.nodes
        self._graph = graph
        self._tables = new_table(nodes, np.float32), new_table(nodes, np.float64)
        self._seen, self._arriving, self._level, self._reached = np.zeros((4, nodes + 1), np.uint32)
        self._steps = np.empty(STEPS_PER_ARC * len(graph.core.heads) + 1, np.uint64)

    @staticmethod
    def bytes_needed(graph: ReducedGraph) -> int:
        return (12 * LANES + 16) * graph.core.nodes + 8 * STEPS_PER_ARC * len(graph.core.heads)

    def add(self, sources: U32s, scores: F64s, arc_scores: F64s) -> bool:
        """Add the dependencies of up to `LANES` distinct sources, or add nothing and return False."""
        graph, core, seen = self._graph, self._graph.core, self._seen
        lists = self._level, self._reached, self._steps
        count, steps = list_steps(
            core.starts, core.heads, graph.cutoff, sources, seen, self._arriving, *lists
        )
        reached, weights = self._reached[:count], np.zeros(LANES)
        weights[: len(sources)] = graph.as_source[sources]
        found = core.tails, core.heads, sources, reached, seen, self._steps[:steps]
        is_added = steps < len(self._steps) and add_dependencies(
            *found, weights, graph.as_target, *self._tables, scores, arc_scores
        )
        seen[reached] = 0
        return is_added


@kernel
def list_steps(
    starts: U64s,
    heads: U32s,
    cutoff: float,
    sources: U32s,
    seen: U32s,
    arriving: U32s,
    level: U32s,
    reached: U32s,
    steps: U64s,
) -> tuple[int, int]:
    """List the vertices reached, and the steps by depth. Returns both lengths, the second `len(steps)` if it is full.

    Branches on the data would be mispredicted, so a list is grown by writing its next entry regardless and
    advancing by 0 or 1.
    """
    for lane in range(len(sources)):
        level[lane], arriving[sources[lane]] = sources[lane], 1 << lane
    width, count, step_count, depth, has_room = u64(len(sources)), ZERO, ZERO, 0, True
    while width:
        for vertex in level[:width]:
            reached[count] = vertex
            count += u64(seen[vertex] == 0)
            seen[vertex] |= arriving[vertex]
        first_step, depth = step_count, depth + 1
        for vertex in level[:width]:
            mask, arriving[vertex] = arriving[vertex], 0
            first, last = starts[vertex], starts[vertex + ONE]
            has_room &= step_count + last - first < u64(len(steps))
            for arc in range(first, last if has_room and depth <= cutoff else first):
                fresh = u64(mask & ~seen[heads[arc]])
                steps[step_count] = arc << _HALF | fresh
                step_count += u64(fresh != ZERO)
        if not has_room:
            return count, u64(len(steps))

        # A large level is listed afterwards, in vertex order, so that the next one reads memory in order.
        width = ZERO
        if step_count - first_step > u64(len(arriving) // 4):
            for step in steps[first_step:step_count]:
                arriving[heads[step >> _HALF]] |= step & _MASK
            for each in range(len(arriving) - 1):
                level[width] = each
                width += u64(arriving[each] != 0)
        else:
            for step in steps[first_step:step_count]:
                level[width] = head = heads[step >> _HALF]
                width += u64(arriving[head] == 0)
                arriving[head] |= step & _MASK
    return count, step_count


@kernel
def add_dependencies(
    tails: U32s,
    heads: U32s,
    sources: U32s,
    reached: U32s,
    seen: U32s,
    steps: U64s,
    source_weights: F64s,
    as_target: F64s,
    paths: F32s,
    shares: F64s,
    scores: F64s,
    arc_scores: F64s,
) -> bool:
    """Count paths along the steps and share them back, unless a count is not exact. Leaves `paths` zero."""
    for lane in range(len(sources)):
        paths[sources[lane] * LANES + lane] = 1
        seen[sources[lane]] ^= 1 << lane  # it is no target of its own paths, nor between their ends
    for step in steps:
        add_row(paths, heads[step >> _HALF], tails[step >> _HALF], step)

    most_paths, per_source = splat(0.0), read(source_weights, ZERO)
    for vertex in reached:
        count = read(paths, vertex)
        most_paths = larger(most_paths, count)
        write(shares, vertex, only(seen[vertex], per_source * splat(as_target[vertex]) / count))
    is_exact: bool = total(most_paths) < MOST_PATHS

    for back in range(len(steps) - 1 if is_exact else -1, -1, -1):
        step = steps[u64(back)]
        tail, head = tails[step >> _HALF], heads[step >> _HALF]
        add_row(shares, tail, head, step)
        if len(arc_scores):
            arc_scores[step >> _HALF] += total(only(step, read(paths, tail) * read(shares, head)))
    for vertex in reached:
        count = read(paths, vertex)
        if is_exact:
            own = per_source * splat(as_target[vertex]) / count
            scores[vertex] += total(only(seen[vertex], count * (read(shares, vertex) - own)))
        write(paths, vertex, splat(0.0))
    return is_exact


KERNELS = (list_steps, add_dependencies)
