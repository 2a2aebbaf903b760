"""What worker 0 alone keeps: which vertex has each index, and the distances that it last reported."""

import numpy as np

from graphs.compiled import U32s, kernel, u64
from graphs.search.common.graph import NONE
from graphs.search.common.partition import Partition


class Directory:
    """Every row of every worker has an index. The graph's vertices come first, so a new one takes a spare row."""

    def __init__(self, vertices: U32s, span: int) -> None:
        """`vertices` are those of the graph, by index, numbered in this `span`. It is ready after `widen`."""
        self.vertex, self.span = vertices, span
        self.index = np.empty(0, np.uint32)
        self.reached = 0
        self._reported, self._answer = np.empty(0, np.uint32), np.empty((2, 1), np.uint32)

    def widen(self, span: int, peers: int) -> None:
        Partition(span, 0, peers, span).renumber(self.vertex, self.span)
        is_spare = np.ones(peers * span, np.bool_)
        is_spare[self.vertex] = False
        self.vertex = np.concatenate((self.vertex, np.flatnonzero(is_spare).astype(np.uint32)))
        self.span = span
        self.index = np.empty_like(self.vertex)
        self.index[self.vertex] = np.arange(len(self.vertex), dtype=np.uint32)
        self._answer = np.empty((2, peers * span + 1), np.uint32)  # branch-free code writes one past the end
        self._reported = np.pad(self._reported, (0, peers * span - len(self._reported)), constant_values=NONE)

    def changes(self, distance: U32s, touched: U32s | None) -> tuple[U32s, U32s]:
        """The indices, rising, whose distance is not the last reported, and that distance. None says to look at all.

        The arrays are good until the next call: to touch fresh memory for millions would take as long as a search.
        """
        indices = self.index[:0] if touched is None else np.sort(self.index[touched])
        changed, distances = self._answer
        looked_at = len(self.vertex) if touched is None else len(indices)
        count, gained = report_changes(
            looked_at, indices, self.vertex, distance, self._reported, changed, distances
        )
        self.reached += gained
        return changed[:count], distances[:count]


@kernel
def report_changes(
    looked_at: int,
    indices: U32s,
    vertex: U32s,
    distance: U32s,
    reported: U32s,
    changed: U32s,
    distances: U32s,
) -> tuple[int, int]:
    """With no `indices`, it looks at the first so many. Returns how many changed, and how many more are reached."""
    count = gained = 0
    for at in range(looked_at):
        index = indices[at] if len(indices) else np.uint32(at)
        now, before = distance[vertex[index]], reported[index]
        changed[u64(count)], distances[u64(count)], reported[index] = index, now, now
        count += now != before
        gained += (before == NONE) - (now == NONE)
    return count, gained
