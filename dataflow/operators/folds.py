"""Folding the batches of a time into a state, and the states that `reduce` and `distinct` keep in arrays."""

import decimal
from collections import defaultdict
from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from dataflow.data.batches import Batch, form, joined
from dataflow.data.columns import Column, Growing, alike, concatenated, heads_of_runs, missing, same, take
from dataflow.data.indexes import Columns, Numbering, RowsByKey
from dataflow.progress.times import Time, at_or_before, latest
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort

FOLDS: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "sum": np.add}
_SUMS_NUMBERS = "operator 'reduce' sums numbers and durations"
_DECIMAL_DIGITS = 200  # Python would round a sum to 28


class Order(Enum):
    """Which times must have finished before a state takes the batches of another."""

    NONE = auto()
    EARLIER = auto()
    """Those before it in every coordinate, for a state in which unrelated times do not affect each other."""
    SORTED = auto()
    """All that sort before it, as when the caller waits between epochs: every round of one, and then the next."""

    def puts_first(self, first: Time, second: Time) -> bool:
        return (
            self is not Order.NONE
            and first < second
            and (self is Order.SORTED or at_or_before(first, second))
        )


@dataclass
class Folding:
    """The logic of an operator that `take`s each batch, and sends what `finish` gives once a time is complete.

    Batches are taken as soon as the `order` allows, so those of the time in hand need not all be kept.
    """

    take: Callable[[Time, Batch], None]
    finish: Callable[[Time], Iterable[Batch]]
    order: Order = Order.NONE
    least_bytes: int = 0
    """That are worth taking before their time is complete."""
    end: Callable[[], None] = lambda: None
    """Frees the state, once nothing more can come."""
    _waiting: defaultdict[Time, list[Batch]] = field(default_factory=lambda: defaultdict(list))
    _bytes: int = 0

    def __call__(self, input: InputPort, output: OutputPort, notify: Notifications) -> None:
        notify.in_line = self.order is Order.SORTED
        self._bytes += input.queue.weight
        for time, batch in input:
            self._waiting[time].append(batch)
            notify.notify_at(time)
        for time in notify:
            self._take_waiting(time)
            output.give_later(time, self.finish(time))
        unfinished = input.frontier + notify.pending.frontier
        if self._bytes > self.least_bytes:
            self._bytes = 0
            for time in list(self._waiting) if self.order is Order.NONE else notify.pending.frontier:
                if not any(self.order.puts_first(other, time) for other in unfinished):
                    self._take_waiting(time)
        if not unfinished:
            self.end()

    def _take_waiting(self, time: Time) -> None:
        """A call may cost as much as thousands of rows, so batches go together where that changes no type."""
        for _, parts in groupby(self._waiting.pop(time, ()), lambda part: form(part).layout()):
            self.take(time, joined(list(parts)))


class Totals:
    """The total of each key, and enough of the past to tell which have changed."""

    def __init__(self, how: str) -> None:
        self._how = how
        self._numbering = Numbering()
        self._totals: Growing | None = None
        self._has_value, self._is_touched = Growing(np.empty(0, bool)), Growing(np.empty(0, bool))
        self._reported = 0  # the keys that `changes` has seen
        self._touched: list[Columns] = []  # those of them that have had rows since, as they were before

    def add(self, keys: Column, values: Column) -> None:
        numbers, _ = self._numbering.add([keys])
        is_missing, values = missing(values), self._foldable(np.asarray(values))
        store = self._totals = self._totals or Growing(values)
        for each in store, self._has_value, self._is_touched:
            each.resize(self._numbering.count)
        if is_missing.any():
            numbers, values = numbers[~is_missing], values[~is_missing]
        values, totals, has_value = store.fit(values), store.values, self._has_value.values
        self._remember(numbers, totals)

        unset = (~take(has_value, numbers)).nonzero()[0]
        has_value[take(numbers, unset)] = True
        if totals.dtype == object:
            totals[take(numbers, unset)] = None
            with decimal.localcontext(prec=_DECIMAL_DIGITS):
                np.frompyfunc(partial(_fold_objects, self._how), 2, 1).at(totals, numbers, values)
        elif self._how == "sum" and totals.dtype.kind in "ium":
            _add_exactly(totals, numbers, values)
        else:
            if self._how != "sum":
                totals[take(numbers, unset)] = take(values, unset)
            with np.errstate(invalid="ignore"):  # a NaN spreads, as it should
                FOLDS[self._how].at(totals, numbers, values)

    def changes(self) -> Batch:
        """The keys whose totals have changed since the last call, and those totals. Something must have been added."""
        assert self._totals
        totals, has_value = self._totals.values, self._has_value.values
        changed = np.arange(self._reported, self._numbering.count)
        if self._touched:
            numbers, before, had_value = map(concatenated, zip(*self._touched, strict=True))
            self._touched, self._is_touched.values[numbers] = [], False
            differs = ~same(*alike([before, take(totals, numbers)])) | (had_value != take(has_value, numbers))
            numbers = np.sort(numbers[differs])
            changed = np.concatenate([take(numbers, heads_of_runs(numbers)), changed])
        self._reported = self._numbering.count
        totals, has_value = take(totals, changed), take(has_value, changed)
        if totals.dtype == object:  # a reader may change what it gets
            (totals,) = form(totals).separate_copies(1)
        keys = take(self._numbering.keys[0], changed)
        return keys, totals if has_value.all() else np.ma.MaskedArray(totals, ~has_value)

    def _remember(self, numbers: Column, totals: Column) -> None:
        if self._reported:
            is_touched = self._is_touched.values
            first = take(numbers, (~take(is_touched, numbers) & (numbers < self._reported)).nonzero()[0])
            is_touched[first] = True
            self._touched.append((first, take(totals, first), take(self._has_value.values, first)))

    def _foldable(self, values: Column) -> Column:
        kind = values.dtype.kind
        if self._how != "sum" or kind in "mO":
            return values.astype(object) if kind in "SUT" else values
        if kind not in "biufc":
            raise TypeError(f"{_SUMS_NUMBERS}, not values of type {values.dtype}")
        is_widest = (kind, values.itemsize) == ("u", 8)
        return values if is_widest else values.astype(np.result_type(values.dtype, np.int64), copy=False)


def _fold_objects(how: str, total: Any, value: Any) -> Any:
    """As arrays of numbers are folded. NumPy's own rules for objects would drop a NaN, and let a small int wrap."""
    if isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if how == "sum" and isinstance(value, Sized):
        raise TypeError(f"{_SUMS_NUMBERS}, not values such as {repr(value)[:80]}")
    if total is None or value != value:
        return value
    if how == "sum":
        return total + value
    return value if (value < total if how == "min" else value > total) else total


def _add_exactly(totals: Column, numbers: Column, values: Column) -> None:
    """Integers wrap round in silence. Sums of floats round, but stay far nearer to the truth than that."""
    if totals.dtype.kind == "m":
        totals, values = totals.view(np.int64), values.view(np.int64)
    before, rough = take(totals, numbers).astype(float), values.astype(float)
    np.add.at(totals, numbers, values)
    if np.abs(before).max(initial=0) + np.abs(rough).sum() > 2.0**62:
        _, groups = np.unique(numbers, return_inverse=True)
        if (np.abs(before + np.bincount(groups, rough)[groups] - take(totals, numbers)) > 2.0**63).any():
            raise OverflowError(
                "operator 'reduce' has a sum that does not fit in 64 bits: make the values floats, or "
                "Python's ints with `astype(object)`"
            )


class FirstSights:
    """Tells which rows have not been seen before."""

    def __init__(self) -> None:
        self._numbering = Numbering()
        # In a nested scope, times need not be in line. A row is new again at one that follows none of its sights.
        self._sights = RowsByKey()  # (number, time)
        self._latest: Time = None

    def among(self, columns: Columns, time: Time = None) -> Column:
        """Their positions, in order. Every time before `time` must have been asked about already."""
        numbers, firsts = self._numbering.add(columns)
        if isinstance(time, tuple):  # any other times are in line, and a row is new only once
            self._latest = latest(self._latest or time, time)
            if self._latest != time:
                firsts = self._unseen_by(time, numbers)
            if len(firsts):
                times = np.broadcast_to(np.array(time, "u8"), (len(firsts), len(time)))
                self._sights.add([take(numbers, firsts), times])
        return np.sort(firsts)

    def _unseen_by(self, time: Time, numbers: Column) -> Column:
        matches, is_unseen = self._sights.matches(numbers), np.ones(len(numbers), bool)
        for rows, places in matches.pairs():
            is_unseen[rows[(take(matches.values[0], places) <= np.array(time, "u8")).all(axis=1)]] = False
        rows = is_unseen.nonzero()[0]
        return rows[np.unique(numbers[rows], return_index=True)[1]]
