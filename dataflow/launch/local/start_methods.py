"""Whether workers are forked or spawned, and what they inherit either way.

A fork starts in milliseconds and shares the caller's memory, so a program can close over a large graph for
free. But it copies no thread but the caller's: locks stay as other threads held them, and a library waits for
ever on a pool that is not there. Nor does macOS support it. Then workers are spawned as fresh interpreters, and
the program travels by cloudpickle.
"""

import os
import pickle
import site
import sys
import threading
import time
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from dataflow.data.nesting import recursing
from dataflow.errors import DataflowError
from dataflow.launch.local import open_files
from dataflow.launch.output import flush_output, warn
from dataflow.transport import pickling, twins

StartMethod = Literal["fork", "spawn", "threads"]

# The allocator of Arrow and Polars prepares itself for a fork. Nothing waits for the thread that tidies Polars's
# scratch files, which importing it starts. And each worker makes its own ZeroMQ context.
_HARMLESS_THREADS = ("jemalloc_bg_thd", "polars-ooc-clea", "ZMQbg/")
_ENDING_SECONDS = 0.02  # the system may list a thread for a moment after it has been joined


class Forking(NamedTuple):
    files: list[Any]


class Spawning(NamedTuple):
    """What a fresh interpreter is sent, in order to start as a fork would."""

    argv: list[str]
    recursion_limit: int
    descriptors: set[int]
    """Of the files and the memory that `pickled` refers to."""
    hash_seed: str
    """One for all workers, so that they agree on `hash` and on the order of a set."""
    pickled: bytes

    def load(self) -> Any:
        sys.argv[:] = self.argv  # first, since a module may read it as it is imported
        sys.setrecursionlimit(self.recursion_limit)
        work, redirected, classes = pickle.loads(self.pickled)
        twins.note_carried(classes)
        for name, file in redirected.items():
            setattr(sys, name, file)
        return work


def check_start_method(method: object) -> None:
    if method is not None and method not in get_args(StartMethod):
        raise ValueError(f"start_method must be 'threads', 'fork', 'spawn' or None, not {method!r}")


def prepare(work: Any, method: StartMethod | None) -> Forking | Spawning:
    """Get ready to start workers that are to have `work`. With no `method`, fork where that is safe."""
    can_fork = sys.platform == "linux"
    if method == "spawn" or (method is None and not (can_fork and _is_only_thread())):
        try:
            spawning = recursing(_spawning, work)
            if method is None and can_fork and len(sys._current_frames()) == 1:
                _warn_of_lost_state()
            return spawning
        except Exception as error:
            problem = f"the program cannot be pickled: {error}. Create that object inside it"
            if method or not can_fork:
                raise DataflowError(problem) from error
        # A small risk, against a certain failure.
        warn(
            f"workers are forked while other threads run, and may hang in a library that has those: {problem}"
        )
    return Forking(open_files.flush_for_fork())


def fork() -> int:
    flush_output()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of other threads, which `prepare` has weighed
        return os.fork()


def _spawning(work: Any) -> Spawning:
    descriptors: set[int] = set()
    classes: list[tuple[type, twins.Address]] = []

    def as_if_forked(item: Any) -> Any:
        if isinstance(item, type):
            classes.append((item, twins.address_of(item)))
        return open_files.reduce_writer(item, descriptors) or open_files.reduce_mapped(item)

    streams = {name: getattr(sys, name) for name in ("stdout", "stderr")}
    redirected = {name: file for name, file in streams.items() if open_files.reduce_writer(file, descriptors)}
    pickled = pickling.dumps((work, redirected, classes), as_if_forked)  # `classes` is complete by its turn
    flush_output()
    seed = os.environ.get("PYTHONHASHSEED", "")
    seed = seed if seed.isdecimal() else str(int.from_bytes(os.urandom(4)))
    return Spawning(sys.argv, sys.getrecursionlimit(), descriptors, seed, pickled)


@cache
def _warn_of_lost_state() -> None:
    """Nothing in a script shows that a library has started threads, so say what that changes, if anything."""
    installed = (sys.prefix, sys.base_prefix, *site.getsitepackages(), site.getusersitepackages())
    own = [
        name
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in ("__main__", "__mp_main__", "dataflow", "graphs")
        and os.path.isabs(file := getattr(module, "__dict__", {}).get("__file__") or "")
        and not file.startswith(installed)
    ]
    if "logging" in sys.modules and sys.modules["logging"].root.handlers:
        own.append("logging")
    if own:
        warn(
            f"a library has started threads, so workers are spawned, and import {', '.join(own[:3])} anew: what "
            "the caller has set there is not passed on. Give start_method='spawn' or 'fork' to choose"
        )


def _is_only_thread() -> bool:
    if len(sys._current_frames()) > 1:
        return False
    if not _native_threads():
        return True
    # A pool that is safe, as NumPy's OpenBLAS has, shuts down before a fork. Only a fork can tell which are.
    if not (pid := fork()):
        os._exit(0)
    with suppress(ChildProcessError):  # the caller ignores SIGCHLD
        os.waitpid(pid, 0)
    deadline = time.monotonic() + _ENDING_SECONDS
    while (threads := _native_threads()) and time.monotonic() < deadline:
        time.sleep(0.001)
    return not threads


def _native_threads() -> set[int]:
    """The ids of this process's other threads, except those that are known to do no harm."""
    found = set()
    for task in Path("/proc/self/task").glob("*"):
        with suppress(OSError):  # it has ended
            if not (task / "comm").read_text(errors="replace").startswith(_HARMLESS_THREADS):
                found.add(int(task.name))
    return found - {threading.get_native_id()}
