"""Dealing the sources of a measure out to workers, and gathering what they find, as a dataflow."""

from collections.abc import Iterator
from time import monotonic
from typing import Protocol

import numpy as np

from dataflow import Input, Notifier, Output, Pipeline, Worker
from graphs.compiled import F64s, U32s
from graphs.progress import Progress

_TURN_SECONDS = 0.05  # between reports of progress, which is also when a worker hears that the run has ended


class Accumulator(Protocol):
    """One worker's part of a measure over sources."""

    totals: F64s

    def add(self, run: U32s) -> None:
        """Search from these sources, and add what that finds to `totals`."""


class Dealer(Protocol):
    peers: int

    def deal(self, own: Accumulator, sources: U32s, run: int, progress: Progress) -> list[F64s]:
        """Collective. `own` takes its share of the sources, `run` consecutive ones at a time.

        Worker 0 hears of progress, and gets every worker's totals. The others get none.
        """


class Alone:
    """For a call with one worker, which needs no dataflow."""

    peers = 1

    def deal(self, own: Accumulator, sources: U32s, run: int, progress: Progress) -> list[F64s]:
        done = 0
        for searched in _in_turns(own, sources, run):
            done += searched
            progress(done / len(sources))
        return [own.totals]


class SourceSharing:
    """A dataflow that takes a share of sources on every worker and gives their totals on worker 0, once an epoch."""

    def __init__(self, worker: Worker) -> None:
        self.peers = worker.peers
        self._worker = worker
        self._own: Accumulator
        self._progress: Progress
        self._epoch = self._done = self._count = 0
        self._parts: list[tuple[int, F64s]] = []
        with worker.dataflow() as scope:
            self._searched, searched = scope.new_input()
            parts = searched.unary_notify(Pipeline(), "hand in", [], self._hand_in)
            reported = searched.exchange(lambda _: 0).inspect(self._report)
            gathered = parts.exchange(lambda _: 0).inspect(self._parts.append)
            self._probe = gathered.concat(reported).probe()

    def deal(self, own: Accumulator, sources: U32s, run: int, progress: Progress) -> list[F64s]:
        worker = self._worker
        self._own, self._progress, self._done, self._count = own, progress, 0, len(sources)
        # Whole runs are dealt out in turn, since neighbouring runs cost about the same.
        dealt = min(run, len(sources) // self.peers + 1)
        share = sources[np.arange(len(sources)) // dealt % self.peers == worker.index]
        for searched in _in_turns(own, share, run):
            self._searched.send(searched)
            worker.step()
        self._epoch += 1
        self._searched.advance_to(self._epoch)
        worker.step_while(lambda: self._probe.less_than(self._epoch))
        # In the order of workers, not of arrival, so that every run rounds alike.
        parts = [part for _, part in sorted(self._parts)] or [own.totals]
        self._parts.clear()
        del self._own  # the dataflow's cycles would keep its memory until Python collects them
        return parts if worker.index == 0 else []

    def _report(self, searched: int) -> None:
        self._done += searched
        self._progress(self._done / self._count)

    def _hand_in(self, input: Input, output: Output, notify: Notifier) -> None:
        for time, _ in input:
            notify.notify_at(time)
        for time in notify:
            output.give(time, [(self._worker.index, self._own.totals)])


def dealer_for(worker: Worker | None) -> Dealer:
    return Alone() if worker is None else SourceSharing(worker)


def _in_turns(own: Accumulator, sources: U32s, run: int) -> Iterator[int]:
    """Add all `sources`. Yields now and then how many more are done."""
    reported, due = 0, monotonic() + _TURN_SECONDS
    for first in range(0, len(sources), run):
        done = min(first + run, len(sources))
        own.add(sources[first:done])
        if done == len(sources) or monotonic() >= due:
            yield done - reported
            reported, due = done, monotonic() + _TURN_SECONDS
