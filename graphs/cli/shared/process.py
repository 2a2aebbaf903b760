"""What every command does around its work: notes on standard error, and one exit status per kind of ending."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TextIO

import click

from graphs.errors import InputError, ReadWarning
from graphs.remarks import Remark, as_flag, worded

_gives_notes = True


def note(text: Remark | str) -> None:
    """Tell the user something, on standard error."""
    if _gives_notes:
        print_aside(printable(worded(text, as_flag)))


def print_aside(text: str, end: str = "\n") -> None:
    """Print on standard error. No result goes there, so the run goes on if nobody takes the text."""
    try:
        print(text, end=end, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def leave_notes_to_another() -> None:
    """For the processes of a cluster, but for the first: they would all say the same. Errors still show."""
    global _gives_notes
    _gives_notes = False


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a label cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def discard(stream: TextIO) -> None:
    """Once the reader of `stream` has gone, keep later writes and the last flush from failing."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def announce_compiling() -> None:
    """Explain the wait, should a kernel have to be compiled."""
    from graphs.compiled import on_first_compile

    on_first_compile(lambda: note("Compiling kernels for this machine. Later runs reuse them."))


def run_command(command: click.Command) -> NoReturn:
    """Run a command and exit: 0, 2 for bad usage or input, 1 for a failed run, 130 for Ctrl-C."""
    # No command does linear algebra, and OpenBLAS's idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for garbage among numba's objects, as it loads and again at exit, is a quarter of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for ending in signal.SIGTERM, signal.SIGHUP:  # unwind, so that unfinished output files are removed
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, lambda number, frame: sys.exit(128 + number))
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # it was closed, so this takes its descriptor, as no other file may
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):  # the locale may have no way to write a label
        sys.stdout.reconfigure(errors="backslashreplace")
    with _without_blas():
        sys.exit(_status_of(command))


@contextmanager
def _without_blas() -> Iterator[None]:
    """numba imports all of `scipy.linalg` to learn whether there is a BLAS: a sixth of a short run. Say no."""
    modules: dict[str, Any] = sys.modules
    blas = modules.setdefault(name := "scipy.linalg.cython_blas", None)
    try:
        yield
    finally:
        if blas is None:
            del modules[name]


def _status_of(command: click.Command) -> int:
    try:
        with (
            _warnings_as_notes(),
            _failing_together(),
            command.make_context(os.path.basename(sys.argv[0]), sys.argv[1:]) as context,
        ):
            command.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        print_aside(error.format_message())
        return 2
    except click.UsageError as error:
        return _fail(2, f"{error.format_message()} (see --help)")
    except InputError as error:
        return _fail(2, worded(error, as_flag))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has what it wanted
        discard(sys.stdout)
        return 0
    except MemoryError:
        return _fail(1, "ran out of memory")
    except (OSError, RuntimeError) as error:
        return _fail(1, str(error))
    return 0


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Ours are for the user, who has no line of Python to be pointed to."""
    show = warnings.showwarning

    def show_or_note(message: Any, category: type[Warning], *place: Any) -> None:
        return note(f"warning: {message}") if category is ReadWarning else show(message, category, *place)

    with warnings.catch_warnings(action="default", category=ReadWarning):
        warnings.showwarning = show_or_note  # type: ignore[assignment]
        yield


@contextmanager
def _failing_together() -> Iterator[None]:
    """Under MPI, make any error the failure of a run, so that every rank stops and only one reports it."""
    try:
        yield
    except Exception as error:
        if "--mpi" not in sys.argv or isinstance(error, click.exceptions.Exit):
            raise
        from dataflow import Cluster, execute

        def fail(worker: object, error: Exception = error) -> NoReturn:
            raise error

        try:
            ranks = Cluster(mpi=True)
        except ValueError:  # there is no MPI to be had
            raise error from None
        execute(fail, cluster=ranks)


def _fail(status: int, cause: str) -> int:
    print_aside(printable(f"error: {cause}"))
    return status
