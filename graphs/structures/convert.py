"""The one way in for every algorithm: any kind of graph, as checked edge arrays."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Number
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from graphs.columns import is_column, is_integer
from graphs.errors import InputError, warn_of
from graphs.optional import is_from
from graphs.structures.arguments import checked_weights
from graphs.structures.edges import EdgeArrays, both_directions, checked_count, simplified
from graphs.structures.ends import ends_among, has_named_columns, numbered_edges
from graphs.structures.networkx_arcs import NetworkxArcs
from graphs.structures.vertices import Index, Label, Said, Vertices, checked_labels, unwrapped

_TAKEN_FOR_ROWS = (
    "the 3 x 3 array is taken for three edges (u, v, w): "
    "if it is an adjacency matrix, use scipy.sparse.coo_array(array)"
)


@runtime_checkable
class Graph(Protocol):
    """Vertices numbered from 0, and the edges between them. Any class with these three members will do:

    >>> class Ring:
    ...     directed = False
    ...     vertex_count = 5
    ...
    ...     def edges(self):
    ...         return ((v, (v + 1) % 5) for v in range(5))
    >>> list(Ring().edges())[-1], bfs(Ring(), 0).distance
    ((4, 0), array([0, 1, 2, 2, 1]))

    A graph may also have `labels`, a sequence that holds a name for each vertex, and `weights`, one that holds
    a length for each edge.
    """

    @property
    def directed(self) -> bool:
        """Whether an edge leads only from its first end to its second."""

    @property
    def vertex_count(self) -> int:
        """The number of vertices, isolated ones included."""

    def edges(self) -> NDArray[Any] | Iterable[Sequence[int]]:
        """Every edge, as an (m, 2) array or as pairs of vertex indices. An undirected edge comes once."""


def as_edges(graph: Any) -> EdgeArrays:
    """The edges of a `Graph`, a `Bipartite`, edge arrays, a table, a SciPy sparse matrix, or networkx or igraph.

    Arrays and matrices do not say whether they are directed, so they are. Only our own structures bring weights.
    """
    return _converted(graph, None)


def with_weights(graph: Any, weight: Any) -> EdgeArrays:
    """As `as_edges`, with exactly the weights that a `weight` argument asks for: none, if it is None or False.

    An edge list gives the same object for the same weights until it changes, and so what algorithms have built.
    """
    weight = bool(weight) if isinstance(weight, np.bool_) else weight
    if weight is None or weight is False:
        edges = as_edges(graph)
        if edges.weights is None:
            return edges
        return edges.cached("without weights", lambda: dataclasses.replace(edges, weights=None))
    if weight is not True and not isinstance(weight, str) and not is_integer(weight):
        return _weighted(as_edges(graph), weight)
    edges = _converted(graph, weight)
    if edges.weights is None and not len(edges.sources):
        return _weighted(edges, [])
    if edges.weights is None:
        raise InputError(
            "the graph has no weights: read it with weight=True or weight='NAME', add its edges with weights, "
            "or give an array of weights by edge id"
        )
    if weight is not True and weight not in edges.weight_names:
        raise InputError(f"the graph has one set of weights, which is not called {weight!r}: use weight=True")
    return edges


def with_direction(graph: Any, directed: bool | None, weight: Any) -> EdgeArrays:
    """As `as_edges`, or with a `weight` as `with_weights`, but directed or not as asked."""
    edges = as_edges(graph) if weight is None else with_weights(graph, weight)
    if directed is None:
        return edges
    if directed:
        return both_directions(edges)
    undirected = dataclasses.replace(edges, directed=False)
    return simplified(undirected, keep_loops=True) if _is_sparse_matrix(graph) else undirected


def _converted(graph: Any, weight: Hashable) -> EdgeArrays:
    """`weight` is None, True or a name. A graph with no names for weights gives those that it has, if any."""
    if isinstance(graph, EdgeArrays):
        return graph
    if hasattr(graph, "_edge_arrays"):  # our own structures check each edge as it is added
        own: EdgeArrays = graph._edge_arrays()
        return own
    said, graph = unwrapped(graph)
    is_listed = isinstance(graph, list | tuple) or hasattr(graph, "__array__")
    if (has_named_columns(graph) and not isinstance(graph, Mapping)) or (is_listed and said is Label):
        return _from_table(graph, said, weight)
    if isinstance(graph, Graph):
        return _from_protocol(graph, weight)
    if is_from(graph, "networkx", "Graph"):
        return _from_networkx(graph, weight)
    if is_from(graph, "igraph", "Graph"):
        return _from_igraph(graph, weight)
    if _is_sparse_matrix(graph):
        return _from_matrix(graph, weight)
    if is_listed:
        try:
            return numbered_edges(graph)
        except InputError:
            if not _is_table(graph) and (weight is None or not _are_triples(graph)):
                raise
        warn_of([_TAKEN_FOR_ROWS] * _looks_like_a_matrix(graph))
        return _from_table(graph, said, weight)
    if isinstance(graph, str | os.PathLike):
        raise InputError(f"expected a graph, not a file name: use graphs.read({os.fspath(graph)!r})")
    raise InputError(
        f"a {type(graph).__name__} is not a graph: give an object with `directed`, `vertex_count` and "
        "`edges()`, an array or a table of edges, a SciPy sparse matrix, or a networkx or igraph graph"
    )


def _weighted(edges: EdgeArrays, weights: Any, name: Hashable = "weight") -> EdgeArrays:
    lengths = checked_weights(edges, weights)
    if not edges.is_private:
        return dataclasses.replace(edges, weights=lengths, weight_names=(name,))
    return edges.cached(
        ("with weights", name),
        lambda: dataclasses.replace(edges, weights=lengths.copy(), weight_names=(name,)),
        serves=lambda last: last.weights is not None and np.array_equal(last.weights, lengths),
    )


def _is_sparse_matrix(graph: object) -> bool:
    return is_from(graph, "scipy.sparse", "sparray") or is_from(graph, "scipy.sparse", "spmatrix")


def _checked(nodes: Any, directed: Any, edges: Any, labels: Any = None) -> EdgeArrays:
    nodes = checked_count(nodes)
    vertices = None if labels is None else Vertices(nodes, checked_labels(labels, nodes))
    return EdgeArrays(nodes, bool(directed), *ends_among(Vertices(nodes), Index(edges))[0], vertices)


def _from_protocol(graph: Graph, weight: Hashable) -> EdgeArrays:
    if not isinstance(graph.directed, bool | np.bool_):  # a method, say, which would count as true
        raise InputError(f"a graph's `directed` must be True or False, not {graph.directed!r}")
    if not callable(graph.edges):
        raise InputError("a graph's `edges` must be a method that returns the edges")
    edges = _checked(graph.vertex_count, graph.directed, graph.edges(), getattr(graph, "labels", None))
    weights = None if weight is None else getattr(graph, "weights", None)
    return edges if weights is None else _weighted(edges, weights)


def _from_networkx(graph: Any, weight: Hashable) -> EdgeArrays:
    arcs = NetworkxArcs(graph)
    parallel = arcs.parallel_counts()
    sources, targets = np.repeat(arcs.tails, parallel), np.repeat(arcs.heads, parallel)
    listed = np.repeat(arcs.are_edges, parallel)
    edges = _checked(len(arcs.nodes), graph.is_directed(), (sources[listed], targets[listed]), arcs.nodes)
    if weight is None:
        return edges
    name, attributes = "weight" if weight is True else weight, arcs.attributes()[listed]
    values = [each.get(name) for each in attributes]
    if values and all(value is None for value in values):
        raise _no_attribute(name, (key for each in attributes for key in each))
    return _weighted(edges, values, name)


def _from_igraph(graph: Any, weight: Hashable) -> EdgeArrays:
    labels = graph.vs["name"] if "name" in graph.vs.attributes() else None
    edges = _checked(graph.vcount(), graph.is_directed(), graph.get_edgelist(), labels)
    if weight is None or not graph.ecount():
        return edges
    name = "weight" if weight is True else weight
    if name not in graph.es.attributes():
        raise _no_attribute(name, graph.es.attributes())
    return _weighted(edges, graph.es[name], name)


def _no_attribute(name: Hashable, names: Iterable[Hashable]) -> InputError:
    others = ", ".join(map(repr, list(dict.fromkeys(names))[:12]))
    advice = f": give one of {others} as the weight" if others else ", nor any other"
    return InputError(f"the edges have no attribute {name!r}{advice}")


def _from_matrix(matrix: Any, weight: Hashable) -> EdgeArrays:
    """With weights, a stored zero is an edge of length 0, as in SciPy's csgraph. Not so one that fills up a block.

    Such edges come last, so that every other has the same id with weights as without.
    """
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of the shape {matrix.shape}")
    from graphs.io.edges.matrix_entries import sound_matrix

    has_blocks = matrix.format == "bsr"
    keeps_its_order = matrix.format == "dok" or (matrix.format == "coo" and matrix.has_canonical_format)
    try:
        matrix = sound_matrix(matrix)
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"the sparse matrix is damaged: {error}") from None
    if not keeps_its_order and not getattr(matrix, "has_canonical_format", True):
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
    entries = (matrix.tocsr() if matrix.format == "csc" else matrix).tocoo()  # the order of SciPy's `nonzero`
    kept = np.flatnonzero(entries.data)
    if weight is not None and not has_blocks:
        kept = np.concatenate([kept, np.flatnonzero(entries.data == 0)])
    edges = _checked(matrix.shape[0], True, (entries.row[kept], entries.col[kept]))
    if weight is None:
        return edges
    values = entries.data[kept]
    return _weighted(edges, values.astype(np.float64) if values.dtype == np.bool_ else values)


def _has_three_columns(edges: Any) -> bool:
    """A list of three is a row, which is why only arrays count."""
    return (
        isinstance(edges, tuple)
        and len(edges) == 3
        and all(is_column(each) and not isinstance(each, list) for each in edges)
    )


def _are_triples(edges: Any) -> bool:
    """Whether they are rows (u, v, w), or a tuple of three such columns."""
    if hasattr(edges, "__array__"):
        return bool(np.shape(edges)[1:] == (3,))
    return _has_three_columns(edges) or all(isinstance(row, list | tuple) and len(row) == 3 for row in edges)


def _looks_like_a_matrix(edges: Any) -> bool:
    """Whether rows (u, v, w) are a square of numbers with a zero diagonal."""
    rows = np.asarray(edges) if hasattr(edges, "__array__") else edges
    if len(rows) != 3 or not _are_triples(rows) or any(len(row) != 3 for row in rows):
        return False
    are_numbers = all(isinstance(cell, Number) for row in rows for cell in row)
    return are_numbers and not any(list(row)[at] for at, row in enumerate(rows))


def _is_table(edges: Any) -> bool:
    """Whether rows or columns that are no pairs of indices hold names, or more than two values each."""
    if hasattr(edges, "__array__"):
        return np.ndim(edges) == 2 and np.asarray(edges).dtype.kind in "OUSmM"
    parts = [part for part in edges if isinstance(part, tuple) or is_column(part)]
    if parts and isinstance(parts[0], tuple) and len(parts[0]) > 2 and len({*map(len, parts)}) == 1:
        return True
    return any(
        isinstance(end, Hashable) and not isinstance(end, Number | None) for part in parts for end in part
    )


def _from_table(table: Any, said: Said, weight: Hashable) -> EdgeArrays:
    from graphs.structures.tables import table_edges

    if weight is not None and _has_three_columns(table):
        table = dict(enumerate(table))
    return table_edges(table, said, weight)
