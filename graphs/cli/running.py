"""What every command does around its work: notes on standard error, and one exit status per kind of ending."""

import os
import signal
import sys
from typing import NoReturn

import click

from graphs.errors import InputError


def note(text: str) -> None:
    """Tell the user something, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a label cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def announce_compiling() -> None:
    """Explain the wait, should a kernel have to be compiled."""
    from graphs.compiled import on_first_compile

    on_first_compile(lambda: note("Compiling kernels for this machine. Later runs reuse them."))


def run_command(command: click.Command) -> NoReturn:
    """Run a command and exit: 0, 2 for bad usage or input, 1 for a failed run, 130 for Ctrl-C."""
    # No command does linear algebra, and OpenBLAS's idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Unwind on SIGTERM too, so that unfinished output files are removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    sys.exit(_status_of(command))


def _status_of(command: click.Command) -> int:
    try:
        with command.make_context(os.path.basename(sys.argv[0]), sys.argv[1:]) as context:
            command.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        return _fail(2, f"{error.format_message()} (see --help)")
    except InputError as error:
        return _fail(2, str(error))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has what it wanted. Keep the interpreter's last flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        return _fail(1, "ran out of memory")
    except (OSError, RuntimeError) as error:
        return _fail(1, str(error))
    return 0


def _fail(status: int, cause: str) -> int:
    note(f"error: {cause}")
    return status
