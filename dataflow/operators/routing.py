"""Operators that merge streams, split them, or move their records between workers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

from dataflow.contracts import TO_ALL, Exchange, Pipeline
from dataflow.data.batches import form
from dataflow.operators.builder import BareStream, build, producers_of
from dataflow.progress.times import Time
from dataflow.runtime.ports import InputPort, OutputPort


class RoutingOperators(BareStream):
    def concat(self, *others: Self) -> Self:
        """The records of this stream and of the others. It costs nothing.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2]).concat(scope.to_stream([3])).collect()
        >>> sorted(execute(program)[0])
        [1, 2, 3]
        """
        scope = self._core.scope
        # It takes no operator: readers simply have more producers.
        producers = [each for stream in (self, *others) for each in producers_of(stream, scope, "concat")]
        return type(self)(scope, *producers)

    def exchange(self, key: Callable[[Any], Any] | Exchange) -> Self:
        """Move each record to the worker that `key(record)`, or an `Exchange`, chooses.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to", "the"]).exchange(len).collect()
        >>> execute(program, workers=2)
        [['to', 'to'], ['the', 'the']]
        """
        return self._then("exchange", _pass_on, key if isinstance(key, Exchange) else Exchange(key))

    def broadcast(self) -> Self:
        """Give every worker every record.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["news"] if worker.index == 0 else []).broadcast().collect()
        >>> execute(program, workers=2)
        [['news'], ['news']]
        """
        return self._then("broadcast", _pass_on, TO_ALL)

    def partition(self, parts: int, route: Callable[[Any], int]) -> list[Self]:
        """Split into `parts` streams. A record goes to the one at position `route(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return [part.collect() for part in scope.to_stream(range(6)).partition(3, lambda n: n % 3)]
        >>> execute(program)
        [[[0, 3], [1, 4], [2, 5]]]
        """
        return self._split("partition", parts, route)

    def branch(self, predicate: Callable[[Any], object]) -> tuple[Self, Self]:
        """Split in two: the records for which `predicate(record)` is false, then those for which it is true.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         small, large = scope.to_stream([1, 20, 3]).branch(lambda n: n > 9)
        ...         return small.collect(), large.collect()
        >>> execute(program)
        [([1, 3], [20])]
        """
        false, true = self._split("branch", 2, lambda record: bool(predicate(record)))
        return false, true

    def branch_when(self, predicate: Callable[[Time], object]) -> tuple[Self, Self]:
        """Split in two by time: where `predicate(time)` is false, then where it is true.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         early, late = scope.to_stream("ab").branch_when(lambda time: time > 9)
        ...         return early.collect(), late.collect()
        >>> execute(program)
        [(['a', 'b'], [])]
        """

        def logic(input: InputPort, *outputs: OutputPort) -> None:
            for time, batch in input:
                outputs[bool(predicate(time))].forward(time, batch)

        false, true = self._streams_of(build(self._core.scope, "branch_when", [(self, Pipeline())], logic, 2))
        return false, true

    def _split(self, name: str, parts: int, route: Callable[[Any], int]) -> list[Self]:
        def logic(input: InputPort, *outputs: OutputPort) -> None:
            for time, batch in input:
                choices = [route(record) for record in form(batch).records()]
                if not 0 <= min(choices) <= max(choices) < parts:
                    raise ValueError(
                        f"a route must be from 0 to {parts - 1}, not {min(choices)} to {max(choices)}"
                    )
                for output, part in zip(outputs, form(batch).deal(choices, parts), strict=True):
                    output.forward(time, part)

        return self._streams_of(build(self._core.scope, name, [(self, Pipeline())], logic, parts))


def _pass_on(input: InputPort, output: OutputPort) -> None:
    """The logic of an operator that changes nothing, and so has nothing to copy."""
    for time, batch in input:
        output.forward(time, batch)
