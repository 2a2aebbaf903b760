"""Graphs that can grow, in igraph's layout: endpoints in the order added, and a sorted index by each end."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from graphs.columns import is_integer, values_of
from graphs.compiled import F64s, I64s, U32s
from graphs.errors import InputError
from graphs.modes import Mode, check_mode
from graphs.structures import export
from graphs.structures.arguments import as_weights, checked_weights
from graphs.structures.convert import with_direction
from graphs.structures.edge_index import EdgeIndex
from graphs.structures.edges import EdgeArrays, checked_count
from graphs.structures.ends import ends_among
from graphs.structures.vertices import Label, Vertices
from graphs.table_rows import NO_LAYOUT, TableRows

MAX_EDGES = 2**32 - 1
_SORTING_IS_FASTER = 64  # by about this much for each edge, but it goes over the whole graph
_FEWEST_TO_MERGE = 1 << 15
_FREE_COPIES = 1 << 24  # of labels into tuples, beside some for each vertex


class IndexedEdgeList:
    """A graph on the vertices 0 to `vertex_count` - 1. An edge's id is its position in the order added.

    Loops and parallel edges are kept. An undirected edge is stored once, smaller end first. Methods take a
    vertex as a label, a `Label` or an `Index`, and answer in indices. A bare int is an index here, in any graph.

    >>> g = IndexedEdgeList(3, directed=False)
    >>> g.add_edges([(2, 1), (1, 1), (0, 1)])
    >>> g.neighbours(1), g.incident_edges(1), g.degree(1)
    (array([0, 1, 1, 2]), array([2, 1, 1, 0]), 4)
    """

    _snapshot: EdgeArrays | None = None  # with what algorithms have built, until the graph changes
    # These are set here for the pickles that lack them.
    _lengths: F64s | None = None  # like `_sources`, with room to spare
    _weight_names: tuple[Hashable, ...] = ("weight",)
    _rows: TableRows | None = None
    _layout = NO_LAYOUT
    _labels: tuple[Any, ...] | None = None
    _labels_copied = 0

    def __init__(
        self, vertex_count: int = 0, directed: bool = True, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        if not isinstance(directed, bool | np.bool_):
            raise InputError(f"directed must be True or False, not {directed!r}")
        self._directed = bool(directed)
        self._nodes = self._edge_count = 0
        self._names = Vertices(0)
        # These have room to spare. What they hold below `_edge_count` is never written again.
        self._sources, self._targets = np.empty((2, 0), np.uint32)
        self._outgoing, self._incoming = EdgeIndex(), EdgeIndex()
        self.add_vertices(vertex_count, labels=labels)

    @classmethod
    def from_graph(cls, graph: Any, *, directed: bool | None = None, weight: Any = None) -> Self:
        """A copy, with its labels, of any graph that the algorithms take.

        `directed=False` drops directions, and takes a matrix's entries (u, v) and (v, u) for one edge.
        `directed=True` makes an undirected edge two.

        `weight` is as for the algorithms, except that an edge list keeps its own weights unless it is False.

        >>> IndexedEdgeList.from_graph([(0, 1), (1, 2)], directed=False, weight=[2, 5])
        <IndexedEdgeList: undirected, weighted, 3 vertices, 2 edges>
        """
        edges = with_direction(graph, directed, weight)
        made = cls(edges.nodes, edges.directed)
        made._names = copy.copy(edges.vertices)
        if edges.rows or edges.layout is not NO_LAYOUT:
            made._rows, made._layout = edges.rows, edges.layout
        made._add_all(edges.sources, edges.targets)
        listed = edges.as_listed()
        if not edges.directed and (turned := listed.sources > listed.targets).any():
            made._rows = replace(edges.rows or TableRows(len(turned)), turned=turned)
        if edges.weights is not None:
            made._lengths, made._weight_names, made._snapshot = edges.weights.copy(), edges.weight_names, None
        return made

    @classmethod
    def from_table(
        cls,
        table: Any,
        source: Hashable = None,
        target: Hashable = None,
        *,
        directed: bool | None = None,
        bipartite: bool = False,
        skip_incomplete: bool = False,
        simplify: bool = False,
        weight: Hashable = None,
        invert_weights: bool = False,
        keep_columns: bool = False,
    ) -> Self:
        """The graph with an edge for each row of a table. The ends are labels, even where they are integers.

        `source` and `target` name the columns, or number them from 0 if they have no names. Without them, the
        columns are found as in a file, and the other options are those of `read`. `weight` is such a column too,
        or True where it is clear which that is.

        >>> IndexedEdgeList.from_table({"km": [7, 4], "to": [500, 20], "from": [20, 90]}).labels
        (20, 90, 500)
        """
        from graphs.io import ReadOptions
        from graphs.structures.tables import table_edges

        are_names = isinstance(source, Hashable) and isinstance(target, Hashable)
        if not are_names or (source is None) != (target is None) or (source is not None and source == target):
            raise InputError("give the names of two different columns as source and target, or neither")
        weight = None if weight is False else weight
        if not isinstance(weight, Hashable):
            raise InputError("weight must be True or the name of a column; from_graph takes an array")
        if invert_weights and weight is None:
            raise InputError("invert_weights needs weight=True, or the name of a column as weight")
        options = ReadOptions(
            directed=directed,
            bipartite=bipartite,
            skip_incomplete=skip_incomplete,
            weight=weight is not None,
            invert_weights=invert_weights,
            keep_columns=keep_columns,
        )
        ends = None if source is None else (source, target)
        return cls.from_graph(table_edges(table, Label, weight, ends, options, simplify))

    @property
    def directed(self) -> bool:
        """Whether an edge leads only from its source to its target."""
        return self._directed

    @property
    def vertex_count(self) -> int:
        """The number of vertices, isolated ones included."""
        return self._nodes

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected one counts once."""
        return self._edge_count

    @property
    def labels(self) -> Sequence[Any] | None:
        """Each vertex's label, as a tuple, or None if the graph has none.

        A tuple is a copy. So a large graph that is asked again and again while it grows gives a view, which equals it.
        """
        if not self._names.has_labels:
            return None
        if self._labels is None or len(self._labels) != self._nodes:
            if self._labels_copied > _FREE_COPIES + 64 * self._nodes:
                return self._names.snapshot()
            self._labels, self._labels_copied = tuple(self._names), self._labels_copied + self._nodes
        return self._labels

    @property
    def weights(self) -> F64s | None:
        """The length of each edge by its id, as a read-only array, or None if the graph has no weights."""
        if self._lengths is None:
            return None
        view = self._lengths[: self._edge_count]
        view.flags.writeable = False
        return view

    def index_of(self, vertex: object) -> int:
        """The index of the vertex with this label. An int is an index already, unless some label is an int.

        >>> IndexedEdgeList(2, labels=["a", "b"]).index_of("b")
        1
        """
        # This is asked for a label, so that reading leaves no doubt.
        is_label = is_integer(vertex) and self._names.has_integers
        return self._names.index_of(Label(vertex) if is_label else vertex)

    def add_vertices(self, count: int, *, labels: Iterable[Hashable] | None = None) -> range:
        """Add vertices, and return their indices. In a graph with labels, one that is given none has None.

        >>> IndexedEdgeList(1, labels=["a"]).add_vertices(2, labels=["b", "c"])
        range(1, 3)
        """
        added = range(self._nodes, checked_count(self._nodes + checked_count(count)))
        self._names.extend(len(added), labels)
        self._nodes, self._snapshot = added.stop, None
        return added

    def add_edge(self, source: Hashable, target: Hashable, weight: float | None = None) -> int:
        """Add an edge between vertices that exist, and return its id. Takes amortised constant time.

        Either all edges of a graph have a weight, or none has.

        >>> g = IndexedEdgeList(2, labels=["a", "b"])
        >>> g.add_edge("a", "b", weight=2.5), g.add_edge(1, 0, weight=4)
        (0, 1)
        """
        ends = self._ends(source, target)
        if weight is not None or self._lengths is not None:
            name = f"the edge from {source!r} to {target!r}"
            self._stage_weights(
                None if weight is None else as_weights(values_of([weight]), lambda _: name), 1
            )
        return self._add(*ends)

    def add_edges(self, edges: Any, weights: Any = None) -> None:
        """Add all of `edges`, or none if one is bad. Their ends must exist.

        They are pairs, an (m, 2) array, a tuple of two arrays (sources, targets), a flat [u, v, u, v, ...], or a
        table. `weights` has a number for each.

        >>> g = IndexedEdgeList(3)
        >>> g.add_edges([(0, 1), (1, 2)], weights=[2.5, 4])
        >>> g.weights
        array([2.5, 4. ])
        """
        (sources, targets), rows = ends_among(
            self._names, edges, self._layout, self._directed, int_is_index=True
        )
        added = EdgeArrays(self._nodes, True, sources, targets, self._names, rows=rows)
        self._stage_weights(None if weights is None else checked_weights(added, weights), len(sources))
        self._add_all(sources, targets)

    def edges(self) -> I64s:
        """A new (m, 2) array whose row i holds the ends of edge i.

        >>> IndexedEdgeList.from_graph([(2, 1), (0, 1)]).edges().tolist()
        [[2, 1], [0, 1]]
        """
        return np.stack(self._columns(), axis=1, dtype=np.int64)

    def has_edge(self, source: Hashable, target: Hashable) -> bool:
        """Whether an edge leads from `source` to `target`. An undirected one leads both ways.

        >>> g = IndexedEdgeList.from_graph([(0, 1)])
        >>> g.has_edge(0, 1), g.has_edge(1, 0)
        (True, False)
        """
        return self._outgoing.find(*self._ends(source, target), self._targets) is not None

    def edge_id(self, source: Hashable, target: Hashable) -> int:
        """The lowest id of an edge from `source` to `target`. Raises `InputError` if there is none.

        >>> IndexedEdgeList.from_graph([(0, 1), (1, 2), (1, 2)]).edge_id(1, 2)
        1
        """
        edge = self._outgoing.find(*self._ends(source, target), self._targets)
        if edge is None:
            raise InputError(f"the graph has no edge from {source!r} to {target!r}")
        return edge

    def degree(self, vertex: Hashable, mode: Mode = "all") -> int:
        """The number of edge ends at `vertex`. `mode` matters only in a directed graph.

        >>> g = IndexedEdgeList.from_graph([(0, 1), (1, 2), (1, 3)])
        >>> g.degree(1), g.degree(1, "out"), g.degree(1, "in")
        (3, 2, 1)
        """
        vertex = self._index(vertex)
        return sum(index.degree(vertex) for index, _ in self._sides(mode))

    def neighbours(self, vertex: Hashable, mode: Mode = "all") -> I64s:
        """The far end of each edge at `vertex`, in ascending order: as many as its degree.

        >>> IndexedEdgeList.from_graph([(0, 1), (1, 3), (1, 2)]).neighbours(1, "out")
        array([2, 3])
        """
        vertex = self._index(vertex)
        ends = np.concatenate(
            [far[index.edges_at(vertex)] for index, far in self._sides(mode)], dtype=np.int64
        )
        ends.sort()
        return ends

    def incident_edges(self, vertex: Hashable, mode: Mode = "all") -> I64s:
        """The ids of the edges at `vertex`, in the order of `neighbours`, and then ascending.

        >>> IndexedEdgeList.from_graph([(0, 1), (1, 3), (1, 2)]).incident_edges(1, "out")
        array([2, 1])
        """
        vertex = self._index(vertex)
        edges = np.concatenate([index.edges_at(vertex) for index, _ in self._sides(mode)], dtype=np.int64)
        far_ends = self._sources[edges] ^ self._targets[edges] ^ vertex
        return edges[np.lexsort((edges, far_ends))]

    def copy(self) -> Self:
        """An independent graph with the same vertices, edges, labels and weights.

        >>> g = IndexedEdgeList(2)
        >>> g.copy().add_edge(0, 1), g.edge_count
        (0, 0)
        """
        return self.from_graph(self)

    __copy__ = copy

    def to_scipy(self) -> Any:
        """A `csr_array` whose entry (u, v) counts the edges from u to v. An undirected graph's is symmetric.

        With weights, the entry is the least of theirs, and is stored even if it is zero.

        >>> IndexedEdgeList.from_graph([(0, 1), (0, 1)]).to_scipy().toarray().tolist()
        [[0, 2], [0, 0]]
        """
        return export.to_scipy(self._edge_arrays())

    def to_networkx(self) -> Any:
        """A networkx graph whose nodes are the labels, if any. It is a multigraph if edges are parallel.

        Here and in `to_igraph`, any weights are the attribute `weight` of the edges.

        >>> list(IndexedEdgeList.from_graph([("a", "b")]).to_networkx().edges)
        [('a', 'b')]
        """
        return export.to_networkx(self._edge_arrays())

    def to_igraph(self) -> Any:
        """An igraph graph with the same vertex and edge ids, and any labels as the attribute `name`.

        >>> IndexedEdgeList.from_graph([("a", "b")]).to_igraph().vs["name"]
        ['a', 'b']
        """
        return export.to_igraph(self._edge_arrays())

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        kind += ", weighted" * (self._lengths is not None)
        return f"<{type(self).__name__}: {kind}, {self._nodes:,} vertices, {self._edge_count:,} edges>"

    def __getstate__(self) -> Any:
        state: Any = super().__getstate__()  # a pair, if a subclass has slots
        own = state[0] if isinstance(state, tuple) else state
        own = {
            name: value
            for name, value in own.items()
            if name not in ("_snapshot", "_labels", "_labels_copied")
        }
        return (own, state[1]) if isinstance(state, tuple) else own

    def _edge_arrays(self) -> EdgeArrays:
        edges = self._snapshot
        # The counts only grow, so they also expose a snapshot that another thread took in the middle of a change.
        if not edges or (edges.nodes, len(edges.sources)) != (self._nodes, self._edge_count):
            sources, targets = self._columns()
            weights = None if self._lengths is None else self._lengths[: len(sources)]
            labels = self._names.snapshot() if self._names.has_labels else None
            edges = EdgeArrays(
                self._nodes,
                self._directed,
                sources,
                targets,
                labels,
                weights,
                self._weight_names,
                is_private=True,
                rows=self._rows,
                layout=self._layout,
            )
            self._snapshot = edges
        return edges

    def _columns(self) -> tuple[U32s, U32s]:
        return self._sources[: self._edge_count], self._targets[: self._edge_count]

    def _index(self, vertex: Any) -> int:
        if type(vertex) is int and 0 <= vertex < self._nodes and not self._names.has_labels:
            return vertex  # the usual case, in a loop that may have little else to do
        return self._names.index_of(vertex, int_is_index=True)

    def _ends(self, source: Hashable, target: Hashable) -> tuple[int, int]:
        source, target = self._index(source), self._index(target)
        return (source, target) if self._directed or source <= target else (target, source)

    def _sides(self, mode: Mode) -> list[tuple[EdgeIndex, U32s]]:
        """The indices that `mode` asks for, each with the far ends of its edges."""
        check_mode(mode)
        outgoing, incoming = (self._outgoing, self._targets), (self._incoming, self._sources)
        if mode == "all" or not self._directed:
            return [outgoing, incoming]
        return [outgoing if mode == "out" else incoming]

    def _stage_weights(self, lengths: F64s | None, count: int) -> None:
        """Put the weights of `count` new edges in place for when those are counted, if the others have weights too."""
        first, stop = self._edge_count, self._edge_count + count
        if (lengths is None) != (self._lengths is None):
            if first and count:
                has, advice = (
                    ("weights", "needs one") if lengths is None else ("no weights", "cannot have one")
                )
                raise InputError(f"the edges of this graph have {has}, so a new one {advice}")
            if not first and (count or lengths is not None):
                self._lengths, self._snapshot = None if lengths is None else np.empty(0), None
        if lengths is not None and self._lengths is not None:
            if stop > len(self._lengths):
                self._lengths = np.concatenate([self._lengths[:first], np.empty(max(count, first))])
            self._lengths[first:stop] = lengths

    def _reserve(self, more: int) -> None:
        needed, self._snapshot = self._edge_count + more, None
        if needed > MAX_EDGES:
            raise InputError(f"an edge list holds at most {MAX_EDGES:,} edges")
        if needed > len(self._sources):
            grown = np.empty((2, max(needed, 2 * self._edge_count)), np.uint32)
            grown[0, : self._edge_count], grown[1, : self._edge_count] = self._columns()
            self._sources, self._targets = grown

    def _add(self, source: int, target: int) -> int:
        edge, settled = self._edge_count, len(self._incoming.order)
        # Waiting edges take ten times the memory. They are merged once they would double the index.
        if edge - settled > _FEWEST_TO_MERGE + settled + self._nodes // 4:
            sources, targets = self._columns()
            self._outgoing.merge_recent(sources, targets, self._nodes)
            self._incoming.merge_recent(targets, sources, self._nodes)
        self._reserve(1)
        self._sources[edge], self._targets[edge] = source, target
        self._outgoing.add(source, edge, self._targets)
        self._incoming.add(target, edge, self._sources)
        self._edge_count += 1
        return edge

    def _add_all(self, sources: U32s, targets: U32s) -> None:
        if not self._directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        self._reserve(len(sources))
        if len(sources) <= _SORTING_IS_FASTER + (self._nodes + self._edge_count) // _SORTING_IS_FASTER:
            for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
                self._add(source, target)
        else:
            self._add_by_sorting(sources, targets)

    def _add_by_sorting(self, sources: U32s, targets: U32s) -> None:
        first, count = self._edge_count, self._edge_count + len(sources)
        self._sources[first:count], self._targets[first:count] = sources, targets
        indices = EdgeIndex.both_ways(self._sources[:count], self._targets[:count], self._nodes)
        (self._outgoing, self._incoming), self._edge_count = indices, count
