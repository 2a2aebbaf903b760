"""Brandes's algorithm from 32 sources at once, a SIMD lane each.

The search is multi-source BFS (Then et al., 2014): a vertex's state is a mask with a bit for each source. A
*visit* is a vertex with the lanes that reach it at one depth. A *step* is an edge with the lanes for which
it leads one level deeper. Sources that lie close together share most visits and steps, which is the gain.

Branches on the data would be mispredicted, so a list is grown by writing its next entry regardless and
advancing by 0 or 1.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.lanes import LANES, larger, new_table, read, splat, total, where, write
from graphs.metrics.brandes.reduction import ReducedGraph

Table = NDArray[Any]
F32s = Annotated[NDArray[np.float32], "float32[::1]"]
Rows = Annotated[NDArray[np.uint32], "uint32[:, ::1]"]
VERTEX, MASK, HEAD = 0, 1, 2  # the columns of a visit, and of a step, whose `VERTEX` is its tail

# A search that needs more than this fills so few lanes that one source at a time is as fast.
VISITS_PER_VERTEX = 8
STEPS_PER_ARC = 4
MOST_NARROW_PATHS = 2.0**24  # float32 holds every int up to this
MOST_WIDE_PATHS = 1e290  # neither this count nor its reciprocal loses precision


class ManySources:
    """One worker's state for searches over one graph.

    Path counts start as float32, of which twice as many fit in the cache. Once a search cannot show that
    they stayed exact, they move to float64 for good. So the scores are the same either way.
    """

    def __init__(self, graph: ReducedGraph) -> None:
        nodes = len(graph.weight)
        self._graph = graph
        self._paths, self._shares = new_table(nodes, np.float32), new_table(nodes, np.float64)
        self._seen, self._arriving = np.zeros((2, nodes), np.uint32)
        self._visits = np.empty(((VISITS_PER_VERTEX + 1) * nodes + 1, 2), np.uint32)
        self._steps = np.zeros((STEPS_PER_ARC * len(graph.heads) + 2, 3), np.uint32)

    @staticmethod
    def bytes_needed(graph: ReducedGraph) -> int:
        per_vertex = 12 * LANES + 8 + 8 * (VISITS_PER_VERTEX + 1)
        return per_vertex * len(graph.weight) + 12 * STEPS_PER_ARC * len(graph.heads)

    def add(self, sources: U32s, scores: F64s) -> bool:
        """Add the dependencies of up to `LANES` distinct sources, or add nothing and return False."""
        graph, paths, visits, steps = self._graph, self._paths, self._visits, self._steps
        narrow = paths is not self._shares
        visit_count, step_count, most_paths = (count_narrow if narrow else count_wide)(
            graph.starts, graph.heads, sources, paths, self._seen, self._arriving, visits, steps
        )
        complete = most_paths < (MOST_NARROW_PATHS if narrow else MOST_WIDE_PATHS)
        if complete:
            source_weights = np.zeros(LANES)
            source_weights[: len(sources)] = graph.weight[sources]
            lists = visits[len(sources) : visit_count], steps[:step_count]
            (share_narrow if narrow else share_wide)(
                *lists, graph.weight, source_weights, paths, self._shares, scores
            )
        self._forget(visits[:visit_count, VERTEX])
        if narrow and most_paths >= MOST_NARROW_PATHS:
            self._paths = self._shares
            self._paths.fill(0)
            return self.add(sources, scores)
        return complete

    def _forget(self, visited: U32s) -> None:
        """Clear only what a search touched, where that is little: a small component in a large graph."""
        touched = visited if len(visited) < len(self._seen) // 2 else slice(None)
        self._paths.reshape(-1, LANES)[touched] = self._seen[touched] = 0


@kernel
def count_narrow(
    starts: U64s,
    heads: U32s,
    sources: U32s,
    paths: F32s,
    seen: U32s,
    arriving: U32s,
    visits: Rows,
    steps: Rows,
) -> tuple[int, int, float]:
    return _count_paths(starts, heads, sources, paths, seen, arriving, visits, steps)


@kernel
def count_wide(
    starts: U64s,
    heads: U32s,
    sources: U32s,
    paths: F64s,
    seen: U32s,
    arriving: U32s,
    visits: Rows,
    steps: Rows,
) -> tuple[int, int, float]:
    return _count_paths(starts, heads, sources, paths, seen, arriving, visits, steps)


@kernel
def share_narrow(
    visits: Rows, steps: Rows, weight: F64s, source_weights: F64s, paths: F32s, shares: F64s, scores: F64s
) -> None:
    _add_dependencies(visits, steps, weight, source_weights, paths, shares, scores)


@kernel
def share_wide(
    visits: Rows, steps: Rows, weight: F64s, source_weights: F64s, paths: F64s, shares: F64s, scores: F64s
) -> None:
    _add_dependencies(visits, steps, weight, source_weights, paths, shares, scores)


KERNELS = (count_narrow, count_wide, share_narrow, share_wide)


@inline
def _count_paths(
    starts: U64s,
    heads: U32s,
    sources: U32s,
    paths: Table,
    seen: U32s,
    arriving: U32s,
    visits: Rows,
    steps: Rows,
) -> tuple[int, int, float]:
    """Count shortest paths, listing visits and steps by depth. Step 0 stays empty, as a sentinel.

    Returns the lengths of the lists, and a bound on the counts, which is NaN if a list ran out of room.
    """
    for lane, source in enumerate(sources):
        visits[lane, VERTEX] = source
        visits[lane, MASK] = seen[source] = 1 << lane
        paths[source * LANES + lane] = 1.0
    level, visit_count, step_count = ZERO, u64(len(sources)), ONE
    most_paths = splat(0.0)
    while level < visit_count:
        next_level, first_step = visit_count, step_count
        if visit_count > u64(len(visits) - len(seen) - 1):
            return visit_count, step_count, np.nan
        for visit in range(level, next_level):
            tail, mask = visits[visit, VERTEX], visits[visit, MASK]
            first, last = starts[tail], starts[tail + ONE]
            if step_count + last - first >= u64(len(steps)):
                return visit_count, step_count, np.nan
            most_paths = larger(most_paths, read(paths, tail))
            for arc in range(first, last):
                head = heads[arc]
                fresh = mask & ~seen[head]
                steps[step_count, VERTEX], steps[step_count, HEAD] = tail, head
                steps[step_count, MASK] = fresh
                step_count += u64(fresh != 0)
        visit_count = _take_steps(steps, first_step, step_count, paths, arriving, visits, visit_count)
        for visit in range(next_level, visit_count):
            vertex = visits[visit, VERTEX]
            visits[visit, MASK] = arriving[vertex]
            seen[vertex] |= arriving[vertex]
            arriving[vertex] = 0
        level = next_level
    return visit_count, step_count, total(most_paths)


@inline
def _take_steps(
    steps: Rows, first: U64, last: U64, paths: Table, arriving: U32s, visits: Rows, visit_count: U64
) -> int:
    """Carry path counts along one level's steps, and list the vertices at which they arrive."""
    # A large level is listed afterwards, in vertex order, so that the next one reads memory in order.
    large = last - first > u64(len(arriving) // 4)
    for step in range(first, last):
        tail, mask, head = steps[step, VERTEX], steps[step, MASK], steps[step, HEAD]
        before = read(paths, head)
        write(paths, head, where(mask, before + read(paths, tail), before))
        if not large:
            visits[visit_count, VERTEX] = head
            visit_count += u64(arriving[head] == 0)
        arriving[head] |= mask
    if large:
        for vertex in range(len(arriving)):
            visits[visit_count, VERTEX] = vertex
            visit_count += u64(arriving[vertex] != 0)
    return visit_count


@inline
def _add_dependencies(
    visits: Rows, steps: Rows, weight: F64s, source_weights: F64s, paths: Table, shares: F64s, scores: F64s
) -> None:
    """Go back over the visits, deepest first, each with the steps that it made.

    A lane's share is (weight + dependency) / count, which is all that earlier visits need. So `shares` may be
    `paths` itself, and need not be cleared.
    """
    zero, per_source = splat(0.0), read(source_weights, ZERO)
    visit, step = u64(len(visits)), u64(len(steps) - 1)
    while visit > ZERO:
        visit -= ONE
        vertex, mask = visits[visit, VERTEX], visits[visit, MASK]
        onward = zero
        # Two visits to a vertex share no lane, so the mask tells their steps apart.
        while (steps[step, VERTEX] == vertex) & (steps[step, MASK] & mask != 0):
            onward = where(steps[step, MASK], onward + read(shares, steps[step, HEAD]), onward)
            step -= ONE
        count = read(paths, vertex)
        scores[vertex] += total(where(mask, count * onward * per_source, zero))
        write(shares, vertex, where(mask, onward + splat(weight[vertex]) / count, read(shares, vertex)))
