"""Operators that wait for a time to be complete, and then say something about all of its records."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from functools import partial
from typing import Any, Literal, Self

from dataflow.contracts import Contract, Exchange, Pipeline, evenly
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column, objects
from dataflow.data.hashing import groupable, stable_hashes
from dataflow.operators.builder import BareStream, build, require_function
from dataflow.operators.folds import FOLDS, FirstSights, Folding, Order, Totals
from dataflow.operators.pairs import by_first, first_record, pairs_in
from dataflow.progress.times import Time
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort

_ABSENT = object()
_LEAST_BYTES = 1 << 18  # a call of a dozen array functions costs as much as thousands of rows


class ReductionOperators(BareStream):
    def count(self) -> Self:
        """For each time that has records, their number over all workers, as one record on worker 0.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream("abc").count().collect()
        >>> execute(program, workers=2)
        [[6], []]
        """
        totals: defaultdict[Time, int] = defaultdict(int)

        def measure(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                output.forward(time, [batches.length(batch)])

        def take(time: Time, lengths: Batch) -> None:
            totals[time] += sum(lengths)

        scope = self._core.scope
        measuring = build(scope, "map_batches", [(self, Pipeline())], measure)
        measuring.inputs[0].only_counts = True
        lengths = (BareStream(scope, *measuring.outputs), Exchange(lambda _: 0))
        folding = Folding(take, lambda time: [[totals.pop(time)]])
        return self._streams_of(build(scope, "count", [lengths], folding, notify_at=[]))[0]

    def aggregate(self, fold: Callable[[Any, Any], Any], initial: Callable[[], Any]) -> Self:
        """From (key, value) records, one (key, total) for each key and time.

        A total starts as `initial()` and becomes `fold(total, value)`: `aggregate(operator.add, int)` sums.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("b", 5), ("a", 2)]).aggregate(max, int).collect()
        >>> execute(program)
        [[('a', 2), ('b', 5)]]
        """
        require_function(initial, "aggregate", "initial")
        totals: defaultdict[Time, dict[Any, Any]] = defaultdict(dict)

        def take(time: Time, batch: Batch) -> None:
            by_key = totals[time]
            for key, value in pairs_in(batch, "aggregate"):
                total = by_key.get(key, _ABSENT)
                if total is _ABSENT:
                    given, key = key, groupable(key)
                    total = by_key[key] if key is not given and key in by_key else initial()
                by_key[key] = fold(total, value)

        def finish(time: Time) -> Iterator[Batch]:
            return map(batches.copy, sizes.chunks(totals.pop(time).items()))

        return self._then("aggregate", Folding(take, finish), by_first("aggregate"), notify_at=[])

    def reduce(self, how: Literal["min", "max", "sum"], *, across_times: bool = False) -> Self:
        """From columns (key, value), a row (key, total) for each key and time, with no Python call for each row.

        With `across_times`, a total runs on from one time to the next, and is sent only when it changes.
        Missing values are left out. A sum of integers that does not fit in 64 bits raises `OverflowError`.

        >>> import numpy as np
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream((np.array([7, 8, 7]), np.array([1, 5, 2]))).reduce("sum").collect()
        >>> sorted(execute(program)[0])
        [(7, 3), (8, 5)]
        """
        if not (isinstance(how, str) and how in FOLDS):
            raise ValueError(
                f"operator 'reduce' takes 'min', 'max' or 'sum', not {how!r}: see also aggregate"
            )
        totals: defaultdict[Time, Totals] = defaultdict(partial(Totals, how))

        def take(time: Time, batch: Batch) -> None:
            totals[None if across_times else time].add(*_key_and_value(batch))

        def finish(time: Time) -> Iterator[Batch]:
            return sizes.chunks((totals[None] if across_times else totals.pop(time)).changes())

        by_key = evenly(lambda batch: _key_and_value(batch)[:1])
        folding = Folding(take, finish, Order.SORTED if across_times else Order.NONE, _LEAST_BYTES)
        return self._then("reduce", folding, by_key, notify_at=[])

    def distinct(self, *, across_times: bool = False, columns: bool = False) -> Self:
        """One of each set of equal records at a time. With `across_times`, none that an earlier time had.

        With `columns`, arrays stay arrays, and rows of numbers or times take no Python call each.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 1]).distinct().collect()
        >>> execute(program)
        [[1, 2]]
        """
        sights: defaultdict[Time, FirstSights] = defaultdict(FirstSights)
        new: defaultdict[Time, list[Batch]] = defaultdict(list)

        def take(time: Time, batch: Batch) -> None:
            rows = form(batch if columns else form(batch).records())
            keys = rows.columns() if columns else [objects(rows.batch)]
            firsts = sights[None].among(keys, time) if across_times else sights[time].among(keys)
            if len(firsts):
                new[time].append(rows.select(firsts))

        def finish(time: Time) -> Iterable[Batch]:
            sights.pop(time, None)
            return sizes.chunks(batches.joined(new.pop(time))) if time in new else ()

        by_row = evenly(lambda batch: form(batch).columns()) if columns else Exchange(lambda record: record)
        order = Order.EARLIER if across_times else Order.NONE
        folding = Folding(take, finish, order, _LEAST_BYTES if columns else 0, sights.clear)
        return self._then("distinct", folding, by_row, notify_at=[])

    def state_machine(
        self,
        step: Callable[[Any, Any, Any], tuple[Any, Iterable[Any]]],
        initial: Callable[[], Any],
        *,
        state: MutableMapping[Any, Any] | None = None,
    ) -> Self:
        """Keep a state for each key of (key, value) records, across times, taking the times in order.

        `step(key, value, state)` returns the new state and the records to send. A state starts as `initial()`,
        and a new state of None forgets the key. This worker's states are kept in the mapping `state`, if given,
        which may hold those of an earlier run on as many workers.

        >>> def running_total(key, value, total):
        ...     return total + value, [(key, total + value)]
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("a", 2)]).state_machine(running_total, int).collect()
        >>> execute(program)
        [[('a', 1), ('a', 3)]]
        """
        require_function(initial, "state_machine", "initial")
        states = {} if state is None else state
        mail = self._core.scope.scheduler.mail
        _resume(states, mail.index, mail.peers)
        waiting: defaultdict[Time, list[Any]] = defaultdict(list)

        def take(time: Time, batch: Batch) -> None:
            waiting[time] += pairs_in(batch, "state_machine")

        def finish(time: Time) -> Iterator[Batch]:
            results: list[Any] = []
            for key, value in waiting.pop(time):
                if key not in states:
                    key = groupable(key)
                new_state, emitted = step(key, value, states[key] if key in states else initial())
                if new_state is None:
                    states.pop(key, None)
                else:
                    states[key] = new_state
                results += emitted
            return map(batches.copy, sizes.chunks(results))

        folding = Folding(take, finish, Order.SORTED)
        return self._then("state_machine", folding, by_first("state_machine"), notify_at=[])

    def by_time(self, contract: Contract, function: Callable[[Batch], Batch]) -> Self:
        """Once a time is complete, replace all of this worker's rows of it by `function(those rows as one batch)`.

        `contract` says which rows are this worker's. The result may be a table, so that Polars or DuckDB can do
        the work. A worker that has no rows of a time does not call `function` for it.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.from_batches([[3, 1], [2]]).by_time(Pipeline(), sorted).collect()
        >>> execute(program)
        [[1, 2, 3]]
        """
        require_function(function, "by_time", "function")
        waiting: defaultdict[Time, list[Batch]] = defaultdict(list)

        def logic(input: InputPort, output: OutputPort, notify: Notifications) -> None:
            for time, batch in input:
                waiting[time].append(batch)
                notify.notify_at(time)
            for time in notify:
                output.give_later(time, sizes.chunks(output.own(function(batches.joined(waiting.pop(time))))))

        return self._then("by_time", logic, contract, notify_at=[])


def _resume(states: MutableMapping[Any, Any], index: int, peers: int) -> None:
    for key in [key for key in states if groupable(key) is not key]:  # a NaN that was saved and loaded
        states[groupable(key)] = states.pop(key)
    if peers > 1 and any(each % peers != index for each in stable_hashes(list(states))):
        warnings.warn(
            f"the `state` of worker {index} has keys of other workers, which start afresh unless those have them "
            "too: resume on as many workers as saved the states, each with its own",
            RuntimeWarning,
            stacklevel=3,
        )


def _key_and_value(batch: Batch) -> Sequence[Column]:
    columns = form(batch).columns()
    if len(columns) != 2 or columns[1].ndim > 1:
        raise TypeError(
            f"operator 'reduce' needs two columns (key, value), not rows like {first_record(batch)}: "
            "choose them with map_batches"
        )
    return columns
