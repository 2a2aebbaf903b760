"""A graph between two sides, over any hashable values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Self

import numpy as np

from graphs.columns import is_collection
from graphs.errors import InputError
from graphs.optional import is_data_frame, is_from
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.edges import EdgeArrays
from graphs.structures.ends import has_named_columns
from graphs.structures.vertices import Index, Label, Vertices

# Dicts serve as sets that keep their order, so that results do not depend on Python's hash seed.
Adjacency = dict[Hashable, dict[Hashable, None]]

_FORMS = "edges must be pairs (left, right), or a data frame"


class Side:
    """The nodes on one side of a `Bipartite`, in the order they came. It has `len`, `in` and iteration.

    >>> words = Bipartite([("go", "g"), ("go", "o"), ("o", "o")]).left
    >>> words.degree("go"), words.neighbours("go")
    (2, ['g', 'o'])
    >>> words.discard("go")
    >>> list(words)
    ['o']
    """

    def __init__(self, own: Adjacency, other: Adjacency) -> None:
        self._own = own
        self._other = other

    def __len__(self) -> int:
        return len(self._own)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._own)

    def __contains__(self, node: object) -> bool:
        return _node(node) in self._own

    def degree(self, node: Hashable) -> int:
        """0 for a node that is not there."""
        return len(self._own.get(_node(node), ()))

    def neighbours(self, node: Hashable) -> list[Hashable]:
        """A new list of the nodes on the other side that `node` has an edge to."""
        return list(self._own.get(_node(node), ()))

    def discard(self, node: Hashable) -> None:
        """Remove `node`, if it is there, with its edges and the neighbours that have no other."""
        for neighbour in self._own.pop(node := _node(node), ()):
            _unlink(self._other, neighbour, node)

    def __repr__(self) -> str:
        return f"<Side: {len(self):,} nodes>"


class Bipartite:
    """Edges between left nodes and right nodes. One value may be a node on both sides: those are two nodes.

    A node comes with its first edge and vanishes with its last. `edges` are pairs, or a data frame as for `from_table`.

    >>> b = Bipartite([("go", "g"), ("go", "o"), ("o", "o")])
    >>> b.right.neighbours("o")
    ['go', 'o']
    >>> b.left.discard("go")
    >>> list(b.right)
    ['o']
    """

    def __init__(self, edges: Iterable[tuple[Hashable, Hashable]] = ()) -> None:
        # Mirror images: r is in `_left[l]` exactly when l is in `_right[r]`, and no entry is empty.
        self._left: Adjacency = {}
        self._right: Adjacency = {}
        for pair in _pairs(_node(edges)):
            try:
                left, right = pair
            except (TypeError, ValueError):
                raise InputError(f"{_FORMS}; found {pair!r}") from None
            self.add(left, right)

    @property
    def left(self) -> Side:
        """A view of the nodes that are the first end of an edge."""
        return Side(self._left, self._right)

    @property
    def right(self) -> Side:
        """A view of the nodes that are the second end of an edge."""
        return Side(self._right, self._left)

    @property
    def edge_count(self) -> int:
        """The number of edges. It takes time for each left node."""
        return sum(map(len, self._left.values()))

    def add(self, left: Hashable, right: Hashable) -> None:
        """Add an edge, unless it is there, and its ends.

        >>> b = Bipartite()
        >>> b.add("Ada", "chess")
        >>> b
        <Bipartite: 1 left, 1 right, 1 edges>
        """
        left, right = _node(left), _node(right)
        try:
            hash((left, right))
        except TypeError as error:
            raise InputError(f"a node must be hashable: {error}") from None
        self._left.setdefault(left, {})[right] = None
        self._right.setdefault(right, {})[left] = None

    def discard(self, left: Hashable, right: Hashable) -> None:
        """Delete an edge, if it is there, and any end that has no other.

        >>> b = Bipartite([("Ada", "chess"), ("Ada", "go")])
        >>> b.discard("Ada", "chess")
        >>> list(b.right)
        ['go']
        """
        if self.has_edge(left := _node(left), right := _node(right)):
            _unlink(self._left, left, right)
            _unlink(self._right, right, left)

    def has_edge(self, left: Hashable, right: Hashable) -> bool:
        """Whether an edge joins this left node and this right node.

        >>> Bipartite([("Ada", "chess")]).has_edge("chess", "Ada")
        False
        """
        return _node(right) in self._left.get(_node(left), ())

    def edges(self) -> list[tuple[Hashable, Hashable]]:
        """A new list of the `(left, right)` pairs.

        >>> Bipartite([("Ada", "chess"), ("Ada", "chess")]).edges()
        [('Ada', 'chess')]
        """
        return [(left, right) for left, neighbours in self._left.items() for right in neighbours]

    def copy(self) -> Self:
        """An independent graph with the same nodes, in the same order.

        >>> b = Bipartite([("Ada", "chess")])
        >>> b.copy().add("Ada", "go")
        >>> b.edge_count
        1
        """
        made = type(self)()
        made._left = {node: neighbours.copy() for node, neighbours in self._left.items()}
        made._right = {node: neighbours.copy() for node, neighbours in self._right.items()}
        return made

    __copy__ = copy

    def to_graph(self) -> IndexedEdgeList:
        """An undirected graph of the left nodes, labelled `("left", value)`, and then the right nodes.

        >>> Bipartite([("Ada", "chess")]).to_graph().labels
        (('left', 'Ada'), ('right', 'chess'))
        """
        return IndexedEdgeList.from_graph(self)

    def __eq__(self, other: Any) -> bool:
        return self._left == other._left if isinstance(other, Bipartite) else NotImplemented

    def __repr__(self) -> str:
        return f"<Bipartite: {len(self._left):,} left, {len(self._right):,} right, {self.edge_count:,} edges>"

    def _edge_arrays(self) -> EdgeArrays:
        labels = [*(("left", v) for v in self._left), *(("right", v) for v in self._right)]
        index_of_right = {node: index for index, node in enumerate(self._right, len(self._left))}
        sources = [index for index, neighbours in enumerate(self._left.values()) for _ in neighbours]
        targets = [index_of_right[node] for neighbours in self._left.values() for node in neighbours]
        ends = np.array(sources, np.uint32), np.array(targets, np.uint32)
        return EdgeArrays(len(labels), False, *ends, Vertices(len(labels), labels, has_sides=True))


def _node(given: Any) -> Any:
    if type(given) is Index:
        raise InputError("the nodes of a Bipartite have no indices: give a value, or use to_graph()")
    return given.value if type(given) is Label else given


def _pairs(edges: Any) -> Iterator[Any]:
    """Rows of two are pairs, even if they have names."""
    is_wide = isinstance(edges, np.ndarray) and len(edges.dtype.names or ()) > 2
    if is_wide or is_data_frame(edges) or (is_from(edges, "pandas", "Series") and edges.index.nlevels > 1):
        return _pairs_in_table(edges)
    if not is_collection(edges) or (isinstance(edges, dict) and has_named_columns(edges)):
        raise InputError(f"{_FORMS}, not a {type(edges).__name__}")
    return (pair for pair in edges)


def _pairs_in_table(table: Any) -> Iterator[Any]:
    from graphs.io import ReadOptions
    from graphs.structures.tables import table_edges

    found = table_edges(table, Label, options=ReadOptions(directed=False, bipartite=True))
    if not found.vertices.has_sides:
        raise InputError("the table is taken for a matrix, and needs names for its rows and its columns")
    nodes = [node for _, node in found.vertices]
    # The left nodes come first, even where a column of directions has turned an edge.
    ends = np.minimum(found.sources, found.targets), np.maximum(found.sources, found.targets)
    return zip(*(map(nodes.__getitem__, each.tolist()) for each in ends), strict=True)


def _unlink(side: Adjacency, node: Hashable, neighbour: Hashable) -> None:
    del side[node][neighbour]
    if not side[node]:
        del side[node]
