"""Where records come from: data at hand, or the worker's own program."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from dataflow.data import batches, sizes
from dataflow.data.batches import Batch
from dataflow.data.copying import deep_copy
from dataflow.data.nesting import is_flat
from dataflow.data.tables import table_columns
from dataflow.errors import DataflowError
from dataflow.operators.builder import ScopeCore, StreamCore, build
from dataflow.progress.times import Time, earliest
from dataflow.runtime.operator import Operator
from dataflow.runtime.scheduler import Scheduler

_MOST_QUEUED_BYTES = 1 << 20


def to_stream(scope: ScopeCore, data: Iterable[Any]) -> StreamCore:
    if (table := table_columns(data)) is not None:
        data = table
    pieces = sizes.chunks(data)
    return _given(scope, "to_stream", list(pieces) if _may_change(data) else pieces)


def from_batches(scope: ScopeCore, source: Iterable[Batch]) -> StreamCore:
    return _given(scope, "from_batches", source)


def new_input(scope: ScopeCore) -> tuple[InputHandle, StreamCore]:
    operator = build(scope, "input", [], lambda output: None)
    operator.advice = "call advance_to(a later time) or close() on its handle, on every worker"
    return InputHandle(scope.scheduler, operator), scope.stream(*operator.outputs)


def _may_change(data: object) -> bool:
    if batches.is_columns(data):
        return any(map(_may_change, batches.columns(data)))
    if isinstance(data, np.ndarray):
        return data.flags.writeable and not isinstance(data, np.memmap)  # a file may not fit in memory
    return isinstance(data, list)


def _given(scope: ScopeCore, name: str, source: Iterable[Batch]) -> StreamCore:
    (output,) = build(scope, name, [], lambda output: None).outputs
    output.give_from(earliest(scope.depth), source)
    return scope.stream(output)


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
        self._capability = output.retain(earliest(output.depth))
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
        self._queue(batches.copy(batch))
        self._wait_for_room()

    def advance_to(self, time: Time) -> None:
        """Promise to send nothing more before `time`."""
        self._require_open()
        self._flush()
        self._capability.downgrade(time)
        self._wait_for_room()

    def close(self) -> None:
        """Promise to send nothing more. A second call does nothing."""
        if not self._capability.is_dropped:
            self._flush()
            self._capability.drop()
            del self._scheduler.open_inputs[self.close]

    def _require_open(self) -> None:
        if self._capability.is_dropped:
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
