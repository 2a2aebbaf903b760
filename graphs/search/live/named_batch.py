"""From the edges that a caller names to indices, where an edge may bring a new vertex."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphs.errors import InputError
from graphs.optional import is_column
from graphs.search.live.orders import Pairs
from graphs.structures.edges import checked_columns
from graphs.structures.naming import Names, checked_labels

_FORMS = "edges must be pairs of vertices, an (m, 2) array, or two arrays (sources, targets)"


class NamedBatch:
    """Nothing changes in `names` until `enter_new_vertices`."""

    def __init__(self, names: Names, nodes: int, add: Any, remove: Any) -> None:
        self._names, self._known = names, nodes
        self._new_labels: dict[Hashable, int] = {}
        self.nodes = nodes
        """Their number afterwards. An index past the last vertex also brings those before it."""
        self.added = self._indices(add)
        if len(self.added[0]):
            self.nodes = max(self.nodes, *(int(ends.max()) + 1 for ends in self.added))
        nodes = self.nodes
        self.removed = self._indices(remove)
        if (is_unknown := np.maximum(*self.removed) >= nodes).any():
            raise self.missing(int(is_unknown.argmax()))

    def missing(self, position: int) -> InputError:
        source, target = (self._name_of(int(ends[position])) for ends in self.removed)
        return InputError(
            f"there is no edge from {source!r} to {target!r} left to remove, so nothing was changed"
        )

    def enter_new_vertices(self) -> None:
        labels: list[Hashable] | None = None
        if self._new_labels:
            labels = [None] * (self.nodes - self._known)
            for label, index in self._new_labels.items():
                labels[index - self._known] = label
        if self.nodes > self._known:
            self._names.extend(self.nodes - self._known, labels)

    def _indices(self, edges: Any) -> Pairs:
        edges = [] if edges is None else edges
        is_numeric = getattr(getattr(edges, "dtype", None), "kind", "O") in "iu"
        if not self._names.has_labels or (is_numeric and not self._names.is_label(0)):
            return checked_columns(edges, None)
        return checked_columns([[self._index_of(end) for end in edge] for edge in _rows(edges)], None)

    def _index_of(self, vertex: Any) -> int:
        if not self._names.is_label(vertex):
            self.nodes = max(self.nodes, int(vertex) + 1)  # so that no new label is given that index
            return int(vertex)
        if not self._names.lacks(vertex):
            return self._names.index_of(vertex)
        if checked_labels([vertex], 1) == [None] or vertex != vertex:
            raise InputError(f"an edge has {vertex!r} for an end")
        if vertex not in self._new_labels:
            self._new_labels[vertex], self.nodes = self.nodes, self.nodes + 1
        return self._new_labels[vertex]

    def _name_of(self, index: int) -> Any:
        new = [label for label, each in self._new_labels.items() if each == index]
        label = new[0] if new else self._names.label_of(index)
        return index if label is None else label


def _rows(edges: Any) -> list[Any]:
    if isinstance(edges, tuple) and len(edges) == 2 and all(map(is_column, edges)):
        sources, targets = (
            np.asarray(each).tolist() if hasattr(each, "__array__") else each for each in edges
        )
        if len(sources) != len(targets):
            raise InputError(f"there are {len(sources):,} sources and {len(targets):,} targets")
        return list(zip(sources, targets, strict=True))
    if isinstance(edges, str | bytes) or not np.iterable(edges):
        raise InputError(f"{_FORMS}, not a {type(edges).__name__}")
    rows = np.asarray(edges).tolist() if hasattr(edges, "__array__") else list(edges)
    for row in rows:
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != 2:
            raise InputError(f"{_FORMS}; found {row!r}")
    return rows
