"""Operators that match records with each other, within a time or across times. They use what a user's own can.

A time is taken once it is complete, and so after all that come before it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

from dataflow.contracts import Exchange
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch
from dataflow.data.hashing import groupable
from dataflow.operators.builder import StreamCore
from dataflow.operators.custom import Input, Notifier, Output, custom
from dataflow.progress.times import Time, latest, reaches

Match = tuple[Any, list[Any], list[Any]]
"""A key, and values from the left and from the right, each of which pairs with each."""


class _Side:
    """The values of one input of a join."""

    def __init__(self) -> None:
        self.waiting: defaultdict[Time, defaultdict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
        self.earlier: defaultdict[Any, list[tuple[Time, list[Any]]]] = defaultdict(list)

    def read(self, input: Input, notify: Notifier) -> None:
        for time, batch in input:
            by_key = self.waiting[time]
            for key, value in batches.records(batch):
                by_key[key if key in by_key else groupable(key)].append(value)
            notify.notify_at(time)


def join(stream: StreamCore, other: StreamCore, across_times: bool) -> StreamCore:
    left, right = _Side(), _Side()

    def logic(lefts: Input, rights: Input, output: Output, notify: Notifier) -> None:
        left.read(lefts, notify)
        right.read(rights, notify)
        for time in notify:
            matches: defaultdict[Time, list[Match]] = defaultdict(list)
            for key, values in left.waiting.pop(time, {}).items():
                left.earlier[key].append((time, values))
                for then, others in right.earlier.get(key, ()):
                    matches[latest(time, then)].append((key, values, others))
            for key, values in right.waiting.pop(time, {}).items():
                right.earlier[key].append((time, values))
                for then, others in left.earlier.get(key, ()):
                    matches[latest(time, then)].append((key, others, values))
            for due, some in matches.items():
                output.give_from(due, _pairs(some))
            if not across_times:
                left.earlier.clear()
                right.earlier.clear()
        for side, opposite, its_input in (left, right, rights), (right, left, lefts):
            if not its_input.frontier and not opposite.waiting:  # nothing is left to match with
                side.earlier.clear()

    by_key = Exchange(itemgetter(0))
    return custom(stream.scope, "join", [(stream, by_key), (other, by_key)], logic, notify_at=[])[0]


def _pairs(matches: Iterable[Match]) -> Iterator[Batch]:
    """They can be far more than the values, so they are made as there is room. A reader may change its copies."""
    pairs = ((key, (left, right)) for key, lefts, rights in matches for left in lefts for right in rights)
    return (batches.separate_copies(batch, 1)[0] for batch in sizes.chunks(pairs))


def distinct(stream: StreamCore, across_times: bool) -> StreamCore:
    waiting: defaultdict[Time, dict[Any, None]] = defaultdict(dict)
    sent_at: dict[Any, tuple[Time, ...]] = {}  # more than one only in a loop, where times need not be in line

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for time, batch in input:
            waiting[time].update(dict.fromkeys(map(groupable, batches.records(batch))))
            notify.notify_at(time)
        for time in notify:
            records = list(waiting.pop(time))
            if across_times:
                records = [record for record in records if not reaches(sent_at.get(record, ()), time)]
                sent_at.update({record: (*sent_at.get(record, ()), time) for record in records})
            output.give_from(time, sizes.chunks(records))
        if not input.frontier and not waiting:
            sent_at.clear()

    return custom(stream.scope, "distinct", [(stream, Exchange(lambda record: record))], logic, notify_at=[])[
        0
    ]
