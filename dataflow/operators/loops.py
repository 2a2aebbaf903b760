"""Loops, and the way into and out of nested scopes: the operators that change a record's time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from dataflow.contracts import Pipeline
from dataflow.errors import DataflowError
from dataflow.operators.generic import build, require_kind, require_scope
from dataflow.progress.summaries import Summary
from dataflow.progress.times import Time, as_time
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import Input, Output

if TYPE_CHECKING:
    from dataflow.scope import Scope
    from dataflow.stream import Stream


class LoopHandle:
    """The open end of a loop variable. Pass it to `connect_loop`, once."""

    def __init__(self, scope: Scope, operator: Operator, step: int) -> None:
        self._scope = scope
        self._operator = operator
        self._step = step


def loop_variable(self: Scope, limit: int | None = None, step: int = 1) -> tuple[LoopHandle, Stream]:
    """A stream of what is later connected to the handle, with `step` added to the innermost coordinate.

    A record is dropped when that coordinate would exceed `limit`.
    """
    name = f"loop_variable {len(self._flow.loops) + 1}"
    if as_time(step, 1) < 0:
        raise DataflowError(f"operator {name!r} does not advance time: give it a step of 1 or more")
    operator = build(self, name, [], lambda output: None)
    operator.limit = None if limit is None else as_time(limit, 1)
    self._flow.loops.append(operator)
    return LoopHandle(self, operator, int(step)), self._stream(*operator.outputs)


def connect_loop(self: Stream, handle: LoopHandle) -> None:
    """Send this stream round the loop that `handle` belongs to."""
    require_kind(handle, LoopHandle, "connect_loop", "the first of the pair that loop_variable() returns")
    operator, flow, depth = handle._operator, self._scope._flow, self._scope._depth
    flow.require_unstarted(operator.name)
    require_scope(handle._scope, self, operator.name)
    if operator.inputs:
        raise DataflowError(f"{operator} is connected already: concat the streams and connect the result")
    input = flow.add_input(operator, self._producers, Pipeline(), handle._step)
    advance = Summary.between(depth, depth, handle._step).function(depth)
    operator.logic = partial(_retime, advance, operator.limit, input, operator.outputs[0])
    # Its turn comes after the loop's body, so that a record gets all the way round in one step.
    flow.operators.remove(operator)
    flow.operators.append(operator)


def enter(self: Stream, scope: Scope) -> Stream:
    """This stream inside a scope that is nested directly in its own: time t becomes (t, 0)."""
    require_kind(scope, type(self._scope), "enter", "the `inner` of `with scope.iterative() as inner`")
    if scope._parent is not self._scope:
        raise DataflowError(
            "operator 'enter' goes one level in: enter each scope on the way, outermost first"
        )
    return _cross(self, scope, "enter")


def leave(self: Stream) -> Stream:
    """This stream in the scope around its own: time (t, i) becomes t."""
    if self._scope._parent is None:
        raise DataflowError("operator 'leave' has nowhere to go: this stream is in the outermost scope")
    return _cross(self, self._scope._parent, "leave")


def _cross(stream: Stream, scope: Scope, name: str) -> Stream:
    depth = stream._scope._depth
    logic = partial(_retime, Summary.between(depth, scope._depth).function(depth), None)
    return scope._stream(*build(scope, name, [(stream, Pipeline())], logic).outputs)


def _retime(change: Callable[[Time], Time], limit: int | None, input: Input, output: Output) -> None:
    for time, batch in input:
        new_time = change(time)
        if limit is None or (new_time if type(new_time) is int else new_time[-1]) <= limit:
            output._forward(new_time, batch)
