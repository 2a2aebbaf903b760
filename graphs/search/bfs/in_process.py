"""Searches in the calling process, by the caller or by threads. What they build stays with the edges."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

import numpy as np

from dataflow import Worker
from graphs.compiled import I64s, load
from graphs.progress import Leash, ProgressBar
from graphs.search.bfs import kernels, sequential
from graphs.search.bfs.graph import DistributedGraph, Share
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.rounds import ignore_levels
from graphs.search.bfs.tree import Tree
from graphs.search.common.in_process import bucketed, graph_on_threads
from graphs.search.common.modes import followed
from graphs.search.common.partition import Partition
from graphs.sources import ArraySource
from graphs.structures.csr import CSR, build_csr
from graphs.structures.edges import EdgeArrays
from graphs.workers import interruptibly

Columns = tuple[I64s, I64s]  # distance and parent
Search = Callable[[Query], Columns]

_MOST_UNINTERRUPTED = 1 << 24  # arcs and vertices, on which no kernel takes more than a fraction of a second


class Searches:
    """What has been built for one graph and mode. Any number of threads may use it at once."""

    def __init__(self, edges: EdgeArrays, mode: str) -> None:
        self._source = followed(ArraySource(edges.sources, edges.targets, edges.nodes, edges.directed), mode)
        self._nodes = edges.nodes
        self._part = Partition.even(edges.nodes, 0, 1)
        self._plans: dict[tuple[str, int | None, int], Plan] = {}
        self._csr: CSR | None = None
        self._in_edges: InEdges | None = None
        # What a search changes is taken out while it runs, and is not put back if it is cut short.
        self._idle_trees: list[Tree] = []
        self._idle_shares: dict[Plan, list[Share]] = {}

    def running(
        self, algorithm: str, searches: int | None, workers: int, bar: ProgressBar
    ) -> AbstractContextManager[Search]:
        """Build whatever is missing, and give a function that searches."""
        if not (plan := self._plans.get(key := (algorithm, searches, workers))):
            plan = self._plans[key] = Plan.choose(self._source, *key)
        return self._here(plan, bar) if workers == 1 else self._on_threads(plan, bar)

    def _here(self, plan: Plan, bar: ProgressBar) -> AbstractContextManager[Search]:
        is_long = plan.arcs + self._nodes > _MOST_UNINTERRUPTED
        pulls = plan.pulls and plan.arcs > sequential.ALWAYS_PUSHED
        if self._csr is None or (pulls and not self._in_edges):
            plan.require_memory()
            with Leash() as leash:
                interruptibly(partial(self._build, pulls, partial(leash.bar, bar)), is_long)
        return nullcontext(lambda query: interruptibly(partial(self._search_here, pulls, query), is_long))

    def _build(self, pulls: bool, bar: ProgressBar) -> None:
        directed = self._source.directed
        if self._csr is None:
            csr = self._sorted(bar, forwards=True, backwards=not directed)
            # Needed or not, this must be done now: it reorders rows, which another thread may soon be reading.
            if not directed and len(csr.targets) > sequential.ALWAYS_PUSHED:
                self._in_edges = InEdges.of_whole(csr, self._part)
            self._csr = csr
        if pulls and not self._in_edges:
            self._in_edges = InEdges.of_whole(self._sorted(bar, forwards=False, backwards=True), self._part)

    def _sorted(self, bar: ProgressBar, *, forwards: bool, backwards: bool) -> CSR:
        with bar("building") as show:
            buckets = bucketed(self._source, show, forwards=forwards, backwards=backwards)
            return build_csr(buckets, self._nodes, lambda fraction: show((1 + fraction) / 2))

    def _search_here(self, pulls: bool, query: Query) -> Columns:
        assert self._csr is not None
        try:
            tree = self._idle_trees.pop()
        except IndexError:
            tree = Tree(self._part, self._csr)
        sequential.search_whole(tree, self._in_edges if pulls else None, query, ignore_levels)
        columns = self._new_columns()
        kernels.unpack_entries(tree.entries, *columns)
        self._idle_trees.append(tree)
        return columns

    @contextmanager
    def _on_threads(self, plan: Plan, bar: ProgressBar) -> Iterator[Search]:
        if not (kept := self._idle_shares.pop(plan, None)):
            self._idle_shares.clear()  # each holds the whole graph, so only the last is kept
            plan.require_memory()
            load(*plan.kernels(), kernels.unpack_entries)

        def build(worker: Worker, bar: ProgressBar) -> DistributedGraph:
            return DistributedGraph(worker, self._source, plan, bar, kept[worker.index] if kept else None)

        def search(query: Query) -> Columns:
            def grow(graph: DistributedGraph) -> None:
                graph.search(query, ignore_levels)
                tree = graph.tree
                kernels.unpack_entries(tree.entries, *[column[tree.part.first :] for column in columns])

            columns = self._new_columns()
            on_each(grow)
            return columns

        with graph_on_threads(build, plan.workers, bar) as on_each:
            yield search
            shares = on_each(DistributedGraph.take_share)
        self._idle_shares[plan] = shares

    def _new_columns(self) -> Columns:
        return np.empty(self._nodes, np.int64), np.empty(self._nodes, np.int64)
