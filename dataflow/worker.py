"""A worker: one of the processes that run the same program, each on its own share of the data."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from dataflow.errors import DataflowError
from dataflow.facade import Facade, core_of
from dataflow.operators.builder import ScopeCore
from dataflow.runtime.profile import OperatorProfile
from dataflow.runtime.scheduler import Scheduler
from dataflow.scope import Scope
from dataflow.transport.protocol import Transport


class Caller(Protocol):
    """A worker's line to the process that launched it. Values are pickled, unless workers are threads."""

    def send(self, value: Any) -> None: ...

    def receive(self) -> Any: ...


class Worker(Facade[Scheduler]):
    """What a program is given. It builds dataflows, feeds them, and steps them.

    >>> execute(lambda worker: (worker.index, worker.peers), workers=2)
    [(0, 2), (1, 2)]
    """

    def __init__(self, transport: Transport, caller: Caller | None = None) -> None:
        super().__init__(Scheduler(transport))
        self.index: int = transport.index
        """This worker's number, from 0."""
        self.peers: int = transport.peers
        """The number of workers, this one included."""
        self._caller = caller

    @property
    def caller(self) -> Caller:
        """The other end of `Run.send` and `Run.receive`. While a worker waits on it, it does not step."""
        if self._caller is None:
            raise DataflowError("this worker has no caller: run its program with dataflow.start")
        return self._caller

    @property
    def bytes_sent(self) -> int:
        """All that this worker has sent to others so far: data, progress and headers."""
        return self._core.mail.bytes_sent

    @contextmanager
    def dataflow(self) -> Iterator[Scope]:
        """Build a dataflow in the block. It starts to run with the next step.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2]).map(str).collect()
        >>> execute(program)
        [['1', '2']]
        """
        with self._core.new_flow() as flow:
            yield Scope(ScopeCore(self._core, flow))

    def step(self) -> bool:
        """Read the mail and give each operator a turn. Returns whether any dataflow is unfinished.

        After many steps in a row with nothing to do, each one waits up to a millisecond for mail. If the run
        can make no more progress this raises `Stalled`, or only warns if an open input could yet end the wait.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         seen = scope.to_stream("ab").collect()
        ...     while worker.step():
        ...         pass
        ...     return len(seen)
        >>> execute(program)
        [2]
        """
        return self._core.step()

    def step_while(self, condition: Callable[[], object]) -> None:
        """Step until `condition()` is false, sleeping whenever there is nothing to do.

        The condition must be one that the dataflows end. If they cannot, this raises `Stalled`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         seen = scope.to_stream("ab").collect()
        ...     worker.step_while(lambda: not seen)
        ...     return seen[0]
        >>> execute(program)
        ['a']
        """
        self._core.step_while(condition)

    def run(self) -> None:
        """Step until every dataflow has finished on every worker. Close the inputs first.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         seen = scope.to_stream([1, 2, 3]).collect()
        ...     worker.run()
        ...     return sum(seen)
        >>> execute(program)
        [6]
        """
        self._core.run()

    def profile(self) -> list[OperatorProfile]:
        """The totals so far of each operator on this worker. Dataflows that were built alike are summed.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream([1, 2, 3]).filter(lambda n: n > 1).collect()
        ...     worker.run()
        ...     return {each.name: each.records_in for each in worker.profile()}
        >>> execute(program)
        [{'to_stream': 0, 'filter': 3, 'collect': 2}]
        """
        return self._core.profile()


def finish(worker: Worker) -> None:
    """For whoever launched the worker to call, once its program has returned."""
    core_of(worker).finish()
