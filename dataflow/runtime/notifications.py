"""Notifications: telling an operator that a time is complete."""

from collections.abc import Iterator, Sequence

from dataflow.progress.counts import TimeCounts
from dataflow.progress.times import Frontier, Time, as_time, reaches
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.state import OperatorState

# An operator may answer each notification by asking for the next. It must not keep the worker for ever.
_MOST_IN_ONE_CALL = 1000


class Notifications:
    """The times that one operator has asked about. Each is held, at every output, until it is taken."""

    def __init__(
        self, inputs: Sequence[InputPort], outputs: Sequence[OutputPort], operator: OperatorState
    ) -> None:
        self._inputs, self._outputs, self._operator = inputs, outputs, operator
        self.pending = TimeCounts()
        self.in_line = False
        """Whether a time also waits for all that sort before it, so that (1, 0) follows every round of epoch 0.

        That cannot deadlock, as a cycle only ever leads to times that sort later.
        """
        self._changed = False

    def notify_at(self, time: Time) -> None:
        outputs = self._outputs
        for output in outputs:
            time = output.permitted(time, "ask for a notification at")
        if not outputs:  # it can send nothing, so it may ask about any time
            time = as_time(time, self._operator.depth)
        if time not in self.pending:
            self.pending.add(time, 1)
            for output in outputs:
                output.hold(time)
            self._changed = True

    def __iter__(self) -> Iterator[Time]:
        operator = self._operator
        for _ in range(_MOST_IN_ONE_CALL):
            if not operator.has_started or (time := self.first_ready()) is None:
                return
            self.pending.add(time, -1)
            for output in self._outputs:
                output.release(time)
            operator.times_in_hand.add(time)
            self._changed = True
            yield time
            if operator.allowance <= 0:
                return

    def first_ready(self) -> Time | None:
        """The first complete time in sorted order. It is a minimal one, as all before a complete time are too."""
        frontier: Frontier = ()
        for each in self._inputs:
            frontier += each.frontier
        if self.in_line:
            first = self.pending.frontier[:1]
            return first[0] if first and all(first[0] < time for time in frontier) else None
        for time in self.pending.frontier:
            if not reaches(frontier, time):
                return time
        return None

    def after_call(self) -> None:
        if self._changed:
            self._changed = False
            self._operator.is_due |= self.first_ready() is not None
