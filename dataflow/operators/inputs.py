"""Where records come from: data at hand, the worker's own program, or the world outside."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np

from dataflow import batches
from dataflow.batches import Batch
from dataflow.errors import DataflowError
from dataflow.operators.generic import build
from dataflow.progress.times import Time, earliest
from dataflow.runtime.ports import Capability, Output

if TYPE_CHECKING:
    from dataflow.scope import Scope
    from dataflow.stream import Stream
    from dataflow.worker import Worker

_MOST_QUEUED_BYTES = 1 << 20


def to_stream(self: Scope, data: Iterable[Any]) -> Stream:
    """This worker's records, all at the earliest time: any iterable, an array, or a tuple of columns.

    A list or a writable array is copied now. Anything else is read only as fast as the dataflow takes it.
    """
    pieces = batches.chunks(data)
    return _given(self, "to_stream", list(pieces) if _may_change(data) else pieces)


def from_batches(self: Scope, source: Iterable[Batch]) -> Stream:
    """As `to_stream`, from an iterable of whole batches."""
    return _given(self, "from_batches", source)


def new_input(self: Scope) -> tuple[InputHandle, Stream]:
    """A stream that the worker's program feeds through the handle, time by time."""
    operator = build(self, "input", [], lambda output: None)
    operator.advice = "call advance_to(a later time) or close() on its handle, on every worker"
    return InputHandle(self._worker, operator.outputs[0]), self._stream(*operator.outputs)


def source(self: Scope, name: str, logic: Callable[[Capability, Output], object]) -> Stream:
    """A stream from outside. `logic(capability, output)` is called again and again, until it holds no time.

    It should give what it has without blocking, move the capability on with `downgrade`, and `drop` it at
    the end. It is not called while the dataflow downstream is congested.
    """
    operator = build(self, name, [], lambda output: logic(capability, output))
    operator.polls = True
    capability: Capability = operator.outputs[0].retain(earliest(self._depth))
    return self._stream(*operator.outputs)


def _may_change(data: object) -> bool:
    if batches.is_columns(data):
        return any(map(_may_change, batches.columns(data)))
    if isinstance(data, np.ndarray):
        return data.flags.writeable and not isinstance(data, np.memmap)  # a file may not fit in memory
    return isinstance(data, list)


def _given(scope: Scope, name: str, source: Iterable[Batch]) -> Stream:
    (output,) = build(scope, name, [], lambda output: None).outputs
    output.give_from(earliest(scope._depth), source)
    return scope._stream(output)


class InputHandle:
    """Feeds an input on one worker. A time is complete once every worker's handle has moved past it.

    When the dataflow falls behind, sending steps the worker until there is room. An input that is still open
    when the program returns is closed then.
    """

    def __init__(self, worker: Worker, output: Output) -> None:
        self._worker = worker
        self._output = output
        self._capability = output.retain(earliest(output._depth))
        self._records: list[Any] = []
        self._room = 0  # for how many more records in this batch
        self._queued_bytes = 0
        output._operator.logic = self._flush
        worker._open_inputs.append(self)

    @property
    def time(self) -> Time:
        """The time that records are now sent at."""
        return self._capability.time

    def send(self, record: Any) -> None:
        """Send one record."""
        if not self._records:
            self._require_open()
            self._room = batches.chunk_length(record)
            self._output._operator.is_due = True
        if not batches.is_plain(record) and batches.holds([record], np.ndarray):
            record = deepcopy(record)
            self._room = min(self._room, batches.chunk_length(record))
        self._records.append(record)
        self._room -= 1
        if self._room <= 0:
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
        if not self._capability._dropped:
            self._flush()
            self._capability.drop()
            self._worker._open_inputs.remove(self)

    def _require_open(self) -> None:
        if self._capability._dropped:
            raise DataflowError("operator 'input' is closed: send and advance before close()")

    def _flush(self) -> None:
        if self._records:
            self._queue(self._records)
            self._records = []

    def _queue(self, batch: Batch) -> None:
        if not self._output._operator.giving:
            self._queued_bytes = 0
        if batches.length(batch):
            self._queued_bytes += batches.weight(batch)
            self._output._give_later(self.time, [batch])

    def _wait_for_room(self) -> None:
        if self._queued_bytes > _MOST_QUEUED_BYTES and not (self._worker._building or self._worker._stepping):
            self._worker.step_while(lambda: self._output._operator.giving)
