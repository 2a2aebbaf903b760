"""Tables of two long rows, the sources and the targets, as libraries for graph learning keep their edges."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from graphs.io.tables.cells import is_number
from graphs.io.tables.column_names import are_twins, columns_by_role, named_columns
from graphs.io.tables.column_values import Column, likeness
from graphs.io.tables.header import counts_from
from graphs.io.tables.sample import Sample

TAKEN_FOR_TWO_ROWS = "its two rows are taken for the sources and the targets (see --format)"
MOST_CELLS_OF_AN_EDGE = 5

_MOST_LINES = 20


def two_rows_in(sample: Sample) -> list[list[str]] | None:
    """The sources and the targets, if they are the only rows of a text. Either may start with its name."""
    if not 0 < len(sample.rows) <= 3 or len(sample.rows[-1].cells) < MOST_CELLS_OF_AN_EDGE:
        return None
    whole = replace(sample, lines=list(islice(sample.file.lines(sample.start), _MOST_LINES)))
    rows = [row.cells for row in whole.rows]
    has_index = not rows[0][0]
    if len(rows) == 3 and counts_from(0, rows[0][has_index:]):  # the names that pandas writes
        rows = [cells[has_index:] for cells in rows[1:]]
    if len(rows) != 2 or not whole.is_whole or len(rows[0]) != len(rows[1]):
        return None
    names = rows[0][0], rows[1][0]
    if columns_by_role(names) or (are_twins(*names) and set(names).isdisjoint(rows[0][1:] + rows[1][1:])):
        return [rows[at][1:] for at in named_columns(names) or (0, 1)]
    return rows if are_sources_and_targets(rows) else None


def are_sources_and_targets(rows: Sequence[Sequence[str]]) -> bool:
    """Whether two rows hold labels of one kind, draw on the same values, and differ as the ends of edges do."""
    first, second = map(Column, rows)
    width, numbers = len(rows[0]), sum(is_number(cell) for cells in rows for cell in cells)
    if first.is_measure or second.is_measure or 0 < numbers < 2 * width:
        return False
    if len(first.values | second.values) <= 2 or sum(a == b for a, b in zip(*rows, strict=True)) > width / 5:
        return False
    is_long = width >= 2 * MOST_CELLS_OF_AN_EDGE
    return (is_long and numbers > 0) or likeness(first, second) >= (0.4 if is_long else 0.6)
