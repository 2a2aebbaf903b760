"""Edges as checked arrays, the form that kernels can trust, and the cache of what algorithms make of them."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar, cast

import numpy as np

from graphs.columns import Column, for_kernels, is_integer
from graphs.compiled import F64s, U32s
from graphs.errors import InputError
from graphs.memory import Cache
from graphs.sources import MAX_VERTICES, ArraySource, pair_keys, with_way_back, without_repeats
from graphs.structures.vertices import Vertices
from graphs.table_rows import NO_LAYOUT, TableLayout, TableRows

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class EdgeArrays:
    """A graph whose every endpoint is below `nodes`. The arrays may be the caller's: never write to them."""

    nodes: int
    directed: bool
    sources: U32s
    targets: U32s
    labels: Vertices | None = None
    """None if the vertices have none."""
    weights: F64s | None = None
    """By edge id, as `checked_weights` gives them."""
    weight_names: tuple[Hashable, ...] = ("weight",)
    """What a `weight` argument may call them: the name that they were asked for by, and that of their column."""
    is_private: bool = False
    """Whether no caller has the arrays, so that they never change."""
    rows: TableRows | None = None
    """Where the edges came from, if that is known."""
    layout: TableLayout = NO_LAYOUT
    _cache: Cache = field(default_factory=Cache, init=False, repr=False)

    @classmethod
    def of_source(cls, source: ArraySource, labels: Vertices | None) -> Self:
        sources, targets = (for_kernels(each, np.uint32) for each in (source.sources, source.targets))
        return cls(source.nodes, source.directed, sources, targets, labels, source.weights)

    def cached(
        self, key: Hashable, build: Callable[[], T], serves: Callable[[T], bool] = lambda _: True
    ) -> T:
        """What `build` makes of these edges: rows, a layout, or the graph less some vertices.

        It is kept as long as this object, which an edge list keeps until it changes, or until memory runs short.
        `replace` leaves it out. Where an argument has too many values to be part of the `key`, `serves` says whether
        the last result will do.

        There is no lock, which a fork or Ctrl-C could leave held. So two threads may both build, and nothing that is
        kept may refer to this object, or it would be freed late.
        """
        if (found := self._cache.get(key)) is None or not serves(found):
            del found  # or the old and the new would both take memory
            self._cache.pop(key, None)
            found = self._cache[key] = build()
        return cast(T, found)

    def empty_cache(self) -> None:
        self._cache.clear()

    def as_listed(self) -> Self:
        """With the ends of each edge in the order of its row, which an undirected edge list does not keep."""
        if self.rows is None or self.rows.turned is None:
            return self
        sources, targets, turned = self.sources.copy(), self.targets.copy(), np.flatnonzero(self.rows.turned)
        sources[turned], targets[turned] = targets[turned], sources[turned]
        return replace(self, sources=sources, targets=targets, rows=replace(self.rows, turned=None))

    def as_source(self) -> ArraySource:
        return ArraySource(self.sources, self.targets, self.nodes, self.directed, self.weights)

    def name_edge(self, edge: int) -> str:
        """For a message."""
        source, target = (self.vertices[int(ends[edge])] for ends in (self.sources, self.targets))
        return f"edge {edge} (from {source!r} to {target!r})"

    @functools.cached_property
    def vertices(self) -> Vertices:
        return Vertices(self.nodes) if self.labels is None else self.labels


def private_copy(edges: EdgeArrays) -> EdgeArrays:
    """For work that can outlast the call that was given the arrays."""
    if edges.is_private:
        return edges
    sources, targets = edges.sources.copy(), edges.targets.copy()
    weights = None if edges.weights is None else edges.weights.copy()
    return replace(edges, sources=sources, targets=targets, weights=weights, is_private=True)


def both_directions(edges: EdgeArrays) -> EdgeArrays:
    """The directed graph with the same paths: an undirected edge goes each way, and a loop once."""
    if edges.directed:
        return edges
    (sources, targets), weights = with_way_back((edges.sources, edges.targets), edges.weights)
    rows = edges.rows if edges.rows is None or len(edges.rows.by_edge()) == len(edges.sources) else None
    rows = rows and replace(rows, turned=None).with_ways_back((edges.sources, edges.targets))
    return replace(edges, directed=True, sources=sources, targets=targets, weights=weights, rows=rows)


def simplified(edges: EdgeArrays, keep_loops: bool = False, keep_rows: bool = False) -> EdgeArrays:
    """The graph with parallel edges merged into the shortest, sorted by their ends. Finding their rows is slow."""
    (sources, targets), weights = without_repeats(
        (edges.sources, edges.targets), edges.weights, edges.directed, keep_loops
    )
    rows = edges.rows if keep_rows else None
    if rows is not None:
        keys = pair_keys(edges.sources, edges.targets, edges.directed)
        order = np.lexsort([keys] if edges.weights is None else [edges.weights, keys])
        kept = order[keys[order].searchsorted(pair_keys(sources, targets, edges.directed))]
        sources, targets = edges.sources[kept], edges.targets[kept]  # as their rows have them
        rows = replace(rows, positions=rows.by_edge()[kept], are_merged=len(kept) < len(keys))
    return replace(edges, sources=sources, targets=targets, weights=weights, rows=rows)


def checked_count(nodes: Any) -> int:
    """`nodes` as a number of vertices."""
    if not is_integer(nodes) or not 0 <= nodes <= MAX_VERTICES:
        raise InputError(f"the number of vertices must be an int from 0 to {MAX_VERTICES:,}, not {nodes!r}")
    return int(nodes)


def between_indices(*columns: Column) -> EdgeArrays:
    """The directed graph of these sources and targets, whose last vertex is the highest among them."""
    for column in filter(len, columns):
        if column.dtype.kind == "O":
            fault = next((end for end in column if not is_integer(end) or abs(end) > MAX_VERTICES), column[0])
            raise InputError(f"vertex ids must be integers from 0 to {MAX_VERTICES - 1:,}; found {fault!r}")
        if column.dtype.kind not in "iu":
            raise InputError(f"vertex ids must be integers, not {column.dtype}")
    sources, targets = Vertices(0).indices_of(columns, None, new={})
    return EdgeArrays(vertices_in(sources, targets), True, sources, targets)


def vertices_in(sources: U32s, targets: U32s) -> int:
    """How many there are, up to the highest index."""
    return int(max(sources.max(), targets.max())) + 1 if len(sources) else 0
