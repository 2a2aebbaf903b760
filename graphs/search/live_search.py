"""`graphs.LiveSearch`: a breadth-first search that follows a changing graph, for Python programs."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from threading import RLock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import load
from graphs.errors import InputError
from graphs.modes import check_mode, followed, followed_changes
from graphs.search.bfs.tree import Pairs
from graphs.search.library import SearchResult
from graphs.search.live.graph import Answer, LiveBreadthFirst, LiveGraph, MissingEdge
from graphs.search.skeleton.search import NONE
from graphs.search.skeleton.spread import SpreadGraph
from graphs.structures.arguments import at_least, root_indices
from graphs.structures.convert import with_weights
from graphs.structures.edges import vertices_in
from graphs.structures.ends import ends_among
from graphs.structures.vertices import NewLabels
from graphs.team import Team
from graphs.workers import standing

_NO_EDGES = np.empty(0, np.uint32), np.empty(0, np.uint32)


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
        roots = root_indices(vertices := copy.copy(edges.vertices), root)
        search = LiveBreadthFirst(followed(edges.as_source(), mode), workers)
        search.require_memory()
        load(*search.kernels())

        def build(team: Team) -> LiveGraph:
            live = LiveGraph(SpreadGraph(team, search), roots)
            live.search_afresh()
            return live

        self._mode, self._vertices = mode, vertices
        self._layout, self._directed = edges.layout, edges.directed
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
        return self._vertices if self._vertices.has_labels else None

    def update(self, add: Any = None, remove: Any = None) -> DistanceChanges:
        """Add some edges and then remove some, all or none. An end may be new.

        Edges are pairs, arrays or a table. Rows of the table that the graph was made of are read as they were then.

        Removing an edge that is not there raises `InputError` and changes nothing, as does any bad argument.
        """
        with self._turn:
            leader, vertices = self._open_leader(), self._vertices
            new: NewLabels = {}
            added = self._ends(add, new)
            nodes = max(len(vertices), vertices_in(*added))
            removed = self._ends(remove, new)
            if (is_unknown := np.maximum(*removed) >= nodes).any():
                raise self._missing(removed, int(is_unknown.argmax()), new)
            leader.require_room(nodes)
            changes = followed_changes(self._mode, added, removed)

            def play(live: LiveGraph) -> object:
                try:
                    return live.update(*changes, nodes) if live is leader else live.follow()
                except MissingEdge as refusal:
                    return refusal.position

            answer = self._on_workers(play)[0]
            if not isinstance(answer, Answer):
                raise self._missing(removed, answer, new)
            vertices.grow_to(nodes, new)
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
            distance, parent = np.full(len(self._vertices), -1), np.full(len(self._vertices), -1)
            self._on_workers(lambda live: live.fill_columns(leader.directory, distance, parent))
            return SearchResult(distance, parent, self._vertices.snapshot())

    def __repr__(self) -> str:
        state = "closed" if self._leader is None else f"{self._leader.directory.reached:,} reached"
        return f"<LiveSearch: {len(self._vertices):,} vertices, {state}>"

    def _ends(self, edges: Any, new: NewLabels) -> Pairs:
        if edges is None:
            return _NO_EDGES
        return ends_among(self._vertices, edges, self._layout, self._directed, new=new)[0]

    def _missing(self, removed: Pairs, position: int, new: NewLabels) -> InputError:
        vertices, labels = self._vertices, dict(new.values())
        ends = (int(each[position]) for each in removed)
        source, target = (vertices[end] if end < len(vertices) else labels.get(end, end) for end in ends)
        return InputError(
            f"there is no edge from {source!r} to {target!r} left to remove, so nothing was changed"
        )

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
