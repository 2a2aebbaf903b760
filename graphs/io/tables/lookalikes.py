"""Tables that would pass for a list of edges, and give the wrong graph."""

import re

from graphs.errors import InputError
from graphs.io.edges.numbered import CUT_SHORT
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.tables.cells import is_number, split_line
from graphs.io.tables.layout import Layout, counts_rows

_ROWS_TO_JUDGE_BY = 10
_MOST_CELLS_OF_A_LONE_ROW = 5
_ARROW = re.compile(r"<?[-=~]+>?|[<>:→↔\u2013\u2014]")
_RARE_LINE_ENDING = re.compile(r"[\x85\u2028\u2029]")


def refuse_other_tables(file: InputFile, layout: Layout) -> None:
    table = [row.cells for row in layout.rows]
    if _is_adjacency_matrix(layout.names, table):
        raise file.refusal(
            "it looks like an adjacency matrix, which is not read; if its rows are edges after all, use --columns"
        )
    if table and not layout.names:
        _refuse_other_rows(file, layout, table)
    _refuse_truncated(file, layout)


def _refuse_other_rows(file: InputFile, layout: Layout, table: list[list[str]]) -> None:
    def error(cause: str) -> InputError:
        return file.error(
            layout.rows[0].start, f"{cause}; to take the first two fields as they are, use --columns 1,2"
        )

    if all(cells[0].endswith(":") for cells in table):
        raise error(f"{excerpt(table[0][0])} suggests an adjacency list: use --format adjlist")
    if all(map(_is_bracketed, table)):
        raise error("the rows are in brackets: take those out")
    if columns := _likelier_columns(table):
        raise error(f"the edges seem to be in other columns: use --columns {columns}")
    if len(table) == 1 and (
        len(table[0]) > _MOST_CELLS_OF_A_LONE_ROW or _RARE_LINE_ENDING.search("".join(table[0]))
    ):
        raise error("everything is on one line: end each edge with LF, CRLF or CR")
    if _is_adjacency_list(table):
        raise file.error(
            next(row.start for row in layout.rows if len(row.cells) != len(table[0])),
            "rows differ in length, as in an adjacency list: use --format adjlist, metis or edgelist",
        )


def _is_adjacency_matrix(names: list[str], table: list[list[str]]) -> bool:
    if len(table) < 3 or any(len(cells) != len(table[0]) for cells in table):
        return False
    if len(names) > 3 and names[1 : len(table) + 1] == [cells[0] for cells in table]:
        return True
    square = len(table[0]) == len(table) or len(table[0]) > len(table) >= 100  # the sample may end early
    values = {cell for cells in table for cell in cells}
    return square and all(
        is_number(value) and float(value.replace(",", ".").replace("NA", "2")) in (0, 1) for value in values
    )


def _is_adjacency_list(table: list[list[str]]) -> bool:
    """Whether rows vary in length, each starts with another vertex, and the rest are vertices, not weights."""
    widths = {len(cells) for cells in table}
    if len(widths) < 2 or max(widths) < 4 or len({cells[0] for cells in table}) < len(table):
        return False
    further = {cell for cells in table for cell in cells[2:]}
    vertices = {cell for cells in table for cell in cells[:2]}
    return further <= vertices or (len(widths) > 3 and all(map(str.isdigit, further)))


def _likelier_columns(table: list[list[str]]) -> str | None:
    """Where the ends of the edges seem to be, in a table without a header, if not in the first two columns."""
    if min(map(len, table)) < 3:
        return None
    first, second, third = ({cells[at] for cells in table} for at in range(3))
    if all(map(_ARROW.fullmatch, second)):
        return "1,3"
    if len(table) < 2:
        return None
    # "ann knows bob". In "1 apple 2", the last may be a rating that happens to be some user's number.
    if not any(map(is_number, second)) and second.isdisjoint(first | third) and first & third:
        return "1,3" if 2 * len(second) <= len(table) or not all(map(is_number, third)) else None
    tagged = first <= {"a", "e"} and len(first) == 1 and all(map(str.isdigit, second | third))
    numbered = counts_rows([cells[0] for cells in table]) and not any(map(is_number, second | third))
    return "2,3" if tagged or (numbered and second & third) else None


def _is_bracketed(cells: list[str]) -> bool:
    """Whether a pair of brackets bounds the row, as in "(1, 2)"."""
    closing = {"(": ")", "[": "]", "{": "}"}.get(cells[0][:1])
    return closing is not None and closing not in cells[0] and "".join(cells).endswith(closing)


def _refuse_truncated(file: InputFile, layout: Layout) -> None:
    last = file.unfinished_line()
    if last is None or layout.is_comment(last.text) or '"' in last.text:
        return
    widths = [len(row.cells) for row in layout.rows if row.start < last.start]
    width = len(split_line(last.text, layout.delimiter))
    if len(widths) >= _ROWS_TO_JUDGE_BY and 1 < width < min(widths):
        raise file.error(last.start, f"{CUT_SHORT} If not, use --format edgelist")
