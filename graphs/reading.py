"""Graph files, as edge lists."""

import os
from collections.abc import Sequence

from graphs.io import LoadedGraph, ReadOptions, load
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import FileLabels


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    bipartite: bool = False,
) -> IndexedEdgeList:
    """Read a graph file as the commands do. The options are their flags, and None means: detect it.

    Labels are strings, exactly as written. So `"30"` is the vertex that the file calls 30, and `30` is the
    vertex at index 30.
    """
    options = ReadOptions(
        format=format,
        directed=directed,
        columns=columns,
        header=header,
        delimiter=delimiter,
        encoding=encoding,
        bipartite=bipartite,
    )
    return IndexedEdgeList.from_graph(labelled_edges(load(path, options)))


def labelled_edges(loaded: LoadedGraph) -> EdgeArrays:
    labels = FileLabels(loaded.labels, loaded.nodes)
    return EdgeArrays(loaded.nodes, loaded.directed, loaded.sources, loaded.targets, labels)
