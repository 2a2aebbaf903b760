"""Rows of text that would pass for edges, and are something else: of two kinds, split inside labels, or cut short."""

import re
from dataclasses import replace

from graphs.io.edges.numbered import CUT_SHORT
from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.file import excerpt
from graphs.io.opening.options import BLANKS
from graphs.io.tables.cells import Row, is_comment, split_line, split_words
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Table, counts_from, overlap
from graphs.io.tables.rewriting import MOST_CELLS_OF_AN_EDGE
from graphs.io.tables.sample import Sample
from graphs.io.tables.top import Top
from graphs.remarks import Remark

_RARE_LINE_ENDING = re.compile(r"[\x85\u2028\u2029]")
_ATTRIBUTES = re.compile(r"\s\{('.*)?\}\s*$")  # as networkx ends a line
_ANYWAY = Remark("the first two fields can be taken as they are", columns=(1, 2))


def doubts_on_two_kinds(sample: Sample, top: Top) -> list[Remark]:
    """Some files list their places, each with coordinates or a name, and also the roads between them."""
    last = sample.last_row
    if last and last.filled < 2:  # such as END
        last = replace(sample, file=replace(sample.file, size=last.start)).last_row
    if not last or last.filled < 2 or len(top.rows) < 4 or columns_by_role(top.names):
        return []
    if _kind_of(last)[1] and not any(_kind_of(row)[0] for row in top.rows[:3]):  # the roads come first
        change = next((row for row in sample.all_rows(top.start) if _kind_of(row)[0]), None)
    else:
        change = _first_road(sample, top, last)
    if change is None:
        return []
    cause = (
        f"the rows change at line {sample.file.line_number(change.start)}, as between places and their roads"
    )
    return [Remark(f"{cause}: if so, save the roads by themselves")]


def _kind_of(row: Row) -> tuple[bool, bool, int]:
    """Whether the second cell is a number, and a fraction, and how many are filled."""
    second = "".join(row.cells[1:2])
    return is_number(second), is_number(second) and "." in second, row.filled


def _first_road(sample: Sample, top: Top, last: Row) -> Row | None:
    """Places come once each, so it is the first row to start with one again."""
    opening, first = top.rows[0].cells[0], top.rows[1:6]  # the opening row may be a place, or count them
    # Numbered places may look just like their roads, but then the numbers start again.
    ids, rows_in_all = [row.cells[0] for row in first[:3]], sample.file.estimate_lines(top.start)
    are_numbered = any(counts_from(start, ids) for start in range(3)) and first[0].filled > 2
    are_numbered &= last.cells[0].isdecimal() and float(last.cells[0]) < 0.8 * rows_in_all
    if not are_numbered and sum(_kind_of(row) != _kind_of(last) for row in first) < 2:
        return None
    rows = (row for row in sample.all_rows(top.start) if any(row.cells))
    above, places = next(rows), dict[str, Row]()
    for row in rows:
        source, target, *_ = *row.cells, ""
        is_like_last = _kind_of(row) == _kind_of(last) and target in places
        if source in places or (source == opening != str(len(places) + 1) and is_like_last):
            break
        places[source] = above = row
    known = {opening, *places}
    if len(places) < 3 or row is above or not known.issuperset([source, target, *last.cells[:2]]):
        return None
    # The edges of a tree each start with another vertex too, but go on with a second.
    beside = [cell for name, each in places.items() for cell in each.cells[1:2] if cell != name]
    are_edges = 2 * sum(map(known.__contains__, beside)) >= len(places)
    is_marked = above.stop < row.start or above.filled > row.filled or opening == str(len(places))
    return row if not are_edges or (are_numbered and is_marked) else None


def refuse_unmarked_labels(sample: Sample, top: Top, table: Table) -> None:
    """Refuse rows in which nothing marks where a label ends."""
    rows, error = [row.cells for row in top.rows], sample.file.error
    if not rows or top.names:
        return
    start = top.rows[0].start
    if all(map(_is_bracketed, rows)):
        raise error(start, "the rows are in brackets: take those out")
    is_long = len(rows[0]) > MOST_CELLS_OF_AN_EDGE or _RARE_LINE_ENDING.search("".join(rows[0]))
    if len(rows) == 1 and is_long:
        raise error(start, "everything is on one line: end each edge with LF, CRLF or CR", _ANYWAY)
    if sample.delimiter != BLANKS:
        return
    advice = "quote labels that hold spaces, or write the file with another delimiter"
    for line in sample.lines:
        found = _ATTRIBUTES.search(line.text[:1000])
        if found and not line.text.startswith("#") and len(split_words(line.text[: found.start()])) > 2:
            raise error(line.start, f"more than two words come before the attributes: {advice}")
    if _are_names_of_two_words(table):
        raise error(start, f"{excerpt(' '.join(rows[0][:2]))} seems to be one label: {advice}")


def _are_names_of_two_words(table: Table) -> bool:
    """Whether the first and the third column are first names, say, and the second and the fourth are surnames."""
    if table.width < 4 or len(table.rows) < 3 or table.columns[3].filled < len(table.rows):
        return False
    given, family, other_given, other_family = table.columns[:4]
    across = min(overlap(given, other_given), overlap(family, other_family))
    are_words = all(text[0].isalpha() for text in given.texts | family.texts)
    return are_words and across > 0.3 + max(overlap(given, family), overlap(other_given, other_family))


def _is_bracketed(cells: list[str]) -> bool:
    """Whether a pair of brackets bounds the row, as in "(1, 2)"."""
    closing = {"(": ")", "[": "]", "{": "}"}.get(cells[0][:1])
    return closing is not None and closing not in cells[0] and "".join(cells).endswith(closing)


def refuse_truncated(sample: Sample, top: Top) -> None:
    last = sample.file.unfinished_line()
    if last is None or is_comment(last.text, sample.comment_marks) or '"' in last.text:
        return
    widths = [len(row.cells) for row in top.rows if row.start < last.start]
    if len(widths) >= 10 and 1 < len(split_line(last.text, sample.delimiter)) < min(widths):
        raise sample.file.error(last.start, CUT_SHORT, Remark("it may be whole", format="edgelist"))
