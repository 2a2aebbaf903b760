"""An edge list's index by one end of its edges."""

from bisect import bisect_left, insort
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import U32s, U64s
from graphs.structures.csr import grouped

_NO_EDGES = np.empty(0, np.uint32)


class EdgeIndex:
    """Edge ids sorted by (near end, far end, id). The ends stay with the edge list, which passes them in.

    `order` holds the first `len(order)` edges, those at vertex v from `starts[v]` up to `starts[v + 1]`.
    Later edges wait in a short sorted list for each vertex, so adding one moves nothing else.
    """

    def __init__(self, order: U32s = _NO_EDGES, starts: U64s | None = None) -> None:
        self.order = order
        self.starts = np.zeros(1, np.uint64) if starts is None else starts
        self._recent: dict[int, list[int]] = {}

    @staticmethod
    def both_ways(sources: U32s, targets: U32s, nodes: int) -> "tuple[EdgeIndex, EdgeIndex]":
        """The indices by source and by target. The second sort of the one is the first sort of the other."""
        by_target = grouped(targets, np.arange(len(sources), dtype=np.uint32), nodes).targets
        outgoing = grouped(sources[by_target], by_target, nodes)
        incoming = grouped(targets[outgoing.targets], outgoing.targets, nodes)
        return EdgeIndex(outgoing.targets, outgoing.offsets), EdgeIndex(incoming.targets, incoming.offsets)

    def add(self, vertex: int, edge: int, far: U32s) -> None:
        insort(self._recent.setdefault(vertex, []), edge, key=far.item)

    def merge_recent(self, near: U32s, far: U32s, nodes: int) -> None:
        """Move the waiting edges into `order`. Both are sorted already."""
        recent = np.array(
            [edge for vertex in sorted(self._recent) for edge in self._recent[vertex]], np.uint32
        )
        keys = near.astype(np.uint64) << 32 | far
        order = np.insert(self.order, np.searchsorted(keys[self.order], keys[recent], "right"), recent)
        starts = np.zeros(nodes + 1, np.uint64)
        starts[1:] = np.bincount(near, minlength=nodes).cumsum()
        self.order, self.starts, self._recent = order, starts, {}

    def edges_at(self, vertex: int) -> NDArray[Any]:
        """The ids of the edges whose near end is `vertex`. Of parallel edges, the lowest comes first."""
        recent = self._recent.get(vertex)
        settled = self._settled(vertex)
        return settled if recent is None else np.concatenate((settled, recent))

    def degree(self, vertex: int) -> int:
        return len(self._settled(vertex)) + len(self._recent.get(vertex, ()))

    def find(self, vertex: int, other: int, far: U32s) -> int | None:
        """The lowest id of an edge from `vertex` whose far end is `other`."""
        edges: Any
        for edges in (self._settled(vertex), self._recent.get(vertex, ())):
            position = bisect_left(edges, other, key=far.item)
            if position < len(edges) and far.item(edges[position]) == other:
                return int(edges[position])
        return None

    def _settled(self, vertex: int) -> U32s:
        if vertex + 1 >= len(self.starts):  # it was added since
            return _NO_EDGES
        return self.order[self.starts.item(vertex) : self.starts.item(vertex + 1)]
