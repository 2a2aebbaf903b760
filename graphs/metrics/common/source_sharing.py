"""Dealing the sources of a measure out to workers, and summing what they find, as a dataflow."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from dataflow import Input, Notifier, Output, Pipeline, Worker
from graphs.compiled import F64s, U32s
from graphs.progress import Progress

ARCS_PER_TURN = 1 << 20  # runs times arcs between steps of the worker: some tens of milliseconds


class Accumulator(Protocol):
    """One worker's part of a sum over sources."""

    totals: F64s

    def add(self, sources: U32s) -> None:
        """Search from `sources`, and add what that finds to `totals`."""


def in_turns(sources: U32s, run: int, arcs: int) -> Iterator[U32s]:
    turn = run * (ARCS_PER_TURN // (arcs + 1) + 1)
    return (sources[first : first + turn] for first in range(0, len(sources), turn))


class SourceSharing:
    """A dataflow that takes sources on every worker and gives their sum on worker 0, an epoch to a sum."""

    def __init__(self, worker: Worker) -> None:
        self.peers = worker.peers
        self._worker = worker
        self._own: Accumulator
        self._progress: Progress
        self._epoch = self._done = self._count = 0
        self._parts: list[tuple[int, F64s]] = []
        with worker.dataflow() as scope:
            self._sources, sources = scope.new_input()
            searched = sources.map_batches(self._search)
            parts = searched.unary_notify(Pipeline(), "hand in", [], self._hand_in)
            reported = searched.exchange(lambda _: 0).inspect(self._report)
            gathered = parts.exchange(lambda _: 0).inspect(self._parts.append)
            self._probe = gathered.concat(reported).probe()

    def sum(self, own: Accumulator, sources: U32s, run: int, arcs: int, progress: Progress) -> F64s | None:
        """Collective. `own` searches `run` consecutive sources at once, over `arcs` arcs.

        Only worker 0 gets the sum, and hears of progress.
        """
        worker = self._worker
        self._own, self._progress, self._done, self._count = own, progress, 0, len(sources)
        for batch in self._share_of(sources, run, arcs):
            self._sources.send_batch(batch)
            worker.step()
        self._epoch += 1
        self._sources.advance_to(self._epoch)
        worker.step_while(lambda: self._probe.less_than(self._epoch))
        # In the order of workers, not of arrival, so that every run rounds alike.
        parts = [part for _, part in sorted(self._parts)]
        self._parts.clear()
        del self._own  # the dataflow's cycles would keep its memory until Python collects them
        return sum(parts, np.zeros_like(own.totals)) if worker.index == 0 else None

    def _share_of(self, sources: U32s, run: int, arcs: int) -> Iterator[U32s]:
        """Whole runs are dealt out in turn, since neighbouring runs cost about the same."""
        dealt = min(run, len(sources) // self.peers + 1)
        share = sources[np.arange(len(sources)) // dealt % self.peers == self._worker.index]
        return in_turns(share, run, arcs)

    def _search(self, sources: U32s) -> list[int]:
        self._own.add(sources)
        return [len(sources)]

    def _report(self, searched: int) -> None:
        self._done += searched
        self._progress(self._done / self._count)

    def _hand_in(self, input: Input, output: Output, notify: Notifier) -> None:
        for time, _ in input:
            notify.notify_at(time)
        for time in notify:
            output.give(time, [(self._worker.index, self._own.totals)])
