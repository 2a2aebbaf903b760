"""Fast graph search and centrality, on timely dataflow.

This list is the whole public API. Each name is imported when it is first used, so that the commands start fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphs.errors import InputError as InputError
    from graphs.errors import ReadWarning as ReadWarning
    from graphs.generate import gnm_edges as gnm_edges
    from graphs.generate import kronecker_edges as kronecker_edges
    from graphs.metrics.attack import attack as attack
    from graphs.metrics.betweenness import betweenness as betweenness
    from graphs.metrics.betweenness import edge_betweenness as edge_betweenness
    from graphs.metrics.closeness import closeness as closeness
    from graphs.metrics.components import largest_component_size as largest_component_size
    from graphs.metrics.diameter import diameter as diameter
    from graphs.metrics.diameter import eccentricity as eccentricity
    from graphs.metrics.diameter import mean_distance as mean_distance
    from graphs.reading import read as read
    from graphs.results import edge_table as edge_table
    from graphs.results import vertex_table as vertex_table
    from graphs.results import write as write
    from graphs.search.library import PathResult as PathResult
    from graphs.search.library import Searcher as Searcher
    from graphs.search.library import SearchResult as SearchResult
    from graphs.search.library import bfs as bfs
    from graphs.search.library import shortest_paths as shortest_paths
    from graphs.search.live_search import DistanceChanges as DistanceChanges
    from graphs.search.live_search import LiveSearch as LiveSearch
    from graphs.structures.bipartite import Bipartite as Bipartite
    from graphs.structures.cached_edge_list import CachedEdgeList as CachedEdgeList
    from graphs.structures.convert import Graph as Graph
    from graphs.structures.edge_list import IndexedEdgeList as IndexedEdgeList
    from graphs.structures.vertices import Index as Index
    from graphs.structures.vertices import Label as Label

_HOMES = {
    "InputError": "errors",
    "ReadWarning": "errors",
    "gnm_edges": "generate",
    "kronecker_edges": "generate",
    "PathResult": "search.library",
    "Searcher": "search.library",
    "SearchResult": "search.library",
    "bfs": "search.library",
    "shortest_paths": "search.library",
    "DistanceChanges": "search.live_search",
    "LiveSearch": "search.live_search",
    "attack": "metrics.attack",
    "betweenness": "metrics.betweenness",
    "edge_betweenness": "metrics.betweenness",
    "closeness": "metrics.closeness",
    "diameter": "metrics.diameter",
    "eccentricity": "metrics.diameter",
    "mean_distance": "metrics.diameter",
    "largest_component_size": "metrics.components",
    "read": "reading",
    "edge_table": "results",
    "vertex_table": "results",
    "write": "results",
    "Bipartite": "structures.bipartite",
    "CachedEdgeList": "structures.cached_edge_list",
    "IndexedEdgeList": "structures.edge_list",
    "Graph": "structures.convert",
    "Index": "structures.vertices",
    "Label": "structures.vertices",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'graphs' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"graphs.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
