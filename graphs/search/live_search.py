"""`graphs.LiveSearch`: a breadth-first search that follows a changing graph, for Python programs."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Sequence, Set
from contextlib import ExitStack
from dataclasses import dataclass
from threading import RLock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import load
from graphs.errors import InputError
from graphs.modes import check_mode, followed, followed_changes
from graphs.optional import is_from
from graphs.search.bfs.tree import Pairs
from graphs.search.library import SearchResult, root_indices
from graphs.search.live.graph import Answer, LiveBreadthFirst, LiveGraph, MissingEdge
from graphs.search.skeleton.search import NONE
from graphs.search.skeleton.spread import SpreadGraph
from graphs.structures.convert import with_weights
from graphs.structures.edges import are_two_columns, checked_columns, has_target_first
from graphs.structures.naming import GrowingNames, at_least, checked_labels
from graphs.team import Team
from graphs.workers import standing

_FORMS = "edges must be pairs of vertices, an (m, 2) array, or two arrays (sources, targets)"


@dataclass(frozen=True, eq=False)
class DistanceChanges:
    """What a batch did to the distances.

    >>> with LiveSearch([(0, 1), (1, 2)], 0) as live:
    ...     changes = live.update(add=[(0, 2)])
    >>> changes.vertices, changes.distance
    (array([2]), array([1]))
    """

    vertices: NDArray[np.int64]
    """The indices, rising, of those whose distance is not what it was."""
    distance: NDArray[np.int64]
    """The new one of each: -1 if it is no longer reached."""


class LiveSearch:
    """Keeps the distances from `root` right while edges are added and removed. `graph` itself is not changed.

    It searches at once. Its workers live until `close`, or the end of a `with` block. `root` and `mode` are as for
    `bfs`. Threads that share it take turns.

    >>> with LiveSearch([(0, 1), (1, 2), (2, 3)], 0) as live:
    ...     live.update(add=[(0, 2)], remove=[(2, 3)])
    DistanceChanges(vertices=array([2, 3]), distance=array([ 1, -1]))
    """

    def __init__(
        self, graph: Any, root: Any, workers: int = 1, *, mode: str = "out", progress: bool = False
    ) -> None:
        check_mode(mode)
        edges, workers = with_weights(graph, None), at_least(1, workers, "workers")
        roots = root_indices(edges, root)
        search = LiveBreadthFirst(followed(edges.as_source(), mode), workers)
        search.require_memory()
        load(*search.kernels())

        def build(team: Team) -> LiveGraph:
            live = LiveGraph(SpreadGraph(team, search), roots)
            live.search_afresh()
            return live

        self._mode, self._names = mode, GrowingNames(edges.nodes, edges.labels)
        # The workers hold nothing of this object, so they end if it is dropped unclosed.
        self._turn, self._stack = RLock(), ExitStack()
        self._on_each = self._stack.enter_context(standing(build, workers, progress))
        self._leader: LiveGraph | None = self._on_each(lambda live: live)[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers, and free the graph. A second call does nothing.

        >>> live = LiveSearch([(0, 1)], 0)
        >>> live.close()
        """
        with self._turn:
            self._leader = None
            self._stack.close()

    @property
    def labels(self) -> Sequence[Any] | None:
        """By index, those of new vertices too. None if the graph has none."""
        return self._names if self._names.has_labels else None

    def update(self, add: Any = None, remove: Any = None) -> DistanceChanges:
        """Add some edges and then remove some, all or none. An end is an index or a label, and may be new.

        Removing an edge that is not there raises `InputError` and changes nothing, as does any bad argument.
        """
        with self._turn:
            leader = self._open_leader()
            batch = _NamedBatch(self._names, add, remove)
            leader.require_room(batch.nodes)
            changes = followed_changes(self._mode, batch.added, batch.removed)

            def play(live: LiveGraph) -> object:
                try:
                    return live.update(*changes, batch.nodes) if live is leader else live.follow()
                except MissingEdge as refusal:
                    return refusal.position

            answer = self._on_workers(play)[0]
            if not isinstance(answer, Answer):
                raise batch.missing(answer)
            batch.enter_new_vertices()
            distance = answer.distances.astype(np.int64)
            distance[answer.distances == NONE] = -1
            return DistanceChanges(answer.indices.astype(np.int64), distance)

    def result(self) -> SearchResult:
        """The distances and parents in the graph as it stands. It takes time for every vertex.

        >>> with LiveSearch([(0, 1)], 0) as live:
        ...     changes = live.update(add=[(1, 2)])
        ...     live.result().path_to(2)
        [0, 1, 2]
        """
        with self._turn:
            leader = self._open_leader()
            distance, parent = np.full(len(self._names), -1), np.full(len(self._names), -1)
            self._on_workers(lambda live: live.fill_columns(leader.directory, distance, parent))
            names = copy.copy(self._names)  # it keeps this length, and so refuses a later vertex
            return SearchResult(distance, parent, names, names)

    def _open_leader(self) -> LiveGraph:
        if self._leader is None:
            raise RuntimeError("this live search is closed")
        return self._leader

    def _on_workers(self, step: Callable[[LiveGraph], Any]) -> list[Any]:
        try:
            return self._on_each(step)
        except BaseException as failure:  # after Ctrl-C, say, the batch may be half applied
            self._leader = None
            self._stack.__exit__(type(failure), failure, None)
            raise


class _NamedBatch:
    """From the edges that a caller names to indices, where an edge may bring a new vertex.

    Nothing changes in `names` until `enter_new_vertices`.
    """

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
