"""Tables that would pass for a list of edges, and give the wrong graph."""

import numpy as np

from graphs.io.arrays import NamedEdges
from graphs.io.cells import is_number
from graphs.io.file import InputFile, excerpt
from graphs.io.layout import Layout
from graphs.io.options import BLANKS

_ROWS_TO_JUDGE_BY = 10


def refuse_other_tables(file: InputFile, layout: Layout) -> None:
    table = [row.cells for row in layout.rows]
    if _is_adjacency_matrix(layout.names, table):
        raise file.refusal(
            "it looks like an adjacency matrix, which is not read; if its rows are edges after all, use --columns"
        )
    if not layout.header and _is_adjacency_list(table):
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


def doubt_about_first_row(file: InputFile, layout: Layout, graph: NamedEdges) -> list[str]:
    """A remark if the first row, read as an edge, may be a header. An error if that is likely."""
    sources, targets = graph.edges
    if len(sources) < 2 or min(sources[1:].min(), targets[1:].min()) < 2:
        return []
    first = graph.names[sources[0]], graph.names[targets[0]]
    if any(map(is_number, first)):
        return []
    degrees = np.bincount(np.concatenate([sources, targets]))
    only_lone_edge = np.count_nonzero((degrees[sources] == 1) & (degrees[targets] == 1)) == 1
    shown = f"{excerpt(first[0])} and {excerpt(first[1])}"
    if only_lone_edge and len(sources) > _ROWS_TO_JUDGE_BY and layout.delimiter != BLANKS:
        raise file.error(layout.start, f"are {shown} column names or vertices? Use --header or --no-header")
    return [f"the first row is an edge (use --header if {shown} are column names)"]
