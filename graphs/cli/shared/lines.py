"""A file or a pipe that a command reads line by line as it runs. The name - is standard input."""

import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from graphs.errors import InputError


def numbered_lines(name: str) -> Iterator[tuple[int, str]]:
    """Each comes as soon as it has been written. What cannot be decoded becomes U+FFFD."""
    with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as raw:
        if not (start := raw.peek(1)):  # on a terminal, a second read would wait for a second Ctrl-D
            return
        encoding = "utf-16" if start[:1] in (b"\xff", b"\xfe") else "utf-8-sig"
        for number, line in enumerate(io.TextIOWrapper(raw, encoding, errors="replace"), 1):
            yield number, line.rstrip("\n")


def require_readable(name: str) -> None:
    try:
        if name != "-" and not Path(name).is_fifo():  # to open a pipe and close it again would end its writer
            Path(name).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def is_pipe(name: str) -> bool:
    return name == "-" or not os.path.isfile(name)


def place_of(name: str) -> str:
    """For a message."""
    return "standard input" if name == "-" else name
