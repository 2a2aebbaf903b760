"""Operators that merge streams, split them, or move their records between workers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from dataflow import batches
from dataflow.contracts import Exchange, Pipeline
from dataflow.operators.generic import build, pass_on, require_scope
from dataflow.progress.times import Time
from dataflow.runtime.ports import Input, Output

if TYPE_CHECKING:
    from dataflow.stream import Stream


def concat(self: Stream, *others: Stream) -> Stream:
    """The records of this stream and of the others. It costs nothing: readers simply have more producers."""
    for other in others:
        require_scope(self._scope, other, "concat")
    return self._scope._stream(*(producer for stream in (self, *others) for producer in stream._producers))


def exchange(self: Stream, key: Callable[[Any], Any] | Exchange) -> Stream:
    """Move each record to the worker that `key(record)`, or an `Exchange`, chooses."""
    return self.unary(key if isinstance(key, Exchange) else Exchange(key), "exchange", pass_on)


def broadcast(self: Stream) -> Stream:
    """Give every worker every record."""
    return self.unary(Exchange.by_batch(lambda batch, peers: [batch] * peers), "broadcast", pass_on)


def partition(self: Stream, parts: int, route: Callable[[Any], int]) -> list[Stream]:
    """Split into `parts` streams. A record goes to the one at position `route(record)`."""
    return _split(self, "partition", parts, route)


def branch(self: Stream, predicate: Callable[[Any], object]) -> tuple[Stream, Stream]:
    """Split in two: the records for which `predicate(record)` is false, then those for which it is true."""
    false, true = _split(self, "branch", 2, lambda record: bool(predicate(record)))
    return false, true


def branch_when(self: Stream, predicate: Callable[[Time], object]) -> tuple[Stream, Stream]:
    """Split in two by time: where `predicate(time)` is false, then where it is true."""

    def logic(input: Input, *outputs: Output) -> None:
        for time, batch in input:
            outputs[bool(predicate(time))]._forward(time, batch)

    false, true = build(self._scope, "branch_when", [(self, Pipeline())], logic, outputs=2).outputs
    return self._scope._stream(false), self._scope._stream(true)


def _split(stream: Stream, name: str, parts: int, route: Callable[[Any], int]) -> list[Stream]:
    def logic(input: Input, *outputs: Output) -> None:
        for time, batch in input:
            choices = [route(record) for record in batches.records(batch)]
            if not 0 <= min(choices) <= max(choices) < parts:
                raise ValueError(
                    f"a route must be from 0 to {parts - 1}, not {min(choices)} to {max(choices)}"
                )
            for output, part in zip(outputs, batches.deal(batch, choices, parts), strict=True):
                output._forward(time, part)

    operator = build(stream._scope, name, [(stream, Pipeline())], logic, outputs=parts)
    return [stream._scope._stream(output) for output in operator.outputs]
