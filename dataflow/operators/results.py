"""How a worker's program learns what a stream has carried, and how far it has got."""

from __future__ import annotations

from typing import Any

from dataflow.contracts import Pipeline
from dataflow.data.batches import form
from dataflow.operators.builder import BareStream, build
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


class ResultOperators(BareStream):
    def probe(self) -> Probe:
        """Watch this stream's progress.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         probe = scope.to_stream("abc").probe()
        ...     worker.run()
        ...     return probe.done()
        >>> execute(program)
        [True]
        """
        scope, producers = self._core
        operator = build(scope, "probe", [(self, Pipeline())], lambda input: None, outputs=0, watches=True)
        operator.wakes_for_frontiers = False
        (input,) = operator.inputs
        for producer in producers:
            producer.consumers.remove(input)  # it needs the frontier, and none of the data
        return Probe(input, scope.depth)

    def collect(self) -> list[Any]:
        """A list that fills with the records that reach this worker, as it steps.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream("abc").collect()
        >>> execute(program)
        [['a', 'b', 'c']]
        """
        collected: list[Any] = []

        def logic(input: InputPort) -> None:
            for _, batch in input:
                collected.extend(form(batch).records())

        build(self._core.scope, "collect", [(self, Pipeline())], logic, outputs=0)
        return collected

    def collect_by_time(self) -> dict[Time, list[Any]]:
        """As `collect`, with a list for each time that has records.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to", "the", "be"]).delay(lambda word, _: len(word)).collect_by_time()
        >>> execute(program)
        [{2: ['to', 'be'], 3: ['the']}]
        """
        collected: dict[Time, list[Any]] = {}

        def logic(input: InputPort) -> None:
            for time, batch in input:
                collected.setdefault(time, []).extend(form(batch).records())

        build(self._core.scope, "collect_by_time", [(self, Pipeline())], logic, outputs=0)
        return collected
