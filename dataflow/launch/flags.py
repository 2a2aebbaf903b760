"""The command line that every dataflow program shares, with the flags of Rust timely."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from dataflow.launch.local import execute
from dataflow.worker import Worker

T = TypeVar("T")


def execute_from_args(program: Callable[[Worker], T], argv: Sequence[str] | None = None) -> list[T]:
    """As `execute`, on the workers that the command line asks for: `argv`, or else `sys.argv[1:]`.

    Any other argument is left for the program to read. Returns the results of this process's own workers.
    """
    import argparse

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-w", "--workers", type=int, default=1, metavar="N", help="workers in each process")
    parser.add_argument("--help", action="help", help="show this message and exit")
    flags, _ = parser.parse_known_args(argv)
    if flags.workers < 1:
        parser.error(f"workers must be 1 or more, not {flags.workers}")
    return execute(program, flags.workers)
