"""The shortest paths from a run of 32 sources at once, a SIMD lane each.

A *mask* has a bit for each source. A *step* is an arc with the mask of the sources for which it lies on a shortest
path, `packed`. Sources that lie close together share most steps, which is the gain. A search that finds too little
to share gives up.

By hops it is multi-source BFS, a level at a time (Then et al., 2014).

By length it is label-correcting, with a vector of distances at each vertex.
One scan of a vertex passes on the distances of all lanes, and it is scanned again if any of them changes
(Yanagisawa, 2010). Each round scans about half of the vertices that wait, those nearest to the run. So corrections
catch up with the front, whatever the scale of the lengths. On a road network, few vertices are scanned twice.

Where steps are listed, a tie counts as a change. Then in each lane, a vertex's last scan comes after the last
scans of all that lead to it, which is the order that the steps need. An arc so short that its two ends tie could
make a cycle of steps. The search gives up at one, and leaves the run to Dijkstra's order.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.bits import packed, unpacked
from graphs.compiled.intrinsics import count_ones
from graphs.compiled.lanes import LANES, at_most, new_table, read, smaller, splat, write
from graphs.memory import available_memory
from graphs.metrics.traversal.adjacency import ROUNDING, Adjacency

FEWEST_LANES = 4  # fewer sources than this are faster one by one
SMALL_BYTES = 1 << 26  # not worth asking the system about
STEPS_PER_ARC = 4  # a search that needs more is deep, and its sources share more in a search by length
CANDIDATES_PER_ARC = 8
# Sources that lie far apart share little. A search starts with credit for so many visits to each arc, and earns
# what one source at a time would spend on the vertices that it reaches. It gives up when that is used.
CREDIT_PER_ARC = 3
_COST_ONE_BY_ONE = 0.5  # of a visit to an arc, beside that of one here
_NONE = 2**32 - 1


class Attempt:
    """A way to search a whole run at once, which is far faster where it works and a waste where it does not.

    `prepare` takes the memory, when it is first needed. Its result adds a run, or else adds nothing and says so.
    """

    def __init__(self, prepare: Callable[[], Callable[[U32s], bool]], bytes_of_all_workers: int) -> None:
        self._prepared = functools.cache(prepare)
        self._fits = bytes_of_all_workers < SMALL_BYTES or bytes_of_all_workers < available_memory() // 2
        self._failures_in_a_row = self._runs_to_skip = 0

    def adds(self, run: U32s) -> bool:
        if len(run) < FEWEST_LANES or not self._fits:
            return False
        if self._runs_to_skip:
            self._runs_to_skip -= 1
            return False
        added = self._prepared()(run)
        # What fails from one run is likely to fail from the next: try ever more rarely.
        self._runs_to_skip = 0 if added else 2**self._failures_in_a_row - 1
        self._failures_in_a_row = 0 if added else self._failures_in_a_row + 1
        return added


class RunPaths(NamedTuple):
    """Views that are good until the next search."""

    reached: U32s
    """The sources come first, by lane."""
    seen: U32s
    """By vertex, the mask of the sources that reach it."""
    steps: U64s
    """In each lane, the steps into a vertex precede those out of it."""
    rows: U32s
    tail_rows: U32s
    head_rows: U32s
    """Where to keep a vertex in a table of lanes: by its position in `reached`, and by the arc of a step."""


class RunLists(NamedTuple):
    """What a search fills, with room to spare. They are those of `RunPaths`."""

    reached: U32s
    seen: U32s
    steps: U64s


class RunSearch(ABC):
    """One worker's memory for searches over one graph. A search takes time only for what it reaches."""

    def __init__(self, graph: Adjacency, cutoff: float, most_steps: int) -> None:
        self._graph, self._cutoff, self._count = graph, cutoff, 0
        reached, seen = np.zeros((2, graph.nodes + 1), np.uint32)
        self._lists = RunLists(reached, seen, np.empty(most_steps + 1, np.uint64))

    def paths_from(self, run: U32s) -> RunPaths | None:
        """`run` holds up to `LANES` distinct sources."""
        self._lists.seen[self._lists.reached[: self._count]] = 0
        return self._search(run)

    @abstractmethod
    def _search(self, run: U32s) -> RunPaths | None:
        """Sets `_count` to the number of vertices reached, even if it gives up."""


class RunByHops(RunSearch):
    def __init__(self, graph: Adjacency, cutoff: float) -> None:
        super().__init__(graph, cutoff, STEPS_PER_ARC * len(graph.heads))
        self._arriving, self._level = np.zeros((2, graph.nodes + 1), np.uint32)

    @staticmethod
    def bytes_needed(graph: Adjacency) -> int:
        return 16 * graph.nodes + 8 * STEPS_PER_ARC * len(graph.heads)

    def _search(self, run: U32s) -> RunPaths | None:
        graph, (reached, seen, steps) = self._graph, self._lists
        self._count, listed = list_steps(graph, self._cutoff, run, self._arriving, self._level, self._lists)
        if listed == len(steps):
            return None
        reached = reached[: self._count]
        return RunPaths(reached, seen, steps[:listed], reached, graph.tails, graph.heads)


@kernel
def list_steps(
    graph: Adjacency, cutoff: float, sources: U32s, arriving: U32s, level: U32s, lists: RunLists
) -> tuple[int, int]:
    """List the vertices reached, and the steps by depth. Returns both lengths, the second `len(steps)` if it is full.

    Branches on the data would be mispredicted, so a list is grown by writing its next entry regardless and
    advancing by 0 or 1.
    """
    starts, heads = graph.starts, graph.heads
    reached, seen, steps = lists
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


class Frontier(NamedTuple):
    """What a search by length knows of each vertex, and the vertices that wait to be scanned."""

    distances: F64s
    row_of: U32s
    nearest: F64s
    """The least distance over all lanes."""
    changed: U32s
    waiting: U32s
    due: U32s


class RunByLength(RunSearch):
    """On a graph without lengths, each arc has length 1. Unless it `lists_steps`, it finds only the distances."""

    def __init__(self, graph: Adjacency, cutoff: float = math.inf, lists_steps: bool = True) -> None:
        listed = len(graph.heads) * lists_steps
        if not graph.is_weighted:
            graph = graph._replace(lengths=np.ones(len(graph.heads)))
        super().__init__(graph, cutoff, CANDIDATES_PER_ARC * listed)
        self.distances = new_table(graph.nodes, np.float64)
        """By row, in the lanes that reach the vertex. The caller may overwrite it.

        Rows are given out as vertices are met, so searches with a cutoff use the same few, which stay in the cache.
        """
        self._lists_steps, self._rows = lists_steps, np.arange(graph.nodes, dtype=np.uint32)
        row_of, nearest = np.full(graph.nodes, _NONE, np.uint32), np.empty(graph.nodes)
        self._frontier = Frontier(self.distances, row_of, nearest, *np.zeros((3, graph.nodes + 1), np.uint32))
        self._taken, self._tail_rows, self._head_rows = np.zeros((3, listed), np.uint32)

    @staticmethod
    def bytes_needed(graph: Adjacency) -> int:
        return (8 * LANES + 36) * graph.nodes + (8 * CANDIDATES_PER_ARC + 20) * len(graph.heads)

    def _search(self, run: U32s) -> RunPaths | None:
        graph, frontier, lists = self._graph, self._frontier, self._lists
        self._count, listed, is_done = relax_lanes(
            graph, self._cutoff, self._lists_steps, run, frontier, lists
        )
        reached, steps = lists.reached[: self._count], lists.steps[:listed]
        ends = self._tail_rows, self._head_rows
        if not is_done:
            frontier.changed[reached] = 0
        elif listed:
            steps = steps[keep_steps(graph, frontier, self._taken, *ends, steps) :]
        frontier.row_of[reached] = _NONE
        return RunPaths(reached, lists.seen, steps, self._rows[: self._count], *ends) if is_done else None


@kernel
def relax_lanes(
    graph: Adjacency, cutoff: float, lists_steps: bool, sources: U32s, frontier: Frontier, lists: RunLists
) -> tuple[int, int, bool]:
    """Returns the number of vertices reached, that of candidates for steps, and whether it stayed within its limits.

    A vertex waits while its mask in `changed` is not empty. Its distances start at the cutoff. One that lies just
    beyond that in every lane is listed as reached, with an empty mask in `seen`.
    """
    starts, heads, lengths, leeway = graph.starts, graph.heads, graph.lengths, graph.leeway
    distances, row_of, nearest, changed, waiting, due = frontier
    reached, seen, candidates = lists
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
    graph: Adjacency, frontier: Frontier, taken: U32s, tail_rows: U32s, head_rows: U32s, candidates: U64s
) -> int:
    """Of the candidates that tie at the end, keep each arc's last in each lane. They fill the list from the result on.

    The arrays by arc are `taken`, which is left zero, and the rows of its ends, which this fills in.
    """
    tails, heads, lengths, leeway = graph.tails, graph.heads, graph.lengths, graph.leeway
    distances, row_of = frontier.distances, frontier.row_of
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
