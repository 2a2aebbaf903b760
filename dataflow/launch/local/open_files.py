"""Files that a worker writes through a buffer: those that its caller opened, and its own.

A fork copies the buffers, and a worker exits without Python's clean-up. So they are flushed before the fork,
or each worker would write them again, and before the exit, or their last lines would be lost.
A spawned worker opens again what a fork would have shared: those files, and writable `memmap`s.
"""

import _csv
import fcntl
import gc
import io
import os
import stat
import sys
import tempfile
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from dataflow.launch.output import write_whole_lines
from dataflow.transport import shared_memory

_BUFFERED = frozenset([io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom])
_NEWLINES = ("\r\n", "\r")

_inherited: list[Any] = []  # a worker freezes what it inherits, which hides that from `gc`


def flush_for_fork() -> list[Any]:
    """Returns the files that are now flushed. One that fails is left for its owner to find out about."""
    flushed = []
    for file in _writers():
        with suppress(OSError, ValueError, RuntimeError):
            _flush(file)
            flushed.append(file)
    return flushed


def inherit(files: list[Any]) -> None:
    """In a forked worker."""
    _inherited[:] = files
    for file in files:
        if isinstance(file, io.TextIOWrapper) and _is_writer(file):
            write_whole_lines(file)


def flush_for_exit() -> None:
    for file in _writers():
        with suppress(BrokenPipeError):  # its reader has all that it wanted
            file.flush()


def reduce_writer(item: Any, descriptors: set[int]) -> tuple[Any, ...] | None:
    """A pickle by descriptor, if `item` writes to a file. The worker must be passed that descriptor."""
    if type(item) is _csv.Writer:  # it shows its file to `gc` alone
        (write,) = (each for each in gc.get_referents(item) if hasattr(each, "__self__"))
        dialect = {name: getattr(item.dialect, name) for name in dir(item.dialect) if name[0] != "_"}
        return partial(_csv.writer, **dialect), (write.__self__,)
    file = item.file if type(item).__module__ == tempfile.__name__ and hasattr(item, "file") else item
    if not _is_writer(file) or file is sys.__stdout__ or file is sys.__stderr__:
        return None
    if file.readable() and _has_more_to_read(file):  # an input, of which each worker gets its own copy
        return None
    _flush(file)
    descriptors.add(file.fileno())
    text = None
    if isinstance(file, io.TextIOWrapper):
        newline = next(
            (each for each in gc.get_referents(file) if type(each) is str and each in _NEWLINES), None
        )
        text = file.encoding, file.errors, newline, getattr(file, "mode", "w")
    is_buffered = type(file) in _BUFFERED
    return _reopen, (file.fileno(), file.name, "r+" if file.readable() else "w", is_buffered, text)


def reduce_mapped(item: Any) -> tuple[Any, ...] | None:
    """A copy of a writable `memmap` would keep what workers write from its file."""
    if not isinstance(item, np.memmap) or item.mode not in ("r+", "w+") or not item.filename:
        return None
    whole: Any = item
    while isinstance(whole.base, np.ndarray):
        whole = whole.base
    place = item.ctypes.data - whole.ctypes.data
    return _remap, (item.filename, whole.offset, whole.nbytes, (item.shape, item.dtype), place, item.strides)


def _remap(name: str, offset: int, size: int, form: tuple[Any, Any], place: int, strides: Any) -> Any:
    whole = np.memmap(name, np.uint8, "r+", offset, size)
    view: Any = np.ndarray.__new__(np.memmap, *form, whole, place, strides)
    vars(view).update(vars(whole))  # so that it can be flushed
    return view


def _reopen(descriptor: int, name: Any, mode: str, is_buffered: bool, text: tuple[Any, ...] | None) -> Any:
    raw = io.FileIO(descriptor, mode, closefd=False)  # a descriptor is not truncated, and keeps its position
    raw.name = name
    if not is_buffered:
        return raw
    buffer = io.BufferedRandom(raw) if raw.readable() else io.BufferedWriter(raw)
    if text is None:
        return buffer
    file: Any = io.TextIOWrapper(buffer, *text[:3])
    file.mode = text[3]
    write_whole_lines(file)
    return file


def _has_more_to_read(file: Any) -> bool:
    try:
        return bool(file.tell() < os.fstat(file.fileno()).st_size)
    except OSError:  # it is being iterated over
        return True


def _flush(file: Any) -> None:
    if isinstance(file, io.TextIOWrapper) and not file.readable():
        file.write("")  # any byte-order mark, which each worker would otherwise write
    file.flush()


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
        if type(file) in _BUFFERED or type(file) is io.FileIO:
            raw = getattr(file, "buffer", file)
            raw = getattr(raw, "raw", raw)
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
            is_file &= not os.path.realpath(f"/dev/fd/{descriptor}").startswith(
                f"/memfd:{shared_memory.NAME}"
            )
            if is_file and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
                return True
    return False
