"""Shortest paths by length: Dijkstra's algorithm, with most vertices settled a bucket at a time.

An arc that is no longer a way to its head than the best so far becomes a *candidate*, and waits in the bucket for
that distance. When a bucket comes up, a vertex in it is final if even its shortest in-arc would have to start
before the bucket does (Goldberg's caliber rule, 2001). The others go through a heap, as do candidates beyond the
last bucket. So the order is exact for any lengths, and at worst this is the usual search with a heap.

The candidates that still tie with their head's distance at the end are the steps.
"""

import math

import numpy as np

from graphs.compiled import ONE, U64, ZERO, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import trailing_zeros
from graphs.compiled.pairs import packed, unpacked
from graphs.metrics.traversal.adjacency import ROUNDING, Adjacency
from graphs.metrics.traversal.paths import ENOUGH, Search

_BUCKETS = 64 * 64  # a word has a bit for each word of bits for buckets
_SHARE_FOR_THE_HEAP = 0.1  # of the vertices. Wider buckets are fuller, but fewer of their vertices are final
_NONE = 2**32 - 1
_SETTLED = -1.0
_MARGIN = 1 + 2 * ROUNDING


class Dijkstra(Search):
    def __init__(self, graph: Adjacency, cutoff: float = math.inf, lists_steps: bool = True) -> None:
        super().__init__(graph)
        assert graph.lengths is not None
        caliber = np.full(graph.nodes, math.inf)
        np.minimum.at(caliber, graph.heads, graph.lengths)
        self._arcs = graph.starts, graph.heads, graph.lengths, caliber
        self._rules = _bucket_width(caliber), cutoff, graph.leeway, lists_steps
        # Every distance starts at the cutoff, so that nothing beyond it becomes a candidate.
        self._by_vertex = np.full(graph.nodes, float(cutoff)), np.empty(graph.nodes, np.uint32)
        room = len(self._lists.steps)
        self._buckets = (
            np.full(_BUCKETS, _NONE, np.uint32),
            np.empty(room, np.uint64),
            np.zeros(64, np.uint64),
        )
        self._heap = np.empty(room), np.empty(room, np.uint32)

    def _search(self, sources: U32s) -> tuple[int, int]:
        arguments = (
            *self._arcs,
            *self._rules,
            sources,
            *self._by_vertex,
            *self._buckets,
            *self._heap,
            *self._lists,
        )
        return dijkstra(*arguments)


def _bucket_width(caliber: F64s) -> float:
    usual = caliber[(caliber > 1e-300) & (caliber < math.inf)]
    rank = int(len(usual) * _SHARE_FOR_THE_HEAP)
    return float(np.partition(usual, rank)[rank]) if len(usual) else 1.0


@kernel
def dijkstra(
    starts: U64s,
    heads: U32s,
    lengths: F64s,
    caliber: F64s,
    width: float,
    cutoff: float,
    leeway: float,
    lists_steps: bool,
    sources: U32s,
    tentative: F64s,
    place: U32s,
    first_in_bucket: U32s,
    entries: U64s,
    filled: U64s,
    heap_keys: F64s,
    heap_vertices: U32s,
    bounds: U64s,
    reached: U32s,
    distances: F64s,
    steps: U64s,
    arcs: U32s,
) -> tuple[int, int]:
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
