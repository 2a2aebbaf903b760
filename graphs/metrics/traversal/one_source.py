"""The shortest paths from one source after another: by hops with a plain queue, or by length.

By length it is Dijkstra's algorithm, with most vertices settled a bucket at a time.
An arc that is no longer a way to its head than the best so far becomes a *candidate*, and waits in the bucket for
that distance. When a bucket comes up, a vertex in it is final if even its shortest in-arc would have to start
before the bucket does (Goldberg's caliber rule, 2001). The others go through a heap, as do candidates beyond the
last bucket. So the order is exact for any lengths, and at worst this is the usual search with a heap.

The candidates that still tie with their head's distance at the end are the steps.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.bits import packed, unpacked
from graphs.compiled.intrinsics import trailing_zeros
from graphs.metrics.traversal.adjacency import ROUNDING, Adjacency

# A kernel goes on to the next source until it has listed this many vertices or steps. So a source that reaches
# little does not cost a call, and the lists still fit in the cache.
ENOUGH = 1 << 12

_BUCKETS = 64 * 64  # a word has a bit for each word of bits for buckets
_SHARE_FOR_THE_HEAP = 0.1  # of the vertices. Wider buckets are fuller, but fewer of their vertices are final
_NONE = 2**32 - 1
_SETTLED = -1.0
_MARGIN = 1 + 2 * ROUNDING


class Paths(NamedTuple):
    """Views that are good until the next search. A *place* is a position in `reached`."""

    bounds: U64s
    """The vertices that source i reaches have the places from `bounds[i]` to the next. It comes first itself."""
    reached: U32s
    distances: F64s
    """By place."""
    steps: U64s
    """For each arc on a shortest path, the places of its ends, `packed`. Steps into a place precede those out."""
    arcs: U32s
    """The arc of each step."""


class SourceSearch(ABC):
    """One worker's memory for searches over one graph. A search takes time only for what it reaches."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph
        self.places = graph.nodes + ENOUGH + 1
        self._lists = Paths(
            np.zeros(ENOUGH + 1, np.uint64),
            np.empty(self.places, np.uint32),
            np.empty(self.places),
            np.empty(len(graph.heads) + ENOUGH + 1, np.uint64),
            np.empty(len(graph.heads) + ENOUGH + 1, np.uint32),
        )

    def paths_from(self, sources: U32s) -> Iterator[Paths]:
        bounds, reached, distances, steps, arcs = self._lists
        while len(sources):
            searched, step_count = self._search(sources)
            end = bounds[searched]
            yield Paths(
                bounds[: searched + 1], reached[:end], distances[:end], steps[:step_count], arcs[:step_count]
            )
            sources = sources[searched:]

    @abstractmethod
    def _search(self, sources: U32s) -> tuple[int, int]:
        """Fill the lists from the first few sources. Returns how many, and the number of steps."""


def one_by_one(graph: Adjacency, cutoff: float = math.inf, lists_steps: bool = True) -> SourceSearch:
    """Unless it `lists_steps`, it may find only the distances."""
    return _Dijkstra(graph, cutoff, lists_steps) if graph.is_weighted else _BreadthFirst(graph, cutoff)


class _BreadthFirst(SourceSearch):
    def __init__(self, graph: Adjacency, cutoff: float) -> None:
        super().__init__(graph)
        self._cutoff = cutoff
        self._place = np.full(graph.nodes, _NONE, np.uint32)

    def _search(self, sources: U32s) -> tuple[int, int]:
        return breadth_first(self.graph, self._cutoff, sources, self._place, self._lists)


@kernel
def breadth_first(
    graph: Adjacency, cutoff: float, sources: U32s, place: U32s, paths: Paths
) -> tuple[int, int]:
    starts, heads = graph.starts, graph.heads
    bounds, reached, distances, steps, arcs = paths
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
                        if head == _NONE:
                            head = place[heads[arc]] = count
                            reached[count], distances[count] = heads[arc], depth
                            count += ONE
                        steps[step_count], arcs[step_count] = packed(tail, head), arc
                        step_count += ONE
            level = next_level
        for each in range(bounds[searched], count):
            place[reached[each]] = _NONE
        searched += ONE
        bounds[searched] = count
    return searched, step_count


class Queue(NamedTuple):
    """The candidates of Dijkstra's search. It is empty between two sources."""

    width: float
    """That of a bucket."""
    caliber: F64s
    """By vertex, the length of its shortest in-arc."""
    tentative: F64s
    """By vertex. It starts at the cutoff, so that nothing beyond that becomes a candidate."""
    first_in_bucket: U32s
    entries: U64s
    """By candidate: its head and the next in its bucket, `packed`."""
    filled: U64s
    """A bit for each bucket."""
    heap_keys: F64s
    heap_vertices: U32s


class _Dijkstra(SourceSearch):
    def __init__(self, graph: Adjacency, cutoff: float, lists_steps: bool) -> None:
        super().__init__(graph)
        self._cutoff, self._lists_steps, self._place = cutoff, lists_steps, np.empty(graph.nodes, np.uint32)
        caliber, room = np.full(graph.nodes, math.inf), len(self._lists.steps)
        np.minimum.at(caliber, graph.heads, graph.lengths)
        self._queue = Queue(
            width=_bucket_width(caliber),
            caliber=caliber,
            tentative=np.full(graph.nodes, float(cutoff)),
            first_in_bucket=np.full(_BUCKETS, _NONE, np.uint32),
            entries=np.empty(room, np.uint64),
            filled=np.zeros(64, np.uint64),
            heap_keys=np.empty(room),
            heap_vertices=np.empty(room, np.uint32),
        )

    def _search(self, sources: U32s) -> tuple[int, int]:
        return dijkstra(
            self.graph, self._cutoff, self._lists_steps, sources, self._place, self._queue, self._lists
        )


def _bucket_width(caliber: F64s) -> float:
    usual = caliber[(caliber > 1e-300) & (caliber < math.inf)]
    rank = int(len(usual) * _SHARE_FOR_THE_HEAP)
    return float(np.partition(usual, rank)[rank]) if len(usual) else 1.0


@kernel
def dijkstra(
    graph: Adjacency, cutoff: float, lists_steps: bool, sources: U32s, place: U32s, queue: Queue, paths: Paths
) -> tuple[int, int]:
    starts, heads, lengths, leeway = graph.starts, graph.heads, graph.lengths, graph.leeway
    width, caliber, tentative, first_in_bucket, entries, filled, heap_keys, heap_vertices = queue
    bounds, reached, distances, steps, arcs = paths
    searched = count = step_count = filled_words = heap_size = ZERO
    per_width = 1 / width
    while searched < u64(len(sources)) and max(count, step_count) < u64(ENOUGH):
        scanned, first_step, candidates, origin = count, step_count, step_count, 0.0
        reached[count], distances[count], tentative[sources[searched]] = sources[searched], 0.0, _SETTLED
        count += ONE
        while True:
            queued = candidates
            for tail in range(scanned, count):
                vertex, distance = u64(reached[tail]), distances[tail]
                place[vertex] = tail
                for arc in range(starts[vertex], starts[vertex + ONE]):
                    steps[candidates] = packed(tail, arc)
                    candidates += u64((distance + lengths[arc]) * leeway <= tentative[heads[arc]])
            scanned = count

            for each in range(queued, candidates):
                tail, arc = unpacked(steps[each])
                head, distance = u64(heads[arc]), distances[tail] + lengths[arc]
                tentative[head] = min(tentative[head], distance)
                if (distance - origin) * per_width < _BUCKETS:
                    bucket = u64(np.int64((distance - origin) * per_width))
                    entries[each], first_in_bucket[bucket] = packed(head, first_in_bucket[bucket]), each
                    filled[bucket >> u64(6)] |= ONE << (bucket & u64(63))
                    filled_words |= ONE << (bucket >> u64(6))
                else:
                    heap_size = _push(heap_keys, heap_vertices, heap_size, distance, head)

            word = trailing_zeros(filled_words) & u64(63)
            bucket = word << u64(6) | trailing_zeros(filled[word])
            if heap_size and (not filled_words or (heap_keys[0] - origin) * per_width < bucket):
                head = heap_vertices[0]
                heap_size = _pop(heap_keys, heap_vertices, heap_size)
                if tentative[head] != _SETTLED:
                    origin = origin if filled_words else tentative[head]  # empty buckets can start anew
                    reached[count], distances[count], tentative[head] = head, tentative[head], _SETTLED
                    count += ONE
            elif filled_words:
                filled[word] &= filled[word] - ONE
                filled_words ^= u64(filled[word] == ZERO) << word
                entry, first_in_bucket[bucket] = u64(first_in_bucket[bucket]), _NONE
                floor = origin + np.int64(bucket) * width
                while entry != _NONE:
                    head, entry = unpacked(entries[entry])
                    distance = tentative[head]
                    if distance * _MARGIN < floor + caliber[head]:
                        reached[count], distances[count], tentative[head] = head, distance, _SETTLED
                        count += u64(distance != _SETTLED)
                    else:
                        heap_size = _push(heap_keys, heap_vertices, heap_size, distance, head)
            else:
                break

        for each in range(step_count, candidates if lists_steps else step_count):
            tail, arc = unpacked(steps[each])
            steps[step_count] = steps[each]
            step_count += u64((distances[tail] + lengths[arc]) * leeway <= distances[place[heads[arc]]])
        for each in range(first_step, step_count):
            tail, arc = unpacked(steps[each])
            steps[each], arcs[each] = packed(tail, place[heads[arc]]), arc
        for each in range(bounds[searched], count):
            tentative[reached[each]] = cutoff
        searched += ONE
        bounds[searched] = count
    return searched, step_count


@inline
def _push(keys: F64s, vertices: U32s, size: U64, key: float, vertex: int) -> int:
    hole = size
    while hole:
        parent = (hole - ONE) >> ONE
        if keys[parent] <= key:
            break
        keys[hole], vertices[hole] = keys[parent], vertices[parent]
        hole = parent
    keys[hole], vertices[hole] = key, vertex
    return size + ONE


@inline
def _pop(keys: F64s, vertices: U32s, size: U64) -> int:
    """The hole sinks along the smaller children to a leaf, and the last entry rises from there."""
    size -= ONE
    hole, child = ZERO, ONE
    while child < size:
        child += u64(keys[child + ONE] < keys[child]) & u64(child + ONE < size)
        keys[hole], vertices[hole] = keys[child], vertices[child]
        hole, child = child, child + child + ONE
    _push(keys, vertices, hole, keys[size], vertices[size])
    return size
