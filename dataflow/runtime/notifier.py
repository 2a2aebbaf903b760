"""Notifications: telling an operator that a time is complete."""

from bisect import insort
from collections.abc import Iterator, Sequence

from dataflow.progress.times import Frontier, Time, precedes_all_greater, reaches
from dataflow.runtime.ports import Input, Output

# An operator may answer each notification by asking for the next. It must not keep the worker for ever.
_MOST_IN_ONE_CALL = 1000


class Notifier:
    """Iterating takes the requested times, in order, at which no worker can still send to this operator."""

    def __init__(self, inputs: Sequence[Input], output: Output) -> None:
        self._inputs = inputs
        self._output = output
        self._pending: list[Time] = []  # sorted
        self._requested: set[Time] = set()
        self._changed = False

    def notify_at(self, time: Time) -> None:
        """Ask to be told when `time` is complete, and hold it until then. Asking twice gives one notification."""
        time = self._output._permitted(time, "ask for a notification at")
        if time not in self._requested:
            self._requested.add(time)
            insort(self._pending, time)
            self._output._hold(time)
            self._changed = True

    def __iter__(self) -> Iterator[Time]:
        operator = self._output._operator
        for _ in range(_MOST_IN_ONE_CALL):
            if not operator.has_started or (position := self._first_ready()) is None:
                return
            time = self._pending.pop(position)
            self._requested.remove(time)
            self._output._release(time)
            operator.times_in_hand.add(time)
            self._changed = True
            yield time
            if operator.allowance <= 0:
                return

    def _first_ready(self) -> int | None:
        if not self._pending:
            return None
        frontier: Frontier = ()
        for each in self._inputs:
            frontier += each.frontier
        for position, time in enumerate(self._pending):
            if not reaches(frontier, time):
                return position
            if precedes_all_greater(time):
                break
        return None

    def _after_call(self) -> None:
        if self._changed:
            self._changed = False
            self._output._operator.is_due |= self._first_ready() is not None
