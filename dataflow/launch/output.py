"""What launchers and workers print, when several processes share one terminal."""

import contextlib
import io
import sys


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()


def keep_lines_whole() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            stream.reconfigure(line_buffering=True, write_through=False)  # so that lines do not interleave


def warn(text: str) -> None:
    """One line on standard error, unless the program has set up logging."""
    import logging

    logging.getLogger("dataflow").warning("warning: %s", text)
