"""The error and the warning that mean "look at your input", as opposed to a run that failed."""

import sys
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A file, argument or size that cannot be used. The message names the cause in a line or two."""

    exit_code = 2  # what the other ranks of an MPI job exit with


class ReadWarning(UserWarning):
    """A remark on a file or a table: what had to be guessed, or may not have been meant."""


def warn_of(remarks: Iterable[str]) -> None:
    """Each warning points at the line that called this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "graphs":
        level, frame = level + 1, frame.f_back
    for remark in remarks:
        warnings.warn(remark, ReadWarning, stacklevel=level)
