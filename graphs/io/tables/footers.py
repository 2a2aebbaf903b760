"""The last line of a table of edges, where that is no edge or is cut short."""

import re
from dataclasses import replace

from graphs.io.edges.numbered import CUT_SHORT
from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.tables.cells import is_comment, is_number, number_in, split_line
from graphs.io.tables.matrix import TOTAL
from graphs.io.tables.sample import Sample

_TAIL_BYTES = 1 << 12
_ROW_COUNT = re.compile(r"\([0-9]+ rows?( affected)?\)")  # as a database ends its output
_ROWS_TO_JUDGE_BY = 10


def without_totals(sample: Sample) -> tuple[InputFile, list[str]] | None:
    """The file up to a last row of totals, and a remark on that."""
    file = sample.file
    offset = max(sample.start, file.size - _TAIL_BYTES)
    tail = file.read(offset).rstrip(b" \t\r\n,;")
    start = offset + 1 + max(tail.rfind(b"\n"), tail.rfind(b"\r"))
    if start == offset:
        return None
    text = file.read(start).splitlines()[0].decode(errors="replace").strip(" ")
    try:
        cells = split_line(text, sample.delimiter)
    except LineError:
        return None
    above = [row.cells for row in sample.rows if row.start < start]
    if not _ROW_COUNT.fullmatch(text) and not _are_totals(cells, above, sample.is_whole):
        return None
    remark = f"the last row, {excerpt(text)}, is skipped as a total (if it is an edge, use --format edgelist)"
    return replace(file, size=start), [remark]


def _are_totals(cells: list[str], above: list[list[str]], is_whole: bool) -> bool:
    """The word is new, the rest are numbers, and some cell is not what its column otherwise holds."""
    words = [cell for cell in cells if cell not in NO_VALUE and not is_number(cell.replace(",", ""))]
    if len(above) < 2 or not words or not all(map(TOTAL.fullmatch, words)):
        return False
    if any(word in row for word in words for row in above):
        return False
    for cell, *column in zip(cells, *above[1:], strict=False):
        are_numbers = all(map(is_number, column))
        if all(column) and (cell in NO_VALUE or are_numbers != is_number(cell)):
            return True
        if is_whole and are_numbers and len(column) > 2 and is_number(cell):
            top = [each for each in above[0][cells.index(cell) :][:1] if is_number(each)]
            if abs(sum(map(number_in, column + top)) - number_in(cell)) < 0.01:
                return True
    return len(words) > 1 or len(cells) < min(map(len, above[1:]))


def refuse_truncated(sample: Sample, start: int) -> None:
    last = sample.file.unfinished_line()
    if last is None or is_comment(last.text, sample.comment_marks) or '"' in last.text:
        return
    widths = [len(row.cells) for row in sample.rows if start <= row.start < last.start]
    width = len(split_line(last.text, sample.delimiter))
    if len(widths) >= _ROWS_TO_JUDGE_BY and 1 < width < min(widths):
        raise sample.file.error(last.start, f"{CUT_SHORT} If not, use --format edgelist")
