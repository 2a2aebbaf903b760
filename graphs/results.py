"""The way out: arrays of results beside the labels, as a data frame or in a graph file."""

from __future__ import annotations

import importlib
import importlib.util
import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphs.columns import TIMES, Column, listed, narrowed, objects
from graphs.errors import InputError, warn_of
from graphs.labels import Labels, NumberLabels, RankedLabels, TextLabels
from graphs.optional import is_from
from graphs.structures.arguments import by_edge, by_vertex
from graphs.structures.convert import as_edges, with_weights
from graphs.structures.edges import EdgeArrays
from graphs.structures.vertices import Vertices
from graphs.table_rows import TableRows

_LIBRARIES = {"pandas": "pandas", "polars": "polars", "arrow": "pyarrow"}


def vertex_table(graph: Any, /, library: str | None = None, **columns: Any) -> Any:
    """A data frame with a row for each vertex, by index: `node`, which is its label, and then these columns.

    A column is an array by index, or a dict or a pandas Series by label. `library` is "pandas", "polars" or "arrow",
    and by default the first of those that is installed. `graph` may also be a `LiveSearch`.

    >>> friends = [("ann", "bob"), ("bob", "cy")]
    >>> vertex_table(friends, score=betweenness(friends))
      node  score
    0  ann    0.0
    1  bob    1.0
    2   cy    0.0
    """
    library = _chosen(library)
    is_live = is_from(graph, "graphs.search.live_search", "LiveSearch")
    vertices = graph._vertices if is_live else as_edges(graph).vertices
    _require_free(columns, "node")
    return _frame(library, {"node": _labels(vertices), **_by_vertex(vertices, columns)})


def edge_table(graph: Any, /, library: str | None = None, **columns: Any) -> Any:
    """A data frame with a row for each edge, by id: the labels `source` and `target`, and then these columns.

    Where the graph was made of a table, the ends are in the order of their row, pandas has that row's index, and the
    columns that `keep_columns` has kept come last. `library` is as for `vertex_table`.

    >>> roads = IndexedEdgeList.from_table({"id": [7, 8], "from": ["a", "c"], "to": ["b", "b"]}, keep_columns=True)
    >>> edge_table(roads, trips=edge_betweenness(roads))
      source target  trips  id
    0      a      b    1.0   7
    1      c      b    1.0   8
    """
    library, edges = _chosen(library), as_edges(graph).as_listed()
    _require_free(columns, "source", "target")
    labels = _labels(edges.vertices)
    ends = {"source": labels[edges.sources], "target": labels[edges.targets]}
    frame = _frame(library, ends | with_kept_columns(edges, _by_edge(edges, columns)))
    if library == "pandas" and edges.rows is not None:
        frame.index = edges.rows.pandas_index(len(frame))
    return frame


def write(
    graph: Any,
    path: str | os.PathLike[str],
    *,
    vertices: Mapping[str, Any] | None = None,
    edges: Mapping[str, Any] | None = None,
    exact_labels: bool = False,
) -> None:
    """Write a graph in the format that the extension of `path` names, whole or not at all, as `graphs convert` does.

    `vertices` and `edges` are columns by name, as for `vertex_table` and `edge_table`. GEXF and GraphML hold both as
    typed attributes, and CSV and Parquet hold those of the edges. The one called "weight" replaces an edge list's
    own weights. Whatever else the format loses gets a `ReadWarning`.

    In CSV, text that a spreadsheet would run as a formula gets a leading ', unless `exact_labels`.

    >>> from tempfile import TemporaryDirectory
    >>> friends = [("ann", "bob"), ("bob", "cy")]
    >>> with TemporaryDirectory() as folder:
    ...     write(friends, f"{folder}/friends.gexf", vertices={"score": betweenness(friends)})
    ...     read(f"{folder}/friends.gexf").labels
    ('ann', 'bob', 'cy')
    """
    from graphs.io.formats import GRAPH_SUFFIXES
    from graphs.io.saving import write_graph
    from graphs.io.writing.atomic import atomic_output
    from graphs.io.writing.graph_views import GraphToWrite

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write takes a graph and then a path, not a {type(path).__name__}")
    of_vertices, of_edges = _named(vertices, "vertices"), _named(edges, "edges")
    weights = of_edges.pop("weight", None)
    given = (as_edges(graph) if weights is None else with_weights(graph, weights)).as_listed()
    _require_free(of_edges, "source", "target")
    to_write = GraphToWrite(
        given.as_source(),
        _spelled(given.vertices),
        exact_labels,
        vertex_columns=_by_vertex(given.vertices, of_vertices),
        edge_columns=_by_edge(given, of_edges),
    )
    with atomic_output(path, GRAPH_SUFFIXES) as scratch:
        notes = write_graph(scratch, None, to_write)
    warn_of(notes)


def with_kept_columns(edges: EdgeArrays, results: Mapping[str, Column]) -> dict[str, Column]:
    """`results` by edge, and then the columns that were kept of the table. A name that is taken gains a mark."""
    columns = dict(results)
    rows = edges.rows or TableRows(0)
    for name, values in rows.columns.items():
        while name in columns or name in ("source", "target"):
            name += "_"
        kept = values[rows.by_edge()]
        later = len(edges.sources) - len(kept)
        columns[name] = objects([*listed(kept), *[None] * later]) if later else kept
    return columns


def _named(columns: Any, argument: str) -> dict[str, Any]:
    columns = {} if columns is None else columns
    if not isinstance(columns, Mapping) or not all(isinstance(name, str) and name for name in columns):
        raise InputError(f"{argument} must be a dict from the name of each column to its values")
    return dict(columns)


def _require_free(columns: Mapping[str, Any], *taken: str) -> None:
    if name := next(filter(columns.__contains__, taken), None):
        raise InputError(f"the name {name!r} is taken: give that column another")


def _by_vertex(vertices: Vertices, columns: Mapping[str, Any]) -> dict[str, Column]:
    return {name: by_vertex(vertices, given, f"the column {name!r}") for name, given in columns.items()}


def _by_edge(edges: EdgeArrays, columns: Mapping[str, Any]) -> dict[str, Column]:
    return {name: by_edge(edges, given, f"the values of {name!r}") for name, given in columns.items()}


def _labels(vertices: Vertices) -> Column:
    return objects(vertices) if vertices.has_labels else np.arange(len(vertices))


def _spelled(vertices: Vertices) -> Labels:
    """The labels as text. No two may then be alike, or they would be read as one vertex."""
    if not vertices.has_labels:
        return NumberLabels()
    spelled = vertices.column(np.arange(len(vertices)))
    texts = spelled.tolist()
    if len(set(texts)) < len(texts):
        raise InputError(
            f"several vertices would be written as {Counter(texts).most_common(1)[0][0]!r}: give each its own label"
        )
    if spelled.dtype != object:
        return RankedLabels(spelled, NumberLabels())
    if "" in texts or ("None" in texts and vertices[texts.index("None")] is None):
        raise InputError("a vertex has no label, and a file needs one for each")
    return TextLabels(texts)


def _chosen(library: Any) -> str:
    from graphs.io.writing.atomic import require_extra

    if library is None:
        library = next(
            (name for name, module in _LIBRARIES.items() if importlib.util.find_spec(module)), "pandas"
        )
    if not isinstance(library, str) or library not in _LIBRARIES:
        raise InputError(
            f"library must be one of {', '.join(map(repr, _LIBRARIES))}, and a column needs another name"
        )
    require_extra(_LIBRARIES[library], None, "A table")
    return library


def _frame(library: str, columns: Mapping[str, Column]) -> Any:
    module = importlib.import_module(_LIBRARIES[library])
    if library == "pandas":
        exact = {name: _for_pandas(values, module) for name, values in columns.items()}
        return module.DataFrame(exact).infer_objects()
    typed = {name: _of_one_type(values) for name, values in columns.items()}
    return module.DataFrame(typed) if library == "polars" else module.table(typed)


def _for_pandas(values: Column, pandas: Any) -> Any:
    """Beside an empty cell, pandas would make floats of ints."""
    kinds = set(map(type, values)) if values.dtype == object else set()
    return pandas.array(values.tolist()) if kinds == {int, type(None)} else values


def _of_one_type(values: Column) -> Any:
    """Polars and Arrow have no column for mixed values, so those become text."""
    if values.dtype != object:
        return values
    cells, is_missing = narrowed(values)
    kinds = set(map(type, values[~is_missing]))
    if kinds in ({np.datetime64}, {np.timedelta64}):
        return np.array(np.where(is_missing, np.array(None), values).tolist(), kinds.pop())
    if len(kinds) == 1 and issubclass(kinds.pop(), (*TIMES, bytes)):
        cells = values
    return np.where(is_missing, np.array(None), cells).tolist()
