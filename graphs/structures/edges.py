"""Edges as checked arrays, the form that kernels can trust, and the cache of what algorithms make of them."""

import functools
import struct
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s, U32s
from graphs.errors import InputError
from graphs.memory import Cache
from graphs.optional import is_column, is_data_frame
from graphs.sources import MAX_VERTICES, ArraySource, with_way_back, without_repeats
from graphs.structures.naming import Names, is_integer, no_such_index

T = TypeVar("T")

_FORMS = "edges must be pairs of ints, an (m, 2) array, two arrays (sources, targets) or a flat [u, v, ...]"


@dataclass(frozen=True, eq=False)
class EdgeArrays:
    """A graph whose every endpoint is below `nodes`. The arrays may be the caller's: never write to them."""

    nodes: int
    directed: bool
    sources: U32s
    targets: U32s
    labels: Sequence[Any] | None = None
    weights: F64s | None = None
    """By edge id, as `checked_weights` gives them."""
    weight_names: tuple[Hashable, ...] = ("weight",)
    """What a `weight` argument may call them: the name that they were asked for by, and that of their column."""
    is_private: bool = False
    """Whether no caller has the arrays, so that they never change."""
    _cache: Cache = field(default_factory=Cache, init=False, repr=False)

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

    def as_source(self) -> ArraySource:
        return ArraySource(self.sources, self.targets, self.nodes, self.directed, self.weights)

    def index_of(self, vertex: object) -> int:
        """The index of a vertex. An int is one already, unless the graph's own labels include ints."""
        return self.names.index_of(vertex)

    def name_edge(self, edge: int) -> str:
        """For a message."""
        ends = int(self.sources[edge]), int(self.targets[edge])
        source, target = ends if self.labels is None else (self.labels[end] for end in ends)
        return f"edge {edge} (from {source!r} to {target!r})"

    @functools.cached_property
    def names(self) -> Names:
        return Names(self.nodes, self.labels)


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
    return replace(edges, directed=True, sources=sources, targets=targets, weights=weights)


def simplified(edges: EdgeArrays, keep_loops: bool = False) -> EdgeArrays:
    """The graph with parallel edges merged into the shortest, sorted by their ends."""
    (sources, targets), weights = without_repeats(
        (edges.sources, edges.targets), edges.weights, edges.directed, keep_loops
    )
    return replace(edges, sources=sources, targets=targets, weights=weights)


def checked_count(nodes: Any) -> int:
    """`nodes` as a number of vertices."""
    if not is_integer(nodes) or not 0 <= nodes <= MAX_VERTICES:
        raise InputError(f"the number of vertices must be an int from 0 to {MAX_VERTICES:,}, not {nodes!r}")
    return int(nodes)


def checked_columns(edges: Any, nodes: int | None) -> tuple[U32s, U32s]:
    """The sources and targets of `edges`, all below `nodes` where that is known."""
    sources, targets = _columns(edges)
    if len(sources) != len(targets):
        raise InputError(f"there are {len(sources):,} sources and {len(targets):,} targets")
    return _checked_ids(sources, nodes), _checked_ids(targets, nodes)


def numbered_edges(edges: Any) -> EdgeArrays:
    """The directed graph whose last vertex is the highest index in `edges`."""
    sources, targets = checked_columns(edges, None)
    nodes = int(max(sources.max(), targets.max())) + 1 if len(sources) else 0
    return EdgeArrays(nodes, True, sources, targets)


def _columns(edges: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    if are_two_columns(edges):
        return _array(edges[0]), _array(edges[1])
    table = _array(edges)
    if table.ndim == 1 and len(table) % 2 == 0:
        table = table.reshape(-1, 2)
    if table.ndim != 2 or table.shape[1] != 2:
        raise InputError(f"{_FORMS}; these have the shape {table.shape}")
    return (table[:, 1], table[:, 0]) if has_target_first(edges) else (table[:, 0], table[:, 1])


def are_two_columns(edges: Any) -> bool:
    return isinstance(edges, tuple) and len(edges) == 2 and all(map(is_column, edges))


def has_target_first(edges: Any) -> bool:
    """As the names of a data frame's columns, or the fields of named tuples, may say."""
    if is_data_frame(edges):
        names = edges.column_names if hasattr(type(edges), "column_names") else edges.columns
    elif not (
        names := getattr(edges[0], "_fields", None) if isinstance(edges, list | tuple) and edges else None
    ):
        return False
    from graphs.io.tables.column_names import named_columns

    return named_columns(list(map(str, names))) == (1, 0)


def _array(values: Any) -> NDArray[Any]:
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call, unused-ignore]
        raise InputError("some endpoints are masked")
    if hasattr(values, "__array__"):
        return np.asarray(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{_FORMS}, not a {type(values).__name__}")
    items = values if isinstance(values, list) else list(values)
    if items and not is_integer(items[0]):
        items = _flattened(items)
    try:
        # Several times as fast as `np.array`, and it refuses a float or a string where that would convert it.
        return np.frombuffer(struct.Struct(f"{len(items)}q").pack(*items), np.int64)
    except (TypeError, struct.error):
        fault = next((item for item in items if not is_integer(item) or abs(item) > MAX_VERTICES), None)
        raise InputError(f"{_FORMS}; found {fault!r}") from None


def _flattened(pairs: list[Any]) -> list[Any]:
    """One plain loop is twice as fast as checking the lengths and then `itertools.chain`."""
    ends = []
    try:
        for source, target in pairs:
            ends.append(source)
            ends.append(target)
    except (TypeError, ValueError):
        raise InputError(f"{_FORMS}; found {pairs[len(ends) // 2]!r}") from None
    return ends


def _checked_ids(ids: NDArray[Any], nodes: int | None) -> U32s:
    if ids.ndim != 1:
        raise InputError(f"{_FORMS}; found a column of the shape {ids.shape}")
    if len(ids):
        if ids.dtype.kind not in "iu":
            raise InputError(f"vertex ids must be integers, not {ids.dtype}")
        for extreme in (int(ids.min()), int(ids.max())):
            if nodes is not None and not 0 <= extreme < nodes:
                raise no_such_index(extreme, nodes)
            if not 0 <= extreme < MAX_VERTICES:
                raise InputError(f"vertex ids must be from 0 to {MAX_VERTICES - 1:,}; found {extreme}")
    return np.require(ids, np.uint32, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
