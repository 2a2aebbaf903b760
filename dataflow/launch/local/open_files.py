"""Files that a worker writes through a buffer: those that its caller opened, and its own.

A fork copies the buffers, and a worker exits without Python's clean-up. So they are flushed before the fork,
or each worker would write them again, and before the exit, or their last lines would be lost.
"""

import fcntl
import gc
import io
import os
import stat
import sys
import tempfile
from contextlib import suppress
from typing import Any

_BUFFERED = frozenset([io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom])

_inherited: list[Any] = []  # a worker freezes what it inherits, which hides that from `gc`


def flush_for_fork() -> list[Any]:
    """Returns the files that are now flushed. One that fails is left for its owner to find out about."""
    flushed = []
    for file in _writers():
        with suppress(OSError, ValueError, RuntimeError):
            file.flush()
            flushed.append(file)
    return flushed


def inherit(files: list[Any]) -> None:
    """In a forked worker. Text goes a line at a time, so that the lines of several workers stay whole."""
    _inherited[:] = files
    for file in files:
        if isinstance(file, io.TextIOWrapper) and _is_writer(file):
            file.reconfigure(line_buffering=True)


def flush_for_exit() -> None:
    for file in _writers():
        with suppress(BrokenPipeError):  # its reader has all that it wanted
            file.flush()


def reduce_writer(item: Any, descriptors: set[int]) -> tuple[Any, ...] | None:
    """A pickle by descriptor, if `item` is a file that is open for writing. The worker must be passed that."""
    file = item.file if type(item).__module__ == tempfile.__name__ and hasattr(item, "file") else item
    if not _is_writer(file) or file is sys.__stdout__ or file is sys.__stderr__:
        return None
    file.flush()
    descriptors.add(file.fileno())
    text = (file.encoding, file.errors) if isinstance(file, io.TextIOWrapper) else None
    return _reopen, (file.fileno(), file.name, "r+" if file.readable() else "w", text)


def _reopen(descriptor: int, name: Any, mode: str, text: tuple[str, str] | None) -> Any:
    raw = io.FileIO(descriptor, mode, closefd=False)  # a descriptor is not truncated, and keeps its position
    raw.name = name
    buffer = io.BufferedRandom(raw) if raw.readable() else io.BufferedWriter(raw)
    return io.TextIOWrapper(buffer, *text, line_buffering=True) if text else buffer


def _writers() -> list[Any]:
    """Python keeps no list of its files. To search the heap takes a while, so the system is asked first."""
    if not _has_writable_descriptor():
        return []
    return list(
        filter(_is_writer, _inherited + [each for each in gc.get_objects() if type(each) in _BUFFERED])
    )


def _is_writer(file: Any) -> bool:
    """One that writes straight to a descriptor. A compressed stream has a state that workers cannot share."""
    with suppress(ValueError):  # it is closed or detached
        if type(file) in _BUFFERED:
            raw = getattr(getattr(file, "buffer", file), "raw", None)
            return isinstance(raw, io.FileIO) and raw.writable()
    return False


def _has_writable_descriptor() -> bool:
    """Beyond the standard streams, which `flush_output` sees to."""
    try:
        descriptors = [number for number in map(int, os.listdir("/dev/fd")) if number > 2]
    except OSError:
        return True
    for descriptor in descriptors:
        with suppress(OSError):  # such as the one that made the listing
            is_file = stat.S_IFMT(os.fstat(descriptor).st_mode) in (stat.S_IFREG, stat.S_IFIFO, stat.S_IFCHR)
            if is_file and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
                return True
    return False
