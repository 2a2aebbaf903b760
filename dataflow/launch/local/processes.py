"""The process of one worker, as its launcher holds it."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator

from dataflow.launch.local import open_files
from dataflow.launch.local.child import Network, Program, live
from dataflow.launch.local.link import Link
from dataflow.launch.local.start_methods import Forking, Spawning, fork

_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from dataflow.launch.local.child import live_spawned; live_spawned(*map(int, sys.argv[1:4]))"
)
# The children of every run in this process. A fork must close its copies of their descriptors: a line only
# reads as closed once every copy of its other end is.
_living: "set[Child]" = set()


class Child:
    """The launcher's hold on one worker process."""

    def __init__(self, number: int, program: Program, network: Network, start: Forking | Spawning) -> None:
        self._spawned: subprocess.Popen[bytes] | None = None
        self._status: int | None = None
        own_end, far_end = socket.socketpair()
        self.link = Link(own_end)
        far_lifeline, self._lifeline = os.pipe()
        _living.add(self)
        try:
            if isinstance(start, Forking):
                self._pid = fork()
                if not self._pid:
                    live(lambda: _inherit(program, network, start), number, Link(far_end), far_lifeline)
            else:
                descriptors = (far_end.fileno(), far_lifeline)
                command = [*_python(), "-c", _BOOTSTRAP, *map(str, (number, *descriptors, *sys.path))]
                environment = {**os.environ, "PYTHONHASHSEED": start.hash_seed}
                passed = (*descriptors, *start.descriptors)
                self._spawned = subprocess.Popen(command, pass_fds=passed, env=environment)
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


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C back, so that it finds no child half started or half stopped."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _python() -> list[str]:
    """This interpreter, with those of its options that change what a program does."""
    options = [f"-W{option}" for option in sys.warnoptions] + ["-O"] * sys.flags.optimize
    return [sys.executable, *options, *["-Xutf8"] * sys.flags.utf8_mode]


def _inherit(program: Program, network: Network, start: Forking) -> tuple[Program, Network]:
    for child in list(_living):
        child.close()
    open_files.inherit(start.files)
    return program, network
