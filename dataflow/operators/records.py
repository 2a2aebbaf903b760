"""Operators that look at one record, or one batch, at a time, on the worker where it is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, Self

from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.operators.builder import BareStream
from dataflow.runtime.ports import InputPort, OutputPort

_FEW, _MOST_BYTES_AT_ONCE = 8, 8 << 20


class RecordOperators(BareStream):
    def map(self, function: Callable[[Any], Any]) -> Self:
        """Replace each record by `function(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 3]).map(lambda n: 10 * n).collect()
        >>> execute(program)
        [[10, 20, 30]]
        """

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                rows = form(batch).records()
                results, rest = [function(rows[0])], rows[1:]
                # Where small records give large results, those are made as there is room, and not a batch at once.
                is_large = len(rest) > _FEW and sizes.weight(results) * len(rest) > _MOST_BYTES_AT_ONCE
                if output.backlog or (is_large and not output.operator.loop_ports):
                    output.give_from(time, sizes.chunks(chain(results, (function(each) for each in rest))))
                else:
                    output.forward(time, batches.copy(results + [function(each) for each in rest]))

        return self._then("map", logic)

    def filter(self, predicate: Callable[[Any], object]) -> Self:
        """Keep the records for which `predicate(record)` is true. Arrays stay arrays.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 3]).filter(lambda n: n > 1).collect()
        >>> execute(program)
        [[2, 3]]
        """

        def keep(batch: Batch) -> Batch:
            rows = form(batch)
            return rows.select([row for row, record in enumerate(rows.records()) if predicate(record)])

        return self._each_batch("filter", keep)

    def flat_map(self, function: Callable[[Any], Iterable[Any]]) -> Self:
        """Replace each record by all the records of `function(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to be", "or not"]).flat_map(str.split).collect()
        >>> execute(program)
        [['to', 'be', 'or', 'not']]
        """

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                results = sizes.chunks(chain.from_iterable(function(each) for each in form(batch).records()))
                # In a loop an operator goes on reading while it gives, so a backlog would gather here unseen.
                if output.operator.loop_ports:
                    for result in results:
                        output.give(time, result)
                else:
                    output.give_from(time, results)

        return self._then("flat_map", logic)

    def inspect(self, function: Callable[[Any], object]) -> Self:
        """Call `function(record)` for each record, and pass it on.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream([1, 2]).inspect(print)
        >>> _ = execute(program, start_method="threads")
        1
        2
        """

        def look(batch: Batch) -> Batch:
            for record in form(batch).records():
                function(record)
            return batches.copy(batch) if isinstance(batch, list) else batch

        return self._each_batch("inspect", look)

    def map_batches(self, function: Callable[[Batch], Batch]) -> Self:
        """Replace each batch by `function(batch)`, of any form and length.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.from_batches([[1, 2], [3, 4]]).map_batches(lambda batch: [sum(batch)]).collect()
        >>> execute(program)
        [[3, 7]]
        """

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                output.forward(time, output.own(function(batch)))

        return self._then("map_batches", logic)

    def inspect_batches(self, function: Callable[[Batch], object]) -> Self:
        """Call `function(batch)` for each batch, and pass it on.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.from_batches([[1, 2], [3]]).inspect_batches(print)
        >>> _ = execute(program, start_method="threads")
        [1, 2]
        [3]
        """

        def look(batch: Batch) -> Batch:
            function(batch)
            return batches.copy(batch)  # `function` may have kept it, and whoever reads it next may change it

        return self._each_batch("inspect_batches", look)

    def _each_batch(self, name: str, function: Callable[[Batch], Batch]) -> Self:
        """`function` returns a batch that nobody else refers to."""

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                output.forward(time, function(batch))

        return self._then(name, logic)
