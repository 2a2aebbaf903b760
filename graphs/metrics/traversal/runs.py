"""What the searches from a run of 32 sources at once, a SIMD lane each, both give.

A *mask* has a bit for each source. A *step* is an arc with the mask of the sources for which it lies on a shortest
path, `packed`. Sources that lie close together share most steps, which is the gain. A search that finds too little
to share gives up.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from graphs.compiled import U32s, U64s
from graphs.metrics.traversal.adjacency import Adjacency


class RunPaths(NamedTuple):
    """Views that are good until the next search."""

    reached: U32s
    """The sources come first, by lane."""
    seen: U32s
    """By vertex, the mask of the sources that reach it."""
    steps: U64s
    """In each lane, the steps into a vertex precede those out of it."""
    rows: U32s
    tail_rows: U32s
    head_rows: U32s
    """Where to keep a vertex in a table of lanes: by its position in `reached`, and by the arc of a step."""


class RunSearch(ABC):
    """One worker's memory for searches over one graph. A search takes time only for what it reaches."""

    def __init__(self, graph: Adjacency, cutoff: float, most_steps: int) -> None:
        self._graph, self._cutoff, self._count = graph, cutoff, 0
        self._reached, self._seen = np.zeros((2, graph.nodes + 1), np.uint32)
        self._steps = np.empty(most_steps + 1, np.uint64)

    def paths_from(self, run: U32s) -> RunPaths | None:
        """`run` holds up to `LANES` distinct sources."""
        self._seen[self._reached[: self._count]] = 0
        return self._search(run)

    @abstractmethod
    def _search(self, run: U32s) -> RunPaths | None:
        """Sets `_count` to the number of vertices reached, even if it gives up."""
