"""Who owns which vertex: worker i has the `span` vertices from i * span.

Whole ranges keep neighbouring ids together, as roads, grids and paths need. A span is a multiple of 64, so no
word of a bitmap has two owners.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, U64, ZERO, U32s, kernel, u64
from graphs.compiled.intrinsics import LANES, copy_lanes, count_ones, lanes_below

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

    def own(self, vertices: U32s) -> U32s:
        return vertices if self.peers == 1 else vertices[vertices // np.uint32(self.span) == self.index]

    def renumber(self, vertices: U32s, former_span: int) -> None:
        """Correct, in place, vertices that were numbered with another span. Each keeps its owner and its row."""
        shift = np.uint32((self.span - former_span) % 2**32)
        for start in range(0, len(vertices) if self.peers > 1 else 0, 1 << 16):
            some = vertices[start : start + (1 << 16)]
            some += some // np.uint32(former_span) * shift

    def split(self, vertices: U32s, *columns: NDArray[Any]) -> list[tuple[NDArray[Any], ...] | None]:
        """The rows of a batch, dealt to the owners of `vertices` in no particular order. None stands for no rows."""
        if len(columns) == 1 and columns[0].dtype == np.uint32:
            return [*self.split_pairs(vertices, *columns)]
        if len(vertices) and (owner := int(vertices.min()) // self.span) == int(vertices.max()) // self.span:
            return [(vertices, *columns) if peer == owner else None for peer in range(self.peers)]
        parts = self.split_pairs(vertices, np.arange(len(vertices), dtype=np.uint32))
        places = ((own, rows.astype(np.intp)) for own, rows in parts)
        return [(own, *(column.take(rows, mode="clip") for column in columns)) for own, rows in places]

    def split_pairs(self, vertices: U32s, others: U32s) -> list[tuple[U32s, U32s]]:
        """As `split`, for one further column of uint32. With peers, the arrays are new."""
        return self._halved(vertices, others, 0, self.peers)

    def _halved(self, vertices: U32s, others: U32s, first: int, end: int) -> list[tuple[U32s, U32s]]:
        """For the owners from `first` to `end`. A few vector passes are well ahead of one counting sort."""
        if end - first == 1 or not len(vertices):
            return [(vertices, others)] * (end - first)
        middle = (first + end) // 2
        new_vertices, new_others = np.empty((2, len(vertices)), np.uint32)
        low = halve_pairs(vertices, others, min(middle * self.span, 2**32 - 1), new_vertices, new_others)
        lower = self._halved(new_vertices[:low], new_others[:low], first, middle)
        return lower + self._halved(new_vertices[low:], new_others[low:], middle, end)


def span_for(vertices: int) -> int:
    return max(64, -(-vertices // 64) * 64)


@kernel
def halve_pairs(vertices: U32s, others: U32s, limit: U64, new_vertices: U32s, new_others: U32s) -> int:
    """Copy the pairs whose vertex is below `limit` to the front, and the rest to the back. Counts the first."""
    done, front, back, lanes = ZERO, ZERO, u64(len(vertices)), u64(LANES)
    # Each vector is sorted and written whole at both ends. Its other half lands in the gap, to be overwritten.
    while back - front >= lanes + lanes:
        below = lanes_below(vertices, done, limit)
        copy_lanes(vertices, done, _SET_LANES_FIRST, below * lanes, new_vertices, front)
        copy_lanes(others, done, _SET_LANES_FIRST, below * lanes, new_others, front)
        copy_lanes(vertices, done, _SET_LANES_FIRST, below * lanes, new_vertices, back - lanes)
        copy_lanes(others, done, _SET_LANES_FIRST, below * lanes, new_others, back - lanes)
        front += count_ones(below)
        back -= lanes - count_ones(below)
        done += lanes
    for i in range(done, u64(len(vertices))):
        if vertices[i] < limit:
            new_vertices[front], new_others[front] = vertices[i], others[i]
            front += ONE
        else:
            back -= ONE
            new_vertices[back], new_others[back] = vertices[i], others[i]
    return front
