"""Starting worker processes, by fork where that is safe.

A fork starts in milliseconds and shares the caller's memory, so a program can close over a large graph for
free. But it copies locks in whatever state other threads hold them, and macOS does not support it. There,
workers are fresh interpreters, and the program travels by cloudpickle.
"""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import warnings
from collections.abc import Iterator

from dataflow.errors import DataflowError
from dataflow.launch.local.child import Network, Program, live
from dataflow.launch.local.link import Link
from dataflow.launch.output import flush_output

_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from dataflow.launch.local.child import live_spawned; live_spawned(*map(int, sys.argv[1:4]))"
)
# The children of every run in this process. A fork must close its copies of their descriptors: a line only
# reads as closed once every copy of its other end is.
_living: "set[Child]" = set()


class Child:
    """The launcher's hold on one worker process."""

    def __init__(self, number: int, program: Program, network: Network, fork: bool) -> None:
        self._spawned: subprocess.Popen[bytes] | None = None
        self._status: int | None = None
        own_end, far_end = socket.socketpair()
        self.link = Link(own_end)
        far_lifeline, self._lifeline = os.pipe()
        _living.add(self)
        try:
            if fork:
                self._pid = _fork()
                if not self._pid:
                    live(lambda: _inherit(program, network), number, Link(far_end), far_lifeline)
            else:
                descriptors = (far_end.fileno(), far_lifeline)
                command = [sys.executable, "-c", _BOOTSTRAP, *map(str, (number, *descriptors, *sys.path))]
                self._spawned = subprocess.Popen(command, pass_fds=descriptors)
                self._pid = self._spawned.pid
        except BaseException:
            self.close()
            raise
        finally:
            far_end.close()
            os.close(far_lifeline)

    def status(self, wait: bool = False) -> int | None:
        """The exit status, negative for a signal, or None while the process lives."""
        if self._spawned:
            return self._spawned.wait() if wait else self._spawned.poll()
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, 0 if wait else os.WNOHANG)
            except ChildProcessError:  # the caller ignores SIGCHLD, so the system kept no status
                pid, status = self._pid, 0
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status

    def kill(self) -> None:
        if self.status() is None:
            os.kill(self._pid, signal.SIGKILL)

    def reap(self) -> None:
        self.status(wait=True)
        self.close()

    def close(self) -> None:
        if self in _living:
            _living.remove(self)
            self.link.close()
            os.close(self._lifeline)


def pickled_unless_forking(program: Program, network: Network) -> bytes | None:
    """What fresh interpreters must be sent, or None if the workers are to be forked."""
    if sys.platform == "linux" and len(sys._current_frames()) == 1:
        return None
    from dataflow.launch.local.by_value import dumps_for_stranger

    try:
        return dumps_for_stranger((program, network))
    except Exception as error:
        if sys.platform == "linux":
            return None  # a small risk, against a certain failure
        raise DataflowError(
            f"the program cannot be pickled: {error}. Create that object inside it"
        ) from error


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C back, so that it finds no child half started or half stopped."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _fork() -> int:
    flush_output()
    with warnings.catch_warnings():
        # Python warns of any other thread, even those of native libraries that the child never calls into.
        warnings.simplefilter("ignore", DeprecationWarning)
        return os.fork()


def _inherit(program: Program, network: Network) -> tuple[Program, Network]:
    for child in list(_living):
        child.close()
    return program, network
