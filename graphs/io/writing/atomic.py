"""Output files that appear whole or not at all."""

import importlib.util
import io
import os
import re
import shlex
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from graphs.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".parquet")
_OPEN_DESCRIPTOR = re.compile(r"/dev/std(?P<stream>out|err)|(?:/dev|/proc/self)/fd/(?P<number>\d+)")
_CONTROL = re.compile(rb"[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]")


def require_extra(module: str, extra: str | None, purpose: str) -> None:
    """Raise `InputError`, with the command that helps, unless `module` is installed."""
    if importlib.util.find_spec(module) is None:
        command = f"{shlex.quote(sys.executable)} -m pip install {module}"
        needed = f"the '{extra}' extra" if extra else module
        raise InputError(f"{purpose} needs {needed}. Install it with: {command}")


@contextmanager
def atomic_output(
    path: str | os.PathLike[str],
    suffixes: Collection[str] | None = TABLE_SUFFIXES,
    inputs: Iterable[str | None] = (),
    in_place: bool = False,
) -> Iterator[Path]:
    """Yield an empty scratch file with the extension of `path`. It replaces `path` if the block succeeds.

    A path that cannot be written, or that is one of the run's `inputs`, is refused at once. A device, a pipe
    or "-" (standard output) cannot be replaced, so it is yielded itself, as is a file that is to grow `in_place`.
    Open any with `open_output`.
    """
    _check_is_no_input(path, inputs)
    named = Path("/dev/stdout" if os.fspath(path) == "-" else path)
    scratch = _new_scratch(named, suffixes)
    if scratch is None or in_place:
        if scratch:
            scratch.unlink()
        yield named
        return
    try:
        yield scratch
        if (mode := _mode_of(named)) is not None:
            scratch.chmod(stat.S_IMODE(mode))
        scratch.replace(os.path.realpath(named))  # a symbolic link stays one
    finally:
        scratch.unlink(missing_ok=True)


def open_output(path: str | os.PathLike[str]) -> BinaryIO:
    """Open what `atomic_output` gave."""
    place: int | str = os.fspath(path)
    if match := _OPEN_DESCRIPTOR.fullmatch(os.fspath(path)):
        # Opened by its name, a redirected standard output would not share its position with the shell's.
        place = os.dup(int(match["number"] or {"out": 1, "err": 2}[match["stream"]]))
    raw = io.FileIO(place, "w")
    return _Terminal(raw) if raw.isatty() else io.BufferedWriter(raw)


class _Terminal(io.BufferedWriter):
    """Spells out control characters, so that a label cannot drive the terminal."""

    def write(self, data: Any) -> int:
        super().write(_CONTROL.sub(lambda found: b"\\x%02x" % found[0][-1], data))
        return len(data)


def check_output(
    path: str | os.PathLike[str], suffixes: Collection[str], inputs: Iterable[str | None]
) -> None:
    """Raise `InputError` if `atomic_output` would."""
    _check_is_no_input(path, inputs)
    if scratch := _new_scratch(Path(path), suffixes):
        scratch.unlink()


def _check_is_no_input(path: str | os.PathLike[str], inputs: Iterable[str | None]) -> None:
    for name in filter(None, inputs):
        read = "/dev/stdin" if name == "-" else name
        if os.path.isfile(read) and os.path.isfile(path) and os.path.samefile(read, path):
            raise InputError(f"the output would replace {path}, which this run reads: choose another name")


def _new_scratch(path: Path, suffixes: Collection[str] | None) -> Path | None:
    """A new file beside the one that `path` leads to, or None if that is a stream."""
    try:
        mode = _mode_of(path)
        if mode is not None:
            if stat.S_ISDIR(mode):
                raise InputError(f"cannot write {path}: it is a folder")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: Permission denied")
            if not stat.S_ISREG(mode) or _OPEN_DESCRIPTOR.fullmatch(str(path)):
                return None
        _check_suffix(path, suffixes)
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".{target.stem[:40]}.{os.urandom(4).hex()}.partial{path.suffix}")
        scratch.touch(0o666 if mode is None else 0o600, exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return scratch


def _mode_of(path: Path) -> int | None:
    try:
        return path.stat().st_mode
    except FileNotFoundError:
        return None


def _check_suffix(path: Path, suffixes: Collection[str] | None) -> None:
    if suffixes is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell what to write to {path}: end its name in one of {' '.join(suffixes)}")
    if path.suffix.lower() == ".parquet":
        require_extra("pyarrow", "parquet", "Writing Parquet")
