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
    """Where streams begin. `worker.dataflow()` gives the outermost one, whose times are ints.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.to_stream("ab").collect_by_time()
    >>> execute(program)
    [{0: ['a', 'b']}]
    """

    def to_stream(self, data: Iterable[Any]) -> Stream:
        """This worker's records, all at the earliest time: any iterable, an array, columns or a table.

        A list, a writable array or a table is copied now. Anything else is read only as there is room.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(range(worker.index, 6, worker.peers)).collect()
        >>> execute(program, workers=2)
        [[0, 2, 4], [1, 3, 5]]
        """
        return Stream(inputs.to_stream(self._core, data))

    def from_batches(self, source: Iterable[Batch]) -> Stream:
        """As `to_stream`, from an iterable of whole batches.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.from_batches([[1, 2], [3]]).collect()
        >>> execute(program)
        [[1, 2, 3]]
        """
        return Stream(inputs.from_batches(self._core, source))

    def new_input(self) -> tuple[InputHandle, Stream]:
        """A stream that the worker's program feeds through the handle, time by time.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         handle, stream = scope.new_input()
        ...         seen = stream.collect()
        ...     handle.send("a")
        ...     return seen
        >>> execute(program)
        [['a']]
        """
        handle, stream = inputs.new_input(self._core)
        return handle, Stream(stream)

    def source(self, name: str, logic: Callable[[Capability, Output], object]) -> Stream:
        """A stream from outside. `logic(capability, output)` is called again and again, until it holds no time.

        It should give what it has without blocking, move the capability on with `downgrade`, and `drop` it at
        the end. It is not called while the dataflow downstream is congested.

        >>> def once(capability, output):
        ...     output.give(capability.time, ["hello"])
        ...     capability.drop()
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.source("once", once).collect()
        >>> execute(program)
        [['hello']]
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

        >>> def halve(input, front, back):
        ...     for time, batch in input:
        ...         front.give(time, batch[:2])
        ...         back.give(time, batch[2:])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         halves = scope.operator("halve", [(scope.to_stream("abcd"), Pipeline())], halve, outputs=2)
        ...         return [half.collect() for half in halves]
        >>> execute(program)
        [[['a', 'b'], ['c', 'd']]]
        """
        return add_operator(
            self._core, name, inputs, logic, outputs=outputs, watches=frontiers, notify_at=notify_at
        )

    def loop_variable(self, limit: int | None = None, step: int = 1) -> tuple[LoopHandle, Stream]:
        """A stream of what is later connected to the handle, with `step` added to the innermost coordinate.

        A record is dropped when that coordinate would exceed `limit`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         handle, cycle = scope.loop_variable(limit=3)
        ...         scope.to_stream([1]).concat(cycle).map(lambda n: 2 * n).connect_loop(handle)
        ...         return cycle.collect_by_time()
        >>> execute(program)
        [{1: [2], 2: [4], 3: [8]}]
        """
        loop, stream = loops.loop_variable(self._core, limit, step)
        return LoopHandle(loop), Stream(stream)

    @contextmanager
    def iterative(self) -> Iterator[Scope]:
        """A nested scope, whose times have one more coordinate for its loops to count in: t becomes (t, 0).

        >>> def program(worker):
        ...     with worker.dataflow() as scope, scope.iterative() as inner:
        ...         return inner.to_stream("a").collect_by_time()
        >>> execute(program)
        [{(0, 0): ['a']}]
        """
        yield Scope(ScopeCore(self._core.scheduler, self._core.flow, self._core))

    def draw(self) -> str:
        """The whole dataflow as a Mermaid flowchart.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream([1, 2]).map(str)
        ...         return scope.draw()
        >>> print(execute(program)[0])
        flowchart TD
            n0["to_stream"]
            n1["map"]
            n0 --> n1
        """
        return mermaid(self._core.flow)
