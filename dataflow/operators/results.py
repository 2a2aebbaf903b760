"""How a worker's program learns what a stream has carried, and how far it has got."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from dataflow import batches
from dataflow.contracts import Pipeline
from dataflow.operators.generic import build
from dataflow.progress.times import Frontier, Time, as_time, earliest, reaches
from dataflow.runtime.ports import Input

if TYPE_CHECKING:
    from dataflow.stream import Stream


class Probe:
    """Tells which times a stream may still carry, on any worker."""

    def __init__(self, input: Input, depth: int) -> None:
        self._input = input
        self._depth = depth
        input._frontier = (earliest(depth),)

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


def probe(self: Stream) -> Probe:
    """Watch this stream's progress."""
    operator = build(self._scope, "probe", [(self, Pipeline())], lambda input: None, outputs=0)
    operator.watches_frontiers, operator.wakes_for_frontiers = True, False
    (input,) = operator.inputs
    for producer in self._producers:
        producer._consumers.remove(input)  # it needs the frontier, and none of the data
    return Probe(input, self._scope._depth)


def collect(self: Stream) -> list[Any]:
    """A list that fills with the records that reach this worker, as it steps."""
    collected: list[Any] = []

    def logic(input: Input) -> None:
        for _, batch in input:
            collected.extend(batches.records(batch))

    build(self._scope, "collect", [(self, Pipeline())], logic, outputs=0)
    return collected


def collect_by_time(self: Stream) -> dict[Time, list[Any]]:
    """As `collect`, with a list for each time that has records."""
    collected: dict[Time, list[Any]] = {}

    def logic(input: Input) -> None:
        for time, batch in input:
            collected.setdefault(time, []).extend(batches.records(batch))

    build(self._scope, "collect_by_time", [(self, Pipeline())], logic, outputs=0)
    return collected
