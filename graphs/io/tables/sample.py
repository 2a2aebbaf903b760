"""A sample of a text table: its delimiter, the comments on top, the first lines, and rows from all over it."""

import os
import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.file import InputFile, Line, LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import (
    PADDING,
    Row,
    is_comment,
    outside_quoted_words,
    rows_in,
    split_line,
    split_row,
)
from graphs.io.tables.column_names import names_the_ends
from graphs.io.tables.column_values import SAMPLE_ROWS, Table, overlap
from graphs.io.tables.readings import CERTAIN, Reading, choose, points
from graphs.labels import plain_integer
from graphs.remarks import Remark

MOST_TITLE_ROWS = 30

_HEAD_LINES = 200
_BYTES = 1 << 20
_TAIL_BYTES = 1 << 12
_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;,]*')
_DECIMAL_COMMA = re.compile(r"[^ ,]+ [^ ,]+ [0-9]+,[0-9]+")
_TRIAL_ROWS = 50
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)  # those less likely to be inside a label come first
_RARE_DELIMITERS = "#~^"
_COLONS = re.compile(r"[^:]+:[^:]+:\{.*")  # as in the examples of networkx
_WITH_ATTRIBUTES = re.compile(r"\s*([^\s,;|]+\s+){2,}?(# (?![0-9])|\{.*\}\s*$)")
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
    doubts: Sequence[Remark] = ()

    @cached_property
    def rows(self) -> list[Row]:
        """Those that can be split and have something in them. Whoever reads the file reports the others."""
        return list(rows_in(self.lines, self.delimiter, self.comment_marks))

    @property
    def is_whole(self) -> bool:
        return not self.lines or self.lines[-1].stop >= self.file.size

    @cached_property
    def last_row(self) -> Row | None:
        """Unless it is the only one, or is very long."""
        offset = max(self.start, self.file.size - _TAIL_BYTES)
        tail = self.file.read(offset).rstrip(b" \t\r\n,;")
        start = offset + 1 + max(tail.rfind(b"\n"), tail.rfind(b"\r"))
        lines = list(islice(self.file.lines(start), start > offset))
        return next(rows_in(lines, self.delimiter, self.comment_marks), None)

    def all_rows(self, start: int) -> Iterator[Row]:
        """Empty ones too, if they have delimiters. Raises `InputError`."""
        lines = self.file.lines(start)
        for line in lines:
            if line.text.strip(" ") and not is_comment(line.text, self.comment_marks):
                try:
                    yield split_row(line, lines, self.delimiter)
                except LineError as cause:
                    raise self.file.error(line.start, cause) from None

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
                text_there = os.pread(stream.fileno(), min(window, self.file.size - place), place)
                found = _NEXT_LINE.search(text_there)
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
    for line in file.lines():
        text = line.text.strip(PADDING)
        # A label can start with %, as in %20, but then it is no surprise to find it at the top.
        if text.startswith("%") and not re.match(r"%[0-9A-F]{2}", text) and (not lines or text[1:2] in "% "):
            marks.add("%")
        if lines or (text and not is_comment(text, tuple(marks))):
            if not lines and (hint := _EXCEL_HINT.fullmatch(line.text)):
                delimiter = delimiter or hint[1]
                continue
            lines.append(line)
            if len(lines) >= _HEAD_LINES or line.stop - lines[0].start > _BYTES:
                break
        elif text and len(comments) < _HEAD_LINES:
            comments.append(text)
    start, comment_marks = lines[0].start if lines else file.size, tuple(marks)
    if delimiter is not None:
        return Sample(file, delimiter, comment_marks, comments, lines, start)
    spreadsheet = options.format == "csv" or (not options.format and file.suffix in (".csv", ".tsv"))
    delimiter, rivals = choose(_delimiters(lines, comment_marks, spreadsheet))
    if delimiter == "," and all(_DECIMAL_COMMA.fullmatch(line.text) for line in lines if line.text):
        if not options.weighted:
            raise file.error(start, Remark("is the comma a decimal one?", delimiter=["space", "comma"]))
        delimiter, rivals = BLANKS, []  # split at the comma, the rows would have no weights
    doubts = [Remark(f"cells may end at {each!r}, not at {delimiter!r}", delimiter=each) for each in rivals]
    return Sample(file, delimiter, comment_marks, comments, lines, start, doubts)


def _delimiters(lines: list[Line], marks: tuple[str, ...], spreadsheet: bool) -> list[Reading[str]]:
    texts = [_splittable(line.text) for line in lines if line.text and not is_comment(line.text, marks)]
    present = [each for each in _DELIMITERS if each != BLANKS and any(each in text for text in texts)]
    if len(texts) > 1 and not any(each in texts[0] for each in _DELIMITERS):
        present += [each for each in _RARE_DELIMITERS if texts[0].count(each) > 1]
    if (has_colons := bool(texts) and all(map(_COLONS.fullmatch, texts))) or not present:
        return [Reading(":" if has_colons else BLANKS, CERTAIN)]
    # What a blank line sets apart at the top is a title, and has no say.
    lines = lines[next((at for at, line in enumerate(lines[:-2][:4]) if not line.text), 0) :]
    tables = {
        each: [row.cells for row in islice(rows_in(lines, each, marks), _TRIAL_ROWS)]
        for each in (*present, BLANKS)
    }
    if "\t" in tables and (needless := _needless_of_tabs_and_blanks(tables["\t"], tables[BLANKS])):
        del tables[needless]
    return [Reading(each, _points(table, each, spreadsheet)) for each, table in tables.items()]


def _splittable(text: str) -> str:
    """The part of a line in which a comma or the like may be a delimiter.

    It is none in `"Lee, Ann" bob`, in `ann bob # friends, mostly` or in networkx's `ann bob {'a': 1, 'b': 2}`.
    """
    found = _WITH_ATTRIBUTES.match(text[:1000])
    return outside_quoted_words(text[: found.start(2)] if found else text)


def _needless_of_tabs_and_blanks(by_tabs: list[list[str]], by_blanks: list[list[str]]) -> str | None:
    """Tabs leave cells empty in a grid that has gaps, and also where they only line up words."""
    gaps, widths = {tuple(map(bool, cells)) for cells in by_tabs[1:]}, set(map(len, by_tabs[1:]))
    if by_tabs == by_blanks or (len(gaps) > 1 == len(widths) and min(widths) > 2):
        return BLANKS
    rows = zip(by_tabs, by_blanks, strict=False)
    are_same = all(len(cells) == 1 or list(filter(None, cells)) == words for cells, words in rows)
    is_aligned = len(set(map(len, by_blanks))) == 1 < len(by_blanks[0])
    return "\t" if are_same and is_aligned and any(not all([*cells, ""][:2]) for cells in by_tabs) else None


def _points(table: list[list[str]], delimiter: str, spreadsheet: bool) -> float:
    split = [cells for cells in table if len(cells) > 1]
    body = split[len(split) > 1 :]  # the first may be a header

    def mostly(rows: Sequence[object], among: Sequence[object]) -> bool:
        return bool(rows) and 2 * len(rows) >= len(among)

    # Among the many words of a long row, some may pass for names.
    candidates = (cells for cells in split[:MOST_TITLE_ROWS] if delimiter != BLANKS or len(cells) <= 30)
    has_header = any(map(names_the_ends, candidates))
    integers = [cells for cells in split if all(plain_integer(cell) is not None for cell in cells[:2])]
    is_expected = delimiter != BLANKS or not spreadsheet
    stray = tuple(mark for mark in _DELIMITERS if mark != delimiter)
    # "ann, bob" split at the space leaves the comma on a label, and "ann , bob" makes it one.
    clean = delimiter != BLANKS or not any(cell.endswith(stray) for cells in body for cell in cells[:2])
    # "(0,1) (0,2)" and "ann bob 0,5" split at the comma leave words of different cells together.
    tidy = all(is_number(cell) for cells in body for cell in cells[2:]) and not (
        delimiter == "," and all(is_number(cells[0].rpartition(" ")[2]) and " " in cells[0] for cells in body)
    )
    earlier = _DELIMITERS[: _DELIMITERS.index(delimiter)] if delimiter in _DELIMITERS else ()
    return points(
        (16, mostly(split, table) and clean),
        (8, mostly([cells for cells in split if any(cells[1:])], table)),
        (6, has_header and is_expected),
        (5, mostly(integers, table) and (is_expected or len(integers) == len(table))),
        (4, delimiter != BLANKS and (spreadsheet or (delimiter == "\t" and len(split) == len(table)))),
        (3, len(split) == len(table)),
        (2, len({len(cells) for cells in body}) == 1),
        (2.5, _has_twin_columns(body, stray)),
        (1.25, tidy or spreadsheet),
        (-1, any(mark in cell for cells in body for cell in cells[:2] for mark in earlier)),
    )


def _has_twin_columns(rows: list[list[str]], stray: tuple[str, ...]) -> bool:
    """Whether two columns share their values, and the first hold no other delimiter that could explain that."""
    if any(mark in cell for cells in rows for cell in cells[:2] for mark in stray if mark != BLANKS):
        return False
    pairs = combinations(Table([], [cells[:4] for cells in rows]).columns, 2)
    return any(overlap(first, second) > 0.25 and len(first.values) > 2 for first, second in pairs)
