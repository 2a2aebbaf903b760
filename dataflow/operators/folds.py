"""Folding the batches of a time into a state, and the states that `reduce` and `distinct` keep in arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from dataflow.data.batches import Batch, form, joined
from dataflow.data.columns import Column, Growing, alike, concatenated, heads_of_runs, missing, same, take
from dataflow.data.indexes import Columns, Numbering, RowsByKey
from dataflow.progress.times import Time, at_or_before, latest
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.queues import SMALL_BYTES

FOLDS: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "sum": np.add}


def sorts_first(first: Time, second: Time) -> bool:
    """The order of a caller who waits between epochs: every round of one comes before the next."""
    return bool(first < second)


def is_before(first: Time, second: Time) -> bool:
    """For a state in which unrelated times do not affect each other, and so need not wait."""
    return first != second and at_or_before(first, second)


@dataclass
class Folding:
    """The logic of an operator that `take`s each batch, and sends what `finish` gives once a time is complete.

    No batch is taken until every time that `comes_first` has finished, so the answer does not depend on when
    batches arrive. After that they are taken as they pile up, so those of the time in hand need not all be kept.
    """

    take: Callable[[Time, Batch], None]
    finish: Callable[[Time], Iterable[Batch]]
    comes_first: Callable[[Time, Time], bool] | None = None
    end: Callable[[], None] = lambda: None
    """Frees the state, once nothing more can come."""
    _waiting: defaultdict[Time, list[Batch]] = field(default_factory=lambda: defaultdict(list))
    _bytes: int = 0  # that have come since the last were taken early

    def __call__(self, input: InputPort, output: OutputPort, notify: Notifications) -> None:
        notify.in_line = self.comes_first is sorts_first
        self._bytes += input.queue.weight
        for time, batch in input:
            self._waiting[time].append(batch)
            notify.notify_at(time)
        for time in notify:
            self._take_waiting(time)
            output.give_later(time, self.finish(time))
        unfinished = input.frontier + notify.pending.frontier
        if self._bytes > SMALL_BYTES:
            self._bytes = 0
            for time in notify.pending.frontier if self.comes_first else list(self._waiting):
                if not (self.comes_first and any(self.comes_first(other, time) for other in unfinished)):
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
        if self._how != "sum":
            totals[take(numbers, unset)] = take(values, unset)
        if self._how == "sum" and totals.dtype.kind in "ium":
            _add_exactly(totals, numbers, values)
        else:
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
        if self._how != "sum":
            return values.astype(object) if kind in "SUT" else values
        if kind not in "biufcmO":
            raise TypeError(
                f"operator 'reduce' sums numbers and durations, not values of type {values.dtype}"
            )
        return values if kind in "mO" else values.astype(_widest(values.dtype), copy=False)


def _widest(dtype: Any) -> Any:
    return dtype if (dtype.kind, dtype.itemsize) == ("u", 8) else np.result_type(dtype, np.int64)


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
        if isinstance(time, tuple):
            self._latest = latest(self._latest or time, time)
            if self._latest != time:
                firsts = self._unseen_by(time, numbers)
            self._sights.add(
                [take(numbers, firsts), np.broadcast_to(np.array(time, "u8"), (len(firsts), len(time)))]
            )
        return np.sort(firsts)

    def _unseen_by(self, time: Time, numbers: Column) -> Column:
        matches, is_unseen = self._sights.matches(numbers), np.ones(len(numbers), bool)
        for rows, places in matches.pairs():
            is_unseen[rows[(take(matches.values[0], places) <= np.array(time, "u8")).all(axis=1)]] = False
        rows = is_unseen.nonzero()[0]
        return rows[np.unique(numbers[rows], return_index=True)[1]]
