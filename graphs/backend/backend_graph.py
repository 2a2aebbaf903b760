"""What we keep of a graph in NetworkX's cache, which NetworkX empties when a node or an edge comes or goes."""

from typing import TYPE_CHECKING, Any

import networkx as nx

from _timely_graphs import NAME
from graphs.backend.patience import Backoff, Tally

if TYPE_CHECKING:
    from graphs.backend.arrays.converted import Converted

ARCS_LIKE_A_NODE = 5


class BackendGraph:
    __networkx_backend__ = NAME

    def __init__(self, original: Any) -> None:
        self.original = original
        self.forgone = Tally()
        """What single searches would have saved, had the graph been converted."""
        self.size: int | None = None
        self.backoff = Backoff()
        self._converted: Converted | None = None

    @staticmethod
    def of(original: Any) -> "BackendGraph":
        if not is_cacheable(original):
            return BackendGraph(original)
        cache: dict[str, BackendGraph] = original.__networkx_cache__
        kept = cache[NAME] = cache.get(NAME) or BackendGraph(original)
        return kept

    @property
    def is_converted(self) -> bool:
        return self._converted is not None

    def converted(self, is_local: bool) -> "Converted":
        """A change that fails half way leaves the cache as it was. A call that `is_local` has no time to count arcs."""
        if self._converted is None or not (is_local or self.size == size_of(self.original)):
            from graphs.backend.arrays.converted import Converted

            self._converted, self.size = Converted(self.original, self.backoff), size_of(self.original)
        return self._converted

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """A pickle or a deep copy of the graph gets None, which is a cache miss. So it opens without this package."""
        return type(None), ()


def size_of(graph: Any) -> int:
    """What the time of a search is in proportion to."""
    return ARCS_LIKE_A_NODE * len(graph) + sum(map(len, graph._adj.values()))


def is_view(graph: Any) -> bool:
    return hasattr(graph, "_graph")


def is_cacheable(graph: Any) -> bool:
    """Nothing empties the cache of a view when the graph under it changes."""
    has_cache = getattr(graph, "__networkx_cache__", None) is not None
    return has_cache and nx.config.cache_converted_graphs and not is_view(graph)
