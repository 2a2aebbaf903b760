"""Operators that wait for a time to be complete, and then say something about all of its records."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

from dataflow.contracts import Exchange
from dataflow.data import batches, sizes
from dataflow.data.hashing import groupable
from dataflow.operators.builder import StreamCore, require_function, unary
from dataflow.operators.records import map_batches
from dataflow.progress.times import Time
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort

_ABSENT = object()


def count(stream: StreamCore) -> StreamCore:
    totals: defaultdict[Time, int] = defaultdict(int)

    def logic(input: InputPort, output: OutputPort, notify: Notifications) -> None:
        for time, lengths in input:
            totals[time] += sum(lengths)
            notify.notify_at(time)
        for time in notify:
            output.give(time, [totals.pop(time)])

    lengths = map_batches(stream, lambda batch: [batches.length(batch)])
    stream.producers[0].consumers[-1].only_counts = True
    return unary(lengths, Exchange(lambda _: 0), "count", logic, notify_at=[])


def aggregate(stream: StreamCore, fold: Callable[[Any, Any], Any], initial: Callable[[], Any]) -> StreamCore:
    require_function(initial, "aggregate", "initial")
    totals: defaultdict[Time, dict[Any, Any]] = defaultdict(dict)

    def logic(input: InputPort, output: OutputPort, notify: Notifications) -> None:
        for time, batch in input:
            by_key = totals[time]
            for key, value in batches.records(batch):
                total = by_key.get(key, _ABSENT)
                if total is _ABSENT:
                    given, key = key, groupable(key)
                    total = by_key[key] if key is not given and key in by_key else initial()
                by_key[key] = fold(total, value)
            notify.notify_at(time)
        for time in notify:
            output.give_from(time, sizes.chunks(totals.pop(time).items()))

    return unary(stream, Exchange(itemgetter(0)), "aggregate", logic, notify_at=[])


def state_machine(
    stream: StreamCore, step: Callable[[Any, Any, Any], tuple[Any, Iterable[Any]]], initial: Callable[[], Any]
) -> StreamCore:
    require_function(initial, "state_machine", "initial")
    states: dict[Any, Any] = {}
    waiting: defaultdict[Time, list[Any]] = defaultdict(list)

    def logic(input: InputPort, output: OutputPort, notify: Notifications) -> None:
        for time, batch in input:
            waiting[time] += batches.records(batch)
            notify.notify_at(time)
        for time in notify:
            results: list[Any] = []
            for key, value in waiting.pop(time):
                if key not in states:
                    key = groupable(key)
                state, emitted = step(key, value, states.pop(key) if key in states else initial())
                if state is not None:
                    states[key] = state
                results += emitted
            output.give_from(time, sizes.chunks(results))

    return unary(stream, Exchange(itemgetter(0)), "state_machine", logic, notify_at=[])
