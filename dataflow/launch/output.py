"""What launchers and workers print, when several processes share one terminal."""

import contextlib
import io
import sys
from typing import Any

_LONGEST_LINE = 1 << 20


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()


def keep_lines_whole() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            write_whole_lines(stream)


def write_whole_lines(file: Any) -> None:
    """One system call for each line, so that the lines of several workers do not interleave."""
    file.reconfigure(line_buffering=True, write_through=False)
    file._CHUNK_SIZE = _LONGEST_LINE  # noqa: SLF001 - or `print` would send a long line apart from its ending


def warn(text: str) -> None:
    """One line on standard error, unless the program has set up logging."""
    import logging

    logging.getLogger("dataflow").warning("warning: %s", text)
