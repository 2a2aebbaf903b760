"""The top of a text table: its titles, its header, and where its rows start.

A title is a row of another shape than those below it, whose cells do not come again.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import column_names
from graphs.io.tables.cells import Row, is_number
from graphs.io.tables.commented_names import are_telling, commented_names, names_weights
from graphs.io.tables.delimiters import MOST_TITLE_ROWS
from graphs.io.tables.header import is_header, lacks_only_row_names, with_row_names
from graphs.io.tables.sample import Sample

_RULE = re.compile(r"[-=+:]*")
_ROWS_TO_JUDGE_BY = 5


@dataclass
class Top:
    """The top of a table."""

    start: int
    """The offset of the rows under any titles and header."""
    rows: list[Row] = field(default_factory=list)
    """The first of those."""
    title_rows: int = 0
    header: Row | None = None
    names: list[str] = field(default_factory=list)
    """Of the columns, from the header or from a comment."""


def find_top(sample: Sample, options: ReadOptions) -> Top:
    rows = sample.rows
    if not rows:
        return Top(sample.start)
    commented = commented_names(sample, rows, options)
    # Right under a comment that names the ends, neither a title nor an unfamiliar header is to be expected.
    expected = rows[:1] if commented and are_telling(commented, options) else rows
    titles, has_header = _first_table_row(expected, options, sample)
    if not has_header:
        names = commented_names(sample, rows[titles:], options) if titles else commented
        return Top(rows[titles].start if titles else sample.start, rows[titles:], titles, None, names)
    header, body = rows[titles], rows[titles + 1 :]
    start = body.pop(0).stop if _starts_with_rule(body) else header.stop
    return Top(start, body, titles, header, with_row_names(header.cells, body))


def _first_table_row(rows: list[Row], options: ReadOptions, sample: Sample) -> tuple[int, bool]:
    """How many title rows there are, and whether the row after them is a header."""
    wanted = options.column_names
    by_name = not all(map(str.isdigit, wanted))
    if options.header is not False:
        for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if by_name and column_names.chosen_columns(wanted, row.cells):
                return at, True
            if not by_name and _names_the_ends(rows, at) and _are_titles(rows, at):
                return at, True
    at = _untitled(rows, sample.delimiter)
    if options.header is None:
        at = _counts_on_top(rows, sample) or at
    has_header = options.header
    if has_header is None:
        has_header = names_weights(rows[at].cells, options) or is_header(rows[at:], wanted)
    if options.header is not False:
        block = _block_on_top(rows) or (at + 1) * (not has_header and _is_note(rows[at:]))
        if block > at and is_header(rows[block:], wanted):
            return block, True
    return at, has_header


def _is_note(rows: list[Row]) -> bool:
    """Whether the first row has words where the others start, and nothing that comes again there."""
    words = set(rows[0].cells[:2])
    is_new = all(words.isdisjoint(row.cells) for row in rows[1:])
    return len(rows) > 2 * _ROWS_TO_JUDGE_BY and is_new and not is_number(rows[0].cells[0])


def _names_the_ends(rows: list[Row], at: int) -> bool:
    cells = rows[at].cells
    if not column_names.names_the_ends(cells):
        return False
    ends = column_names.columns_by_role(cells) or ()
    others = {cell for column, cell in enumerate(cells[:2]) if cell and column not in ends}
    return all(others.isdisjoint(row.cells[:2]) or row.cells == cells for row in rows[at + 1 :])


def _are_titles(rows: list[Row], header: int) -> bool:
    """Whether the rows above a header can be told from edges."""
    below = {cell for row in rows[header:] for cell in row.cells}
    if header == 0 or all(row.filled != rows[header].filled for row in rows[:header]):
        return True
    labels = [cell for row in rows[:header] for cell in row.cells[:2] if cell]
    set_apart = rows[header - 1].stop < rows[header].start or header <= 3
    return set_apart and below.isdisjoint(labels) and not all(map(is_number, labels))


def _untitled(rows: list[Row], delimiter: str) -> int:
    """The first row of the table, where no header names its columns in a known way."""
    numeric = [len(row.cells) > 1 and all(map(is_number, row.cells[:2])) for row in rows]
    for at, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[at + 1 :]
        words = [cell for cell in row.cells if cell]
        if all(map(is_number, words[0].split())) or any(words[0] in other.cells for other in below):
            return at
        gap_follows = row.stop < below[0].start
        if delimiter == BLANKS:  # prose above numbers, with at most a header between
            is_title = numeric[-1] and all(numeric[at + 3 :]) and len(words) != len(below[-1].cells)
            is_title &= not lacks_only_row_names(words, [other.cells for other in below])
        else:
            is_title = (
                len(words) == 1
                and bool(row.cells[0])
                and (gap_follows or " " in words[0] or len(row.cells) == 1)
            )
        if not is_title or not any(other.filled > 1 for other in below):
            return at
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _block_on_top(rows: list[Row]) -> int:
    """How many rows of metadata, such as "Created,2024", come before the first row of the table's width."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for at, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - _ROWS_TO_JUDGE_BY)]):
        follows_gap = at > 0 and rows[at - 1].stop < row.start
        if len(row.cells) == width and (follows_gap or all(above.filled < row.filled for above in rows[:at])):
            keys = {above.cells[0] for above in rows[:at]} - {""}
            if (
                at
                and all(keys.isdisjoint(below.cells) for below in rows[at:])
                and not any(map(is_number, keys))
            ):
                return at
    return 0


def _counts_on_top(rows: list[Row], sample: Sample) -> int:
    """How many rows only count the vertices or the edges. They are shorter than any edge."""
    count = next((at for at, row in enumerate(rows[:3]) if row.filled == rows[-1].filled), 0)
    counts = [cell for row in rows[:count] for cell in row.cells if cell]
    body = rows[count:]
    if not 0 < len(counts) <= 2 or len(body) < 3 or len({row.filled for row in body}) > 1:
        return 0
    if (
        not all(cell.isdecimal() and len(cell) < 19 for cell in counts)
        or len(counts) > count * body[0].filled - count
    ):
        return 0
    edges, slack = (len(body), 0.0) if sample.is_whole else (sample.file.estimate_lines(body[0].start), 0.2)
    return count if len(counts) == count or abs(int(counts[-1]) - edges) <= slack * edges else 0


def _starts_with_rule(rows: list[Row]) -> bool:
    """Whether the first row under a header only underlines it, as in Markdown and in a database's output."""
    if len(rows) < 2 or not _RULE.fullmatch("".join(rows[0].cells)):
        return False
    return set(filter(None, rows[0].cells)).isdisjoint(cell for row in rows[1:] for cell in row.cells)
