"""A sample of a text table: the comments on top, the first lines, and on request rows from all over it."""

import os
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from graphs.io.opening.file import InputFile, Line, LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import PADDING, Row, is_comment, rows_in, split_line
from graphs.io.tables.column_values import SAMPLE_ROWS
from graphs.io.tables.delimiters import best_delimiter

_HEAD_LINES = 200
_BYTES = 1 << 20
_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;,]*')
_DECIMAL_COMMA = re.compile(r"[^ ,]+ [^ ,]+ [0-9]+,[0-9]+")
_METADATA = re.compile(r"<[A-Z]+( [A-Z]+)+>")  # as road networks have it: <NUMBER OF NODES> 24
_MARKED_NAMES = re.compile(r"~(\s+[^\W\d]\S*){2}")
_NEXT_LINE = re.compile(rb"[\r\n]([^\r\n]+)[\r\n]")


@dataclass(frozen=True)
class Sample:
    file: InputFile
    delimiter: str
    comment_marks: tuple[str, ...]
    comments: list[str]
    """Those above the first row."""
    lines: list[Line]
    """From the first that is no comment."""
    start: int
    """The offset of that one."""

    @cached_property
    def rows(self) -> list[Row]:
        """Those that can be split and have something in them. Whoever reads the file reports the others."""
        return list(rows_in(self.lines, self.delimiter, self.comment_marks))

    @property
    def is_whole(self) -> bool:
        return not self.lines or self.lines[-1].stop >= self.file.size

    def rows_from_all_over(self, start: int) -> tuple[list[list[str]], float]:
        """Rows from `start` on, and what share of all they are.

        The top alone would mislead: in a sorted list of edges, one end is constant there and the other counts.
        """
        if self.is_whole:
            return [row.cells for row in self.rows if row.start >= start], 1.0
        if self.file.size - start <= _BYTES and self.file.estimate_lines(start) <= 2 * SAMPLE_ROWS:
            lines = list(islice(self.file.lines(start), 4 * SAMPLE_ROWS))
            rows = [row.cells for row in rows_in(lines, self.delimiter, self.comment_marks)]
            if not lines or lines[-1].stop >= self.file.size:
                return rows, 1.0
        head = [row.cells for row in self.rows if row.start >= start]
        widths = set(map(len, head))
        # A place that is picked blindly may lie in a quoted cell of several lines.
        rows = [cells for cells in self._scattered_rows(start) if len(widths) > 2 or len(cells) in widths]
        rows = max(rows, head, key=len)
        return rows, self.share(start, len(rows))

    def share(self, start: int, rows: int) -> float:
        """What part that many `rows` are of those from `start` on."""
        return 1.0 if self.is_whole else min(0.9, rows / max(self.file.estimate_lines(start), 1))

    def _scattered_rows(self, start: int) -> Iterator[list[str]]:
        window = 256 + 3 * max(line.stop - line.start for line in self.lines)
        places = range(start, self.file.size)
        count = min(SAMPLE_ROWS, 16 * _BYTES // window, len(places))
        last = -1
        with self.file.path.open("rb", buffering=0) as stream:
            for place in sorted(random.Random(0).sample(places, count)):
                found = _NEXT_LINE.search(
                    os.pread(stream.fileno(), min(window, self.file.size - place), place)
                )
                if not found or place + found.start() == last:
                    continue
                last, text = place + found.start(), found[1].decode(errors="replace")
                try:
                    if not is_comment(text, self.comment_marks):
                        yield split_line(text, self.delimiter)
                except LineError:
                    continue


def take_sample(file: InputFile, options: ReadOptions) -> Sample:
    comments: list[str] = []
    lines: list[Line] = []
    delimiter = options.separator
    marks = {"#"}
    has_metadata = False
    for line in file.lines():
        text = line.text.strip(PADDING)
        # A label can start with %, as in %20, but then it is no surprise to find it at the top.
        if text.startswith("%") and not re.match(r"%[0-9A-F]{2}", text) and (not lines or text[1:2] in "% "):
            marks.add("%")
        if not lines and text.startswith("~") and (has_metadata or _MARKED_NAMES.match(text)):
            marks.add("~")
        is_metadata = not lines and _is_metadata(text, has_metadata)
        has_metadata |= is_metadata
        if lines or (text and not is_metadata and not is_comment(text, tuple(marks))):
            if not lines and (hint := _EXCEL_HINT.fullmatch(line.text)):
                delimiter = delimiter or hint[1]
                continue
            lines.append(line)
            if len(lines) >= _HEAD_LINES or line.stop - lines[0].start > _BYTES:
                break
        elif text and len(comments) < _HEAD_LINES:
            comments.append(text)
    if delimiter is None:
        spreadsheet = options.format == "csv" or (not options.format and file.suffix in (".csv", ".tsv"))
        delimiter = best_delimiter(lines, tuple(marks), spreadsheet)
        if delimiter == "," and all(_DECIMAL_COMMA.fullmatch(line.text) for line in lines if line.text):
            if not options.weighted:
                raise file.error(lines[0].start, "is the comma a decimal one? Use --delimiter space or comma")
            delimiter = BLANKS  # split at the comma, the rows would have no weights
    return Sample(file, delimiter, tuple(marks), comments, lines, lines[0].start if lines else file.size)


def _is_metadata(text: str, follows_metadata: bool) -> bool:
    tag = _METADATA.match(text)
    return bool(tag) and (follows_metadata or not _METADATA.search(text, 1))
