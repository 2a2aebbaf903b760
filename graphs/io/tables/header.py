"""Whether a row is a header.

Its cells do not come again, and are words where those below are numbers, dates or codes. Names such as source and
target need no such proof.
"""

import re
from collections.abc import Sequence

from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.tables import column_names
from graphs.io.tables.cells import Row, is_number
from graphs.io.tables.column_values import Column, Table, form_of
from graphs.io.tables.ends import find_ends
from graphs.io.tables.pairs import Pair

_ROWS_TO_JUDGE_BY = 5
_MOST_JUDGED = 12


def is_header(rows: list[Row], wanted: Sequence[str]) -> bool:
    """Whether the first row, which has no telling names, is still unlike the edges below it."""
    first = rows[0].cells
    if all(map(is_number, first)) and not counts_from(0, first):
        return False
    table = Table([], [row.cells for row in rows[1:] if row.cells != first])
    if (
        table.rows
        and lacks_only_row_names(first, table.rows)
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
    if all(map(column_names.is_familiar, names)):
        return True
    named = [first[at] for at in column_names.named_columns(first) or ends]
    is_new = not any(map(is_number, first)) and all(set(named).isdisjoint(cells) for cells in body)
    return is_new and column_names.are_twins(*named) and len(names[0]) > 1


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


def lacks_only_row_names(names: list[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether `names` are one short of rows that each start with a cell of their own, as R writes them."""
    is_one_short = all(len(cells) == len(names) + 1 for cells in rows) and len(names) > 1 and len(rows) > 2
    if not is_one_short or len({cells[0] for cells in rows}) < len(rows) or any(map(is_number, names)):
        return False
    is_numbered = len(rows) > 3 and counts_from(1, [cells[0] for cells in rows])
    return is_numbered or (column_names.named_columns(names) is not None and len(names[0]) > 1)


def with_row_names(names: list[str], rows: list[Row]) -> list[str]:
    """A header that is one short lacks either its last name, or the first, as R's write.table leaves it."""
    firsts = [row.cells[0] for row in rows]
    if not rows or any(len(row.cells) != len(names) + 1 for row in rows) or len(set(firsts)) < len(rows):
        return names
    if not any(row.cells[-1] for row in rows):  # each ends with a spare delimiter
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
