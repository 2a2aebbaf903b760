"""What we keep of a graph in NetworkX's cache, which NetworkX empties when a node or an edge comes or goes."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import networkx as nx

from _timely_graphs import NAME
from graphs.backend.patience import Backoff, Tally
from graphs.backend.views import is_view

if TYPE_CHECKING:
    from graphs.backend.arrays.converted import Converted

T = TypeVar("T")


class BackendGraph:
    __networkx_backend__ = NAME

    def __init__(self, original: Any) -> None:
        self.original = original
        self.forgone = Tally()
        """What single searches would have saved, had the graph been converted."""
        self.size: int | None = None
        """As `costs` counts it, once that has been worth a pass over the nodes."""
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

    def run(self, work: Callable[["Converted"], T]) -> T:
        from graphs.backend.arrays.converted import Converted, Outdated

        if self._converted is not None and len(self._converted.nodes) == len(self.original):
            with suppress(Outdated):
                return work(self._converted)
        self._converted = converted = Converted(self.original, self.backoff)
        return work(converted)

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """A pickle or a deep copy of the graph gets None, which is a cache miss. So it opens without this package."""
        return type(None), ()


def is_cacheable(graph: Any) -> bool:
    has_cache = getattr(graph, "__networkx_cache__", None) is not None
    return has_cache and nx.config.cache_converted_graphs and not is_view(graph)
