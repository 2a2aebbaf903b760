"""An edge list that remembers its answers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

import numpy as np

from graphs.compiled import I64s, U32s
from graphs.modes import Mode
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.vertices import Index


class CachedEdgeList(IndexedEdgeList):
    """An `IndexedEdgeList` whose `neighbours` and `incident_edges` are read-only views of cached answers.

    The first question about a vertex sorts its edges. Until it gains an edge, the next take constant time.
    A view keeps showing the graph as it was when the view was made.

    >>> g = CachedEdgeList.from_graph([(0, 1)])
    >>> before = g.neighbours(0)
    >>> g.add_edges([(0, 0)])
    >>> before, g.neighbours(0)
    (array([1]), array([0, 0, 1]))
    """

    def __init__(
        self, vertex_count: int = 0, directed: bool = True, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        super().__init__(vertex_count, directed, labels=labels)
        # Bytes, because NumPy will not make an array over them writable, even if asked.
        self._answers: dict[int, dict[tuple[object, Mode], bytes]] = {}

    def neighbours(self, vertex: Hashable, mode: Mode = "all") -> I64s:
        return self._view(IndexedEdgeList.neighbours, self._index(vertex), mode)

    def incident_edges(self, vertex: Hashable, mode: Mode = "all") -> I64s:
        return self._view(IndexedEdgeList.incident_edges, self._index(vertex), mode)

    def _view(
        self, question: Callable[[IndexedEdgeList, Index, Mode], I64s], vertex: int, mode: Mode
    ) -> I64s:
        try:
            answer = self._answers[vertex][question, mode]
        except (KeyError, TypeError):
            answer = question(self, Index(vertex), mode).tobytes()
            self._answers.setdefault(vertex, {})[question, mode] = answer
        return np.frombuffer(answer, np.int64)

    def _add(self, source: int, target: int) -> int:
        self._answers.pop(source, None)
        self._answers.pop(target, None)
        return super()._add(source, target)

    def _add_by_sorting(self, sources: U32s, targets: U32s) -> None:
        self._answers.clear()
        super()._add_by_sorting(sources, targets)
