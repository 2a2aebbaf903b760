"""Shortest paths by length from a run of sources: label-correcting, with a vector of distances at each vertex.

One scan of a vertex passes on the distances of all lanes, and it is scanned again if any of them changes
(Yanagisawa, 2010). Each round scans about half of the vertices that wait, those nearest to the run. So corrections
catch up with the front, whatever the scale of the lengths. On a road network, few vertices are scanned twice.

Where steps are listed, a tie counts as a change. Then in each lane, a vertex's last scan comes after the last
scans of all that lead to it, which is the order that the steps need. An arc so short that its two ends tie could
make a cycle of steps. The search gives up at one, and leaves the run to Dijkstra's order.
"""

import math

import numpy as np

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import count_ones
from graphs.compiled.lanes import LANES, at_most, new_table, read, smaller, splat, write
from graphs.compiled.pairs import packed, unpacked
from graphs.metrics.traversal.adjacency import ROUNDING, Adjacency
from graphs.metrics.traversal.runs import RunPaths, RunSearch

CANDIDATES_PER_ARC = 8
# Sources that lie far apart share little. A search starts with credit for so many visits to each arc, and earns
# what one source at a time would spend on the vertices that it reaches. It gives up when that is used.
CREDIT_PER_ARC = 3
_COST_ONE_BY_ONE = 0.5  # of a visit to an arc, beside that of one here
_NONE = 2**32 - 1


class RunByLength(RunSearch):
    """On a graph without lengths, each arc has length 1. Unless it `lists_steps`, it finds only the distances."""

    def __init__(self, graph: Adjacency, cutoff: float = math.inf, lists_steps: bool = True) -> None:
        listed = len(graph.heads) * lists_steps
        super().__init__(graph, cutoff, CANDIDATES_PER_ARC * listed)
        self.distances = new_table(graph.nodes, np.float64)
        """By row, in the lanes that reach the vertex. The caller may overwrite it.

        Rows are given out as vertices are met, so searches with a cutoff use the same few, which stay in the cache.
        """
        lengths = np.ones(len(graph.heads)) if graph.lengths is None else graph.lengths
        self._arcs = graph.heads, lengths, graph.leeway
        self._lists_steps, self._nearest = lists_steps, np.empty(graph.nodes)
        self._rows, self._row_of = (
            np.arange(graph.nodes, dtype=np.uint32),
            np.full(graph.nodes, _NONE, np.uint32),
        )
        self._changed, self._waiting, self._due = np.zeros((3, graph.nodes + 1), np.uint32)
        self._taken, self._tail_rows, self._head_rows = np.zeros((3, listed), np.uint32)

    @staticmethod
    def bytes_needed(graph: Adjacency) -> int:
        return (8 * LANES + 36) * graph.nodes + (8 * CANDIDATES_PER_ARC + 20) * len(graph.heads)

    def _search(self, run: U32s) -> RunPaths | None:
        rules = self._cutoff, self._lists_steps
        by_vertex = self._row_of, self._nearest, self._seen, self._changed
        lists = self._waiting, self._due, self._reached, self._steps
        arguments = self._graph.starts, *self._arcs, *rules, run, self.distances, *by_vertex, *lists
        self._count, listed, is_done = relax_lanes(*arguments)
        reached, steps, ends = (
            self._reached[: self._count],
            self._steps[:listed],
            (self._tail_rows, self._head_rows),
        )
        if not is_done:
            self._changed[reached] = 0
        elif listed:
            first = keep_steps(
                self._graph.tails, *self._arcs, self.distances, self._row_of, self._taken, *ends, steps
            )
            steps = steps[first:]
        self._row_of[reached] = _NONE
        return RunPaths(reached, self._seen, steps, self._rows[: self._count], *ends) if is_done else None


@kernel
def relax_lanes(
    starts: U64s,
    heads: U32s,
    lengths: F64s,
    leeway: float,
    cutoff: float,
    lists_steps: bool,
    sources: U32s,
    distances: F64s,
    row_of: U32s,
    nearest: F64s,
    seen: U32s,
    changed: U32s,
    waiting: U32s,
    due: U32s,
    reached: U32s,
    candidates: U64s,
) -> tuple[int, int, bool]:
    """Returns the number of vertices reached, that of candidates for steps, and whether it stayed within its limits.

    A vertex waits while its mask in `changed` is not empty. Its distances start at the cutoff. One that lies just
    beyond that in every lane is listed as reached, with an empty mask in `seen`.
    """
    for lane in range(len(sources)):
        source = waiting[lane] = reached[lane] = sources[lane]
        row_of[source] = lane
        write(distances, u64(lane), splat(cutoff))
        distances[lane * LANES + lane] = nearest[source] = 0
        seen[source] = changed[source] = 1 << lane
    count = wait_count = u64(len(sources))
    listed, credit = ZERO, float(CREDIT_PER_ARC * len(heads))
    pay = _COST_ONE_BY_ONE * (1 + len(heads) / len(nearest))
    while wait_count:
        credit -= wait_count / 4
        due_count, wait_count = _take_nearer_half(nearest, changed, waiting, wait_count, due)
        for each in range(due_count):
            tail = u64(due[each])
            mask, changed[tail] = u64(changed[tail]), 0
            first, last, distance = starts[tail], starts[tail + ONE], read(distances, row_of[tail])
            credit -= last - first
            if credit < 0 or (lists_steps and listed + last - first >= u64(len(candidates))):
                return count, listed, False
            for arc in range(first, last):
                head = u64(heads[arc])
                row = u64(row_of[head])
                if row == _NONE:
                    row = row_of[head] = count
                    reached[row], nearest[head] = head, math.inf
                    write(distances, row, splat(cutoff))
                    count += ONE
                offered, known = distance + splat(lengths[arc]), read(distances, row)
                tying = offered * splat(leeway)
                better = mask & (at_most(tying, known) if lists_steps else ~at_most(known, offered))
                if better:
                    if lists_steps and leeway < 1 and better & at_most(tying, distance):
                        return count, listed, False
                    write(distances, row, smaller(offered, known))
                    nearest[head] = min(nearest[head], nearest[tail] + lengths[arc])
                    credit += pay * count_ones(better & ~u64(seen[head]))
                    waiting[wait_count] = head
                    wait_count += u64(changed[head] == 0)
                    seen[head] |= better
                    changed[head] |= better
                    candidates[listed] = packed(arc, better)
                    listed += u64(lists_steps)
    return count, listed, True


@inline
def _take_nearer_half(nearest: F64s, changed: U32s, waiting: U32s, count: U64, due: U32s) -> tuple[int, int]:
    """Split below the median of three. Returns how many are due, and how many still wait."""
    first, middle, last = nearest[waiting[0]], nearest[waiting[count >> ONE]], nearest[waiting[count - ONE]]
    median = max(min(first, middle), min(max(first, middle), last))
    limit = max(min(first, middle, last), median * (1 - ROUNDING))  # where all are 1 apart, a level at a time
    if count > u64(len(nearest) // 8):  # many are listed afresh, in vertex order, to read memory in order
        count = ZERO
        for vertex in range(u64(len(nearest))):
            waiting[count] = vertex
            count += u64(changed[vertex] != 0)
    taken = left = ZERO
    for each in range(count):
        due[taken] = waiting[left] = waiter = waiting[each]
        is_due = u64(nearest[waiter] <= limit)
        taken, left = taken + is_due, left + ONE - is_due
    return taken, left


@kernel
def keep_steps(
    tails: U32s,
    heads: U32s,
    lengths: F64s,
    leeway: float,
    distances: F64s,
    row_of: U32s,
    taken: U32s,
    tail_rows: U32s,
    head_rows: U32s,
    candidates: U64s,
) -> int:
    """Of the candidates that tie at the end, keep each arc's last in each lane. They fill the list from the result on.

    The arrays by arc are `taken`, which is left zero, and the rows of its ends, which this fills in.
    """
    first = u64(len(candidates))
    for back in range(len(candidates) - 1, -1, -1):
        arc, mask = unpacked(candidates[u64(back)])
        tail_rows[arc], head_rows[arc] = tail, head = row_of[tails[arc]], row_of[heads[arc]]
        offered = read(distances, tail) + splat(lengths[arc])
        mask &= at_most(offered * splat(leeway), read(distances, head)) & ~u64(taken[arc])
        taken[arc] |= mask
        candidates[first - ONE] = packed(arc, mask)
        first -= u64(mask != ZERO)
    for each in range(first, u64(len(candidates))):
        taken[unpacked(candidates[each])[0]] = 0
    return first
