"""Remarks on a table of edges that was read by the rules, but perhaps not as its author meant."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import filterfalse

import numpy as np

from graphs.io.edges.in_memory import NamedEdges
from graphs.io.opening.file import InputFile, excerpt, listed
from graphs.io.opening.options import BLANKS
from graphs.io.tables.cells import Row, is_number, number_in
from graphs.io.tables.column_values import Table
from graphs.io.tables.header import counts_from
from graphs.io.tables.layout import Layout
from graphs.io.tables.sample import Sample
from graphs.io.tables.spellings import missing_values

_ROWS_TO_JUDGE_BY = 10
_MOST_STRAY_LABELS = 4
_EDGE_COUNT = re.compile(r"\bedges:\s*([0-9]{1,18})(?![0-9,.])", re.IGNORECASE)
_DIGITS = re.compile(r"[0-9]+")


def on_titles(count: int) -> list[str]:
    return [f"{count} title row{'s' * (count > 1)} skipped"] * (count > 0)


def on_skipped_rows(count: int) -> list[str]:
    return [f"{count:,} row{'s' * (count > 1)} with an empty end skipped"] * (count > 0)


def on_numbered_header(layout: Layout, table: Table) -> list[str]:
    """pandas writes 0,1 over columns without names. After an edge from 0 to 1 come small numbers, and 0 again."""
    rows = [row.cells for row in layout.top.rows]
    if len(rows) < 5 or layout.top.header or layout.delimiter == BLANKS or not counts_from(0, rows[0]):
        return []
    ends = [number_in(cell) for cell in rows[1][:2] if is_number(cell)]
    labels = Counter(cell for cells in (*rows[1:], *table.rows[len(rows) :]) for cell in cells[:2])
    # In a tree, 0 may well come once.
    counts_from_one = not labels["0"] and labels.total() > 2.5 * len(labels)
    is_out_of_step = rows[1][:2] == rows[0][:2] or min(ends, default=3) > 2 or counts_from_one
    return ["the first row is an edge (use --header if 0 and 1 are column names)"] * is_out_of_step


def on_comments(sample: Sample, layout: Layout) -> list[str]:
    """A comment that could be an edge."""
    labels = {cell for row in layout.top.rows for at, cell in enumerate(row.cells) if at in layout.columns}
    for text in (*sample.comments[-1:], *(line.text for line in sample.lines)):
        cells = text.split(None if layout.delimiter == BLANKS else layout.delimiter)
        is_like_a_row = len(cells) == layout.width and text[1:2].isalnum() and not labels.isdisjoint(cells)
        if is_like_a_row and layout.is_comment(text):
            return [f"lines like {excerpt(text)} are comments (quote the label if they are edges)"]
    return []


def on_labels(names: Sequence[str]) -> list[str]:
    """Words for a missing value, and a few words among numbers, as from damage."""
    if missing := missing_values(names):
        return [
            f"a vertex is called {listed(sorted(missing))}: if that stands for an empty end, --skip-incomplete skips such rows"
        ]
    strays = []
    for name in filterfalse(_DIGITS.fullmatch, names):
        if not is_number(name):
            strays.append(name)
            if len(strays) > min(_MOST_STRAY_LABELS, len(names) // 2):
                return []
    return [f"the labels are numbers except {listed(strays)}"] * bool(strays)


def on_quotes(names: Sequence[str]) -> list[str]:
    """Two stray quotes make one label of all the rows between them, and quotes keep stray spaces."""
    text, remarks = "\0".join(["", *names, ""]), []
    if "\n" in text or "\r" in text:
        broken = next(name for name in names if "\n" in name or "\r" in name)
        remarks.append(f"the label {excerpt(broken)} runs over several lines")
    if " \0" in text or "\0 " in text:
        bare, count = Counter(map(str.strip, names)).most_common(1)[0]
        remarks += [f"{excerpt(bare)} is {count} vertices, which differ by spaces inside quotes"] * (
            count > 1
        )
    return remarks


def on_counts(sample: Sample, layout: Layout, nodes: int, edges: int) -> list[str]:
    """Counts in a comment are only hints, and a first row of counts cannot be told from an edge."""
    hint = next(filter(None, map(_EDGE_COUNT.search, sample.comments)), None)
    if hint and int(hint[1]) > edges:
        return [f"a comment says {int(hint[1]):,} edges: is the file truncated?"]
    first = layout.top.rows[0].cells if layout.top.rows and not layout.top.header else []
    if edges > 3 and first[-1:] == [str(edges - 1)] and first[0] in (str(nodes), str(nodes - 1)):
        return ["the first row is an edge (use --header --columns 1,2 if it counts the vertices and edges)"]
    return []


def on_first_row(file: InputFile, layout: Layout, graph: NamedEdges) -> list[str]:
    """A remark if the first row, read as an edge, may be a header. An error if that is likely."""
    sources, targets = graph.edges
    if len(sources) < 2 or min(sources[1:].min(), targets[1:].min()) < 2:
        return []
    first = graph.names[sources[0]], graph.names[targets[0]]
    top, *below = (row.cells for row in layout.top.rows or [Row(0, 0, [])])
    others = [(at, cell) for at, cell in enumerate(top) if cell and at not in layout.columns]
    comes_again = any(cell in cells[at : at + 1] for at, cell in others for cells in below)
    if comes_again or any(cell[0].isdigit() for _, cell in others) or any(map(is_number, first)):
        return []
    degrees = np.bincount(np.concatenate([sources, targets]))
    only_lone_edge = np.count_nonzero((degrees[sources] == 1) & (degrees[targets] == 1)) == 1
    shown = f"{excerpt(first[0])} and {excerpt(first[1])}"
    if only_lone_edge and len(sources) > _ROWS_TO_JUDGE_BY and layout.delimiter != BLANKS:
        raise file.error(
            layout.top.start, f"are {shown} column names or vertices? Use --header or --no-header"
        )
    return [f"the first row is an edge (use --header if {shown} are column names)"]
