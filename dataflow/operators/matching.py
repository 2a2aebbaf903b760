"""Operators that match records with each other, within a time or across times. They use what a user's own can.

A time is taken once it is complete, and so after all that come before it.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from dataflow.contracts import Exchange
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch
from dataflow.data.copying import can_change, deep_copy
from dataflow.data.hashing import matchable
from dataflow.operators.builder import StreamCore
from dataflow.operators.custom import Input, Notifier, Output, custom
from dataflow.progress.times import Time, latest, reaches

Match = tuple[Any, list[Any], list[Any]]
"""A key, and values from the left and from the right, each of which pairs with each."""


class _Side:
    """The values of one input of a join, by the `matchable` form of their key."""

    def __init__(self) -> None:
        self.waiting: defaultdict[Time, dict[Any, tuple[Any, list[Any]]]] = defaultdict(dict)
        self.earlier: defaultdict[Any, list[tuple[Time, list[Any]]]] = defaultdict(list)

    def read(self, input: Input, notify: Notifier) -> None:
        for time, batch in input:
            by_form = self.waiting[time]
            for record in batches.records(batch):
                key = _key_of(record)
                by_form.setdefault(matchable(key), (key, []))[1].append(record[1])
            notify.notify_at(time)

    def meet(self, time: Time, other: "_Side") -> Iterator[tuple[Time, Any, list[Any], list[Any]]]:
        """Take in the values of `time`. Gives the time of each match with `other`, its key, ours and theirs."""
        for form, (key, values) in self.waiting.pop(time, {}).items():
            self.earlier[form].append((time, values))
            for then, others in other.earlier.get(form, ()):
                yield latest(time, then), key, values, others


def _key_of(record: Any) -> Any:
    if not isinstance(record, tuple | list) or len(record) != 2:
        raise TypeError(f"operator 'join' needs (key, value) records, not {repr(record)[:80]}")
    return record[0]


def join(stream: StreamCore, other: StreamCore, across_times: bool) -> StreamCore:
    left, right = _Side(), _Side()

    def logic(lefts: Input, rights: Input, output: Output, notify: Notifier) -> None:
        left.read(lefts, notify)
        right.read(rights, notify)
        for time in notify:
            matches: defaultdict[Time, list[Match]] = defaultdict(list)
            for due, key, values, others in left.meet(time, right):
                matches[due].append((key, values, others))
            for due, key, values, others in right.meet(time, left):
                matches[due].append((key, others, values))
            for due, some in matches.items():
                output.give_from(due, _pairs(some, across_times))
            if not across_times:
                left.earlier.clear()
                right.earlier.clear()
        for side, opposite, its_input in (left, right, rights), (right, left, lefts):
            if not its_input.frontier and not opposite.waiting:  # nothing is left to match with
                side.earlier.clear()

    by_key = Exchange(_key_of)
    return custom(stream.scope, "join", [(stream, by_key), (other, by_key)], logic, notify_at=[])[0]


def _pairs(matches: list[Match], are_kept: bool) -> Iterator[Batch]:
    """They can be far more than the values, so they are made as there is room. A reader may change each one."""
    are_shared = are_kept or any(len(lefts) * len(rights) > 1 for _, lefts, rights in matches)
    pairs = ((key, (left, right)) for key, lefts, rights in matches for left in lefts for right in rights)
    for batch in sizes.chunks(pairs):
        yield [deep_copy([pair])[0] for pair in batch] if are_shared and can_change(batch) else batch


def distinct(stream: StreamCore, across_times: bool) -> StreamCore:
    waiting: defaultdict[Time, dict[Any, Any]] = defaultdict(dict)  # records, by their `matchable` form
    sent_at: dict[Any, tuple[Time, ...]] = {}  # more than one only in a loop, where times need not be in line

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for time, batch in input:
            waiting[time].update({matchable(record): record for record in batches.records(batch)})
            notify.notify_at(time)
        for time in notify:
            new = waiting.pop(time)
            if across_times:
                new = {form: each for form, each in new.items() if not reaches(sent_at.get(form, ()), time)}
                sent_at.update({form: (*sent_at.get(form, ()), time) for form in new})
            output.give_from(time, sizes.chunks(new.values()))
        if not input.frontier and not waiting:
            sent_at.clear()

    by_record = Exchange(lambda record: record)
    return custom(stream.scope, "distinct", [(stream, by_record)], logic, notify_at=[])[0]
