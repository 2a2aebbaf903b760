"""What `reduce` and `distinct` remember, as arrays by the number of a key."""

from typing import Any

import numpy as np

from dataflow.data.batches import Batch
from dataflow.data.columns import Column, Growing, alike, concatenated, heads_of_runs, missing, same, take
from dataflow.data.indexes import Columns, Numbering, RowsByKey
from dataflow.progress.times import Time, latest

FOLDS: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "sum": np.add}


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
        is_missing = missing(values)
        values = self._foldable(np.asarray(values))
        store = self._totals = self._totals or Growing(values)
        for each in store, self._has_value, self._is_touched:
            each.resize(self._numbering.count)
        self._remember(numbers, store.values)
        if is_missing.any():
            numbers, values = numbers[~is_missing], values[~is_missing]
        values, totals, has_value = store.fit(values), store.values, self._has_value.values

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
