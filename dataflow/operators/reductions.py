"""Operators that wait for a time to be complete, and then say something about all of its records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from dataflow import batches
from dataflow.contracts import Exchange
from dataflow.operators.generic import require_function
from dataflow.progress.times import Time
from dataflow.runtime.notifier import Notifier
from dataflow.runtime.ports import Input, Output

if TYPE_CHECKING:
    from dataflow.stream import Stream


def count(self: Stream) -> Stream:
    """For each time that has records, their number over all workers, as one record on worker 0."""
    totals: defaultdict[Time, int] = defaultdict(int)

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for time, lengths in input:
            totals[time] += sum(lengths)
            notify.notify_at(time)
        for time in notify:
            output.give(time, [totals.pop(time)])

    lengths = self.map_batches(lambda batch: [batches.length(batch)])
    return lengths.unary_notify(Exchange(lambda _: 0), "count", [], logic)


def aggregate(self: Stream, fold: Callable[[Any, Any], Any], initial: Callable[[], Any]) -> Stream:
    """From (key, value) records, one (key, total) for each key and time.

    A total starts as `initial()` and becomes `fold(total, value)`: `aggregate(operator.add, int)` sums.
    """
    require_function(initial, "aggregate", "initial")
    totals: defaultdict[Time, defaultdict[Any, Any]] = defaultdict(lambda: defaultdict(initial))

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for time, batch in input:
            by_key = totals[time]
            for key, value in batches.records(batch):
                by_key[key] = fold(by_key[key], value)
            notify.notify_at(time)
        for time in notify:
            output.give_from(time, batches.chunks(totals.pop(time).items()))

    return self.unary_notify(Exchange(itemgetter(0)), "aggregate", [], logic)


def state_machine(
    self: Stream, step: Callable[[Any, Any, Any], tuple[Any, Iterable[Any]]], initial: Callable[[], Any]
) -> Stream:
    """Keep a state for each key of (key, value) records, across times, taking the times in order.

    `step(key, value, state)` returns the new state and the records to send. A state starts as `initial()`,
    and a new state of None forgets the key.
    """
    require_function(initial, "state_machine", "initial")
    states: dict[Any, Any] = {}
    waiting: defaultdict[Time, list[Any]] = defaultdict(list)

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for time, batch in input:
            waiting[time] += batches.records(batch)
            notify.notify_at(time)
        for time in notify:
            results: list[Any] = []
            for key, value in waiting.pop(time):
                state, emitted = step(key, value, states.pop(key) if key in states else initial())
                if state is not None:
                    states[key] = state
                results += emitted
            output.give_from(time, batches.chunks(results))

    return self.unary_notify(Exchange(itemgetter(0)), "state_machine", [], logic)
