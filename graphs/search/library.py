"""`graphs.bfs` and `graphs.Searcher`: the search for Python programs."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Lock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dataflow import Worker, start
from graphs.compiled import load
from graphs.errors import InputError
from graphs.search.bfs.answers import NONE
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.sources import ArraySource, EdgeSource
from graphs.structures.convert import as_edges
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import Names, is_integer
from graphs.workers import start_method


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A tree of shortest paths. Both arrays are by vertex index, and hold -1 for a vertex that was not reached."""

    distance: NDArray[np.int64]
    parent: NDArray[np.int64]
    """The root is its own parent."""
    _names: Names = field(repr=False)
    _labels: Any = field(repr=False)

    def path_to(self, vertex: Any) -> list[Any] | None:
        """A shortest path from the root, both ends included, or None. A label is answered in labels."""
        path = [self._names.index_of(vertex)]
        if self.distance[path[0]] < 0:
            return None
        for _ in range(self.distance[path[0]]):
            path.append(int(self.parent[path[-1]]))
        return [self._labels[step] for step in reversed(path)] if self._names.is_label(vertex) else path[::-1]


def bfs(
    graph: Any,
    root: Any,
    *,
    workers: int = 1,
    algorithm: str = "auto",
    to: Any = None,
    max_depth: int | None = None,
) -> SearchResult:
    """Search `graph` from `root`, stopping after the level that holds `to`, or after `max_depth`.

    >>> bfs([(0, 1), (1, 2), (3, 0)], 0).distance
    array([ 0,  1,  2, -1])
    """
    searcher = Searcher.__new__(Searcher)
    searcher._prepare(as_edges(graph), workers, algorithm)  # with no copy, as the graph has no time to change
    query = searcher._query(root, to, max_depth)  # a bad one need not wait for the build
    with searcher._start(searches=1):
        return searcher._answer(query)


class Searcher:
    """Builds once and answers many searches. The workers live for the length of the `with` block.

    It searches the graph as it was when the searcher was made. Threads that share it take turns.
    """

    def __init__(self, graph: Any, *, workers: int = 1, algorithm: str = "auto") -> None:
        edges = as_edges(graph)
        self._prepare(
            replace(edges, sources=edges.sources.copy(), targets=edges.targets.copy()), workers, algorithm
        )

    def _prepare(self, edges: EdgeArrays, workers: int, algorithm: str) -> None:
        if not is_integer(workers) or workers < 1:
            raise InputError(f"workers must be an int from 1 up, not {workers!r}")
        self._edges, self._turn = edges, Lock()
        self._names = Names(self._edges.nodes, self._edges.labels)
        self._workers, self._algorithm = int(workers), algorithm
        self._running: ExitStack | None = None

    def __enter__(self) -> Self:
        self._start(searches=None)
        return self

    def __exit__(self, *_: object) -> None:
        if self._running:
            self._running.close()

    def bfs(self, root: Any, *, to: Any = None, max_depth: int | None = None) -> SearchResult:
        """As `graphs.bfs`. A bad argument raises and leaves the searcher usable."""
        with self._turn:
            if self._running is None:
                raise RuntimeError(
                    "this searcher is not running: use it inside `with graphs.Searcher(graph) as ...`"
                )
            return self._answer(self._query(root, to, max_depth))

    def _start(self, searches: int | None) -> ExitStack:
        if self._running:
            raise RuntimeError("this searcher is running already")
        edges, workers = self._edges, self._workers
        source = ArraySource(edges.sources, edges.targets, edges.nodes, edges.directed)
        plan = Plan.choose(source, self._algorithm, searches, workers)
        plan.require_memory()
        load(*plan.kernels())
        with ExitStack() as stack:
            stack.callback(setattr, self, "_running", None)
            self._run = stack.enter_context(
                start(partial(_serve, source, plan), workers, start_method=start_method())
            )
            self._run.receive(0)
            self._running = stack.pop_all()
        return self._running

    def _query(self, root: Any, to: Any, max_depth: int | None) -> Query:
        if max_depth is not None and (not is_integer(max_depth) or max_depth < 0):
            raise InputError(f"max_depth must be an int from 0 up, not {max_depth!r}")
        return Query.of(
            self._names.index_of(root), None if to is None else self._names.index_of(to), max_depth
        )

    def _answer(self, query: Query) -> SearchResult:
        try:
            for index in range(self._workers):
                self._run.send(index, query)
            shares = [self._run.receive(index) for index in range(self._workers)]
        except BaseException:
            self.__exit__()  # after Ctrl-C, say, this answer would be taken for the next one's
            raise
        distance, parent = (np.concatenate(column, dtype=np.int64) for column in zip(*shares, strict=True))
        unreached = distance == NONE
        distance[unreached] = parent[unreached] = -1
        return SearchResult(distance, parent, self._names, self._edges.labels)


def _serve(source: EdgeSource, plan: Plan, worker: Worker) -> None:
    graph = DistributedGraph(worker, source, plan)
    if worker.index == 0:
        worker.caller.send("built")
    while True:
        graph.search(worker.caller.receive(), lambda levels: None)
        worker.caller.send([column.copy() for column in graph.shard.tree.columns()])
