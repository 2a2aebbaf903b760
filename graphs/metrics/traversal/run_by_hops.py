"""Shortest paths by hops from a run of sources, a level at a time: multi-source BFS (Then et al., 2014)."""

import numpy as np

from graphs.compiled import ONE, ZERO, U32s, U64s, kernel, u64
from graphs.compiled.pairs import packed, unpacked
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.runs import RunPaths, RunSearch

STEPS_PER_ARC = 4  # a search that needs more is deep, and its sources share more in a search by length


class RunByHops(RunSearch):
    def __init__(self, graph: Adjacency, cutoff: float) -> None:
        super().__init__(graph, cutoff, STEPS_PER_ARC * len(graph.heads))
        self._arriving, self._level = np.zeros((2, graph.nodes + 1), np.uint32)

    @staticmethod
    def bytes_needed(graph: Adjacency) -> int:
        return 16 * graph.nodes + 8 * STEPS_PER_ARC * len(graph.heads)

    def _search(self, run: U32s) -> RunPaths | None:
        graph, lists = self._graph, (self._level, self._reached, self._steps)
        self._count, steps = list_steps(
            graph.starts, graph.heads, self._cutoff, run, self._seen, self._arriving, *lists
        )
        if steps == len(self._steps):
            return None
        reached = self._reached[: self._count]
        return RunPaths(reached, self._seen, self._steps[:steps], reached, graph.tails, graph.heads)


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
                steps[step_count] = packed(arc, fresh)
                step_count += u64(fresh != ZERO)
        if not has_room:
            return count, u64(len(steps))

        # A large level is listed afterwards, in vertex order, so that the next one reads memory in order.
        width = ZERO
        if step_count - first_step > u64(len(arriving) // 4):
            for step in steps[first_step:step_count]:
                arc, fresh = unpacked(step)
                arriving[heads[arc]] |= fresh
            for each in range(len(arriving) - 1):
                level[width] = each
                width += u64(arriving[each] != 0)
        else:
            for step in steps[first_step:step_count]:
                arc, fresh = unpacked(step)
                level[width] = head = heads[arc]
                width += u64(arriving[head] == 0)
                arriving[head] |= fresh
    return count, step_count
