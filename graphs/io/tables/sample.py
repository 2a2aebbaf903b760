"""The first rows of an edge list or a CSV file, and the delimiter that they point to."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from graphs.io.opening.file import InputFile, Line, LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import PADDING, Row, is_comment, is_number, outside_quoted_words, split_row
from graphs.io.tables.headers import columns_by_role
from graphs.labels import plain_integer

MOST_TITLE_ROWS = 30

_ROWS = 200
_TRIAL_ROWS = 50
_BYTES = 1 << 20
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)  # those less likely to be inside a label come first
_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?[\t;,]*')
_WITH_ATTRIBUTES = re.compile(r"\s*([^\s,;|]+\s+){2,}?(# (?![0-9])|\{.*\}\s*$)")
_DECIMAL_COMMA = re.compile(r"[^ ,]+ [^ ,]+ [0-9]+,[0-9]+")


@dataclass(frozen=True)
class Sample:
    delimiter: str
    comment_marks: tuple[str, ...]
    comments: list[str]
    """Those above the first row."""
    lines: list[Line]
    """From the first that is no comment."""
    start: int
    """The offset of that one."""

    def rows(self) -> list[Row]:
        """Those that can be split and have something in them. Whoever reads the file reports the others."""
        return list(_rows(self.lines, self.delimiter, self.comment_marks))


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
            if len(lines) >= _ROWS or line.stop - lines[0].start > _BYTES:
                break
        elif text and len(comments) < _ROWS:
            comments.append(text)
    if delimiter is None:
        spreadsheet = options.format == "csv" or (not options.format and file.suffix in (".csv", ".tsv"))
        delimiter = _best_delimiter(lines, tuple(marks), spreadsheet)
        if delimiter == "," and all(_DECIMAL_COMMA.fullmatch(line.text) for line in lines if line.text):
            raise file.error(lines[0].start, "is the comma a decimal one? Use --delimiter space or comma")
    return Sample(delimiter, tuple(marks), comments, lines, lines[0].start if lines else file.size)


def _rows(lines: Sequence[Line], delimiter: str, comment_marks: tuple[str, ...]) -> Iterator[Row]:
    stop = 0
    for at, line in enumerate(lines):
        if line.start < stop or is_comment(line.text, comment_marks):
            continue
        try:
            row = split_row(line, iter(lines[at + 1 :]), delimiter)
        except LineError:
            continue
        stop = row.stop
        if row.filled:
            yield row


def _best_delimiter(lines: Sequence[Line], comment_marks: tuple[str, ...], spreadsheet: bool) -> str:
    texts = [_splittable(line.text) for line in lines if not is_comment(line.text, comment_marks)]
    present = [mark for mark in _DELIMITERS if mark == BLANKS or any(mark in text for text in texts)]
    if len(present) == 1:
        return BLANKS
    tables = {
        mark: [row.cells for row in islice(_rows(lines, mark, comment_marks), _TRIAL_ROWS)]
        for mark in present
    }
    best = max(present, key=lambda mark: _merit(tables[mark], mark, spreadsheet))
    # Tabs that only align the columns, or that take turns with spaces, leave cells empty.
    if best == "\t" and any(not all([*cells, ""][:2]) for cells in tables[best]):
        words = tables[BLANKS]
        pairs = zip(tables[best], words, strict=False)
        if len({len(cells) for cells in words}) == 1 and all(_same_words(*pair) for pair in pairs):
            return BLANKS
    return best


def _splittable(text: str) -> str:
    """The part of a line in which a comma or the like may be a delimiter.

    It is none in `"Lee, Ann" bob`, in `ann bob # friends, mostly` or in networkx's `ann bob {'a': 1, 'b': 2}`.
    """
    found = _WITH_ATTRIBUTES.match(text[:1000])
    return outside_quoted_words(text[: found.start(2)] if found else text)


def _same_words(cells: list[str], words: list[str]) -> bool:
    return len(words) > 1 and (len(cells) == 1 or [cell for cell in cells if cell] == words)


def _merit(table: list[list[str]], delimiter: str, spreadsheet: bool) -> tuple[bool, ...]:
    """The signs that a delimiter is the right one, the most telling first."""
    split = [cells for cells in table if len(cells) > 1]
    body = split[len(split) > 1 :]  # the first may be a header

    def mostly(rows: Sequence[object], among: Sequence[object]) -> bool:
        return bool(rows) and 2 * len(rows) >= len(among)

    has_header = any(columns_by_role(cells) for cells in split[:MOST_TITLE_ROWS])
    integers = [cells for cells in split if all(plain_integer(cell) is not None for cell in cells[:2])]
    stray = tuple(mark for mark in _DELIMITERS if mark != delimiter)
    # "ann, bob" split at the space leaves the comma on a label, and "ann , bob" makes it one.
    clean = delimiter != BLANKS or not any(cell.endswith(stray) for cells in body for cell in cells[:2])
    # "(0,1) (0,2)" and "ann bob 0,5" split at the comma leave words of different cells together.
    tidy = all(is_number(cell) for cells in body for cell in cells[2:]) and not (
        delimiter == "," and all(is_number(cells[0].rpartition(" ")[2]) and " " in cells[0] for cells in body)
    )
    return (
        mostly(split, table) and clean,
        has_header and (delimiter != BLANKS or not spreadsheet),
        mostly(integers, table) and (delimiter != BLANKS or not spreadsheet or len(integers) == len(table)),
        delimiter != BLANKS and (spreadsheet or (delimiter == "\t" and len(split) == len(table))),
        len(split) == len(table),
        len({len(cells) for cells in body}) == 1,
        tidy or spreadsheet,
    )
