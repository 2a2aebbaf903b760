"""A scope: a region of a dataflow whose streams share one kind of time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from dataflow.contracts import Contract
from dataflow.data.batches import Batch
from dataflow.facade import Facade
from dataflow.operators import custom, inputs, loops
from dataflow.operators.builder import ScopeCore
from dataflow.operators.custom import Capability, Output
from dataflow.operators.inputs import InputHandle
from dataflow.operators.loops import LoopHandle
from dataflow.progress.times import Time
from dataflow.runtime.drawing import mermaid
from dataflow.stream import Stream, add_operator


class Scope(Facade[ScopeCore]):
    """Where streams begin. `worker.dataflow()` gives the outermost one, whose times are ints."""

    def to_stream(self, data: Iterable[Any]) -> Stream:
        """This worker's records, all at the earliest time: any iterable, an array, columns or a table.

        A list, a writable array or a table is copied now. Anything else is read only as there is room.
        """
        return Stream(inputs.to_stream(self._core, data))

    def from_batches(self, source: Iterable[Batch]) -> Stream:
        """As `to_stream`, from an iterable of whole batches."""
        return Stream(inputs.from_batches(self._core, source))

    def new_input(self) -> tuple[InputHandle, Stream]:
        """A stream that the worker's program feeds through the handle, time by time."""
        handle, stream = inputs.new_input(self._core)
        return handle, Stream(stream)

    def source(self, name: str, logic: Callable[[Capability, Output], object]) -> Stream:
        """A stream from outside. `logic(capability, output)` is called again and again, until it holds no time.

        It should give what it has without blocking, move the capability on with `downgrade`, and `drop` it at
        the end. It is not called while the dataflow downstream is congested.
        """
        return Stream(custom.source(self._core, name, logic))

    def operator(
        self,
        name: str,
        inputs: Iterable[tuple[Stream, Contract]],
        logic: Callable[..., object],
        *,
        outputs: int = 1,
        frontiers: bool = False,
        notify_at: Iterable[Time] | None = None,
    ) -> list[Stream]:
        """An operator with any number of inputs and outputs: `logic(*inputs, *outputs)`. Returns their streams.

        With `frontiers`, `logic` can read each input's `frontier`, and is called when one moves. With
        `notify_at`, the times that are requested from the start, it is also handed a `Notifier`, last.
        """
        return add_operator(
            self._core, name, inputs, logic, outputs=outputs, watches=frontiers, notify_at=notify_at
        )

    def loop_variable(self, limit: int | None = None, step: int = 1) -> tuple[LoopHandle, Stream]:
        """A stream of what is later connected to the handle, with `step` added to the innermost coordinate.

        A record is dropped when that coordinate would exceed `limit`.
        """
        loop, stream = loops.loop_variable(self._core, limit, step)
        return LoopHandle(loop), Stream(stream)

    @contextmanager
    def iterative(self) -> Iterator[Scope]:
        """A nested scope, whose times have one more coordinate for its loops to count in: t becomes (t, 0)."""
        yield Scope(ScopeCore(self._core.scheduler, self._core.flow, self._core))

    def draw(self) -> str:
        """The whole dataflow as a Mermaid flowchart."""
        return mermaid(self._core.flow)
