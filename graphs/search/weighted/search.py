"""Shortest paths by length, by delta-stepping (Meyer and Sanders, 2003): a loop of rounds in a loop of buckets.

               ┌──────────── tallies, to all ─────────────┐
               │    ┌─ offers, by vertex ─┐               │
               │    │      ┌───────┐      │   ┌───────┐   │
               │    └────▶ │ relax │ ─────┘   │ tally │ ──┘
               └─────────▶ └───────┘ ───────▶ └───────┘
                                    starts ─────▶┘

A time is (epoch, bucket, round), and each epoch is one search. The rounds have no barrier: a worker answers
offers as they come. The engine tells `tally` when a bucket's inner loop has run dry on all workers.

Delta is chosen anew for each bucket, by rank, as in the rho-stepping of Dong et al. (SPAA 2021): the bucket reaches
to the *horizon* within which a share of the waiting vertices lie. So the scale and the spread of the lengths do
not matter. Where few wait, as on roads, there is no horizon, and each worker runs ahead on its own vertices.

A worker also stops when it has spent its budget of work, so a horizon that is too far wastes little. What it
leaves waits for the next bucket. Only the end of the search needs a proof: with no offer on its way, every
distance below that of the nearest waiting vertex is final.

A wide bucket is lax about order, which is faster on most graphs, and on a few would have rows expanded over and
over. A worker that finds itself repeating work keeps to Dijkstra's order between one sweep and the next.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from dataflow import Batch, Exchange, Input, Notifier, Output, Pipeline, Scope, Stream, Time
from graphs.compiled import Kernel
from graphs.modes import SourceView
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import WORKER_BYTES, Query, Reach, Search
from graphs.search.skeleton.spread import SpreadGraph
from graphs.search.weighted.kernels import KERNELS
from graphs.search.weighted.tree import Hint, Step, Tree
from graphs.search.weighted.validator import LengthRules
from graphs.sources import EdgeBatch, EdgeSource
from graphs.structures.csr import CSR
from graphs.team import Team

_SHARE = 5  # a bucket takes one in so many of a worker's waiting rows
_LEAST_SHARE = 16  # or, as a sweep costs something however few wait, one in so many of all its rows
_LEAST_BUCKET_WORK = 1 << 16  # rows and arcs
_FIRST_BUCKET_WORK = 1 << 13
_ROUND_WORK = 1 << 13  # that takes about as long as a round of messages
_BUDGET_IN_BUCKETS = 4
_STRAGGLER_SHARE = 4  # a heap that is so many times smaller than its bucket is not worth a round
_LEAST_PATIENCE = 100  # rounds, within which a small-world graph is done or wide
_ARCS_IN_A_ROUND = 1 << 16  # that are copied in the time of one


class DeltaStepping(Search[Tree, "Stepper"]):
    name = "delta-stepping"
    validator = LengthRules
    distance_type = np.float64
    gives_up_for_good = True

    def new_tree(self, part: Partition, csr: CSR) -> Tree:
        return Tree(part, csr)

    def tree_bytes(self, rows: int, arcs: int) -> int:
        return 54 * rows + 12 * arcs

    def bytes_needed(self, validates: bool = False) -> int:
        arcs, nodes = self.arcs, self.source.nodes or 0
        shared_out = self.tree_bytes(nodes, arcs) + (2 + 16 * validates) * arcs + 16 * nodes
        bounds = min(2 * nodes * self.workers, 8 * (nodes + arcs) // self.processes)
        return shared_out // self.processes + bounds + self.workers * WORKER_BYTES

    def kernels(self) -> list[Kernel[..., Any]]:
        return [*super().kernels(), *KERNELS]

    def new_stepper(self, graph: SpreadGraph[Tree, "Stepper"], tree: Tree) -> "Stepper":
        return Stepper(tree)

    def flow(self, scope: Scope, starts: Stream, stepper: Callable[[], "Stepper"]) -> Stream:
        part = stepper().tree.part
        heard: defaultdict[Time, list[Tally]] = defaultdict(list)

        def relax(tallies: Input, offers: Input, output: Output, opened: Output) -> None:
            for time, batch in offers:
                stepper().tree.weigh(batch)
                output.give_from(time, stepper().offers())
            for time, batch in tallies:
                heard[time] += map(Tally._make, batch)
                if len(heard[time]) == part.peers and stepper().open_bucket(heard.pop(time)):
                    output.give_from(time, stepper().offers())
                    opened.give(time, [None])

        def tally(opened: Input, output: Output, notify: Notifier) -> None:
            for time, _ in opened:
                notify.notify_at(time)
            for time in notify:
                output.give(time, [list(stepper().close_bucket())])  # a class of ours would need a pickle

        with scope.iterative() as buckets:
            next_bucket, tallies = buckets.loop_variable()
            with buckets.iterative() as rounds:
                next_round, offers = rounds.loop_variable()
                by_vertex = Exchange.by_batch(lambda batch, peers: part.split(*batch))
                sent, opened = rounds.operator(
                    "relax", [(tallies.enter(rounds), Pipeline()), (offers, by_vertex)], relax, outputs=2
                )
                sent.connect_loop(next_round)
            closed = starts.enter(buckets).concat(opened.leave()).unary_notify(Pipeline(), "tally", [], tally)
            closed.broadcast().connect_loop(next_bucket)
        return closed

    def patience(self, rows: int, arcs: int) -> float:
        return _LEAST_PATIENCE + arcs / _ARCS_IN_A_ROUND

    def grow_alone(self, tree: Tree, query: Query) -> Reach:
        stepper = Stepper(tree)
        stepper.begin(query, math.inf)
        while stepper.open_bucket([stepper.close_bucket()]):
            for _ in stepper.offers():
                query.report(None)
        return Reach(*tree.finish(stepper.goal_distance), stepper.goal_distance)


class Tally(NamedTuple):
    """What each worker tells all after a bucket."""

    is_idle: bool
    horizon: float
    """The one that would suit the sender."""
    goal_distance: float
    work: int
    waste: float
    """In rounds: what sharing the bucket cost the sender, less what it gained."""
    hint: Hint | None


class Stepper:
    """One worker's side of the search, bucket by bucket."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._least_rows = max(_LEAST_BUCKET_WORK // tree.row_work, tree.part.span // _LEAST_SHARE, 1)

    def begin(self, query: Query, patience: float) -> None:
        self.tree.plant(query.roots, query.goal)
        self.goal_distance, self._gave_up = math.inf, False
        self._patience, self._has_begun, self._is_repeating = patience, False, False
        self._opening: Iterator[Step] = iter(())
        self._earlier_work = self._work = self._rounds = 0
        self._rows_wanted = self._stragglers = self._budget = 0

    def end(self, team: Team) -> Reach | None:
        if self._gave_up:
            return None
        counts, distances = zip(*team.share(list(self.tree.finish(self.goal_distance))), strict=True)
        return Reach(sum(counts), max(distances), self.goal_distance)

    def close_bucket(self) -> Tally:
        """Once no offer is on its way, and at the start."""
        tree, waiting, work = self.tree, self.tree.close_bucket(), self._work
        self._earlier_work += work
        self._is_repeating = self._earlier_work > 2 * tree.needful_work + _LEAST_BUCKET_WORK
        waste = 1 + self._rounds + (work if self._is_repeating else -work) / _ROUND_WORK
        self._budget = self._work = self._rounds = 0
        # An early distance is often far from final, so a bucket is no larger than all before it.
        most_rows = max(_FIRST_BUCKET_WORK, self._earlier_work) // tree.row_work + 1
        self._rows_wanted = min(most_rows, max(waiting // _SHARE, self._least_rows))
        horizon = tree.distance_at(self._rows_wanted, waiting)
        return Tally(not waiting and not tree.is_owing, horizon, tree.goal_distance, work, waste, tree.hint())

    def open_bucket(self, tallies: list[Tally]) -> bool:
        """Whether there is another. All workers go by the same tallies, in any order, so all agree."""
        self.goal_distance = min(tally.goal_distance for tally in tallies)
        work = sum(tally.work for tally in tallies)
        # Any horizon but the goal's has a waiting row within it. So an empty bucket leaves none short of the goal.
        if all(tally.is_idle for tally in tallies) or (self._has_begun and not work):
            return False
        self._patience -= math.fsum(tally.waste for tally in tallies) / len(tallies)
        self._gave_up = self._patience < 0
        if self._gave_up:
            return False
        self._has_begun = True
        for hint in filter(None, (tally.hint for tally in tallies)):
            self.tree.learn(*hint)
        self._budget = _BUDGET_IN_BUCKETS * self._rows_wanted * self.tree.row_work
        horizon = min(tally.horizon for tally in tallies)
        is_lax = horizon < self.goal_distance and not self._is_repeating
        self._stragglers = self._rows_wanted // _STRAGGLER_SHARE if is_lax else 0
        free_work = self._budget if is_lax else 0
        self._opening = self.tree.open_bucket(min(horizon, self.goal_distance), free_work, self._is_repeating)
        return True

    def offers(self) -> Iterator[Batch]:
        """Go on with the open bucket. Offers that arrive between two of these batches are taken into account."""
        for work, offers in self._opening:
            self._work += work
            yield offers if len(offers[0]) else []  # which costs the engine least, and lets it take a turn
        while self._budget > 0 and self.tree.heap_size > self._stragglers:
            work, offers = self.tree.expand(self._budget)
            is_sent = len(offers[0]) > 0
            self._work, self._rounds = self._work + work, self._rounds + is_sent
            self._budget -= max(work, _ROUND_WORK * is_sent)
            yield offers if is_sent else []


class UnitLengths(SourceView):
    """For counting hops."""

    def __init__(self, source: EdgeSource) -> None:
        super().__init__(source)
        self.weighted = True

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        return ((*batch[:2], np.ones(len(batch[0]))) for batch in super().share(index, peers))
