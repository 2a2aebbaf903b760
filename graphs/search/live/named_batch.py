"""From the edges that a caller names to indices, where an edge may bring a new vertex."""

from collections.abc import Hashable, Set
from typing import Any

import numpy as np

from graphs.errors import InputError
from graphs.optional import is_from
from graphs.search.bfs.messages import Pairs
from graphs.structures.edges import are_two_columns, checked_columns, has_target_first
from graphs.structures.naming import GrowingNames, checked_labels

_FORMS = "edges must be pairs of vertices, an (m, 2) array, or two arrays (sources, targets)"


class NamedBatch:
    """Nothing changes in `names` until `enter_new_vertices`."""

    def __init__(self, names: GrowingNames, add: Any, remove: Any) -> None:
        self._names = names
        self._new_labels: dict[Hashable, int] = {}
        self.added = self._indices(add)
        self.nodes = max(len(names), *(int(ends.max()) + 1 if len(ends) else 0 for ends in self.added))
        """Their number afterwards."""
        self.removed = self._indices(remove)
        if (is_unknown := np.maximum(*self.removed) >= self.nodes).any():
            raise self.missing(int(is_unknown.argmax()))

    def missing(self, position: int) -> InputError:
        source, target = (self._name_of(int(ends[position])) for ends in self.removed)
        return InputError(
            f"there is no edge from {source!r} to {target!r} left to remove, so nothing was changed"
        )

    def enter_new_vertices(self) -> None:
        self._names.grow_to(self.nodes, self._new_labels)

    def _indices(self, edges: Any) -> Pairs:
        names, edges = self._names, [] if edges is None else list(edges) if isinstance(edges, Set) else edges
        if isinstance(edges, str | bytes) or not np.iterable(edges) or hasattr(edges, "tocoo"):
            raise InputError(f"{_FORMS}, not a {type(edges).__name__}")
        if not names.has_labels:
            return checked_columns(edges, None)
        if isinstance(edges, np.ndarray) and edges.dtype.kind in "iu" and not names.is_label(0):
            return checked_columns(edges, len(names) + len(self._new_labels))
        return checked_columns([[*map(self._index_of, edge)] for edge in _pairs(edges)], None)

    def _index_of(self, vertex: Any) -> int:
        """Where there are labels, a new vertex needs one: an index past the last is more likely a label in disguise."""
        if not self._names.is_label(vertex) or self._names.knows(vertex):
            return self._names.index_of(vertex)
        checked_labels([vertex], 1)
        if vertex is None or is_from(vertex, "pandas._libs.missing", "NAType") or vertex != vertex:
            raise InputError(f"an edge has {vertex!r} for an end")
        return self._new_labels.setdefault(vertex, len(self._names) + len(self._new_labels))

    def _name_of(self, index: int) -> Any:
        if not self._names.has_labels:
            return index
        return (
            self._names[index]
            if index < len(self._names)
            else list(self._new_labels)[index - len(self._names)]
        )


def _listed(values: Any) -> list[Any]:
    listed: list[Any] = np.asarray(values).tolist() if hasattr(values, "__array__") else list(values)
    return listed


def _pairs(edges: Any) -> list[Any]:
    if are_two_columns(edges):
        if len(edges[0]) != len(edges[1]):
            raise InputError(f"{_FORMS} of one length")
        return list(zip(*map(_listed, edges), strict=True))
    pairs = _listed(edges)
    for pair in pairs:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"{_FORMS}; found {pair!r}")
    return [pair[::-1] for pair in pairs] if has_target_first(edges) else pairs
