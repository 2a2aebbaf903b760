"""NetworkX's views, such as `G.subgraph(nodes)`. Nothing empties a view's cache when the graph under it changes."""

from typing import Any


def is_view(graph: Any) -> bool:
    return hasattr(graph, "_graph")


def underlying(graph: Any) -> Any:
    return underlying(graph._graph) if is_view(graph) else graph
