"""What a search by hops and a search by length both give: the shortest paths from each of a few sources."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphs.compiled import F64s, U32s, U64s
from graphs.metrics.traversal.adjacency import Adjacency

# A kernel goes on to the next source until it has listed this many vertices or steps. So a source that reaches
# little does not cost a call, and the lists still fit in the cache.
ENOUGH = 1 << 12


class Paths(NamedTuple):
    """Views that are good until the next search. A *place* is a position in `reached`."""

    bounds: U64s
    """The vertices that source i reaches have the places from `bounds[i]` to the next. It comes first itself."""
    reached: U32s
    distances: F64s
    """By place."""
    steps: U64s
    """For each arc on a shortest path, the places of its ends, `packed`. Steps into a place precede those out."""
    arcs: U32s
    """The arc of each step."""


class Search(ABC):
    """One worker's memory for searches over one graph. A search takes time only for what it reaches."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph
        self.places = graph.nodes + ENOUGH + 1
        self._lists = Paths(
            np.zeros(ENOUGH + 1, np.uint64),
            np.empty(self.places, np.uint32),
            np.empty(self.places),
            np.empty(len(graph.heads) + ENOUGH + 1, np.uint64),
            np.empty(len(graph.heads) + ENOUGH + 1, np.uint32),
        )

    def paths_from(self, sources: U32s) -> Iterator[Paths]:
        bounds, reached, distances, steps, arcs = self._lists
        while len(sources):
            searched, step_count = self._search(sources)
            end = bounds[searched]
            yield Paths(
                bounds[: searched + 1], reached[:end], distances[:end], steps[:step_count], arcs[:step_count]
            )
            sources = sources[searched:]

    @abstractmethod
    def _search(self, sources: U32s) -> tuple[int, int]:
        """Fill the lists from the first few sources. Returns how many, and the number of steps."""
