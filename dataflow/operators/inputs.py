"""Where records come from: data at hand, a source outside, or the worker's own program."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from typing import Any

import numpy as np

from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.copying import deep_copy
from dataflow.data.nesting import is_flat
from dataflow.data.tables import table_columns
from dataflow.errors import DataflowError
from dataflow.operators.builder import ScopeCore, build
from dataflow.operators.custom import Capability, Output
from dataflow.progress.times import Time, earliest
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import OutputPort
from dataflow.runtime.scheduler import Scheduler

_MOST_QUEUED_BYTES = 1 << 20
_LIKE_A_PATH = re.compile(r"[\w*]\.[a-z]{2,7}$|/\*")


def to_stream(scope: ScopeCore, data: Iterable[Any]) -> OutputPort:
    _point_out_mistakes(data)
    if (table := table_columns(data)) is not None:
        data = table
    pieces = sizes.chunks(data)
    return from_batches(scope, "to_stream", list(pieces) if _may_change(data) else pieces)


def from_batches(scope: ScopeCore, name: str, source: Iterable[Batch]) -> OutputPort:
    (output,) = build(scope, name, [], lambda output: None).outputs
    output.give_from(earliest(scope.depth), source)
    return output


def source(scope: ScopeCore, name: str, logic: Callable[[Capability, Output], object]) -> OutputPort:
    polled = build(scope, name, [], logic)
    (output,) = polled.outputs
    polled.polls = True
    polled.logic = partial(logic, Capability(output, earliest(scope.depth)), Output(output))
    return output


def new_input(scope: ScopeCore) -> tuple[InputHandle, OutputPort]:
    fed = build(scope, "input", [], lambda output: None)
    fed.advice = "call advance_to(a later time) or close() on its handle, on every worker"
    return InputHandle(scope.scheduler, fed), fed.outputs[0]


def checked_batches(source: Iterable[Batch]) -> Iterable[Batch]:
    if isinstance(source, str | os.PathLike) or table_columns(source) is not None:
        raise TypeError(
            f"an iterable of batches is needed, not this {type(source).__name__}: "
            "put a table in a list, and read a file with scope.read"
        )
    return source


def _point_out_mistakes(data: object) -> None:
    """A string and a dict are iterables like any other, so only a warning is safe."""
    if isinstance(data, os.PathLike):
        raise TypeError("to_stream takes records, and not a path: scope.read reads a file")
    if isinstance(data, str) and (_LIKE_A_PATH.search(data) or (len(data) > 2 and os.path.exists(data))):
        way_on = "scope.read reads a file"
        warnings.warn(f"to_stream sends the characters of {data[-80:]!r}: {way_on}", RuntimeWarning, 4)
    if isinstance(data, Mapping) and data and all(map(_is_named_column, data, data.values())):
        way_on = "give tuple(map(numpy.asarray, columns.values())) to send the rows of its columns"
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
