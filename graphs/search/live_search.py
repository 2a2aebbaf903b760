"""`graphs.LiveSearch`: a breadth-first search that follows a changing graph, for Python programs."""

import copy
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from threading import RLock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dataflow import Worker
from graphs.compiled import load
from graphs.modes import check_mode
from graphs.progress import ProgressBar, bar_if
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.plan import Plan
from graphs.search.common.graph import NONE
from graphs.search.common.in_process import graph_on_threads
from graphs.search.common.modes import followed, followed_changes
from graphs.search.common.roots import root_indices
from graphs.search.library import SearchResult
from graphs.search.live.graph import KERNELS, Answer, LiveGraph, MissingEdge, require_live_memory
from graphs.search.live.named_batch import NamedBatch
from graphs.sources import ArraySource
from graphs.structures.convert import as_edges
from graphs.structures.naming import GrowingNames, at_least


@dataclass(frozen=True, eq=False)
class DistanceChanges:
    """What a batch did to the distances."""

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
        edges, workers = as_edges(graph), at_least(1, workers, "workers")
        roots = root_indices(edges, root)
        source = followed(ArraySource(edges.sources, edges.targets, edges.nodes, edges.directed), mode)
        plan = Plan.choose(source, "hybrid", None, workers)
        require_live_memory(plan)
        load(*plan.kernels(), *KERNELS)

        def build(worker: Worker, bar: ProgressBar) -> LiveGraph:
            live = LiveGraph(DistributedGraph(worker, source, plan, bar), roots)
            live.search_afresh()
            return live

        self._mode, self._names = mode, GrowingNames(edges.nodes, edges.labels)
        # The workers hold nothing of this object, so they end if it is dropped unclosed.
        self._turn, self._stack = RLock(), ExitStack()
        self._on_each = self._stack.enter_context(graph_on_threads(build, workers, bar_if(progress)))
        self._leader: LiveGraph | None = self._on_each(lambda live: live)[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers, and free the graph. A second call does nothing."""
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
            batch = NamedBatch(self._names, add, remove)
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
        """The distances and parents in the graph as it stands. It takes time for every vertex."""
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
