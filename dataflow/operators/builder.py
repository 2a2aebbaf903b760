"""The one way to add an operator to a dataflow, and the scopes and streams that it joins."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from dataflow.contracts import Contract
from dataflow.errors import DataflowError
from dataflow.facade import Core, Facade, core_of
from dataflow.progress.times import Time
from dataflow.runtime.flow import Flow
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import OutputPort
from dataflow.runtime.scheduler import Scheduler


class ScopeCore:
    def __init__(self, scheduler: Scheduler, flow: Flow, parent: ScopeCore | None = None) -> None:
        self.scheduler, self.flow, self.parent = scheduler, flow, parent
        self.depth: int = parent.depth + 1 if parent else 1
        """How many coordinates its times have."""

    def stream(self, *producers: OutputPort) -> StreamCore:
        return StreamCore(self, producers)


class StreamCore(NamedTuple):
    scope: ScopeCore
    producers: tuple[OutputPort, ...]


Feed = tuple[StreamCore, Contract]


def build(
    scope: ScopeCore,
    name: str,
    feeds: Sequence[Feed],
    logic: Callable[..., object],
    outputs: int = 1,
    *,
    watches: bool = False,
    notify_at: Iterable[Time] | None = None,
) -> Operator:
    """Add an operator that sends in `scope`, and calls `logic(*inputs, *outputs)` with its ports.

    If it `watches` its frontiers, it is called when one moves. With `notify_at`, its notifications come last.
    """
    if not isinstance(name, str):
        raise TypeError(f"an operator's name comes before its logic, and is a string, not {name!r}")
    require_function(logic, name, "logic")
    operator = scope.flow.add_operator(name, scope.depth)
    for _ in range(outputs):
        operator.add_output()
    for stream, contract in feeds:
        scope.flow.add_input(operator, stream.producers, contract)
    operator.watches_frontiers = watches or notify_at is not None
    operator.logic = partial(logic, *operator.inputs, *operator.outputs)
    if notify_at is not None:
        operator.notifications = Notifications(operator.inputs, operator.outputs, operator)
        operator.logic = partial(operator.logic, operator.notifications)
        for time in notify_at:
            operator.notifications.notify_at(time)
    return operator


def unary(
    stream: StreamCore,
    contract: Contract,
    name: str,
    logic: Callable[..., object],
    notify_at: Iterable[Time] | None = None,
) -> StreamCore:
    """`build`, for the commonest shape: one stream in, and one out."""
    operator = build(stream.scope, name, [(stream, contract)], logic, notify_at=notify_at)
    return stream.scope.stream(*operator.outputs)


def checked_core(value: object, kind: type[Core], name: str, wanted: str) -> Core:
    """The core of an argument of operator `name`, if it is the facade that is `wanted` there."""
    if isinstance(value, Facade) and isinstance(core := core_of(value), kind):
        return core
    raise TypeError(f"operator {name!r} needs {wanted}, not this {type(value).__name__}")


def require_function(value: object, name: str, role: str) -> None:
    if not callable(value):
        raise TypeError(f"operator {name!r} needs a function as `{role}`, not this {type(value).__name__}")


def require_scope(scope: ScopeCore, stream: StreamCore, name: str) -> None:
    if stream.scope.flow is not scope.flow:
        raise DataflowError(
            f"operator {name!r} joins two dataflows: build its streams in one `worker.dataflow()`"
        )
    if stream.scope is not scope:
        raise DataflowError(f"operator {name!r} joins two scopes: move a stream with enter(scope) or leave()")
