"""Weighted searches in the calling process, by the caller or by threads. What they build stays with the edges."""

import numpy as np

from dataflow import Worker
from graphs.compiled import F64s, I64s, U32s, load
from graphs.progress import ProgressBar
from graphs.search.common.in_process import bucketed, graph_on_threads
from graphs.search.common.modes import followed
from graphs.search.common.partition import Partition
from graphs.search.weighted import kernels
from graphs.search.weighted.graph import Share, WeightedGraph
from graphs.search.weighted.plan import Plan
from graphs.search.weighted.stepping import search_whole
from graphs.search.weighted.tree import Reach, Tree
from graphs.sources import ArraySource
from graphs.structures.csr import WeightedCSR, build_weighted_csr
from graphs.structures.edges import EdgeArrays

Columns = tuple[F64s, I64s]  # distance and parent


class WeightedSearches:
    """What has been built for one graph and mode. Any number of threads may use it at once."""

    def __init__(self, edges: EdgeArrays, mode: str) -> None:
        source = ArraySource(edges.sources, edges.targets, edges.nodes, edges.directed, edges.weights)
        self._source, self._nodes = followed(source, mode), edges.nodes
        self._csr: WeightedCSR | None = None
        # What a search changes is taken out while it runs, and is not put back if it is cut short.
        self._idle_trees: list[Tree] = []
        self._idle_shares: dict[int, list[Share]] = {}

    def search(self, roots: U32s, goal: int | None, workers: int, bar: ProgressBar) -> Columns:
        """Builds whatever is missing."""
        columns = np.empty(self._nodes), np.empty(self._nodes, np.int64)
        if workers == 1:
            reach = self._search_here(roots, goal, bar, columns)
        else:
            reach = self._search_on_threads(roots, goal, Plan(self._source, workers), bar, columns)
        reach.require_finite()
        return columns

    def _search_here(self, roots: U32s, goal: int | None, bar: ProgressBar, columns: Columns) -> Reach:
        try:
            tree = self._idle_trees.pop()
        except IndexError:
            tree = Tree(Partition.even(self._nodes, 0, 1), self._csr or self._build(bar))
        search_whole(tree, roots, goal)
        reach = tree.finish(tree.goal_distance)
        kernels.unpack(*tree.columns(), *columns)
        self._idle_trees.append(tree)
        return reach

    def _build(self, bar: ProgressBar) -> WeightedCSR:
        Plan(self._source, 1).require_memory()
        with bar("building") as show:
            buckets = bucketed(self._source, show, forwards=True, backwards=not self._source.directed)
            self._csr = build_weighted_csr(buckets, self._nodes, lambda fraction: show((1 + fraction) / 2))
        return self._csr

    def _search_on_threads(
        self, roots: U32s, goal: int | None, plan: Plan, bar: ProgressBar, columns: Columns
    ) -> Reach:
        if not (kept := self._idle_shares.pop(plan.workers, None)):
            self._idle_shares.clear()  # each holds the whole graph, so only the last is kept
            plan.require_memory()
            load(*plan.kernels(), kernels.unpack)

        def build(worker: Worker, bar: ProgressBar) -> WeightedGraph:
            return WeightedGraph(worker, plan, bar, kept[worker.index] if kept else None)

        def search(graph: WeightedGraph) -> Reach:
            reach, first = graph.search(roots, goal), graph.tree.part.first
            kernels.unpack(*graph.tree.columns(), columns[0][first:], columns[1][first:])
            return reach

        with graph_on_threads(build, plan.workers, bar) as on_each:
            reach: Reach = on_each(search)[0]
            shares = on_each(WeightedGraph.take_share)
        self._idle_shares[plan.workers] = shares
        return reach
