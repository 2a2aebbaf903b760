"""Operators made from a function of the user's, called `logic`. The built-in ones are made the same way.

`logic` is called once at the start, holding the scope's earliest time but given no batches or notifications,
and then whenever batches arrive. The frontier and notify forms are also called whenever a frontier moves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from dataflow.contracts import Exchange, Pipeline
from dataflow.errors import DataflowError
from dataflow.progress.times import Time
from dataflow.runtime.notifier import Notifier
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import Input, Output

if TYPE_CHECKING:
    from dataflow.scope import Scope
    from dataflow.stream import Stream

Contract = Exchange | Pipeline
UnaryLogic = Callable[[Input, Output], object]
BinaryLogic = Callable[[Input, Input, Output], object]


def unary(self: Stream, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
    """An operator with one input: `logic(input, output)`."""
    return _single(self._scope, name, [(self, contract)], logic)


def unary_frontier(self: Stream, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
    """As `unary`, and `logic` can read `input.frontier`."""
    return _single(self._scope, name, [(self, contract)], logic, watches=True)


def unary_notify(
    self: Stream,
    contract: Contract,
    name: str,
    initial: Iterable[Time],
    logic: Callable[[Input, Output, Notifier], object],
) -> Stream:
    """`logic(input, output, notify)`, with notifications already requested at the times in `initial`."""
    return _single(self._scope, name, [(self, contract)], logic, watches=True, notify_at=initial)


def binary(
    self: Stream, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
) -> Stream:
    """An operator with two inputs: `logic(input1, input2, output)`."""
    return _single(self._scope, name, [(self, contract), (other, other_contract)], logic)


def binary_frontier(
    self: Stream, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
) -> Stream:
    """As `binary`, and `logic` can read each input's `frontier`."""
    return _single(self._scope, name, [(self, contract), (other, other_contract)], logic, watches=True)


def binary_notify(
    self: Stream,
    other: Stream,
    contract: Contract,
    other_contract: Contract,
    name: str,
    initial: Iterable[Time],
    logic: Callable[[Input, Input, Output, Notifier], object],
) -> Stream:
    """`logic(input1, input2, output, notify)`. A notification waits for both inputs."""
    feeds = [(self, contract), (other, other_contract)]
    return _single(self._scope, name, feeds, logic, watches=True, notify_at=initial)


def sink(self: Stream, contract: Contract, name: str, logic: Callable[[Input], object]) -> None:
    """An operator with no output: `logic(input)`. Its last call sees an empty `input.frontier`."""
    build(self._scope, name, [(self, contract)], logic, outputs=0).watches_frontiers = True


def build(
    scope: Scope,
    name: str,
    feeds: Sequence[tuple[Stream, Contract]],
    logic: Callable[..., object],
    outputs: int = 1,
) -> Operator:
    """Add an operator that sends in `scope`, and calls `logic(*inputs, *outputs)`."""
    if not isinstance(name, str):
        raise TypeError(f"an operator's name comes before its logic, and is a string, not {name!r}")
    require_function(logic, name, "logic")
    operator = scope._flow.add_operator(name)
    for _ in range(outputs):
        operator.add_output(scope._depth)
    for stream, contract in feeds:
        scope._flow.add_input(operator, stream._producers, contract)
    operator.logic = partial(logic, *operator.inputs, *operator.outputs)
    return operator


def require_kind(value: object, kind: type, name: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"operator {name!r} needs {wanted}, not this {type(value).__name__}")


def require_function(value: object, name: str, role: str) -> None:
    require_kind(value, Callable, name, f"a function as `{role}`")  # type: ignore[arg-type]


def require_scope(scope: Scope, stream: Stream, name: str) -> None:
    require_kind(stream, type(scope._stream()), name, "a stream")
    if stream._scope._flow is not scope._flow:
        raise DataflowError(
            f"operator {name!r} joins two dataflows: build its streams in one `worker.dataflow()`"
        )
    if stream._scope is not scope:
        raise DataflowError(f"operator {name!r} joins two scopes: move a stream with enter(scope) or leave()")


def pass_on(input: Input, output: Output) -> None:
    """The logic of an operator that changes nothing, and so has nothing to copy."""
    for time, batch in input:
        output._forward(time, batch)


def _single(
    scope: Scope,
    name: str,
    feeds: Sequence[tuple[Stream, Contract]],
    logic: Callable[..., object],
    watches: bool = False,
    notify_at: Iterable[Time] | None = None,
) -> Stream:
    for stream, _ in feeds:
        require_scope(scope, stream, name)
    operator = build(scope, name, feeds, logic)
    operator.watches_frontiers = watches
    if notify_at is not None:
        operator.notifier = Notifier(operator.inputs, operator.outputs[0])
        operator.logic = partial(logic, *operator.inputs, *operator.outputs, operator.notifier)
        for time in notify_at:
            operator.notifier.notify_at(time)
    return scope._stream(*operator.outputs)
