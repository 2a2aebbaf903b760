"""The one way to add an operator to a dataflow, and the scopes and streams that it joins."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, Self

from dataflow.contracts import Contract, Pipeline
from dataflow.errors import DataflowError
from dataflow.facade import Core, Facade, core_of
from dataflow.progress.times import Time
from dataflow.runtime.flow import Flow
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import OutputPort
from dataflow.runtime.scheduler import Scheduler

_PIPELINE = Pipeline()


class ScopeCore:
    def __init__(self, scheduler: Scheduler, flow: Flow, parent: ScopeCore | None = None) -> None:
        self.scheduler, self.flow, self.parent = scheduler, flow, parent
        self.depth: int = parent.depth + 1 if parent else 1
        """How many coordinates its times have."""


class StreamCore(NamedTuple):
    scope: ScopeCore
    producers: Sequence[OutputPort]


class BareStream(Facade[StreamCore]):
    """A stream with no methods yet. Each family of operators is a subclass, and `Stream` has them all."""

    def __init__(self, scope: ScopeCore, *producers: OutputPort) -> None:
        super().__init__(StreamCore(scope, producers))

    def _streams_of(self, operator: Operator) -> list[Self]:
        return [type(self)(self._core.scope, output) for output in operator.outputs]

    def _then(
        self,
        name: str,
        logic: Callable[..., object],
        contract: Contract = _PIPELINE,
        notify_at: Iterable[Time] | None = None,
    ) -> Self:
        """`build`, for the commonest shape: this stream in, and one out."""
        feeds = [(self, contract)]
        return self._streams_of(build(self._core.scope, name, feeds, logic, notify_at=notify_at))[0]


Feed = tuple[BareStream, Contract]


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
    sources = [(producers_of(stream, scope, name), contract) for stream, contract in feeds]
    operator = scope.flow.add_operator(name, scope.depth)
    for _ in range(outputs):
        operator.add_output()
    for producers, contract in sources:
        scope.flow.add_input(operator, producers, contract)
    operator.watches_frontiers = watches or notify_at is not None
    operator.logic = partial(logic, *operator.inputs, *operator.outputs)
    if notify_at is not None:
        operator.notifications = Notifications(operator.inputs, operator.outputs, operator)
        operator.logic = partial(operator.logic, operator.notifications)
        for time in notify_at:
            operator.notifications.notify_at(time)
    return operator


def producers_of(stream: BareStream, scope: ScopeCore, name: str) -> Sequence[OutputPort]:
    """Where a stream comes from, if it is one that operator `name` of `scope` can read."""
    core = checked_core(stream, StreamCore, name, "a stream")
    if core.scope.flow is not scope.flow:
        raise DataflowError(
            f"operator {name!r} joins two dataflows: build its streams in one `worker.dataflow()`"
        )
    if core.scope is not scope:
        raise DataflowError(f"operator {name!r} joins two scopes: move a stream with enter(scope) or leave()")
    return core.producers


def checked_core(value: object, kind: type[Core], name: str, wanted: str) -> Core:
    """The core of an argument of operator `name`, if it is the facade that is `wanted` there."""
    if isinstance(value, Facade) and isinstance(core := core_of(value), kind):
        return core
    raise TypeError(f"operator {name!r} needs {wanted}, not this {type(value).__name__}")


def require_function(value: object, name: str, role: str) -> None:
    if not callable(value):
        raise TypeError(f"operator {name!r} needs a function as `{role}`, not this {type(value).__name__}")
