"""An input file that can be read in whole lines from any offset, and errors that name its lines."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphs.compiled import Bytes
from graphs.compiled.unaligned import SLACK
from graphs.errors import InputError
from graphs.io.opening.spool import Spool
from graphs.remarks import Explained, placed

MAX_LINE_BYTES = 1 << 26
MAX_LINE_CELLS = 1 << 24
FREE_LINE_CELLS = 1 << 18
"""A line may have more only if the file, as it was packed, has a byte for every two. Real labels take more."""
MAX_NESTING = 256
BLOCK_BYTES = 1 << 19
HEAD_BYTES = 1 << 16

_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)")
# Byte-order marks turn up inside files that were joined, and DOS ended its files with Ctrl-Z.
_STRAY_MARKS = "\ufeff\x1a"
_DELIMITERS = b",;:|\t "
# How libraries in C say it, where they raise an error of their own.
_NO_MEMORY = re.compile(r"(out of|not enough|allocate) memory|bad_alloc|failed to map segment", re.IGNORECASE)


class LineError(Explained):
    """What is wrong with a line. Whoever knows the line's place turns it into an `InputError`."""


@dataclass(frozen=True)
class InputFile:
    """A plain file on disk. Lines end in LF, CRLF or CR, and are known by the offset of their first byte."""

    path: Path
    size: int
    """How much of it counts."""
    name: str
    """What the user calls it. `path` may be an unpacked or re-encoded copy."""
    plain_name: str
    """Its base name in lower case, without the extensions of any packing."""
    spool: Spool
    """Where further copies of it go."""
    encoding: str | None = None
    """The encoding that it was converted from, into UTF-8."""
    is_encoding_guessed: bool = False
    packed_size: int = 0
    """Its size as the user gave it, before it was unpacked. The limits on what it may hold go by that."""
    has_rows: bool = False
    """Whether its lines are split into cells, each of which takes many times its bytes in memory."""

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.plain_name)[1]

    def read(self, start: int = 0, size: int = HEAD_BYTES) -> bytes:
        with self.path.open("rb", buffering=0) as file:
            return os.pread(file.fileno(), max(0, min(size, self.size - start)), start)

    def chunks(self) -> Iterator[bytes]:
        with self.path.open("rb", buffering=0) as file:
            while chunk := file.read(BLOCK_BYTES):
                yield chunk

    def blocks(
        self, start: int, stop: int | None = None, size: int = BLOCK_BYTES
    ) -> Iterator[tuple[int, Bytes]]:
        """The text between two line starts, as blocks of whole lines, each with its offset.

        Every block ends in a line ending, has `SLACK` readable bytes after it, and is good until the next.
        """
        stop = self.size if stop is None else stop
        buffer = bytearray(min(size, max(stop - start, 0)) + SLACK)
        with self.path.open("rb", buffering=0) as file:
            while start < stop:
                wanted = min(len(buffer) - SLACK, stop - start)
                if os.preadv(file.fileno(), [memoryview(buffer)[:wanted]], start) != wanted:
                    raise InputError(f"{self.name} changed while it was being read")
                if start + wanted == stop:
                    buffer[wanted] = ord("\n")
                    length = wanted + (buffer[wanted - 1] not in b"\r\n")
                else:  # a CR at the very end may be half of a CRLF
                    length = buffer.rfind(b"\n", 0, wanted) + 1 or buffer.rfind(b"\r", 0, wanted - 1) + 1
                if self.has_rows and length > FREE_LINE_CELLS and wanted > size:
                    self._refuse_crowded_lines(start, buffer[:length])
                if length:
                    yield start, np.frombuffer(memoryview(buffer).toreadonly(), np.uint8, length)
                    start += length
                elif wanted < MAX_LINE_BYTES:
                    buffer = bytearray(min(4 * wanted, MAX_LINE_BYTES) + SLACK)
                else:
                    raise self.error(
                        start, f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB"
                    )

    def _refuse_crowded_lines(self, start: int, text: bytearray) -> None:
        limit = min(max(FREE_LINE_CELLS, 2 * self.packed_size), MAX_LINE_CELLS)
        for line in text.splitlines(keepends=True):
            if len(line) > limit and _count_delimiters(line) > limit:
                raise self.error(
                    start, f"the line has over {limit:,} cells, the limit for a file of this size"
                )
            start += len(line)

    def lines(self, start: int = 0) -> Iterator["Line"]:
        for offset, block in self.blocks(start, size=HEAD_BYTES):
            yield from lines_in(block, offset)

    def next_line_start(self, offset: int) -> int:
        """The start of the first line that begins after `offset`, or the end of the file."""
        return min(next((line.stop for line in self.lines(offset)), self.size), self.size)

    def unfinished_line(self) -> "Line | None":
        """The last line, if it has no line ending and is of an ordinary length."""
        tail = self.read(max(0, self.size - HEAD_BYTES))
        length = len(tail) - 1 - max(tail.rfind(b"\n"), tail.rfind(b"\r"))
        return next(self.lines(self.size - length)) if 0 < length < len(tail) else None

    def estimate_lines(self, start: int) -> int:
        """How many lines follow `start`, judged from evenly spaced samples."""
        length, samples = max(self.size - start, 0), 16
        if length <= HEAD_BYTES:
            return len(self.read(start).splitlines())
        seen = [self.read(start + length * i // samples, HEAD_BYTES // samples) for i in range(samples)]
        return max(1, sum(map(_count_line_endings, seen)) * length // HEAD_BYTES)

    def line_number(self, offset: int) -> int:
        """Of the line that holds `offset`. Lines are counted only now, so reading need not."""
        number, last = 1, b""
        for chunk in self.chunks():
            number += _count_line_endings(chunk[:offset]) - (last == b"\r" and chunk[:offset][:1] == b"\n")
            offset, last = offset - len(chunk), chunk[-1:]
            if offset <= 0:
                break
        return number

    def error(self, offset: int, *cause: object) -> InputError:
        return self.error_on_line(self.line_number(offset), *cause)

    def error_on_line(self, number: int, *cause: object) -> InputError:
        return InputError(*placed(f"{self.name}, line {number}", *cause))

    def refusal(self, *cause: object) -> InputError:
        """An error about the file as a whole."""
        return InputError(*placed(self.name, *cause))

    def unreadable(self, what: str, error: Exception) -> InputError:
        """For an `error` of a library that was reading the file. `what` says what could not be done."""
        if lacks_memory(error):
            return self.refusal("ran out of memory while reading it")
        return self.refusal(f"{what}; it may be truncated or damaged ({gist(error)})")


@dataclass(slots=True)
class Line:
    start: int
    stop: int
    """Where the next line starts."""
    text: str
    ending: str


def lines_in(block: Bytes, offset: int, at: int = 0) -> Iterator[Line]:
    """The lines of a block that was found at `offset`, from position `at` in it."""
    for match in _LINE.finditer(block.data, at):
        ending = match[0][len(match[1]) :].decode()
        yield Line(offset + match.start(), offset + match.end(), decoded(match[1]), ending)


def decoded(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:  # good enough for comments; labels are read after `in_utf8`
        text = data.decode("cp1252", "replace")
    return text.strip(_STRAY_MARKS)


def excerpt(text: str) -> str:
    """Text from a file, short and inert enough for a message."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def listed(texts: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(map(excerpt, texts[:most]))
    return f"{shown}, ..." if len(texts) > most else shown


def gist(said: object) -> str:
    """The start of what a library says, which may quote any amount of the file."""
    return " ".join(str(said)[:120].split())


def lacks_memory(error: Exception) -> bool:
    return isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error)))


def _count_delimiters(line: bytearray) -> int:
    """A run of spaces is one."""
    is_space = np.frombuffer(line, np.uint8) == ord(" ")
    return sum(map(line.count, _DELIMITERS)) - int(np.count_nonzero(is_space[1:] & is_space[:-1]))


def _count_line_endings(data: bytes) -> int:
    return data.count(b"\n") + (data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0)
