"""Running a program on worker processes of this machine, and watching them until they end."""

import selectors
import signal
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Generic, NoReturn, TypeVar

from dataflow.errors import DataflowError, WorkerDied
from dataflow.launch.local.child import Network, Says
from dataflow.launch.local.processes import Child, signals_deferred
from dataflow.launch.local.start_methods import Spawning, StartMethod, prepare
from dataflow.worker import Worker

T = TypeVar("T")

_WATCH_SECONDS = 0.25


class Supervisor(Generic[T]):
    """The children of one run. Any worker's exception, or death, is raised by the next call that waits."""

    def __init__(self, network: Network, first: int = 0) -> None:
        self._network = network
        self._first = first  # the index of the first of these workers, in a cluster
        self._children: list[Child] = []
        self._values: list[deque[Any]] = []
        self._results: dict[int, T] = {}
        self._failure: BaseException | None = None
        self._stopped = False
        self._selector = selectors.PollSelector()

    def start(self, program: Callable[[Worker], T], workers: int, method: StartMethod | None) -> None:
        start = prepare((program, self._network), method)
        if isinstance(start, Spawning):
            start.descriptors.update(self._network.descriptors)
        for index in range(workers):
            with signals_deferred():
                self._children.append(Child(index, program, self._network, start))
            self._values.append(deque())
            self._selector.register(self._children[index].link, selectors.EVENT_READ, index)
        if isinstance(start, Spawning):
            for index in range(workers):
                self.send(index, start)

    def send(self, index: int, value: Any) -> None:
        self._require_running()
        try:
            self._children[index].link.send(value, partial(self._await_room, index))
        except ConnectionError:
            self._report_death(index)

    def receive(self, index: int) -> Any:
        while not self._values[index]:
            if index in self._results:
                raise DataflowError(f"worker {index} has returned, and sends nothing more")
            self.listen(_WATCH_SECONDS)
        return self._values[index].popleft()

    def have_all_returned(self) -> bool:
        return len(self._results) == len(self._children)

    def results(self) -> list[T]:
        while not self.have_all_returned():
            self.listen(_WATCH_SECONDS)
        if not self._stopped:
            for child in self._children:
                child.link.close()  # the acknowledgement that lets it exit
            for index, child in enumerate(self._children):
                if child.status(wait=True):
                    self._report_death(index)
            self.stop()
        elif self._failure:
            raise self._failure
        return [self._results[index] for index in range(len(self._children))]

    def listen(self, timeout: float) -> None:
        self._require_running()
        ready = self._selector.select(timeout)
        for key, events in ready:
            if events & selectors.EVENT_READ:
                self._hear(key.data)
        if not ready:  # a process that the worker forked can keep its line open after its death
            for index, child in enumerate(self._children):
                if child.status() is not None:
                    self._report_death(index)

    def stop(self) -> None:
        with signals_deferred():
            self._stopped = True
            for child in self._children:
                child.kill()
            for child in self._children:
                child.reap()
            self._network.clean_up()

    def _await_room(self, index: int) -> None:
        """Go on listening: that worker may not read until it has been heard, or may wait on one that has died."""
        link = self._children[index].link
        self._selector.modify(link, selectors.EVENT_READ | selectors.EVENT_WRITE, index)
        self.listen(_WATCH_SECONDS)
        self._selector.modify(link, selectors.EVENT_READ, index)

    def _hear(self, index: int) -> None:
        try:
            says, value = self._children[index].link.receive()
        except EOFError:
            self._report_death(index)
        if says is Says.VALUE:
            self._values[index].append(value)
        elif says is Says.RESULT:
            self._results[index] = value
        else:
            self._fail(value.exception())

    def _report_death(self, index: int) -> NoReturn:
        self.stop()  # a process that is already dying keeps its own status
        status = self._children[index].status() or 0
        how = f"exited with status {status}"
        if status < 0:
            how = f"was killed by signal {-status}"
            with suppress(ValueError):
                how = f"was killed by {signal.Signals(-status).name}"
        hint = ", as happens when memory runs out" if status == -signal.SIGKILL else ""
        self._fail(WorkerDied(f"worker {self._first + index} {how}{hint}"))

    def _fail(self, error: BaseException) -> NoReturn:
        self._failure = error
        self.stop()
        raise error

    def _require_running(self) -> None:
        if self._stopped:
            raise self._failure or DataflowError("the run has ended")
