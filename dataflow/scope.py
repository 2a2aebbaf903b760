"""A scope: a region of a dataflow whose streams share one kind of time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dataflow.operators import inputs, loops
from dataflow.runtime.drawing import mermaid
from dataflow.runtime.flow import Flow
from dataflow.runtime.ports import Output
from dataflow.stream import Stream

if TYPE_CHECKING:
    from dataflow.worker import Worker


class Scope:
    """Where streams begin. `worker.dataflow()` gives the outermost one, whose times are ints."""

    def __init__(self, worker: Worker, flow: Flow, parent: Scope | None = None) -> None:
        self._worker = worker
        self._flow = flow
        self._parent = parent
        self._depth: int = parent._depth + 1 if parent else 1

    to_stream = inputs.to_stream
    from_batches = inputs.from_batches
    new_input = inputs.new_input
    source = inputs.source
    loop_variable = loops.loop_variable

    @contextmanager
    def iterative(self) -> Iterator[Scope]:
        """A nested scope, whose times have one more coordinate for its loops to count in: t becomes (t, 0)."""
        yield Scope(self._worker, self._flow, self)

    def draw(self) -> str:
        """The whole dataflow as a Mermaid flowchart."""
        return mermaid(self._flow)

    def _stream(self, *producers: Output) -> Stream:
        return Stream(self, producers)
