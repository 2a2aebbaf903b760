"""Operators that look at one record, or one batch, at a time, on the worker where it is."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

from dataflow.contracts import Pipeline
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, records
from dataflow.operators.builder import StreamCore, unary
from dataflow.progress.times import Time
from dataflow.runtime.ports import InputPort, OutputPort

_FEW, _MOST_BYTES_AT_ONCE = 8, 8 << 20


def map_records(stream: StreamCore, function: Callable[[Any], Any]) -> StreamCore:
    """Where small records give large results, those are made as there is room, and not a batch at once."""

    def logic(input: InputPort, output: OutputPort) -> None:
        for time, batch in input:
            rows = records(batch)
            results, rest = [function(rows[0])], rows[1:]
            is_large = len(rest) > _FEW and sizes.weight(results) * len(rest) > _MOST_BYTES_AT_ONCE
            if output.backlog or (is_large and not output.operator.loop_ports):
                output.give_from(time, sizes.chunks(chain(results, (function(each) for each in rest))))
            else:
                output.forward(time, batches.copy(results + [function(each) for each in rest]))

    return unary(stream, Pipeline(), "map", logic)


def filter_records(stream: StreamCore, predicate: Callable[[Any], object]) -> StreamCore:

    def keep(batch: Batch) -> Batch:
        return batches.select(batch, [row for row, record in enumerate(records(batch)) if predicate(record)])

    return _each_batch(stream, "filter", keep)


def flat_map(stream: StreamCore, function: Callable[[Any], Iterable[Any]]) -> StreamCore:

    def logic(input: InputPort, output: OutputPort) -> None:
        for time, batch in input:
            results = sizes.chunks(chain.from_iterable(function(record) for record in records(batch)))
            # In a loop an operator goes on reading while it gives, so a backlog would gather here unseen.
            if output.operator.loop_ports:
                for result in results:
                    output.give(time, result)
            else:
                output.give_from(time, results)

    return unary(stream, Pipeline(), "flat_map", logic)


def inspect(stream: StreamCore, function: Callable[[Any], object]) -> StreamCore:

    def look(batch: Batch) -> Batch:
        for record in records(batch):
            function(record)
        return batches.copy(batch) if isinstance(batch, list) else batch

    return _each_batch(stream, "inspect", look)


def delay(stream: StreamCore, function: Callable[[Any, Time], Time]) -> StreamCore:

    def logic(input: InputPort, output: OutputPort) -> None:
        for time, batch in input:
            rows: dict[Time, list[int]] = {}
            for row, record in enumerate(records(batch)):
                rows.setdefault(function(record, time), []).append(row)
            # Only this batch's own time may vouch for the new ones, whatever else the operator holds.
            capability = output.retain(time)
            for new_time, chosen in rows.items():
                output.give(capability.later(new_time), batches.select(batch, chosen))
            capability.drop()

    return unary(stream, Pipeline(), "delay", logic)


def map_batches(stream: StreamCore, function: Callable[[Batch], Batch]) -> StreamCore:
    return _each_batch(stream, "map_batches", lambda batch: batches.copy(function(batch)))


def inspect_batches(stream: StreamCore, function: Callable[[Batch], object]) -> StreamCore:

    def look(batch: Batch) -> Batch:
        function(batch)
        return batches.copy(batch)  # `function` may have kept it, and whoever reads it next may change it

    return _each_batch(stream, "inspect_batches", look)


def _each_batch(stream: StreamCore, name: str, function: Callable[[Batch], Batch]) -> StreamCore:
    """`function` returns a batch that nobody else refers to."""

    def logic(input: InputPort, output: OutputPort) -> None:
        for time, batch in input:
            output.forward(time, function(batch))

    return unary(stream, Pipeline(), name, logic)
