"""`join`. Each batch meets the rows that the other input has brought so far, and then waits for those to come.

A pair is sent at the later of its two times, so the order in which batches come does not change the answer.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Self

import numpy as np

from dataflow.contracts import evenly
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column, Growing, objects, take
from dataflow.data.copying import can_change, deep_copy
from dataflow.data.indexes import Columns, Matches, Numbering, RowsByKey
from dataflow.operators.builder import BareStream, build
from dataflow.operators.pairs import by_first, pairs_in
from dataflow.progress.times import Time, at_or_before, latest, reaches
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort


class JoinOperators(BareStream):
    def join(self, other: Self, *, across_times: bool = False, columns: bool = False) -> Self:
        """From (key, left) records here and (key, right) in `other`, a (key, (left, right)) for each pair of a time.

        With `across_times`, records pair whatever their times, and a pair is sent at the later of the two.
        With `columns`, columns (key, *left) and (key, *right) give columns (key, *left, *right), and keys that
        are numbers or times take no Python call each.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         names, homes = scope.to_stream([(1, "Ada"), (2, "Bo")]), scope.to_stream([(1, "Oslo")])
        ...         return names.join(homes).collect(), names.join(homes, columns=True).collect()
        >>> execute(program)
        [([(1, ('Ada', 'Oslo'))], [(1, 'Ada', 'Oslo')])]
        """
        by_key = evenly(lambda batch: form(batch).columns()[:1]) if columns else by_first("join")
        feeds, logic = [(self, by_key), (other, by_key)], _Join(across_times, columns)
        return self._streams_of(build(self._core.scope, "join", feeds, logic, notify_at=[]))[0]


class _Side:
    """The rows of one input, each with the number of its time as a last column."""

    def __init__(self) -> None:
        self.rows = RowsByKey()
        self.latest: Time = None
        self.times: Growing  # by number, with a column for each coordinate

    def add(self, time: Time, columns: Columns) -> None:
        coordinates = np.array([time], np.uint64).reshape(1, -1)
        if not self.rows:
            self.times, self.latest = Growing(coordinates), time
        self.latest = latest(self.latest, time)
        self.rows.add([*columns, np.broadcast_to(np.uint32(len(self.times.values)), len(columns[0]))])
        self.times.append(coordinates)


class _Join:
    """The logic of the operator. Its inputs are side 0 and side 1."""

    def __init__(self, across_times: bool, columns: bool) -> None:
        self._across_times, self._columns = across_times, columns
        # Those of each time or, across times, the one pair under None.
        self._sides: defaultdict[Time, list[_Side]] = defaultdict(lambda: [_Side(), _Side()])
        self._waiting: list[defaultdict[Time, list[Columns]]] = [defaultdict(list), defaultdict(list)]
        self._latest: list[Time] = [None, None]
        self._may_warn = not across_times

    def __call__(self, left: InputPort, right: InputPort, output: OutputPort, notify: Notifications) -> None:
        inputs = left, right
        for side, input in enumerate(inputs):
            for time, batch in input:
                self._waiting[side][time].append(self._columns_of(batch))
                self._latest[side] = latest(self._latest[side] or time, time)
                if not (self._columns and self._across_times):
                    notify.notify_at(time)
        if self._columns:  # they need not wait, and so rows whose partners have all come are never kept
            for time in sorted({*self._waiting[0], *self._waiting[1]}):
                self._meet(time, output)
        for time in notify:
            self._meet(time, output)
            self._sides.pop(time, None)
        for side, other in enumerate(inputs[::-1]):
            self._forget_the_unwanted(side, other, notify)
            self._warn_of_one_round(side, inputs[side], other)

    def _columns_of(self, batch: Batch) -> Columns:
        if self._columns:
            return form(batch).columns()
        return tuple(map(objects, zip(*pairs_in(batch, "join"), strict=True)))

    def _meet(self, time: Time, output: OutputPort) -> None:
        for side, waiting in enumerate(self._waiting):
            if time in waiting:
                columns = batches.joined(waiting.pop(time))
                sides = self._sides[None if self._across_times else time]
                if (other := sides[1 - side]).rows:
                    matches = other.rows.matches(columns[0])
                    times = None if at_or_before(other.latest, time) else other.times.values
                    output.give_later(time, self._send(time, side, columns, matches, times, output))
                sides[side].add(time, columns)

    def _send(
        self,
        time: Time,
        side: int,
        columns: Columns,
        matches: Matches,
        times: Column | None,
        output: OutputPort,
    ) -> Iterator[Batch]:
        """Pairs are made as there is room. `times` are those of the other side, if any is not before `time`."""
        *values, time_numbers = matches.values
        are_shared = self._across_times or self._columns or not matches.are_one_to_one()
        for rows, places in matches.pairs():
            key, *own = [take(column, rows) for column in columns]
            others = [take(column, places) for column in values]
            pairs = (key, *others, *own) if side else (key, *own, *others)
            parts = [(time, pairs)] if times is None else _by_time(pairs, time, times[time_numbers[places]])
            for due, part in parts:
                for batch in sizes.chunks(part):
                    output.forward(due, self._as_sent(batch, are_shared))
                    yield []  # what a generator yields would be sent at `time`

    def _as_sent(self, pairs: Columns, are_shared: bool) -> Batch:
        if are_shared:
            pairs = tuple([_separated(column) if column.dtype == object else column for column in pairs])
        if self._columns:
            return pairs
        keys, lefts, rights = (column.tolist() for column in pairs)
        return list(zip(keys, zip(lefts, rights, strict=True), strict=True))

    def _forget_the_unwanted(self, side: int, other: InputPort, notify: Notifications) -> None:
        """A side's rows are of no use once the other has brought all that they could meet."""
        if self._across_times:
            if not (other.frontier or self._waiting[1 - side]):
                self._sides[None][side] = _Side()
            return
        for time in notify.pending.frontier:
            if time in self._sides and not reaches(other.frontier, time):
                self._sides[time][side] = _Side()

    def _warn_of_one_round(self, side: int, input: InputPort, other: InputPort) -> None:
        """Rows have come round a loop, and the other input is outside it and has rows in the first round only."""
        loop = input.operator.loop_ports
        if (
            self._may_warn
            and (loop >> input.number & 1) > (loop >> other.number & 1)
            and None not in self._latest
        ):
            ours, theirs = (np.atleast_1d(self._latest[each]) for each in (side, 1 - side))
            is_beyond = (ours > 0) & (theirs == 0)
            if is_beyond[1:].any() or (is_beyond[0] and not other.frontier):  # an epoch may yet come
                self._may_warn = False
                warnings.warn(
                    "operator 'join' is in a loop, but one of its inputs has records in the first round only, so "
                    "later rounds match nothing. Give across_times=True to match them with those too",
                    RuntimeWarning,
                    stacklevel=1,
                )


def _by_time(pairs: Columns, time: Time, times: Column) -> Iterator[tuple[Time, Batch]]:
    """The pairs of each time, given the coordinates of the other side's rows."""
    due = np.maximum(times, np.array(time, np.uint64))
    numbers, firsts = Numbering().add(list(due.T))
    for number, part in batches.grouped(pairs, numbers):
        coordinates = due[firsts[number]].tolist()
        yield coordinates[0] if type(time) is int else tuple(coordinates), part


def _separated(column: Column) -> Column:
    """A reader may change a value, so no two rows may share one that can change."""
    values = column.tolist()
    return objects([deep_copy([value])[0] for value in values]) if can_change(values) else column
