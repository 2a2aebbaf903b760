"""Searches in the calling process, by the caller or by threads. What they build stays with the edges."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

import numpy as np

from dataflow import Worker, start
from graphs.compiled import I64s, load
from graphs.progress import Leash, ProgressBar, no_progress_bar
from graphs.search.bfs import kernels, sequential
from graphs.search.bfs.graph import DistributedGraph, Share
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.rounds import ignore_levels
from graphs.search.bfs.tree import Tree
from graphs.search.common.partition import Partition
from graphs.sources import ArraySource
from graphs.structures.buckets import Buckets
from graphs.structures.csr import CSR, build_csr
from graphs.structures.edges import EdgeArrays
from graphs.workers import interruptibly

Columns = tuple[I64s, I64s]  # distance and parent
Search = Callable[[Query], Columns]

_MOST_UNINTERRUPTED = 1 << 24  # arcs and vertices, on which no kernel takes more than a fraction of a second


class Searches:
    """What has been built for one graph. Any number of threads may use it at once."""

    def __init__(self, edges: EdgeArrays) -> None:
        self._source = ArraySource(edges.sources, edges.targets, edges.nodes, edges.directed)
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
        is_long = plan.arcs + self._source.nodes > _MOST_UNINTERRUPTED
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
        source, done = self._source, 0
        buckets = Buckets(0, source.nodes, source.expected_edges * (forwards + backwards))
        with bar("building") as show:
            for sources, targets in source.share(0, 1):
                if forwards:
                    buckets.add(sources, targets)
                if backwards:
                    buckets.add(targets, sources)
                done += len(sources)
                show(done / source.expected_edges / 2)
            return build_csr(buckets, source.nodes, lambda fraction: show((1 + fraction) / 2))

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

        def serve(worker: Worker) -> None:
            own_bar = partial(leash.bar, no_progress_bar if worker.index else bar)
            graph = DistributedGraph(
                worker, self._source, plan, own_bar, kept[worker.index] if kept else None
            )
            worker.caller.send("built")
            while request := worker.caller.receive():
                query, columns = request
                graph.search(query, ignore_levels)
                tree = graph.shard.tree
                kernels.unpack_entries(tree.entries, *[column[tree.part.first :] for column in columns])
                worker.caller.send("done")
            worker.caller.send(graph.take_share())

        def search(query: Query) -> Columns:
            columns = self._new_columns()
            for index in everyone:
                run.send(index, (query, columns))
            for index in everyone:
                run.receive(index)
            return columns

        everyone = range(plan.workers)
        with Leash() as leash, start(serve, plan.workers, start_method="threads") as run:
            for index in everyone:
                run.receive(index)
            yield search
            for index in everyone:
                run.send(index, None)
            shares = [run.receive(index) for index in everyone]
            run.results()
        self._idle_shares[plan] = shares

    def _new_columns(self) -> Columns:
        return np.empty(self._source.nodes, np.int64), np.empty(self._source.nodes, np.int64)
