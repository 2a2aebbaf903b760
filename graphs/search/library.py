"""`graphs.bfs`, `graphs.Searcher` and `graphs.shortest_paths`: the searches for Python programs."""

import os
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from functools import partial
from threading import RLock
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphs.modes import check_mode
from graphs.progress import bar_if
from graphs.search.bfs.in_process import Search, Searches
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import check_algorithm
from graphs.search.common.roots import root_indices
from graphs.search.weighted.in_process import WeightedSearches
from graphs.structures.convert import as_edges, with_weights
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.structures.naming import Names, at_least

Built = TypeVar("Built", Searches, WeightedSearches)


@dataclass(frozen=True, eq=False)
class _Tree:
    distance: NDArray[Any]
    parent: NDArray[np.int64]
    """A root is its own parent, and a vertex that was not reached has -1."""
    _names: Names = field(repr=False)
    _labels: Any = field(repr=False)

    def path_to(self, vertex: Any) -> list[Any] | None:
        """A shortest path from the nearest root, both ends included, or None. A label is answered in labels."""
        path = [self._names.index_of(vertex)]
        for _ in range(len(self.parent)):
            if (parent := int(self.parent[path[-1]])) in (path[-1], -1):
                break
            path.append(parent)
        if parent < 0:
            return None
        return [self._labels[step] for step in reversed(path)] if self._names.is_label(vertex) else path[::-1]


@dataclass(frozen=True, eq=False)
class SearchResult(_Tree):
    """A tree of shortest paths. Both arrays are by vertex index, and hold -1 for a vertex that was not reached."""

    distance: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class PathResult(_Tree):
    """A tree of shortest paths by length. Both arrays are by vertex index. An unreached vertex is infinitely far."""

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
    edges, workers = as_edges(graph), at_least(1, workers, "workers")
    query = _query(edges, root, to, max_depth)  # a bad one need not wait for the build
    with _running(edges, mode, algorithm, 1, workers, progress) as search:
        return SearchResult(*search(query), edges.names, edges.labels)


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
    to count hops. `root` and `mode` are as for `bfs`. An edge list keeps what is built from its own weights.

    >>> shortest_paths([(0, 1), (1, 2), (0, 2), (3, 0)], 0, weight=[1, 0.5, 2, 1]).distance
    array([0. , 1. , 1.5, inf])
    """
    if weight is None or weight is False:
        hops = bfs(edges := as_edges(graph), root, workers=workers, to=to, progress=progress, mode=mode)
        distance = np.where(hops.distance < 0, np.inf, hops.distance)
        return PathResult(distance, hops.parent, edges.names, edges.labels)
    edges, workers = with_weights(graph, weight), at_least(1, workers, "workers")
    roots, goal = root_indices(edges, root), None if to is None else edges.index_of(to)
    columns = _kept(WeightedSearches, edges, mode).search(roots, goal, workers, bar_if(progress))
    return PathResult(*columns, edges.names, edges.labels)


class Searcher:
    """Builds once and answers many searches. Any workers live for the length of the `with` block.

    It searches the graph as it was when the searcher was made. Threads that share it take turns.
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
        self._is_copy = not isinstance(graph, IndexedEdgeList)
        self._edges = private_copy(as_edges(graph)) if self._is_copy else as_edges(graph)
        self._start = partial(
            _running, self._edges, mode, algorithm, None, at_least(1, workers, "workers"), progress
        )
        self._turn, self._stack = RLock(), ExitStack()
        self._search: Search | None = None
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
                self._edges.built.clear()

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
                return SearchResult(*self._search(query), self._edges.names, self._edges.labels)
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
    max_depth = None if max_depth is None else at_least(0, max_depth, "max_depth")
    return Query.of(root_indices(edges, root), None if to is None else edges.index_of(to), max_depth)


def _running(
    edges: EdgeArrays, mode: str, algorithm: str, searches: int | None, workers: int, progress: bool
) -> AbstractContextManager[Search]:
    check_algorithm(algorithm)
    return _kept(Searches, edges, mode).running(algorithm, searches, workers, bar_if(progress))


def _kept(kind: type[Built], edges: EdgeArrays, mode: str) -> Built:
    check_mode(mode)
    by_mode: dict[str, Built] = edges.built.setdefault(kind, {})
    mode = mode if edges.directed else "out"
    return by_mode.get(mode) or by_mode.setdefault(mode, kind(edges, mode))
