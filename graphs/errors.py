"""The error and the warning that mean "look at your input", as opposed to a run that failed."""

import sys
import warnings
from collections.abc import Iterable
from types import CodeType, FrameType


class InputError(ValueError):
    """A file, argument or size that cannot be used. The message names the cause in a line or two."""

    exit_code = 2  # what the other ranks of an MPI job exit with


class ReadWarning(UserWarning):
    """A remark on a file, a table or an argument: what had to be guessed, or may not have been meant."""


_warned: dict[tuple[str, CodeType, int, str], object] = {}
"""For a line of the caller's and a kind of doubt, the list of filters under which it got its warning."""


def warn_of(remarks: Iterable[str]) -> None:
    """Each warning points at the line that called this package."""
    for remark in remarks:
        warnings.warn(remark, ReadWarning, stacklevel=_caller()[0])


def warn_once(kind: str, remark: str) -> None:
    """As `warn_of`, but once for a line, though a loop there may word its remarks of this `kind` anew each time.

    Like Python's own record of warnings, this starts afresh inside `catch_warnings`, which has its own list of filters.
    """
    level, frame = _caller()
    line = frame.f_code.co_filename, frame.f_code, frame.f_lineno, kind
    if _warned.get(line) is not warnings.filters:
        warnings.warn(remark, ReadWarning, stacklevel=level)
        _warned[line] = warnings.filters


def _caller() -> tuple[int, FrameType]:
    """The first frame outside this package, and its `stacklevel` for the function that asks."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "graphs":
        level, frame = level + 1, frame.f_back
    return level, frame
