"""A graph spread over the workers and ready to be searched, as each worker's program sees it.

Every method is collective: all workers call it, in the same order and with the same arguments.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from dataflow import Batch, Probe, Worker
from graphs.progress import ProgressBar
from graphs.search.bfs.flow import search_flow
from graphs.search.bfs.messages import Query, encode
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.rounds import Levels, Rounds
from graphs.search.bfs.sequential_fallback import SequentialFallback
from graphs.search.bfs.shard import Shard
from graphs.search.bfs.tree import Tree
from graphs.search.common.graph import SpreadGraph
from graphs.search.common.vertices import Vertices, vertices_of
from graphs.sources import EdgeSource, TextLabelsFound


class Share(NamedTuple):
    """All that one worker has built. It can serve a later run that has the same plan."""

    vertices: Vertices
    tree: Tree
    rounds: Rounds
    fallback: SequentialFallback


class DistributedGraph(SpreadGraph):
    def __init__(
        self, worker: Worker, source: EdgeSource, plan: Plan, bar: ProgressBar, kept: Share | None = None
    ) -> None:
        """Load and build, unless all workers have `kept` that. If the source fails, all raise its first error."""
        super().__init__(worker, source)
        self.plan = plan
        if kept:
            self.shard = Shard(kept.vertices, plan)
            self.shard.skip_building()
            self.put_share(kept)
            self._connect(iter(()))
            self._finish_epoch()
        else:
            self._build(bar)

    def take_share(self) -> Share:
        """Between searches. A dataflow is full of cycles, so what it still held would be freed late."""
        share = Share(self.vertices, self.shard.tree, self.shard.rounds, self.fallback)
        del self.shard.tree, self.shard.rounds, self.fallback
        return share

    def put_share(self, share: Share) -> None:
        """What the next searches work on."""
        self.vertices, self.shard.tree, self.shard.rounds, self.fallback = share
        self.shard.vertices, self.shard.rounds.patience = self.vertices, self.fallback.patience

    @property
    def tree(self) -> Tree:
        return self.shard.tree

    def path_keys(self, goal: int) -> list[int]:
        was_alone = self.shard.rounds.gave_up_at is not None
        return self._path_keys_in(self.fallback.whole, goal) if was_alone else super().path_keys(goal)

    def search(self, query: Query, report: Callable[[Levels], None]) -> float:
        """Grow the tree from the roots, and return the seconds that it took. Worker 0 calls `report` as it goes."""
        started, rounds = perf_counter(), self.shard.rounds
        if self.team.index == 0:
            rounds.report = report
            self._queries.send_batch(encode(query))
        self._finish_epoch()
        if rounds.gave_up_at is None:
            self.shard.tree.finish()
        else:
            rounds.max_depth = self.fallback.search(self.team, query, rounds.gave_up_at, report)
        return perf_counter() - started

    def _build(self, bar: ProgressBar) -> None:
        team = self.team
        # Machines with different amounts of memory may have chosen differently.
        self.plan = plan = replace(self.plan, algorithm=team.tell(self.plan.algorithm))
        self.vertices = vertices_of(self.source, team)
        self.shard = Shard(self.vertices, plan)
        try:
            self._load(self._connect, bar)
        except TextLabelsFound:  # the program may catch this, and its dataflows then run to their end
            self.shard.skip_building()
            raise
        started = perf_counter()
        with bar("building") as self.shard.progress:
            self._finish_epoch()
        self.fallback = SequentialFallback(team, self.shard.tree, plan.processes == 1)
        self.shard.rounds.patience = self.fallback.patience
        self.build_seconds = perf_counter() - started

    def _connect(self, batches: Iterator[Batch]) -> Probe:
        """Start the search's dataflow. Returns a probe on its edges."""
        with self.team.worker.dataflow() as scope:
            edges = self.arcs(scope, batches)
            self._queries, queries = scope.new_input()
            loaded, self._probe = edges.probe(), search_flow(scope, edges, queries, self.shard).probe()
        return loaded

    def _finish_epoch(self) -> None:
        epoch = self._queries.time
        self._queries.advance_to(epoch + 1)
        self.team.worker.step_while(lambda: self._probe.frontier and self._probe.frontier[0][0] <= epoch)
