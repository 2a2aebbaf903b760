"""Where the rows of a text table start, and what its columns are called.

A title or a header is a row that is unlike those below it: its cells do not come again, and are words where the
others are numbers, dates or codes. Names such as source and target need no more proof.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from graphs.io.opening.file import LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import column_names
from graphs.io.tables.cells import Row, is_number, split_line
from graphs.io.tables.column_values import NO_VALUE, Column, Table, form_of
from graphs.io.tables.delimiters import MOST_TITLE_ROWS
from graphs.io.tables.ends import find_ends
from graphs.io.tables.pairs import Pair
from graphs.io.tables.sample import Sample

_RULE = re.compile(r"[-=+:]*")
_ROWS_TO_JUDGE_BY = 5
_LAST_COMMENTS = 4
_MOST_JUDGED = 12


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
    commented = _commented_names(sample, rows, options)
    # Right under a comment that names the ends, neither a title nor an unfamiliar header is to be expected.
    expected = rows[:1] if commented and _are_telling(commented, options) else rows
    titles, has_header = _first_table_row(expected, options, sample)
    if not has_header:
        names = _commented_names(sample, rows[titles:], options) if titles else commented
        return Top(rows[titles].start if titles else sample.start, rows[titles:], titles, None, names)
    header, body = rows[titles], rows[titles + 1 :]
    start = body.pop(0).stop if _starts_with_rule(body) else header.stop
    return Top(start, body, titles, header, _with_row_names(header.cells, body))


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
    has_header = _is_header(rows[at:], wanted) if options.header is None else options.header
    if options.header is not False:
        block = _block_on_top(rows) or (at + 1) * (not has_header and _is_note(rows[at:]))
        if block > at and _is_header(rows[block:], wanted):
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
            is_title &= not _lacks_only_row_names(words, [other.cells for other in below])
        else:
            is_title = (
                len(words) == 1
                and bool(row.cells[0])
                and (gap_follows or " " in words[0] or len(row.cells) == 1)
            )
        if not is_title or not any(other.filled > 1 for other in below):
            return at
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _lacks_only_row_names(names: list[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether `names` are one short of rows that each start with a cell of their own, as R writes them."""
    is_one_short = all(len(cells) == len(names) + 1 for cells in rows) and len(names) > 1 and len(rows) > 2
    if not is_one_short or len({cells[0] for cells in rows}) < len(rows) or any(map(is_number, names)):
        return False
    is_numbered = len(rows) > 3 and counts_from(1, [cells[0] for cells in rows])
    return is_numbered or (column_names.named_columns(names) is not None and len(names[0]) > 1)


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


def _is_header(rows: list[Row], wanted: Sequence[str]) -> bool:
    """Whether the first row, which has no telling names, is still unlike the edges below it."""
    first = rows[0].cells
    if all(map(is_number, first)) and not counts_from(0, first):
        return False
    table = Table([], [row.cells for row in rows[1:] if row.cells != first])
    if (
        table.rows
        and _lacks_only_row_names(first, table.rows)
        and not any(first[0] in row for row in table.rows)
    ):
        return True
    leading = Table([], [cells[:_MOST_JUDGED] for cells in table.rows])
    ends = column_names.chosen_columns(wanted, []) or find_ends(leading).columns
    body = [cells for cells in table.rows if len(cells) > max(ends)]
    if not body or len(first) <= max(ends) or min(ends) < 0:
        return False
    if not first[0] and all(first[1:]) and len(first) > 2 and all(cells[0] for cells in body):
        return True  # over the index that pandas and R write
    names = [first[column] for column in ends]
    labels = {cells[column] for cells in body for column in ends}
    columns = list(zip(first, table.columns, strict=False))
    if counts_from(0, first):  # the names that pandas gives to columns that have none
        return any(_cannot_hold(column, name, labels) for name, column in columns)
    if not all(names) or any(map(is_number, names)) or not labels.isdisjoint(names):
        return False
    if all(map(is_number, labels)):
        return True
    if any(_stands_out(name, column, at in ends) for at, (name, column) in enumerate(columns)):
        return True
    if {_shape(name) for name in names} & {_shape(label) for label in labels}:
        return False  # user1 above user3
    if names == ["u", "v"]:
        return min(map(len, labels)) > 1
    are_codes = not any(map(_has_no_digit, labels)) and len(set(map(form_of, labels))) <= 2
    if are_codes and len(body) >= _ROWS_TO_JUDGE_BY and all(map(_has_no_digit, names)):
        return True
    return all(map(column_names.is_familiar, names)) or (
        column_names.named_columns(first) is not None and len(names[0]) > 1
    )


def _cannot_hold(column: Column, number: str, labels: set[str]) -> bool:
    """Whether a whole number would be the only one of its kind, in a column of words or of decimals."""
    if len(column.cells) < 2 or number in labels or not column.texts:
        return False
    has_decimals = len(column.cells) >= 2 * _ROWS_TO_JUDGE_BY and all("." in text for text in column.texts)
    return has_decimals or not any(map(is_number, column.texts))


def _stands_out(name: str, column: Column, is_end: bool) -> bool:
    """Whether `name` is a word above numbers, dates or codes, or is not among a few words that keep coming."""
    if name in NO_VALUE or is_number(name) or column.filled <= is_end:
        return False
    if all(map(is_number, column.texts)) or (column.is_date and _has_no_digit(name)):
        return True
    if is_end or column.filled < 2 * _ROWS_TO_JUDGE_BY or name in column.texts:
        return False
    are_codes = len(column.forms) == 1 and "0" in next(iter(column.forms)) and _has_no_digit(name)
    return are_codes or (len(column.values) <= 3 and column.filled >= 10 * _ROWS_TO_JUDGE_BY)


def _has_no_digit(text: str) -> bool:
    return not any(map(str.isdigit, text))


def _shape(label: str) -> str:
    return re.sub(r"[0-9]+|(?<=[ _])[A-Za-z]$|(?<=[a-z])[A-Z]$", "0", label)


def _starts_with_rule(rows: list[Row]) -> bool:
    """Whether the first row under a header only underlines it, as in Markdown and in a database's output."""
    if len(rows) < 2 or not _RULE.fullmatch("".join(rows[0].cells)):
        return False
    return set(filter(None, rows[0].cells)).isdisjoint(cell for row in rows[1:] for cell in row.cells)


def _with_row_names(names: list[str], rows: list[Row]) -> list[str]:
    """A header that is one short lacks either its last name, or the first, as R's write.table leaves it."""
    firsts = [row.cells[0] for row in rows]
    if not rows or any(len(row.cells) != len(names) + 1 for row in rows) or len(set(firsts)) < len(rows):
        return names
    are_numbered = counts_from(0, firsts) or counts_from(1, firsts)
    table = Table([], [row.cells for row in rows])
    first, second = sorted(column_names.named_columns(names) or (0, 1))
    if len(rows) < 4 or second + 1 >= len(table.columns):
        return ["", *names] if are_numbered and (len(rows) > 3 or not is_number(rows[0].cells[-1])) else names
    lead = Pair(table, (first + 1, second + 1)).score - Pair(table, (first, second)).score
    is_child = table.columns[second + 1].counts_rows  # a tree's edges are numbered as its vertices are
    return ["", *names] if lead > (-0.3 if are_numbered else 0.5) or (are_numbered and is_child) else names


def counts_from(first: int, cells: Sequence[str]) -> bool:
    return all(cell == str(at) for at, cell in enumerate(cells, first))


def _commented_names(sample: Sample, rows: list[Row], options: ReadOptions) -> list[str]:
    """The names in one of the last comments, such as "# FromNodeId ToNodeId", if they fit the rows."""
    width = len(rows[0].cells)
    filled = [at for at in range(width) if any(any(row.cells[at : at + 1]) for row in rows)]
    for comment in reversed(sample.comments[-_LAST_COMMENTS:]):
        for delimiter in dict.fromkeys([sample.delimiter, "\t", ",", BLANKS]):
            try:
                names = split_line(comment.lstrip("#%~ "), delimiter)
            except LineError:
                continue
            words = list(filter(None, names))
            if len(names) != width or not (names[0] or filled[0] or names[1:] == words):
                names = _placed(words, filled, width)
            if names and _are_names(names, rows, options, delimiter == sample.delimiter != BLANKS):
                return names
    return []


def _placed(words: list[str], filled: list[int], width: int) -> list[str]:
    """The names over the columns that hold anything, if there is one for each."""
    places = dict(zip(filled, words, strict=False))
    return [places.get(at, "") for at in range(width)] if len(words) == len(filled) else []


def _are_names(names: list[str], rows: list[Row], options: ReadOptions, is_delimited: bool) -> bool:
    """Whether a comment with a word for each column is a header, and not a sentence or a row that was taken out."""
    if _are_telling(names, options):
        return True
    words = list(filter(None, names))
    if any(map(is_number, words)) or any(not set(words[:2]).isdisjoint(row.cells) for row in rows):
        return False
    familiar = sum(map(column_names.is_familiar, words))
    return (is_delimited and len(words) > 2) or (
        not column_names.is_prose(words) and 2 * familiar > len(words)
    )


def _are_telling(names: list[str], options: ReadOptions) -> bool:
    wanted = options.column_names
    over_row_numbers = len(names) > 2 and not names[0] and all(names[1:])  # "#,person,friend"
    is_asked_for = (
        not all(map(str.isdigit, wanted)) and column_names.chosen_columns(wanted, names) is not None
    )
    return column_names.names_the_ends(names) or is_asked_for or over_row_numbers
