"""Splitting the rows of an edge list or a CSV file into cells. This defines what the kernels do faster."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from graphs.io.opening.file import Line, LineError
from graphs.io.opening.options import BLANKS

MAX_CELL_CHARACTERS = 1 << 24
PADDING = " \t\xa0"

_WORD = re.compile(r'"((?:[^"]|"")*+)"(?=[ \t]|$)|([^ \t]+)')
_WHOLE_WORDS = re.compile(r'[ \t]*+(?:(?:"(?:[^"]|"")*+"|[^ \t"]++)(?:[ \t]++|$))*+')
_ERROR_CELL = re.compile(r"#(N/A|N/V|[A-Z]+[!?]|DIV/0!)[\t,;]")


@dataclass(slots=True)
class Row:
    start: int
    stop: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def is_comment(text: str, marks: tuple[str, ...]) -> bool:
    """A spreadsheet's error value, such as #N/A, starts a row and not a comment."""
    text = text.lstrip(PADDING)
    return text.startswith(marks) and not _ERROR_CELL.match(text)


def outside_quoted_words(text: str) -> str:
    """`text` without its quoted words, if all its quotes enclose words that blanks set apart."""
    return _WORD.sub(r"\2", text) if '"' in text and _WHOLE_WORDS.fullmatch(text) else text


def split_row(line: Line, following: Iterator[Line], delimiter: str) -> Row:
    """The row that starts on `line`. A quoted cell may run on into the `following` lines."""
    if delimiter == BLANKS:
        return Row(line.start, line.stop, _before_attributes(split_words(line.text)))
    if '"' in line.text:
        try:
            return _quoted_row(line, following, delimiter)
        except LineError:
            if delimiter != "\t":  # most programs that write tabs give quotes no meaning
                raise
    return Row(line.start, line.stop, [cell.strip(PADDING) for cell in line.text.split(delimiter)])


def rows_in(lines: Sequence[Line], delimiter: str, comment_marks: tuple[str, ...]) -> Iterator[Row]:
    """The rows that can be split and have something in them."""
    stop = 0
    for at, line in enumerate(lines):
        if line.start < stop or is_comment(line.text, comment_marks):
            continue
        try:
            row = split_row(line, map(lines.__getitem__, range(at + 1, len(lines))), delimiter)
        except LineError:
            continue
        stop = row.stop
        if any(row.cells):
            yield row


def split_line(text: str, delimiter: str) -> list[str]:
    """The cells of a row that is all on one line."""
    return split_row(Line(0, 0, text, "\n"), iter(()), delimiter).cells


def split_words(text: str) -> list[str]:
    """Split at spaces and tabs, except inside quotes."""
    if '"' not in text and text.replace("\t", " ").isprintable():  # then it has no other white space
        return text.split()
    words = (
        bare.strip(PADDING) or quoted.replace('""', '"')
        for quoted, bare in _WORD.findall(text.strip(PADDING))
    )
    return list(words)


def _before_attributes(words: list[str]) -> list[str]:
    """Leave out a remark, or the dictionary that networkx writes, after the ends of an edge."""
    if len(words) <= 2:
        return words
    return next((words[:at] for at in range(2, len(words)) if words[at].startswith(("#", "{"))), words)


def _quoted_row(line: Line, following: Iterator[Line], delimiter: str) -> Row:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_CHARACTERS))
    used = [line]
    ran_out = False

    def texts(trimmed: bool) -> Iterator[str]:
        nonlocal ran_out
        for each in used:
            text = each.text
            if trimmed:
                text = re.sub(f'"[ \xa0]++(?={re.escape(delimiter)}|$)', '"', text)
            yield text + each.ending
            if each is used[-1] and (more := next(following, None)):
                used.append(more)
        ran_out = True

    # The csv module allows no padding after a closing quote, so the second try takes it out.
    for trimmed in (False, True):
        try:
            cells = next(csv.reader(texts(trimmed), delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            continue
        written = "".join(each.text + each.ending for each in used)
        return Row(line.start, used[-1].stop, [_unpadded(cell, written) for cell in cells])
    if ran_out:
        raise LineError("a quote is never closed; is the file truncated?")
    raise LineError('a quoted cell does not end at its closing quote; write a quote inside a cell as ""')


def _unpadded(cell: str, written: str) -> str:
    """Spaces inside quotes are part of the label."""
    bare = cell.strip(PADDING)
    return cell if bare and bare != cell and '"' + cell.replace('"', '""') + '"' in written else bare
