"""Where records come from: data at hand, a source outside, or the worker's own program."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from operator import index
from time import monotonic
from typing import Any

import numpy as np

from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column, missing
from dataflow.data.copying import deep_copy
from dataflow.data.files import SUFFIXES
from dataflow.data.nesting import is_flat
from dataflow.data.tables import refuse_query, table_columns
from dataflow.errors import DataflowError
from dataflow.operators.builder import ScopeCore, build, require_function
from dataflow.operators.custom import Capability, Output
from dataflow.progress.times import Time, earliest
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import OutputPort
from dataflow.runtime.scheduler import Scheduler

_MOST_QUEUED_BYTES = 1 << 20
_SLOW_SECONDS, _LONGEST_REST_SECONDS = 0.01, 0.05


def to_stream(scope: ScopeCore, data: Iterable[Any]) -> OutputPort:
    _point_out_mistakes(data)
    if (table := table_columns(data)) is not None:
        data = table
    pieces = sizes.chunks(data)
    return from_batches(scope, "to_stream", list(pieces) if _may_change(data) else pieces)


def from_batches(scope: ScopeCore, name: str, source: Iterable[Batch]) -> OutputPort:
    refuse_query(source)
    (output,) = build(scope, name, [], lambda output: None).outputs
    output.give_from(earliest(scope.depth), source)
    return output


def source(scope: ScopeCore, name: str, logic: Callable[[Capability, Output], object]) -> OutputPort:
    polled = build(scope, name, [], logic)
    (output,) = polled.outputs
    polled.polls = True
    polled.logic = partial(logic, Capability(output, earliest(scope.depth)), Output(output))
    return output


def from_timed(
    scope: ScopeCore, source: Iterable[Batch], time: Callable[[Batch], Any], grace: int
) -> list[OutputPort]:
    refuse_query(source)
    require_function(time, "from_timed", "time")
    if scope.depth > 1:
        raise DataflowError(
            "operator 'from_timed' belongs in the outermost scope: let its streams enter this one"
        )
    if (grace := index(grace)) < 0:
        raise ValueError(f"operator 'from_timed' needs a grace of 0 or more, not {grace}")
    polled = build(scope, "from_timed", [], lambda *outputs: None, outputs=2)
    events, late = polled.outputs
    held = [Capability(events, 0), Capability(late, 0)]
    remaining, rest_until = iter(source), 0.0

    def logic() -> None:
        nonlocal rest_until
        if (started := monotonic()) < rest_until:
            return
        try:
            batch = events.own(next(remaining))
        except StopIteration:
            for each in held:
                each.drop()
            return
        # A source that has kept the worker waiting will do so again. So first let it finish what this batch ends.
        if (waited := monotonic() - started) > _SLOW_SECONDS:
            rest_until = monotonic() + min(waited / 10, _LONGEST_REST_SECONDS)
        if count := batches.length(batch):
            times, oldest = _checked_times(time(batch), count), held[0].time
            for due, rows in batches.grouped(batch, times):
                (events if due >= oldest else late).forward(max(due, oldest), rows)
            for each in held:
                each.downgrade(max(oldest, int(times.max()) - grace))

    polled.polls, polled.logic = True, logic
    return polled.outputs


def new_input(scope: ScopeCore) -> tuple[InputHandle, OutputPort]:
    fed = build(scope, "input", [], lambda output: None)
    fed.advice = "call advance_to(a later time) or close() on its handle, on every worker"
    return InputHandle(scope.scheduler, fed), fed.outputs[0]


def _point_out_mistakes(data: object) -> None:
    """A string and a dict are iterables like any other, so only a warning is safe."""
    if isinstance(data, os.PathLike):
        raise TypeError("to_stream takes records, and not a path: scope.read reads a file")
    if isinstance(data, str) and (data.lower().endswith(SUFFIXES) or ("/" in data and os.path.exists(data))):
        warnings.warn(
            f"to_stream sends the characters of {data!r}: scope.read reads a file", RuntimeWarning, 4
        )
    if isinstance(data, Mapping) and data and all(map(_is_named_column, data, data.values())):
        way_on = "give tuple(columns.values()) to send the rows of its columns"
        warnings.warn(f"to_stream sends only the keys of a dict: {way_on}", RuntimeWarning, 4)


def _is_named_column(name: object, value: object) -> bool:
    is_array = hasattr(value, "__array__") and isinstance(value, Sized)
    return isinstance(name, str) and (is_array or isinstance(value, list))


def _may_change(data: object) -> bool:
    if batches.is_columns(data):
        return any(map(_may_change, form(data).arrays()))
    if isinstance(data, np.ndarray):
        return data.flags.writeable and not isinstance(data, np.memmap)  # a file may not fit in memory
    return isinstance(data, list)


def _checked_times(given: Any, count: int) -> Column:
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


class InputHandle:
    """Feeds an input on one worker. A time is complete once every worker's handle has moved past it.

    When the dataflow falls behind, sending steps the worker until there is room. An input that is still open
    when the program returns is closed then.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         handle, stream = scope.new_input()
    ...         seen = stream.collect_by_time()
    ...     handle.send("a")
    ...     handle.advance_to(handle.time + 1)
    ...     handle.send_batch(["b", "c"])
    ...     handle.close()
    ...     return seen
    >>> execute(program)
    [{0: ['a'], 1: ['b', 'c']}]
    """

    def __init__(self, scheduler: Scheduler, operator: Operator) -> None:
        self._scheduler = scheduler
        self._output = output = operator.outputs[0]
        self._capability = Capability(output, earliest(output.depth))
        self._records: list[Any] = []
        self._gauge, self._unsized = sizes.Gauge(), 0
        self._queued_bytes = 0
        operator.logic = self._flush
        scheduler.open_inputs[self.close] = operator.flow

    @property
    def time(self) -> Time:
        """The time that records are now sent at."""
        return self._capability.time

    def send(self, record: Any) -> None:
        """Send one record."""
        if not self._records:
            self._require_open()
            self._output.operator.wake()
        if not is_flat(record) and batches.holds_arrays([record]):
            (record,) = deep_copy([record])
        self._records.append(record)
        self._unsized += 1
        if self._unsized >= self._gauge.stride:
            self._unsized = 0
            if self._gauge.is_full(self._records):
                self._flush()
                self._wait_for_room()

    def send_batch(self, batch: Batch) -> None:
        """Send a copy of a whole batch."""
        self._require_open()
        self._flush()
        self._queue(self._output.own(batch))
        self._wait_for_room()

    def advance_to(self, time: Time) -> None:
        """Promise to send nothing more before `time`."""
        self._require_open()
        self._flush()
        self._capability.downgrade(time)
        self._wait_for_room()

    def close(self) -> None:
        """Promise to send nothing more. A second call does nothing."""
        if self.close in self._scheduler.open_inputs:
            self._flush()
            self._capability.drop()
            del self._scheduler.open_inputs[self.close]

    def _require_open(self) -> None:
        if self.close not in self._scheduler.open_inputs:
            raise DataflowError("operator 'input' is closed: send and advance before close()")

    def _flush(self) -> None:
        if self._records:
            self._queue(self._records)
            self._records = []

    def _queue(self, batch: Batch) -> None:
        if not self._output.operator.giving:
            self._queued_bytes = 0
        if batches.length(batch):
            self._queued_bytes += sizes.weight(batch)
            self._output.give_later(self.time, [batch])

    def _wait_for_room(self) -> None:
        if self._queued_bytes > _MOST_QUEUED_BYTES and self._scheduler.can_step:
            self._scheduler.step_while(lambda: self._output.operator.giving)
