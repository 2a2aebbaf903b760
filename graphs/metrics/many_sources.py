"""Brandes's algorithm from 32 sources at once, a SIMD lane each.

The search is multi-source BFS (Then et al., 2014): a vertex's state is a mask with a bit for each source. A
*visit* is a vertex with the lanes that reach it at one depth. A *step* is an edge with the lanes for which
it leads one level deeper. Sources that lie close together share most visits and steps, which is the gain.

Branches on the data would be mispredicted, so a list is grown by writing its next entry regardless and
advancing by 0 or 1.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.metrics.lanes import LANES, new_table, read, splat, total, where, write
from graphs.metrics.plan import Plan

Rows = Annotated[NDArray[np.uint32], "uint32[:, ::1]"]
VERTEX, MASK, HEAD = 0, 1, 2  # the columns of a visit, and of a step, whose `VERTEX` is its tail

# A search that needs more than this fills so few lanes that one source at a time is as fast.
VISITS_PER_VERTEX = 16
STEPS_PER_ARC = 8
MOST_PATHS = 1e290  # neither this count nor its reciprocal loses precision


class ManySources:
    """One worker's state for searches over one plan."""

    def __init__(self, plan: Plan) -> None:
        nodes = len(plan.weight)
        self._plan = plan
        self._table = new_table(nodes)
        self._seen, self._arriving = np.zeros((2, nodes), np.uint32)
        self._visits = np.empty(((VISITS_PER_VERTEX + 1) * nodes + 1, 2), np.uint32)
        self._steps = np.zeros((STEPS_PER_ARC * len(plan.heads) + 2, 3), np.uint32)

    @staticmethod
    def bytes_needed(plan: Plan) -> int:
        per_vertex = 8 * LANES + 8 + 8 * (VISITS_PER_VERTEX + 1)
        return per_vertex * len(plan.weight) + 12 * STEPS_PER_ARC * len(plan.heads)

    def add(self, sources: U32s, scores: F64s) -> bool:
        """Add the dependencies of up to `LANES` distinct sources, or add nothing and return False."""
        plan, table, visits, steps = self._plan, self._table, self._visits, self._steps
        visit_count, step_count, complete = count_paths(
            plan.starts, plan.heads, sources, table, self._seen, self._arriving, visits, steps
        )
        if complete:
            source_weights = np.zeros(LANES)
            source_weights[: len(sources)] = plan.weight[sources]
            beyond_sources = visits[len(sources) : visit_count]
            add_dependencies(beyond_sources, steps[:step_count], plan.weight, source_weights, table, scores)
        if visit_count < len(self._seen):
            forget(visits[:visit_count], table, self._seen)
        else:
            table.fill(0)
            self._seen.fill(0)
        return complete


@kernel
def count_paths(
    starts: U64s,
    heads: U32s,
    sources: U32s,
    paths: F64s,
    seen: U32s,
    arriving: U32s,
    visits: Rows,
    steps: Rows,
) -> tuple[int, int, bool]:
    """Count shortest paths, listing visits and steps by depth. Step 0 stays empty, as a sentinel.

    Returns the lengths of the lists, and False if they ran out of room or a count grew too large.
    """
    for lane, source in enumerate(sources):
        visits[lane, VERTEX] = source
        visits[lane, MASK] = seen[source] = 1 << lane
        paths[source * LANES + lane] = 1.0
    level, visit_count, step_count = ZERO, u64(len(sources)), ONE
    all_paths = splat(0.0)
    while level < visit_count:
        next_level, first_step = visit_count, step_count
        if visit_count > u64(len(visits) - len(seen) - 1):
            return visit_count, step_count, False
        for visit in range(level, next_level):
            tail, mask = visits[visit, VERTEX], visits[visit, MASK]
            first, last = starts[tail], starts[tail + ONE]
            if step_count + last - first >= u64(len(steps)):
                return visit_count, step_count, False
            all_paths = all_paths + read(paths, tail)
            for arc in range(first, last):
                head = heads[arc]
                fresh = mask & ~seen[head]
                steps[step_count, VERTEX], steps[step_count, MASK], steps[step_count, HEAD] = (
                    tail,
                    fresh,
                    head,
                )
                step_count += u64(fresh != 0)
        visit_count = _take_steps(steps, first_step, step_count, paths, arriving, visits, visit_count)
        for visit in range(next_level, visit_count):
            vertex = visits[visit, VERTEX]
            visits[visit, MASK] = arriving[vertex]
            seen[vertex] |= arriving[vertex]
            arriving[vertex] = 0
        level = next_level
    return visit_count, step_count, total(all_paths) < MOST_PATHS


@inline
def _take_steps(
    steps: Rows, first: U64, last: U64, paths: F64s, arriving: U32s, visits: Rows, visit_count: U64
) -> int:
    """Carry path counts along one level's steps, and list the vertices at which they arrive."""
    # A wide level is listed afterwards, in vertex order, so that the next one reads memory in order.
    wide = last - first > u64(len(arriving) // 4)
    for step in range(first, last):
        tail, mask, head = steps[step, VERTEX], steps[step, MASK], steps[step, HEAD]
        before = read(paths, head)
        write(paths, head, where(mask, before + read(paths, tail), before))
        if not wide:
            visits[visit_count, VERTEX] = head
            visit_count += u64(arriving[head] == 0)
        arriving[head] |= mask
    if wide:
        for vertex in range(len(arriving)):
            visits[visit_count, VERTEX] = vertex
            visit_count += u64(arriving[vertex] != 0)
    return visit_count


@kernel
def add_dependencies(
    visits: Rows, steps: Rows, weight: F64s, source_weights: F64s, table: F64s, scores: F64s
) -> None:
    """Go back over the visits, deepest first, each with the steps that it made.

    A lane's path count gives way to (weight + dependency) / count, which is all that earlier visits need.
    """
    zero, per_source = splat(0.0), read(source_weights, ZERO)
    visit, step = u64(len(visits)), u64(len(steps) - 1)
    while visit > ZERO:
        visit -= ONE
        vertex, mask = visits[visit, VERTEX], visits[visit, MASK]
        onward = zero
        # Two visits to a vertex share no lane, so the mask tells their steps apart.
        while (steps[step, VERTEX] == vertex) & (steps[step, MASK] & mask != 0):
            onward = where(steps[step, MASK], onward + read(table, steps[step, HEAD]), onward)
            step -= ONE
        paths = read(table, vertex)
        scores[vertex] += total(where(mask, paths * onward * per_source, zero))
        write(table, vertex, where(mask, onward + splat(weight[vertex]) / paths, paths))


@kernel
def forget(visits: Rows, table: F64s, seen: U32s) -> None:
    """Clear what a search touched, so that a small component costs little in a large graph."""
    for vertex in visits[:, VERTEX]:
        write(table, vertex, splat(0.0))
        seen[vertex] = 0
