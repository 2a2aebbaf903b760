"""Operators that merge streams, split them, or move their records between workers."""

from collections.abc import Callable, Sequence
from typing import Any

from dataflow.contracts import Exchange, Pipeline
from dataflow.data import batches
from dataflow.operators.builder import StreamCore, build, require_scope, unary
from dataflow.progress.times import Time
from dataflow.runtime.ports import InputPort, OutputPort


def concat(stream: StreamCore, others: Sequence[StreamCore]) -> StreamCore:
    """It takes no operator: readers simply have more producers."""
    for other in others:
        require_scope(stream.scope, other, "concat")
    return stream.scope.stream(*(producer for each in (stream, *others) for producer in each.producers))


def exchange(stream: StreamCore, key: Callable[[Any], Any] | Exchange) -> StreamCore:
    return unary(stream, key if isinstance(key, Exchange) else Exchange(key), "exchange", _pass_on)


def broadcast(stream: StreamCore) -> StreamCore:
    return unary(stream, Exchange.by_batch(lambda batch, peers: [batch] * peers), "broadcast", _pass_on)


def partition(stream: StreamCore, parts: int, route: Callable[[Any], int]) -> list[StreamCore]:
    return _split(stream, "partition", parts, route)


def branch(stream: StreamCore, predicate: Callable[[Any], object]) -> tuple[StreamCore, StreamCore]:
    false, true = _split(stream, "branch", 2, lambda record: bool(predicate(record)))
    return false, true


def branch_when(stream: StreamCore, predicate: Callable[[Time], object]) -> tuple[StreamCore, StreamCore]:

    def logic(input: InputPort, *outputs: OutputPort) -> None:
        for time, batch in input:
            outputs[bool(predicate(time))].forward(time, batch)

    false, true = build(stream.scope, "branch_when", [(stream, Pipeline())], logic, outputs=2).outputs
    return stream.scope.stream(false), stream.scope.stream(true)


def _pass_on(input: InputPort, output: OutputPort) -> None:
    """The logic of an operator that changes nothing, and so has nothing to copy."""
    for time, batch in input:
        output.forward(time, batch)


def _split(stream: StreamCore, name: str, parts: int, route: Callable[[Any], int]) -> list[StreamCore]:
    def logic(input: InputPort, *outputs: OutputPort) -> None:
        for time, batch in input:
            choices = [route(record) for record in batches.records(batch)]
            if not 0 <= min(choices) <= max(choices) < parts:
                raise ValueError(
                    f"a route must be from 0 to {parts - 1}, not {min(choices)} to {max(choices)}"
                )
            for output, part in zip(outputs, batches.deal(batch, choices, parts), strict=True):
                output.forward(time, part)

    operator = build(stream.scope, name, [(stream, Pipeline())], logic, outputs=parts)
    return [stream.scope.stream(output) for output in operator.outputs]
