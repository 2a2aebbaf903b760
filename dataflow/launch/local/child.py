"""The life of a worker process, from its first instruction to its exit."""

import _thread
import contextlib
import fcntl
import gc
import os
import signal
import socket
import sys
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NoReturn, Protocol

from dataflow.launch.local import open_files
from dataflow.launch.local.failures import Failure
from dataflow.launch.local.link import Link
from dataflow.launch.output import flush_output, keep_lines_whole
from dataflow.transport.protocol import Transport
from dataflow.worker import Caller, Worker, finish

Program = Callable[[Worker], Any]


class Network(Protocol):
    """How the children of one launcher find their peers."""

    @property
    def descriptors(self) -> tuple[int, ...]:
        """Those that a child needs in order to join."""

    def join(self, child: int, launcher: Caller) -> Transport:
        """Called in the child. Returns once it is connected to every peer."""

    def clean_up(self) -> None:
        """Remove what joining leaves behind. Called by the launcher, or by a child that has lost it."""


class Says(Enum):
    """What a child sends to its launcher, each with a value."""

    VALUE = auto()
    RESULT = auto()
    FAILURE = auto()


class _Caller:
    def __init__(self, link: Link) -> None:
        self._link = link

    def send(self, value: Any) -> None:
        self._link.send((Says.VALUE, value))

    def receive(self) -> Any:
        return self._link.receive()


def live(load: Callable[[], tuple[Program, Network]], child: int, link: Link, lifeline: int) -> NoReturn:
    """Run the program and report. Never returns: a forked child must not go on in its parent's code."""
    status = 1
    try:
        try:
            _become_worker()
            program, network = load()
            # Not by `threading`, which would count it among the threads that could activate an operator.
            _thread.start_new_thread(_exit_with_launcher, (lifeline, network))
            caller = _Caller(link)
            worker = Worker(network.join(child, caller), caller)
            _die_with_launcher(lifeline)
            result = program(worker)
            finish(worker)
            flush_output()
            open_files.flush_for_exit()
            _send_result(link, result, worker.index)
        except BaseException as error:
            flush_output()
            with contextlib.suppress(OSError):
                open_files.flush_for_exit()
            link.send((Says.FAILURE, Failure.of(error)))
        # The sockets stay open until the launcher has heard from every worker, so no last packet is lost.
        with contextlib.suppress(EOFError):
            while True:
                link.receive()
        status = 0
    finally:
        os._exit(status)


def live_spawned(child: int, link_descriptor: int, lifeline: int) -> NoReturn:
    """The entry point of a fresh interpreter, which gets its program from the launcher."""
    link = Link(socket.socket(fileno=link_descriptor))
    live(lambda: link.receive().load(), child, link, lifeline)


def _send_result(link: Link, result: Any, index: int) -> None:
    try:
        link.send((Says.RESULT, result))
    except Exception as error:
        error.add_note(f"in what worker {index} returned: return plain values, which can be pickled")
        raise


def _become_worker() -> None:
    # Ctrl-C reaches the whole process group. The launcher alone answers it, by ending the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    gc.freeze()  # a collection would write to, and so copy, every page of inherited objects
    keep_lines_whole()


def _exit_with_launcher(lifeline: int, network: Network) -> None:
    """Nothing is ever written to the lifeline, so the read returns when the launcher has gone."""
    os.read(lifeline, 1)
    network.clean_up()
    os._exit(1)


def _die_with_launcher(lifeline: int) -> None:
    """Have Linux kill this process when the lifeline closes, even in a long call that holds the GIL."""
    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, fcntl.fcntl(lifeline, fcntl.F_GETFL) | os.O_ASYNC)
