"""How a worker's program learns what a stream has carried, and how far it has got."""

from __future__ import annotations

from typing import Any

from dataflow.contracts import Pipeline
from dataflow.data import batches
from dataflow.operators.builder import StreamCore, build
from dataflow.progress.times import Frontier, Time, as_time, earliest, reaches
from dataflow.runtime.ports import InputPort


class Probe:
    """Tells which times a stream may still carry, on any worker.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         handle, stream = scope.new_input()
    ...         probe = stream.probe()
    ...     handle.advance_to(3)
    ...     worker.step_while(lambda: probe.less_than(3))
    ...     return probe.frontier, probe.less_equal(3), probe.done()
    >>> execute(program)
    [((3,), True, False)]
    """

    def __init__(self, input: InputPort, depth: int) -> None:
        self._input = input
        self._depth = depth
        input.frontier = (earliest(depth),)

    @property
    def frontier(self) -> Frontier:
        """The earliest times that may still come."""
        return self._input.frontier

    def less_than(self, time: Time) -> bool:
        """Whether records may still come at some time before `time`."""
        time = as_time(time, self._depth)
        return reaches([held for held in self.frontier if held != time], time)

    def less_equal(self, time: Time) -> bool:
        """Whether records may still come at `time` or before."""
        return reaches(self.frontier, as_time(time, self._depth))

    def done(self) -> bool:
        """Whether the stream has ended."""
        return not self.frontier


def probe(stream: StreamCore) -> Probe:
    operator = build(
        stream.scope, "probe", [(stream, Pipeline())], lambda input: None, outputs=0, watches=True
    )
    operator.wakes_for_frontiers = False
    (input,) = operator.inputs
    for producer in stream.producers:
        producer.consumers.remove(input)  # it needs the frontier, and none of the data
    return Probe(input, stream.scope.depth)


def collect(stream: StreamCore) -> list[Any]:
    collected: list[Any] = []

    def logic(input: InputPort) -> None:
        for _, batch in input:
            collected.extend(batches.records(batch))

    build(stream.scope, "collect", [(stream, Pipeline())], logic, outputs=0)
    return collected


def collect_by_time(stream: StreamCore) -> dict[Time, list[Any]]:
    collected: dict[Time, list[Any]] = {}

    def logic(input: InputPort) -> None:
        for time, batch in input:
            collected.setdefault(time, []).extend(batches.records(batch))

    build(stream.scope, "collect_by_time", [(stream, Pipeline())], logic, outputs=0)
    return collected
