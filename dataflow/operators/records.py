"""Operators that look at one record, or one batch, at a time, on the worker where it is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

from dataflow import batches
from dataflow.batches import Batch, records
from dataflow.contracts import Pipeline
from dataflow.progress.times import Time
from dataflow.runtime.ports import Input, Output

if TYPE_CHECKING:
    from dataflow.stream import Stream


def map_records(self: Stream, function: Callable[[Any], Any]) -> Stream:
    """Replace each record by `function(record)`."""
    return _each_batch(self, "map", lambda batch: batches.copy([function(each) for each in records(batch)]))


def filter_records(self: Stream, predicate: Callable[[Any], object]) -> Stream:
    """Keep the records for which `predicate(record)` is true. Arrays stay arrays."""

    def keep(batch: Batch) -> Batch:
        return batches.select(batch, [row for row, record in enumerate(records(batch)) if predicate(record)])

    return _each_batch(self, "filter", keep)


def flat_map(self: Stream, function: Callable[[Any], Iterable[Any]]) -> Stream:
    """Replace each record by all the records of `function(record)`."""

    def logic(input: Input, output: Output) -> None:
        for time, batch in input:
            results = batches.chunks(chain.from_iterable(function(record) for record in records(batch)))
            # In a loop an operator goes on reading while it gives, so a backlog would gather here unseen.
            if output._operator.in_loop:
                for result in results:
                    output.give(time, result)
            else:
                output.give_from(time, results)

    return self.unary(Pipeline(), "flat_map", logic)


def inspect(self: Stream, function: Callable[[Any], object]) -> Stream:
    """Call `function(record)` for each record, and pass it on."""

    def look(batch: Batch) -> Batch:
        for record in records(batch):
            function(record)
        return batches.copy(batch) if isinstance(batch, list) else batch

    return _each_batch(self, "inspect", look)


def delay(self: Stream, function: Callable[[Any, Time], Time]) -> Stream:
    """Move each record to the time `function(record, time)`, which must not be earlier."""

    def logic(input: Input, output: Output) -> None:
        for time, batch in input:
            rows: dict[Time, list[int]] = {}
            for row, record in enumerate(records(batch)):
                rows.setdefault(function(record, time), []).append(row)
            # Only this batch's own time may vouch for the new ones, whatever else the operator holds.
            capability = output.retain(time)
            for new_time, chosen in rows.items():
                output.give(capability._later(new_time), batches.select(batch, chosen))
            capability.drop()

    return self.unary(Pipeline(), "delay", logic)


def map_batches(self: Stream, function: Callable[[Batch], Batch]) -> Stream:
    """Replace each batch by `function(batch)`, of any form and length."""
    return _each_batch(self, "map_batches", lambda batch: batches.copy(function(batch)))


def inspect_batches(self: Stream, function: Callable[[Batch], object]) -> Stream:
    """Call `function(batch)` for each batch, and pass it on."""

    def look(batch: Batch) -> Batch:
        function(batch)
        return batches.copy(batch)  # `function` may have kept it, and whoever reads it next may change it

    return _each_batch(self, "inspect_batches", look)


def _each_batch(stream: Stream, name: str, function: Callable[[Batch], Batch]) -> Stream:
    """`function` returns a batch that nobody else refers to."""

    def logic(input: Input, output: Output) -> None:
        for time, batch in input:
            output._forward(time, function(batch))

    return stream.unary(Pipeline(), name, logic)
