"""Who owns which vertex: worker i has the `span` vertices from i * span.

Whole ranges keep neighbouring ids together, as roads, grids and paths need. A span is a multiple of 64, so no
word of a bitmap has two owners.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from graphs.compiled import ONE, U64, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import LANES, copy_lanes, count_ones, lanes_within

_FEW_OWNERS = 8  # up to here, a vector pass for each owner is well ahead of one counting sort
# Each has a row for every mask of lanes. The second is the order that brings the set ones to the front.
_IS_CLEAR = ~np.arange(1 << LANES)[:, None] >> np.arange(LANES) & 1
_SET_LANES_FIRST = np.argsort(_IS_CLEAR, kind="stable").astype(np.uint32).ravel()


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
        dealt = np.empty((2, len(vertices) + LANES), np.uint32)
        bounds = np.zeros(self.peers + 1, np.uint64)
        deal_pairs(vertices, others, self.span, bounds, dealt[0], dealt[1])
        return [(dealt[0, start:stop], dealt[1, start:stop]) for start, stop in pairwise(bounds.tolist())]


def span_for(vertices: int) -> int:
    return max(64, -(-vertices // 64) * 64)


@inline
def _append_owned(
    vertices: U32s, others: U32s, first: int, span: int, dealt_vertices: U32s, dealt_others: U32s, count: int
) -> int:
    """Append the pairs of one owner, and return the new count. Up to a vector past it is overwritten."""
    in_vectors = len(vertices) // LANES * LANES
    for i in range(0, in_vectors, LANES):
        owned = lanes_within(vertices, i, first, span)
        copy_lanes(vertices, i, _SET_LANES_FIRST, owned * u64(LANES), dealt_vertices, count)
        copy_lanes(others, i, _SET_LANES_FIRST, owned * u64(LANES), dealt_others, count)
        count += count_ones(owned)
    for i in range(in_vectors, len(vertices)):
        dealt_vertices[count], dealt_others[count] = vertices[i], others[i]
        count += u64(u64(vertices[i]) - first < span)
    return count


@kernel
def deal_pairs(
    vertices: U32s, others: U32s, span: U64, bounds: U64s, dealt_vertices: U32s, dealt_others: U32s
) -> None:
    """Group pairs by owner, in order. `bounds` starts as zeros, and ends as the limits of the groups."""
    owners = u64(len(bounds) - 1)
    if owners <= _FEW_OWNERS and owners * span < u64(2**32):
        for owner in range(owners):
            bounds[owner + ONE] = _append_owned(
                vertices, others, owner * span, span, dealt_vertices, dealt_others, bounds[owner]
            )
        return
    # (v + 0.5) / span is at least 2^-33 of itself from a whole number, so rounding cannot change its floor.
    inverse = 1.0 / span
    for vertex in vertices:
        bounds[u64(int((vertex + 0.5) * inverse)) + ONE] += ONE
    start = u64(0)
    for group in range(ONE, owners + ONE):
        bounds[group], start = start, start + bounds[group]
    for i in range(len(vertices)):
        group = u64(int((vertices[i] + 0.5) * inverse)) + ONE
        slot = bounds[group]
        bounds[group] = slot + ONE
        dealt_vertices[slot], dealt_others[slot] = vertices[i], others[i]
