"""Loops, and the way into and out of nested scopes: the operators that change a record's time."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from dataflow.contracts import Pipeline
from dataflow.errors import DataflowError
from dataflow.facade import Facade
from dataflow.operators.builder import ScopeCore, StreamCore, build, require_scope
from dataflow.progress.summaries import Summary
from dataflow.progress.times import Time, as_time
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import InputPort, OutputPort


class Loop(NamedTuple):
    scope: ScopeCore
    operator: Operator
    step: int


class LoopHandle(Facade[Loop]):
    """The open end of a loop variable. Pass it to `connect_loop`, once."""


def loop_variable(scope: ScopeCore, limit: int | None, step: int) -> tuple[Loop, StreamCore]:
    name = f"loop_variable {len(scope.flow.loops) + 1}"
    if as_time(step, 1) < 0:
        raise DataflowError(f"operator {name!r} does not advance time: give it a step of 1 or more")
    operator = build(scope, name, [], lambda output: None)
    operator.limit = None if limit is None else as_time(limit, 1)
    scope.flow.loops.append(operator)
    return Loop(scope, operator, int(step)), scope.stream(*operator.outputs)


def connect_loop(stream: StreamCore, loop: Loop) -> None:
    operator, flow, depth = loop.operator, stream.scope.flow, stream.scope.depth
    flow.require_unstarted(operator.name)
    require_scope(loop.scope, stream, operator.name)
    if operator.inputs:
        raise DataflowError(f"{operator} is connected already: concat the streams and connect the result")
    input = flow.add_input(operator, stream.producers, Pipeline(), loop.step)
    advance = Summary.between(depth, depth, loop.step).function(depth)
    operator.logic = partial(_retime, advance, operator.limit, input, operator.outputs[0])
    # Its turn comes after the loop's body, so that a record gets all the way round in one step.
    flow.operators.remove(operator)
    flow.operators.append(operator)


def enter(stream: StreamCore, scope: ScopeCore) -> StreamCore:
    if scope.parent is not stream.scope:
        raise DataflowError(
            "operator 'enter' goes one level in: enter each scope on the way, outermost first"
        )
    return _cross(stream, scope, "enter")


def leave(stream: StreamCore) -> StreamCore:
    if stream.scope.parent is None:
        raise DataflowError("operator 'leave' has nowhere to go: this stream is in the outermost scope")
    return _cross(stream, stream.scope.parent, "leave")


def _cross(stream: StreamCore, scope: ScopeCore, name: str) -> StreamCore:
    depth = stream.scope.depth
    logic = partial(_retime, Summary.between(depth, scope.depth).function(depth), None)
    return scope.stream(*build(scope, name, [(stream, Pipeline())], logic).outputs)


def _retime(change: Callable[[Time], Time], limit: int | None, input: InputPort, output: OutputPort) -> None:
    for time, batch in input:
        new_time = change(time)
        if limit is None or (new_time if type(new_time) is int else new_time[-1]) <= limit:
            output.forward(output.within_range(new_time), batch)
