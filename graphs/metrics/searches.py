"""Summing the dependencies of a plan's sources: on one worker, and as a dataflow over all of them."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dataflow import Input, Notifier, Output, Pipeline, Worker
from graphs.compiled import F64s, U32s, load
from graphs.memory import available_memory
from graphs.metrics import many_sources, one_source
from graphs.metrics.lanes import LANES
from graphs.metrics.plan import Plan

Progress = Callable[[float], None]
"""Takes the fraction done."""

FEWEST_LANES = 4  # fewer sources than this are faster one by one
SMALL_BYTES = 1 << 26  # not worth asking the system about
ARCS_PER_TURN = 1 << 20  # runs times arcs between steps of the worker: some tens of milliseconds


def load_kernels() -> None:
    load(*many_sources.KERNELS, *one_source.KERNELS)


class Searches:
    """One worker's sum. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, plan: Plan, peers: int = 1) -> None:
        self.dependencies = np.zeros(len(plan.weight))
        self.plan = plan
        needed = many_sources.ManySources.bytes_needed(plan) * peers
        self._lanes_fit = needed < SMALL_BYTES or needed < available_memory() // 2
        self._failures_in_a_row = self._runs_to_skip = 0

    def add(self, sources: U32s) -> None:
        for first in range(0, len(sources), LANES):
            run = sources[first : first + LANES]
            if not self._add_at_once(run):
                for source in run.tolist():
                    self._one.add(source, self.dependencies)

    def _add_at_once(self, run: U32s) -> bool:
        if len(run) < FEWEST_LANES or not self._lanes_fit:
            return False
        if self._runs_to_skip:
            self._runs_to_skip -= 1
            return False
        added = self._many.add(run, self.dependencies)
        # A graph that is too deep from one run is likely to be so from the next: try ever more rarely.
        self._runs_to_skip = 0 if added else 2**self._failures_in_a_row - 1
        self._failures_in_a_row = 0 if added else self._failures_in_a_row + 1
        return added

    @functools.cached_property
    def _many(self) -> many_sources.ManySources:
        return many_sources.ManySources(self.plan)

    @functools.cached_property
    def _one(self) -> one_source.OneSource:
        return one_source.OneSource(self.plan)


class SharedSearches:
    """A dataflow that takes sources on every worker and gives their sum on worker 0, an epoch to a plan."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._searches: Searches
        self._progress: Progress
        self._epoch, self._done = 0, 0.0
        self._sums: list[tuple[int, F64s]] = []
        with worker.dataflow() as scope:
            self._sources, sources = scope.new_input()
            searched = sources.map_batches(self._search)
            sums = searched.unary_notify(Pipeline(), "hand in", [], self._hand_in)
            reported = searched.exchange(lambda _: 0).inspect(self._report)
            gathered = sums.exchange(lambda _: 0).inspect(self._sums.append)
            self._probe = gathered.concat(reported).probe()

    def scores(self, plan: Plan, progress: Progress) -> F64s | None:
        """Call it on every worker, with equal plans. Only worker 0 gets the scores, and hears of progress."""
        worker = self._worker
        self._searches, self._progress = Searches(plan, worker.peers), progress
        for batch in self._share_of(plan):
            self._sources.send_batch(batch)
            worker.step()
        self._epoch += 1
        self._sources.advance_to(self._epoch)
        worker.step_while(lambda: self._probe.less_than(self._epoch))
        # In the order of workers, not of arrival, so that every run rounds alike.
        sums = [part for _, part in sorted(self._sums)]
        self._sums.clear()
        self._done = 0.0
        return plan.scores(sum(sums, np.zeros(len(plan.weight)))) if worker.index == 0 else None

    def _share_of(self, plan: Plan) -> Iterator[U32s]:
        """Whole runs are dealt out in turn, since neighbouring runs cost about the same."""
        count, peers = len(plan.sources), self._worker.peers
        run_length = min(LANES, count // peers + 1)
        share = plan.sources[np.arange(count) // run_length % peers == self._worker.index]
        turn = LANES * (ARCS_PER_TURN // (len(plan.heads) + 1) + 1)
        return (share[first : first + turn] for first in range(0, len(share), turn))

    def _search(self, sources: Any) -> list[float]:
        """Returns the fraction of the plan that these sources are."""
        self._searches.add(sources)
        return [len(sources) / len(self._searches.plan.sources)]

    def _report(self, fraction: float) -> None:
        self._done += fraction
        self._progress(min(self._done, 1.0))

    def _hand_in(self, input: Input, output: Output, notify: Notifier) -> None:
        for time, _ in input:
            notify.notify_at(time)
        for time in notify:
            output.give(time, [(self._worker.index, self._searches.dependencies)])
