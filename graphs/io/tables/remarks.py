"""Remarks on a table of edges that was read by the rules, but perhaps not as its author meant."""

import re
from collections.abc import Sequence
from itertools import filterfalse, islice

import numpy as np

from graphs.io.edges.in_memory import NamedEdges
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import BLANKS
from graphs.io.tables.cells import is_number
from graphs.io.tables.layout import Layout
from graphs.io.tables.sample import Sample

_ROWS_TO_JUDGE_BY = 10
_MOST_STRAY_LABELS = 4
_EDGE_COUNT = re.compile(r"\bedges:\s*([0-9]{1,18})(?![0-9,.])", re.IGNORECASE)
_DIGITS = re.compile(r"[0-9]+")
_FLOAT = re.compile(r"-?[0-9]{1,15}(\.0+|(\.[0-9]{1,15})?[eE]\+?0?[0-9])")


def remarks_on_rows(sample: Sample, layout: Layout) -> list[str]:
    """A comment that could be an edge."""
    labels = {cell for row in layout.rows for at, cell in enumerate(row.cells) if at in layout.columns}
    for text in (*sample.comments[-1:], *(line.text for line in sample.lines)):
        cells = text.split(None if layout.delimiter == BLANKS else layout.delimiter)
        is_like_a_row = len(cells) == layout.width and text[1:2].isalnum() and not labels.isdisjoint(cells)
        if is_like_a_row and layout.is_comment(text):
            return [f"lines like {excerpt(text)} are comments (quote the label if they are edges)"]
    return []


def remarks_on_labels(names: Sequence[str]) -> list[str]:
    """Among numbers: a few words, as from a row of totals or from damage, and one number in two spellings."""
    strays, floats = [], {}
    for name in filterfalse(_DIGITS.fullmatch, names):
        if _FLOAT.fullmatch(name):
            floats[f"{float(name):.15g}"] = name
        elif not is_number(name) or name[-1].isalpha():  # NaN and NA stand for a missing number
            strays.append(name)
            if len(strays) > min(_MOST_STRAY_LABELS, len(names) // 2):
                return []
    remarks = [f"the labels are numbers except {', '.join(map(excerpt, strays))}"] * bool(strays)
    if floats and (twin := next((name for name in names if name in floats), None)):
        remarks.append(f"{excerpt(floats[twin])} and {excerpt(twin)} are different vertices")
    return remarks


def remarks_on_quotes(names: Sequence[str]) -> list[str]:
    """Two stray quotes make one label of all the rows between them."""
    broken = (name for name in names if "\n" in name or "\r" in name)
    return [f"the label {excerpt(name)} runs over several lines" for name in islice(broken, 1)]


def remarks_on_counts(sample: Sample, layout: Layout, nodes: int, edges: int) -> list[str]:
    """Counts in a comment are only hints, and a first row of counts cannot be told from an edge."""
    hint = next(filter(None, map(_EDGE_COUNT.search, sample.comments)), None)
    if hint and int(hint[1]) > edges:
        return [f"a comment says {int(hint[1]):,} edges: is the file truncated?"]
    first = layout.rows[0].cells if layout.rows and not layout.header else []
    if edges > 3 and first[-1:] == [str(edges - 1)] and first[0] in (str(nodes), str(nodes - 1)):
        return ["the first row is an edge (use --header --columns 1,2 if it counts the vertices and edges)"]
    return []


def remarks_on_first_row(file: InputFile, layout: Layout, graph: NamedEdges) -> list[str]:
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
