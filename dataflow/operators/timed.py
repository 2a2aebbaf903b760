"""`from_timed`: a source whose rows carry their own times, and which moves on as they do."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property
from operator import index
from time import monotonic
from typing import Any

import numpy as np

from dataflow.data import batches, sizes
from dataflow.data.batches import Batch
from dataflow.data.columns import Column, missing
from dataflow.errors import DataflowError
from dataflow.operators.builder import ScopeCore, build, require_function
from dataflow.operators.custom import Capability
from dataflow.runtime.ports import InputPort

_SLOW_SECONDS, _LONGEST_REST_SECONDS = 0.01, 0.05
_MOST_BYTES_AHEAD = 16 << 20
_PATIENCE_SECONDS = 1.0


class TimedSource:
    """The logic of the operator, which it adds to `scope`. Each call reads one batch at most."""

    def __init__(
        self, scope: ScopeCore, source: Iterable[Batch], time: Callable[[Batch], Any], grace: int
    ) -> None:
        require_function(time, "from_timed", "time")
        if scope.depth > 1:
            raise DataflowError("operator 'from_timed' belongs in the outermost scope: let its streams enter")
        if index(grace) < 0:
            raise ValueError(f"operator 'from_timed' needs a grace of 0 or more, not {grace}")
        self._flow, self._source, self._time, self._grace = scope.flow, iter(source), time, index(grace)
        operator = build(scope, "from_timed", [], self, outputs=2)
        operator.polls, operator.logic = True, self
        self.events, self.late = operator.outputs
        self._held = [Capability(output, 0) for output in operator.outputs]
        self._rest_until = 0.0
        self._sent: deque[tuple[int, int]] = deque()  # the time that each batch moved on to, and its bytes
        self._bytes_ahead, self._patient_until = 0, math.inf

    def __call__(self) -> None:
        if (started := monotonic()) < self._rest_until or self._waits_for_others(started):
            return
        try:
            batch = self.events.own(next(self._source))
        except StopIteration:
            for each in self._held:
                each.drop()
            return
        # A source that has kept the worker waiting will do so again. So first let it finish what this batch ends.
        if (waited := monotonic() - started) > _SLOW_SECONDS:
            self._rest_until = monotonic() + min(waited / 10, _LONGEST_REST_SECONDS)
        if batches.length(batch):
            self._send(batch)

    def _send(self, batch: Batch) -> None:
        times, oldest = _checked(self._time(batch), batches.length(batch)), self._held[0].time
        for due, rows in batches.grouped(batch, times):
            (self.events if due >= oldest else self.late).forward(max(due, oldest), rows)
        for each in self._held:
            each.downgrade(max(oldest, int(times.max()) - self._grace))
        self._sent.append((self._held[0].time, weight := sizes.weight(batch)))
        self._bytes_ahead += weight

    def _waits_for_others(self, now: float) -> bool:
        """Rows that are ahead of another source, or of a loop, pile up where they wait for their time to end.

        So it waits for those, but only while they move. One that stands still may be waiting for this one.
        """
        if self._bytes_ahead > _MOST_BYTES_AHEAD:
            firsts = [each.frontier[0] for each in self._waiting_inputs if each.frontier]
            slowest = min([time if type(time) is int else time[0] for time in firsts], default=math.inf)
            while self._sent and self._sent[0][0] <= slowest:
                self._bytes_ahead -= self._sent.popleft()[1]
                self._patient_until = math.inf
        if self._bytes_ahead <= _MOST_BYTES_AHEAD:
            return False
        self._patient_until = min(self._patient_until, now + _PATIENCE_SECONDS)
        return now < self._patient_until

    @cached_property
    def _waiting_inputs(self) -> list[InputPort]:
        downstream = self._flow.topology.descendants()[self.events.number]
        waiting = [each.inputs for each in self._flow.operators if each.notifications]
        return [
            each
            for inputs in waiting
            if any(downstream >> port.number & 1 for port in inputs)
            for each in inputs
        ]


def _checked(given: Any, count: int) -> Column:
    times = np.asanyarray(given)
    if times.shape != (count,):
        raise ValueError(
            f"`time` must give a time for each of a batch's {count} rows, not the shape {times.shape}"
        )
    if missing(times).any():
        raise ValueError("`time` gave a missing value: leave out the rows that have no time")
    if times.dtype.kind not in "iu":
        raise TypeError(
            f"`time` must give ints, not {times.dtype}: count minutes, say, with `.astype('M8[m]').astype(int)`"
        )
    if times.min() < 0:
        raise ValueError(f"`time` must give times from 0, not {times.min()}")
    return np.asarray(times)
