"""The error and the warning that mean "look at your input", as opposed to a run that failed."""

import sys
import warnings
from collections.abc import Iterable
from types import CodeType, FrameType

from graphs.remarks import Explained, Remark


class InputError(Explained, ValueError):
    """A file, argument or size that cannot be used. The message names the cause in a line or two."""

    exit_code = 2  # what the other ranks of an MPI job exit with


class ReadWarning(UserWarning):
    """A remark on a file, a table or an argument: what had to be guessed, or may not have been meant."""


_warned: dict[tuple[int, int, str], tuple[object, CodeType]] = {}
"""By the id of the caller's code, its line and a kind of doubt: the filters at its warning, and that code."""


def warn_of(remarks: Iterable[Remark | str]) -> None:
    """Each warning points at the line that called this package."""
    for remark in remarks:
        warnings.warn(str(remark), ReadWarning, stacklevel=_caller()[0])


def warn_once(kind: str, remark: str) -> None:
    """As `warn_of`, but once for a line, though a loop there may word its remarks of this `kind` anew each time."""
    if not has_warned(kind):
        level, frame = _caller()
        warnings.warn(remark, ReadWarning, stacklevel=level)
        _warned[id(frame.f_code), frame.f_lineno, kind] = warnings.filters, frame.f_code


def has_warned(kind: str) -> bool:
    """Like Python's own record, this starts afresh inside `catch_warnings`, which has its own list of filters."""
    _, frame = _caller()
    return _warned.get((id(frame.f_code), frame.f_lineno, kind), [None])[0] is warnings.filters


def _caller() -> tuple[int, FrameType]:
    """The first frame outside this package, and its `stacklevel` for the function that asks."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "graphs":
        level, frame = level + 1, frame.f_back
    return level, frame
