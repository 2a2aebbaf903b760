"""A scope: a region of a dataflow whose streams share one kind of time."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from dataflow.contracts import Contract
from dataflow.data.batches import Batch
from dataflow.data.files import Reading
from dataflow.facade import Facade
from dataflow.operators import inputs, loops
from dataflow.operators.builder import ScopeCore
from dataflow.operators.custom import Capability, Output, custom
from dataflow.operators.inputs import InputHandle
from dataflow.operators.loops import LoopHandle
from dataflow.operators.timed import TimedSource
from dataflow.progress.times import Time
from dataflow.runtime.drawing import mermaid
from dataflow.stream import Stream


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
        return Stream(self._core, inputs.to_stream(self._core, data))

    def from_batches(self, source: Iterable[Batch]) -> Stream:
        """As `to_stream`, from an iterable of whole batches.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.from_batches([[1, 2], [3]]).collect()
        >>> execute(program)
        [[1, 2, 3]]
        """
        return Stream(
            self._core, inputs.from_batches(self._core, "from_batches", inputs.checked_batches(source))
        )

    def from_timed(
        self, batches: Iterable[Batch], time: Callable[[Batch], Any], grace: int = 0
    ) -> tuple[Stream, Stream]:
        """From batches that may never end, a stream of rows at their own times, and one of those that came late.

        `time(batch)` gives each row's time. A row is late if that is more than `grace` before the highest in this
        worker's earlier batches. Times before that are complete, so their windows need not wait for the end.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         events, late = scope.from_timed([[12, 31], [25, 18]], lambda rows: [n // 10 for n in rows], 1)
        ...         return events.collect_by_time(), late.collect()
        >>> execute(program)
        [({1: [12], 3: [31], 2: [25]}, [18])]
        """
        source = TimedSource(self._core, inputs.checked_batches(batches), time, grace)
        return Stream(self._core, source.events), Stream(self._core, source.late)

    def read(
        self,
        path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        columns: Sequence[str] | None = None,
        *,
        types: Mapping[str, Any] | None = None,
    ) -> Stream:
        """The named columns of Parquet or CSV files, at the earliest time. Every worker reads a share of the rows.

        `path` is a file, a folder, a pattern such as "pairs/*.parquet", or a list of those. Without `columns`, all
        are read, in the first file's order. `types` sets the type of a column by its name, as in {"zip": "string"}.

        >>> _ = open("sales.csv", "w").write("item,price\\ntea,3\\njam,5\\n")
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.read("sales.csv", columns=["price", "item"]).collect()
        >>> execute(program)
        [[(3, 'tea'), (5, 'jam')]]
        """
        mail = self._core.scheduler.mail
        share = Reading(path, columns, types or {}).share(mail.index, mail.peers)
        return Stream(self._core, inputs.from_batches(self._core, "read", share))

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
        handle, output = inputs.new_input(self._core)
        return handle, Stream(self._core, output)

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
        return Stream(self._core, inputs.source(self._core, name, logic))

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
        operator = custom(
            self._core, name, list(inputs), logic, outputs, watches=frontiers, notify_at=notify_at
        )
        return [Stream(self._core, output) for output in operator.outputs]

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
        handle, output = loops.loop_variable(self._core, limit, step)
        return handle, Stream(self._core, output)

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
