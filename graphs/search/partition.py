"""Who owns which vertex: worker i has the `span` vertices from i * span.

Whole ranges keep neighbouring ids together, as roads, grids and paths need. A span is a multiple of 64, so no
word of a bitmap has two owners.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from graphs.compiled import ONE, U64, U32s, U64s, kernel, u64


@dataclass(frozen=True)
class Partition:
    span: int
    index: int
    peers: int
    owned: int
    """How many vertices this worker has: the first so many of its span."""

    @classmethod
    def even(cls, nodes: int, index: int, peers: int) -> "Partition":
        span = span_for(-(-nodes // peers))
        return cls(span, index, peers, max(0, min(span, nodes - index * span)))

    @property
    def first(self) -> int:
        return self.index * self.span

    def split(self, vertices: U32s, others: U32s) -> list[tuple[U32s, U32s]]:
        """Pairs, dealt to the owners of `vertices`, in new arrays."""
        dealt = np.empty((2, len(vertices)), np.uint32)
        bounds = np.zeros(self.peers + 1, np.uint64)
        deal_pairs(vertices, others, self.span, bounds, dealt[0], dealt[1])
        return [(dealt[0, start:stop], dealt[1, start:stop]) for start, stop in pairwise(bounds.tolist())]


def span_for(vertices: int) -> int:
    return max(64, -(-vertices // 64) * 64)


@kernel
def deal_pairs(
    vertices: U32s, others: U32s, span: U64, bounds: U64s, dealt_vertices: U32s, dealt_others: U32s
) -> None:
    """Group pairs by owner. `bounds` starts as zeros, and ends as the limits of the groups."""
    if len(bounds) == 3:
        # Counters in memory make each pair wait for the last. Two owners can fill from the two ends instead.
        low, high = u64(0), u64(len(vertices))
        for i in range(len(vertices)):
            is_low = u64(u64(vertices[i]) < span)
            high -= ONE - is_low
            slot = low if is_low else high
            dealt_vertices[slot], dealt_others[slot] = vertices[i], others[i]
            low += is_low
        bounds[1], bounds[2] = low, len(vertices)
        return
    # (v + 0.5) / span is at least 2^-33 of itself from a whole number, so rounding cannot change its floor.
    inverse = 1.0 / span
    for vertex in vertices:
        bounds[u64(int((vertex + 0.5) * inverse)) + ONE] += ONE
    start = u64(0)
    for owner in range(1, len(bounds)):
        bounds[owner], start = start, start + bounds[owner]
    for i in range(len(vertices)):
        group = u64(int((vertices[i] + 0.5) * inverse)) + ONE
        slot = bounds[group]
        bounds[group] = slot + ONE
        dealt_vertices[slot], dealt_others[slot] = vertices[i], others[i]
