"""From the name that a caller gives a vertex to its index."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from graphs.errors import InputError

_SHARED = -1  # in place of an index, for a name that fits several vertices


def is_integer(value: object) -> bool:
    """Whether `value` can be a vertex index or a count. `True` cannot: it is likely to come from a mask."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


class SidedLabels(tuple[tuple[str, Hashable], ...]):
    """A bipartite graph's labels, each `(side, value)`. A value on one side only also names its vertex."""


class Names:
    """An int is a vertex index, unless the graph's own labels include ints. Anything else is a label."""

    def __init__(self, nodes: int, labels: Sequence[Any] | None) -> None:
        self._nodes = nodes
        self._labels = labels

    def is_label(self, vertex: object) -> bool:
        return not is_integer(vertex) or self._has_integer_labels

    def index_of(self, vertex: Any) -> int:
        if not self.is_label(vertex):
            if not 0 <= vertex < self._nodes:
                raise no_such_index(vertex, self._nodes)
            return int(vertex)
        if self._labels is None:
            raise InputError(f"the graph has no labels, so a vertex is an int, not {vertex!r}")
        try:
            index = self._indices[vertex]
        except (KeyError, TypeError):
            raise InputError(f"the graph has no vertex labelled {vertex!r}") from None
        if index == _SHARED:
            sided = isinstance(self._labels, SidedLabels)
            advice = f": say {('left', vertex)!r} or {('right', vertex)!r}" if sided else ""
            raise InputError(f"{vertex!r} names more than one vertex{advice}")
        return index

    @functools.cached_property
    def _has_integer_labels(self) -> bool:
        return self._labels is not None and any(map(is_integer, self._indices))

    @functools.cached_property
    def _indices(self) -> dict[Hashable, int]:
        assert self._labels is not None
        if isinstance(self._labels, SidedLabels):
            return _positions([value for _, value in self._labels]) | _positions(self._labels)
        return _positions(self._labels)


def no_such_index(vertex: int, nodes: int) -> InputError:
    extent = f"its vertices are 0 to {nodes - 1}" if nodes else "it is empty"
    return InputError(f"the graph has no vertex {vertex}: {extent}")


def _positions(labels: Sequence[Hashable]) -> dict[Hashable, int]:
    positions: dict[Hashable, int] = {}
    try:
        for index, label in enumerate(labels):
            positions[label] = _SHARED if label in positions else index
    except TypeError as error:
        raise InputError(f"a label must be hashable: {error}") from None
    return positions
