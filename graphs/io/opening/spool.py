"""Temporary copies of input that cannot be read in place: pipes, archives and other encodings."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from graphs.errors import InputError
from graphs.memory import available_memory

_UNCHECKED_BYTES = 1 << 24
_TEXT_BYTES_PER_BYTE_OF_GRAPH = 4  # generous: a longer text holds a graph that cannot fit in memory


class Spool:
    """Owns the copies, and removes them on leaving its `with` block."""

    def __init__(self) -> None:
        self._paths: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for path in self._paths:
            path.unlink(missing_ok=True)

    def store(self, chunks: Iterable[bytes], name: str) -> tuple[Path, int]:
        """Write `chunks` of the input called `name` to a private file. Return its path and size."""
        import tempfile

        descriptor, path = tempfile.mkstemp(prefix="graphs-")
        self._paths.append(Path(path))
        size, limit = 0, None
        with os.fdopen(descriptor, "wb") as file:
            for chunk in chunks:
                size += len(chunk)
                if size > _UNCHECKED_BYTES:
                    limit = limit or _room(os.path.dirname(path))
                    if size > limit:
                        raise InputError(
                            f"{name} is over {limit >> 20:,} MiB, too large for the memory or for the disk "
                            f"that holds {os.path.dirname(path)} (TMPDIR chooses another)"
                        )
                file.write(chunk)
        return Path(path), size


def _room(folder: str) -> int:
    disk = os.statvfs(folder)
    return max(
        1, min(disk.f_bavail * disk.f_frsize * 9 // 10, _TEXT_BYTES_PER_BYTE_OF_GRAPH * available_memory())
    )
