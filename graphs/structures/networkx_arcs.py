"""The adjacency of a networkx graph as arrays, in the order in which networkx itself walks it."""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.columns import objects
from graphs.compiled import I64s, U32s

Objects = NDArray[np.object_]


class NetworkxArcs:
    """An arc for each node and neighbour. So an undirected edge has two, a loop one, and parallel edges share theirs.

    It reads the dicts under `graph.adj`, as the views over them take several times as long.
    """

    def __init__(self, graph: Any, backwards: bool = False) -> None:
        """`backwards`: from each node of a directed graph to its predecessors."""
        self.nodes = list(graph)
        self.index = {node: position for position, node in enumerate(self.nodes)}
        rows = list(map((graph._pred if backwards else graph._adj).__getitem__, self.nodes))
        self._rows, self._degrees = objects(rows), np.fromiter(map(len, rows), np.int64, len(rows))
        self._is_multigraph = graph.is_multigraph()

        self.starts = np.concatenate(([0], np.cumsum(self._degrees)))
        """The arcs out of node v are those from `starts[v]` to the next."""
        self.tails: U32s = np.repeat(np.arange(len(rows), dtype=np.uint32), self._degrees)
        self.heads = self._indices(chain.from_iterable(rows), len(self.tails))
        self.are_edges = (self.tails <= self.heads) | graph.is_directed()
        """A mask of the arcs that `graph.edges` lists, which it does in this order."""

    def has_same_degrees(self, nodes: U32s | slice) -> bool:
        """Whether these nodes still have as many neighbours in the graph."""
        rows = self._rows[nodes].tolist()
        return np.array_equal(np.fromiter(map(len, rows), np.int64, len(rows)), self._degrees[nodes])

    def parallel_counts(self) -> I64s:
        """For each arc, how many edges it stands for."""
        if not self._is_multigraph:
            return np.ones(len(self.heads), np.int64)
        return np.fromiter(map(len, _values(self._rows)), np.int64, len(self.heads))

    def attributes(self) -> Objects:
        """The graph's own dict for each edge of each arc."""
        by_arc = _values(self._rows)
        return objects(_values(by_arc) if self._is_multigraph else by_arc)

    def _indices(self, nodes: Iterator[Any], count: int) -> U32s:
        """Small ints are looked up in a table, which takes half as long as in a dict."""
        are_ints = set(map(type, self.nodes)) == {int}
        if are_ints and min(self.nodes) >= 0 and max(self.nodes) < 4 * len(self.nodes):
            table = np.empty(4 * len(self.nodes), np.uint32)
            table[self.nodes] = np.arange(len(self.nodes))
            return table[np.fromiter(nodes, np.uint32, count)]
        indices = np.empty(count, np.uint32)  # `struct` fills it faster than NumPy does
        struct.Struct(f"{count}I").pack_into(indices.data, 0, *map(self.index.get, nodes))
        return indices


def _values(mappings: Iterable[Any]) -> Iterator[Any]:
    return chain.from_iterable(each.values() for each in mappings)
