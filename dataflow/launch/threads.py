"""Workers as threads of the caller. They start in a moment and share its memory, but also its interpreter lock."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, Generic, TypeVar

import numpy as np

from dataflow.errors import DataflowError
from dataflow.transport.protocol import Frame
from dataflow.worker import Worker, finish

T = TypeVar("T")

_WATCH_SECONDS = 0.1  # a signal that another thread takes does not interrupt a wait
_STOPPING_SECONDS = 0.25


class _Stopped(BaseException):
    """Unwinds a worker whose run has ended."""


class _Mailbox:
    """A worker's incoming packets, or the values from its caller."""

    def __init__(self) -> None:
        self._queue: SimpleQueue[Any] = SimpleQueue()
        self._is_closed = False
        self.put = self._queue.put

    def get(self, timeout: float | None) -> Any:
        """None if nothing comes in time."""
        item = None
        if not self._is_closed and (timeout != 0 or not self._queue.empty()):
            with suppress(Empty):
                item = self._queue.get(timeout=timeout)
        if self._is_closed:
            raise _Stopped
        return item

    def close(self) -> None:
        self._is_closed = True
        self.put(None)


class _Transport:
    trusted = is_local = True

    def __init__(self, index: int, mailboxes: list[_Mailbox]) -> None:
        self.index, self.peers, self._mailboxes = index, len(mailboxes), mailboxes

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        self._mailboxes[peer].put(frames)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        frames = self._mailboxes[self.index].get(timeout)
        # One array may be on its way to several workers, and each may change it.
        return frames and [frames[0], *[np.frombuffer(frame, np.uint8).copy() for frame in frames[1:]]]


class _Caller:
    def __init__(self, report: Callable[[Any], None]) -> None:
        self._report, self.mailbox = report, _Mailbox()

    def send(self, value: Any) -> None:
        self._report(value)

    def receive(self) -> Any:
        return self.mailbox.get(None)


class Threads(Generic[T]):
    """The threads of one run. Any worker's exception is raised by the next call that waits."""

    def __init__(self, workers: int) -> None:
        self._mailboxes = [_Mailbox() for _ in range(workers)]
        self._callers: list[_Caller] = []
        self._threads: list[threading.Thread] = []
        self._values: list[deque[Any]] = [deque() for _ in range(workers)]
        self._results: dict[int, T] = {}
        self._failures: list[BaseException] = []
        self._news = threading.Condition()
        self._stopped = False
        self._pid = os.getpid()

    def start(self, program: Callable[[Worker], T]) -> None:
        for index in range(len(self._mailboxes)):
            self._callers.append(_Caller(self._reporter(self._values[index].append)))
            # A daemon, so that one which is deep in a long call cannot keep the interpreter from ending.
            thread = threading.Thread(None, self._live, f"worker {index}", (program, index), daemon=True)
            thread.start()
            self._threads.append(thread)

    def send(self, index: int, value: Any) -> None:
        self._require_running()
        self._callers[index].mailbox.put(value)

    def receive(self, index: int) -> Any:
        self._wait_for(lambda: self._values[index] or index in self._results)
        if not self._values[index]:
            raise DataflowError(f"worker {index} has returned, and sends nothing more")
        return self._values[index].popleft()

    def results(self) -> list[T]:
        self._wait_for(lambda: len(self._results) == len(self._threads))
        return [self._results[index] for index in range(len(self._threads))]

    def stop(self) -> None:
        """A thread cannot be killed. It ends at its next step, for which this waits only a moment."""
        if self._stopped:
            return
        self._stopped = True
        for mailbox in (*self._mailboxes, *[caller.mailbox for caller in self._callers]):
            mailbox.close()
        deadline = monotonic() + _STOPPING_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - monotonic()))

    def _live(self, program: Callable[[Worker], T], index: int) -> None:
        try:
            worker = Worker(_Transport(index, self._mailboxes), self._callers[index])
            result = program(worker)
            finish(worker)
            self._reporter(self._results.update)({index: result})
        except _Stopped:
            pass
        except BaseException as error:
            self._reporter(self._failures.append)(error)

    def _reporter(self, store: Callable[[Any], None]) -> Callable[[Any], None]:
        news = self._news  # with `self` in it, the closure would make a cycle that keeps the results alive

        def report(value: Any) -> None:
            with news:
                store(value)
                news.notify_all()

        return report

    def _wait_for(self, condition: Callable[[], object]) -> None:
        while not condition():
            self._require_running()
            with self._news:
                self._news.wait_for(lambda: condition() or self._failures, _WATCH_SECONDS)

    def _require_running(self) -> None:
        if os.getpid() != self._pid:
            raise DataflowError("the workers are threads of the process that this one was forked from")
        if self._failures:
            self.stop()
            raise self._failures[0]
        if self._stopped:
            raise DataflowError("the run has ended")
