"""One worker's side of delta-stepping (Meyer and Sanders, 2003), bucket by bucket.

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
from collections.abc import Iterator
from typing import NamedTuple

from dataflow import Batch
from graphs.compiled import U32s
from graphs.search.weighted.tree import Hint, Step, Tree

_SHARE = 5  # a bucket takes one in so many of a worker's waiting rows
_LEAST_SHARE = 16  # or, as a sweep costs something however few wait, one in so many of all its rows
_LEAST_BUCKET_WORK = 1 << 16  # rows and arcs
_FIRST_BUCKET_WORK = 1 << 13
_ROUND_WORK = 1 << 13  # that takes about as long as a round of messages
_BUDGET_IN_BUCKETS = 4
_STRAGGLER_SHARE = 4  # a heap that is so many times smaller than its bucket is not worth a round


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
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._least_rows = max(_LEAST_BUCKET_WORK // tree.row_work, tree.part.span // _LEAST_SHARE, 1)

    def begin(self, roots: U32s, goal: int | None, patience: float = math.inf) -> None:
        """The search gives up once it has wasted `patience` rounds."""
        self.tree.plant(roots, goal)
        self.goal_distance, self.gave_up = math.inf, False
        self._patience, self._has_begun, self._is_repeating = patience, False, False
        self._opening: Iterator[Step] = iter(())
        self._earlier_work = self._work = self._rounds = 0
        self._rows_wanted = self._stragglers = self._budget = 0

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
        self.gave_up = self._patience < 0
        if self.gave_up:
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


def search_whole(tree: Tree, roots: U32s, goal: int | None) -> None:
    """The same steps on a graph that one thread has whole, with nothing to tell anyone."""
    stepper = Stepper(tree)
    stepper.begin(roots, goal)
    while stepper.open_bucket([stepper.close_bucket()]):
        for _ in stepper.offers():
            pass
