"""A weighted graph spread over the workers and ready to be searched. Every method is collective."""

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

from dataflow import Batch, Exchange, Probe, Worker
from graphs.compiled import U32s
from graphs.progress import ProgressBar
from graphs.search.common.graph import SpreadGraph, expected_arcs
from graphs.search.common.vertices import Vertices, buckets_for, vertices_of
from graphs.search.weighted.flow import search_flow
from graphs.search.weighted.plan import Plan
from graphs.search.weighted.sequential_fallback import SequentialFallback
from graphs.search.weighted.stepping import Stepper
from graphs.search.weighted.tree import Reach, Tree
from graphs.structures.csr import build_weighted_csr


class Share(NamedTuple):
    """All that one worker has built. It can serve a later run with as many workers."""

    vertices: Vertices
    tree: Tree
    fallback: SequentialFallback


class WeightedGraph(SpreadGraph):
    def __init__(self, worker: Worker, plan: Plan, bar: ProgressBar, kept: Share | None = None) -> None:
        """Load and build, unless all workers have `kept` that."""
        super().__init__(worker, plan.source)
        self.vertices, tree, self._fallback = kept or self._build(plan, bar)
        self._stepper = Stepper(tree)
        with worker.dataflow() as scope:
            self._starts, starts = scope.new_input()
            self._probe = search_flow(scope, starts, self._stepper).probe()

    @property
    def tree(self) -> Tree:
        return self._stepper.tree

    def take_share(self) -> Share:
        """After the last search. A dataflow is full of cycles, so what it still held would be freed late."""
        share = Share(self.vertices, self.tree, self._fallback)
        del self._stepper.tree, self._fallback
        return share

    def path_keys(self, goal: int) -> list[int]:
        was_alone = self._fallback.has_borrowed
        return self._path_keys_in(self._fallback.whole, goal) if was_alone else super().path_keys(goal)

    def search(self, roots: U32s, goal: int | None) -> Reach:
        """Grow the tree from `roots`, as far as `goal` is. Once a search has proved too deep to share, none is."""
        if self._fallback.has_borrowed or not self._search_together(roots, goal):
            goal_distance = self._fallback.search(self.team, roots, goal)
        else:
            goal_distance = self._stepper.goal_distance
        counts, distances = zip(*self.team.share(list(self.tree.finish(goal_distance))), strict=True)
        return Reach(sum(counts), max(distances))

    def _search_together(self, roots: U32s, goal: int | None) -> bool:
        """False if the workers gave up."""
        epoch = self._starts.time
        self._stepper.begin(roots, goal, self._fallback.patience)
        self._starts.send(None)
        self._starts.advance_to(epoch + 1)
        self.team.worker.step_while(lambda: self._probe.less_equal(epoch))
        return not self._stepper.gave_up

    def _build(self, plan: Plan, bar: ProgressBar) -> Share:
        vertices = self.vertices = vertices_of(self.source, self.team)
        # In a list, to be taken out: the dataflow's cycles keep what `store` refers to.
        filling = [buckets_for(vertices, expected_arcs(self.source), weighted=True)]

        def store(arcs: Batch) -> Batch:
            filling[0].add(*arcs)
            return []

        def connect(edges: Iterator[Batch]) -> Probe:
            by_source = Exchange.by_batch(lambda arcs, peers: vertices.part.split_columns(*arcs))
            with self.team.worker.dataflow() as scope:
                return self.arcs(scope, edges).exchange(by_source).map_batches(store).probe()

        self._load(connect, bar)
        started = perf_counter()
        with bar("building") as show:
            csr = build_weighted_csr(filling.pop(), vertices.part.owned, show)
        vertices.renumber(csr.targets)
        tree = Tree(vertices.part, csr)
        fallback = SequentialFallback(self.team, tree, plan.processes == 1)
        self.build_seconds = perf_counter() - started
        return Share(vertices, tree, fallback)
