"""What worker 0 alone keeps: which vertex has each index, and the distances that it last reported."""

import numpy as np

from graphs.compiled import I64s, U32s, U64s, kernel
from graphs.search.common.graph import NONE
from graphs.search.common.partition import Partition


class Directory:
    """Every row of every worker has an index. The graph's vertices come first, so a new one takes a spare row."""

    def __init__(self, vertices: U32s, span: int) -> None:
        """`vertices` are those of the graph, by index, numbered in this `span`. It is ready after `widen`."""
        self.vertex, self.span = vertices, span
        self.index = np.empty(0, np.uint32)
        self.reached = 0
        self._reported = np.empty(0, np.uint32)

    def widen(self, span: int, peers: int) -> None:
        Partition(span, 0, peers, span).renumber(self.vertex, self.span)
        is_spare = np.ones(peers * span, np.bool_)
        is_spare[self.vertex] = False
        self.vertex, self.span = (
            np.concatenate((self.vertex, np.flatnonzero(is_spare).astype(np.uint32))),
            span,
        )
        self.index = np.empty_like(self.vertex)
        self.index[self.vertex] = np.arange(len(self.vertex), dtype=np.uint32)
        self._reported = np.pad(self._reported, (0, peers * span - len(self._reported)), constant_values=NONE)

    def changes(self, distance: U32s, touched: U64s | None) -> tuple[I64s, I64s]:
        """The indices, rising, whose distance is not the last reported, and that distance. None says to look at all."""
        indices = np.empty(0, np.uint32) if touched is None else np.sort(self.index[touched])
        count = len(self.vertex) if touched is None else len(indices)
        changed, distances = np.empty(count, np.int64), np.empty(count, np.int64)
        count, gained = report_changes(indices, self.vertex, distance, self._reported, changed, distances)
        self.reached += gained
        for column in changed, distances:
            column.resize(count, refcheck=False)
        return changed, distances


@kernel
def report_changes(
    indices: U32s, vertex: U32s, distance: U32s, reported: U32s, changed: I64s, distances: I64s
) -> tuple[int, int]:
    """With no `indices`, as many as `changed` has room for. Returns their number, and how many more are reached."""
    count = gained = 0
    for at in range(len(changed)):
        index = indices[at] if len(indices) else np.uint32(at)
        now, before = distance[vertex[index]], reported[index]
        changed[count], distances[count], reported[index] = index, -1 if now == NONE else now, now
        count += now != before
        gained += (before == NONE) - (now == NONE)
    return count, gained
