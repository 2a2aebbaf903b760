"""Searches that list vertices in a set order: nearest first, and of two as near, the one that was offered it first.

That is the order of a plain queue by hops, and of a heap with tickets by length. So it follows the order of each
vertex's arcs, which the other searches are free to change.
"""

import heapq
import math
from threading import Lock
from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, F64s, U8s, U32s, U64s, allocating_kernel, kernel, u64

_UNSEEN = math.inf


class Reached(NamedTuple):
    vertices: U32s
    distances: F64s
    marks: U8s
    """For each, the union of the marks of the arcs on its path."""


class FirstCome:
    """Memory for searches over one graph, which take time only for what they reach. Threads take turns."""

    def __init__(self, starts: U64s, heads: U32s) -> None:
        nodes = len(starts) - 1
        self._arcs, self._turn = (starts, heads), Lock()
        self._is_seen, self._best = np.zeros(nodes, np.uint8), np.full(nodes, _UNSEEN)
        self._lists = Reached(np.empty(nodes, np.uint32), np.empty(nodes), np.empty(nodes, np.uint8))

    def by_hops(self, sources: U32s, cutoff: float) -> Reached:
        """`sources` are distinct. No arc has a mark."""
        vertices, distances, _ = self._lists
        with self._turn:
            count = queue_order(*self._arcs, sources, cutoff, self._is_seen, vertices, distances)
            return Reached(vertices[:count].copy(), distances[:count].copy(), np.zeros(count, np.uint8))

    def by_length(self, sources: U32s, cutoff: float, lengths: F64s, marks: U8s) -> Reached:
        """`lengths` and `marks` are by arc."""
        with self._turn:
            count = heap_order(*self._arcs, lengths, marks, sources, cutoff, self._best, self._lists)
            vertices, distances, unions = self._lists
            return Reached(vertices[:count].copy(), distances[:count].copy(), unions[:count].copy())


@kernel
def queue_order(
    starts: U64s, heads: U32s, sources: U32s, cutoff: float, is_seen: U8s, vertices: U32s, distances: F64s
) -> int:
    count = done = 0
    for source in sources:
        vertices[count], distances[count], is_seen[source] = source, 0.0, 1
        count += 1
    while done < count < len(is_seen) and distances[done] + 1 <= cutoff:
        tail = u64(vertices[done])
        for head in heads[starts[tail] : starts[tail + ONE]]:
            if not is_seen[head]:
                vertices[count], distances[count], is_seen[head] = head, distances[done] + 1, 1
                count += 1
        done += 1
    for vertex in vertices[:count]:
        is_seen[vertex] = 0
    return count


@allocating_kernel
def heap_order(
    starts: U64s,
    heads: U32s,
    lengths: F64s,
    arc_marks: U8s,
    sources: U32s,
    cutoff: float,
    best: F64s,
    lists: Reached,
) -> int:
    """An offer is a distance, a ticket, and a word with the vertex above its marks."""
    vertices, distances, marks = lists
    offers = [(0.0, ticket, np.int64(sources[ticket]) << 8) for ticket in range(len(sources))]
    for source in sources:
        best[source] = 0
    count, ticket = 0, len(offers)
    while offers:
        distance, _, word = heapq.heappop(offers)
        tail, mark = u64(word >> 8), word & 255
        if distance == best[tail]:
            vertices[count], distances[count], marks[count] = tail, distance, mark
            count += 1
            for arc in range(starts[tail], starts[tail + ONE]):
                head, offered = heads[arc], distance + lengths[arc]
                if offered < best[head] and offered <= cutoff:
                    best[head], ticket = offered, ticket + 1
                    heapq.heappush(offers, (offered, ticket, np.int64(head) << 8 | mark | arc_marks[arc]))
    for vertex in vertices[:count]:
        best[vertex] = _UNSEEN
    return count
