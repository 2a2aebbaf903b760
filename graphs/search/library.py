"""`graphs.bfs`, `graphs.Searcher` and `graphs.shortest_paths`: the searches for Python programs."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from threading import RLock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.columns import is_integer
from graphs.modes import check_mode, followed
from graphs.search.bfs.search import BreadthFirst, check_algorithm
from graphs.search.skeleton.in_process import Answer, searching
from graphs.search.skeleton.search import Query
from graphs.search.weighted.search import DeltaStepping
from graphs.structures.arguments import at_least, root_indices
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.structures.vertices import Index, Vertices


@dataclass(frozen=True, eq=False, repr=False)
class _Tree:
    distance: NDArray[Any]
    parent: NDArray[np.int64]
    """A root is its own parent, and a vertex that was not reached has -1."""
    _names: Vertices

    def path_to(self, vertex: Any) -> list[Any] | None:
        """A shortest path from the nearest root, both ends included, or None. A label is answered in labels.

        >>> result = bfs([("a", "b"), ("b", "c"), ("d", "a")], "a")
        >>> result.path_to("c"), result.path_to("d")
        (['a', 'b', 'c'], None)
        """
        path = [self._names.index_of(vertex)]
        for _ in range(len(self.parent)):
            if (parent := int(self.parent[path[-1]])) in (path[-1], -1):
                break
            path.append(parent)
        if parent < 0:
            return None
        is_index = isinstance(vertex, Index) or (is_integer(vertex) and not self._names.has_integers)
        return [step if is_index else self._names[step] for step in reversed(path)]

    def __repr__(self) -> str:
        roots, is_reached = np.flatnonzero(self.parent == np.arange(len(self.parent))), self.parent >= 0
        origin = repr(self._names[roots[0]]) if len(roots) == 1 else f"{len(roots):,} roots"
        return (
            f"<{type(self).__name__}: {np.count_nonzero(is_reached):,} of {len(self.parent):,} vertices reached "
            f"from {origin}, the farthest at {self.distance.max(initial=0, where=is_reached):g}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(_Tree):
    """A tree of shortest paths. Both arrays are by vertex index, and hold -1 for a vertex that was not reached.

    >>> result = bfs([(0, 1), (1, 2), (3, 0)], 0)
    >>> result.distance, result.parent
    (array([ 0,  1,  2, -1]), array([ 0,  0,  1, -1]))
    """

    distance: NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class PathResult(_Tree):
    """A tree of shortest paths by length. Both arrays are by vertex index. An unreached vertex is infinitely far.

    >>> result = shortest_paths([(0, 1), (2, 0)], 0, weight=[2.5, 1])
    >>> result.distance, result.parent
    (array([0. , 2.5, inf]), array([ 0,  0, -1]))
    """

    distance: NDArray[np.float64]


def bfs(
    graph: Any,
    root: Any,
    *,
    workers: int = 1,
    algorithm: str = "auto",
    to: Any = None,
    max_depth: int | None = None,
    progress: bool = False,
    mode: str = "out",
) -> SearchResult:
    """Search `graph` from `root`, stopping after the level that holds `to`, or after `max_depth`.

    With a list, set, range or array of roots, a distance is that from the nearest. `mode` is "out" to follow edges,
    "in" to go against them, or "all" to ignore their direction.

    An edge list keeps what this builds until it changes, so only its first search pays for that.

    >>> bfs([(0, 1), (1, 2), (3, 0)], 0).distance
    array([ 0,  1,  2, -1])
    """
    edges, workers = with_weights(graph, None), at_least(1, workers, "workers")
    query = _query(edges, root, to, max_depth)  # a bad one need not wait for the build
    with _by_hops(edges, mode, algorithm, 1, workers, progress) as search:
        return SearchResult(*search(query), edges.vertices)


def shortest_paths(
    graph: Any,
    root: Any,
    weight: Any = True,
    to: Any = None,
    workers: int = 1,
    *,
    mode: str = "out",
    progress: bool = False,
) -> PathResult:
    """The shortest paths by length from `root`. With `to`, only those to vertices that are no farther than it is.

    `weight` is True for the graph's own weights, the name of an attribute or column, an array by edge id, or None
    to count hops. `root` and `mode` are as for `bfs`. An edge list keeps what is built, as for `bfs`.

    >>> shortest_paths([(0, 1), (1, 2), (0, 2), (3, 0)], 0, weight=[1, 0.5, 2, 1]).distance
    array([0. , 1. , 1.5, inf])
    """
    edges, workers = with_weights(graph, weight), at_least(1, workers, "workers")
    if edges.weights is None:
        hops = bfs(edges, root, workers=workers, to=to, progress=progress, mode=mode)
        distance = np.where(hops.distance < 0, np.inf, hops.distance)
        return PathResult(distance, hops.parent, edges.vertices)
    query, mode = _query(edges, root, to, None), _checked_mode(edges, mode)
    planned = DeltaStepping(followed(edges.as_source(), mode), workers)
    with searching(edges, mode, planned, progress) as search:
        return PathResult(*search(query), edges.vertices)


class Searcher:
    """Builds once and answers many searches. Any workers live for the length of the `with` block.

    It searches the graph as it was when the searcher was made. Threads that share it take turns.

    >>> with Searcher([(0, 1), (1, 2)]) as searcher:
    ...     [searcher.bfs(root).path_to(2) for root in range(3)]
    [[0, 1, 2], [1, 2], [2]]
    """

    def __init__(
        self,
        graph: Any,
        *,
        workers: int = 1,
        algorithm: str = "auto",
        progress: bool = False,
        mode: str = "out",
    ) -> None:
        # An edge list gives a snapshot that never changes, and keeps what is built. Other arrays are the caller's.
        given = with_weights(graph, None)
        self._edges, self._is_copy = private_copy(given), not given.is_private
        self._start = partial(
            _by_hops, self._edges, mode, algorithm, None, at_least(1, workers, "workers"), progress
        )
        self._turn, self._stack = RLock(), ExitStack()
        self._search: Answer | None = None
        self._pid = os.getpid()

    def __enter__(self) -> Self:
        with self._turn:
            if self._search:
                raise RuntimeError("this searcher is running already")
            self._search, self._pid = self._stack.enter_context(self._start()), os.getpid()
        return self

    def __exit__(self, *_: object) -> None:
        with self._turn:
            self._stop(in_order=self._pid == os.getpid())
            if self._is_copy:
                self._edges.empty_cache()

    def bfs(self, root: Any, *, to: Any = None, max_depth: int | None = None) -> SearchResult:
        """As `graphs.bfs`. A bad argument raises and leaves the searcher usable."""
        with self._turn:
            if self._search is None:
                raise RuntimeError(
                    "this searcher is not running: use it inside `with graphs.Searcher(graph) as ...`"
                )
            query = _query(self._edges, root, to, max_depth)
            if self._pid != os.getpid():  # a fork copies no thread, so the child needs workers of its own
                self._stop(in_order=False)
                self.__enter__()
            try:
                return SearchResult(*self._search(query), self._edges.vertices)
            except BaseException:
                # After Ctrl-C, say, this answer would be taken for the next one's.
                self._stop(in_order=False)
                raise

    def _stop(self, in_order: bool) -> None:
        """Only workers that end in order hand back what they have built."""
        self._search = None
        failure = None if in_order else RuntimeError("the workers are abandoned")
        self._stack.__exit__(type(failure) if failure else None, failure, None)


def _query(edges: EdgeArrays, root: Any, to: Any, max_depth: int | None) -> Query:
    vertices = edges.vertices
    max_depth = None if max_depth is None else at_least(0, max_depth, "max_depth")
    return Query(root_indices(vertices, root), None if to is None else vertices.index_of(to), max_depth)


def _by_hops(
    edges: EdgeArrays, mode: str, algorithm: str, searches: int | None, workers: int, progress: bool
) -> AbstractContextManager[Answer]:
    check_algorithm(algorithm)
    mode = _checked_mode(edges, mode)
    # The choice is kept: it takes a look at the free memory, which lasts longer than a small search.
    planned = edges.cached(
        ("choice of algorithm", mode, algorithm, searches, workers),
        lambda: BreadthFirst.choose(followed(edges.as_source(), mode), algorithm, searches, workers),
    )
    return searching(edges, mode, planned, progress)


def _checked_mode(edges: EdgeArrays, mode: str) -> str:
    """All modes are one in an undirected graph, and so share what is built."""
    check_mode(mode)
    return mode if edges.directed else "out"
