"""Loops, and the way into and out of nested scopes: the operators that change a record's time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

from dataflow.contracts import Pipeline
from dataflow.data.batches import Batch
from dataflow.errors import DataflowError
from dataflow.facade import Facade
from dataflow.operators.builder import BareStream, ScopeCore, build, checked_core, producers_of
from dataflow.progress.summaries import Summary
from dataflow.progress.times import Time, as_time
from dataflow.runtime.flow import Flow
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.queues import SMALL_BYTES

_LONGEST_WAIT = 64  # steps for which a loop's leaders may be kept waiting


class Loop(NamedTuple):
    scope: ScopeCore
    operator: Operator
    step: int


class LoopHandle(Facade[Loop]):
    """The open end of a loop variable. Pass it to `connect_loop`, once.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         handle, cycle = scope.loop_variable(limit=2)
    ...         scope.to_stream(["lap"]).concat(cycle).connect_loop(handle)
    ...         return cycle.collect_by_time()
    >>> execute(program)
    [{1: ['lap'], 2: ['lap']}]
    """


def loop_variable(scope: ScopeCore, limit: int | None, step: int) -> tuple[LoopHandle, OutputPort]:
    name = f"loop_variable {len(scope.flow.loops) + 1}"
    if as_time(step, 1) < 0:
        raise DataflowError(f"operator {name!r} does not advance time: give it a step of 1 or more")
    operator = build(scope, name, [], lambda output: None)
    operator.limit = None if limit is None else as_time(limit, 1)
    scope.flow.loops.append(operator)
    return LoopHandle(Loop(scope, operator, int(step))), operator.outputs[0]


class LoopOperators(BareStream):
    def connect_loop(self, handle: LoopHandle) -> None:
        """Send this stream round the loop that `handle` belongs to.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         handle, cycle = scope.loop_variable()
        ...         scope.to_stream([8]).concat(cycle).map(lambda n: n // 2).filter(bool).connect_loop(handle)
        ...         return cycle.collect()
        >>> execute(program)
        [[4, 2, 1]]
        """
        wanted = "the first of the pair that loop_variable() returns"
        scope, operator, step = checked_core(handle, Loop, "connect_loop", wanted)
        scope.flow.require_unstarted(operator.name)
        producers = producers_of(self, scope, operator.name)
        if operator.inputs:
            raise DataflowError(f"{operator} is connected already: concat the streams and connect the result")
        scope.flow.add_input(operator, producers, Pipeline(), step)
        advance = Summary.between(scope.depth, scope.depth, step).function(scope.depth)
        operator.logic = _Feedback(advance, operator, scope.flow)
        # Its turn comes after the loop's body, so that a record gets all the way round in one step.
        scope.flow.operators.remove(operator)
        scope.flow.operators.append(operator)

    def enter(self, scope: Facade[ScopeCore]) -> Self:
        """This stream inside a scope that is nested directly in its own: time t becomes (t, 0).

        >>> def program(worker):
        ...     with worker.dataflow() as scope, scope.iterative() as inner:
        ...         return scope.to_stream("a").enter(inner).collect_by_time()
        >>> execute(program)
        [{(0, 0): ['a']}]
        """
        inner = checked_core(scope, ScopeCore, "enter", "the `inner` of `with scope.iterative() as inner`")
        if inner.parent is not self._core.scope:
            raise DataflowError(
                "operator 'enter' goes one level in: enter each scope on the way, outermost first"
            )
        return self._cross(inner, "enter")

    def leave(self) -> Self:
        """This stream in the scope around its own: time (t, i) becomes t.

        >>> def program(worker):
        ...     with worker.dataflow() as scope, scope.iterative() as inner:
        ...         return inner.to_stream("a").leave().collect_by_time()
        >>> execute(program)
        [{0: ['a']}]
        """
        if self._core.scope.parent is None:
            raise DataflowError("operator 'leave' has nowhere to go: this stream is in the outermost scope")
        return self._cross(self._core.scope.parent, "leave")

    def _cross(self, scope: ScopeCore, name: str) -> Self:
        depth = self._core.scope.depth
        change = Summary.between(depth, scope.depth).function(depth)

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                output.forward(change(time), batch)

        as_if_there = BareStream(scope, *self._core.producers)
        return type(self)(scope, *build(scope, name, [(as_if_there, Pipeline())], logic).outputs)


class _Feedback:
    """Sends batches round again, and lets stragglers catch up where that helps an exchange to merge them.

    A channel keeps its order, so batches of one iteration that have others between them can never merge there.
    Here they are sorted, and while they are small, only the earliest iteration of each epoch goes on.
    """

    def __init__(self, advance: Callable[[Time], Time], operator: Operator, flow: Flow) -> None:
        self._advance, self._operator, self._flow = advance, operator, flow
        self._input, self._output = operator.inputs[0], operator.outputs[0]
        self._waiting: dict[Time, dict[Time, list[Batch]]] = {}  # by epoch, then by time
        self._bytes = self._steps = 0  # since nothing was waiting

    @cached_property
    def _regroups(self) -> bool:
        inputs = self._flow.inputs.values()
        return any(each.queue.merges and self._operator.loop_ports >> each.number & 1 for each in inputs)

    def __call__(self) -> None:
        output, limit = self._output, self._operator.limit
        self._bytes += self._input.queue.weight
        for time, batch in self._input:
            time = self._advance(time)
            if limit is not None and (time if type(time) is int else time[-1]) > limit:
                continue
            if self._regroups:
                self._keep(output.within_range(time), batch)
            else:
                output.forward(output.within_range(time), batch)
        self._release()

    def _keep(self, time: Time, batch: Batch) -> None:
        by_time = self._waiting.setdefault(None if type(time) is int else time[:-1], {})
        if time not in by_time:
            by_time[time] = []
            self._output.hold(time)
        by_time[time].append(batch)

    def _release(self) -> None:
        self._steps += 1
        all_go = self._bytes > SMALL_BYTES or self._steps > _LONGEST_WAIT
        for epoch, by_time in list(self._waiting.items()):
            for time in sorted(by_time) if all_go else [min(by_time)]:
                for batch in by_time.pop(time):
                    self._output.forward(time, batch)
                self._output.release(time)
            if not by_time:
                del self._waiting[epoch]
        if self._waiting:
            self._operator.is_due = True
        else:
            self._bytes = self._steps = 0
