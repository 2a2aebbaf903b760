"""Reading a text table with a row for each edge. Plain integers are streamed, and other labels read whole."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphs.compiled import Bools, U32s
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.integer_pairs import End, PairSource
from graphs.io.edges.numbered import UNKNOWN_SIDE
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import split_line
from graphs.io.tables.layout import Layout, find_layout
from graphs.io.tables.lookalikes import refuse_other_tables
from graphs.io.tables.remarks import (
    remarks_on_counts,
    remarks_on_first_row,
    remarks_on_labels,
    remarks_on_quotes,
    remarks_on_rows,
)
from graphs.io.tables.sample import Sample, take_sample
from graphs.io.tables.text_rows import read_text_rows
from graphs.labels import BipartiteLabels, Labels, NumberLabels, plain_integer
from graphs.sources import TextLabelsFound

_FORMAT_NAMES = {BLANKS: "an edge list", "\t": "a tab-separated edge list", ",": "CSV"}
# "# Directed graph: ...", "# Unweighted, undirected", "% kind: undirected graph", but no word inside prose.
_DIRECTION_COMMENT = re.compile(
    r"[#%\s]*(?:(?:kind|type|graph|network)\s*[:=]\s*|"
    r"(?:the|this|graph|network|edges|is|are|an?|simple|(?:un)?weighted),?\s+)*+"
    r"(un)?directed\b(?!\?)(\s*[:=]?\s*(?:false|no|0)\s*$)?",
    re.IGNORECASE,
)


def read_edge_table(file: InputFile, options: ReadOptions) -> GraphFile:
    sample = take_sample(file, options)
    layout = find_layout(file, options, sample)
    if not layout.trusted:
        refuse_other_tables(file, layout)
    labels = (
        cell for row in layout.rows for at, cell in enumerate(row.cells) if at in layout.columns and cell
    )
    if layout.type_column is None and None not in map(plain_integer, labels):
        try:
            return _streamed(file, options, sample, layout)
        except TextLabelsFound:
            pass
    return _in_memory(file, options)


def _streamed(file: InputFile, options: ReadOptions, sample: Sample, layout: Layout) -> GraphFile:
    first, second = layout.columns
    ends = End(first), End(second)
    labels: Labels = NumberLabels()
    if options.bipartite:
        ends = End(first, 0, UNKNOWN_SIDE - 1, 0), End(second, 0, UNKNOWN_SIDE - 1, UNKNOWN_SIDE)
        labels = BipartiteLabels(UNKNOWN_SIDE, first=0)
    directed, why = options.direction(_commented_direction(sample), "a comment says so")
    source = _IntegerRows(file, layout.start, ends, None, directed, layout.delimiter, "", layout)
    return GraphFile(
        file,
        _format_name(layout),
        source,
        labels,
        why,
        _remarks(layout) + remarks_on_rows(sample, layout),
        lambda: _in_memory(file, options),
        remarks_on_counts=partial(remarks_on_counts, sample, layout),
    )


@dataclass
class _IntegerRows(PairSource):
    layout: Layout

    def parse(self, line: str) -> tuple[int, int] | None:
        if self.layout.is_comment(line):
            return None
        if self.delimiter != BLANKS and line.count('"') % 2:
            raise TextLabelsFound  # only a reader that starts at the top can follow a cell over several lines
        cells = split_line(line, self.delimiter)
        labels = None if cells == self.layout.repeatable_header else self.layout.ends(cells)
        if labels is None:
            return None
        source, target = map(plain_integer, labels)
        least, greatest = self.ends[0].least, self.ends[0].greatest
        if source is None or target is None or min(source, target) < least or max(source, target) > greatest:
            raise TextLabelsFound
        return source, target


def _in_memory(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    sample = take_sample(file, options)
    layout = find_layout(file, options, sample)
    require_room(24 * file.estimate_lines(layout.start), file)
    names, rows = read_text_rows(file, layout)
    rows_read = len(rows)
    rows = _without_repeated_headers(names, rows, layout)
    graph = NamedEdges(names, (rows[:, 0], rows[:, 1]), _commented_direction(sample), "a comment says so")
    if (
        layout.type_column is not None
        and (directions := _directions(file, layout, names, rows[:, 2])) is not None
    ):
        graph.directed, graph.why = directions, f"the {layout.names[layout.type_column]} column says so"
    if layout.type_column is not None or len(rows) < rows_read:
        graph.drop_unused_names()
    remarks = _remarks(layout) + remarks_on_rows(sample, layout) + remarks_on_labels(graph.names)
    remarks += remarks_on_quotes(graph.names)
    if options.header is None and not layout.names:
        remarks += remarks_on_first_row(file, layout, graph)
    graph_file = graph.graph_file(file, _format_name(layout), options, remarks)
    graph_file.remarks_on_counts = partial(remarks_on_counts, sample, layout)
    return graph_file


def _without_repeated_headers(names: list[str], rows: U32s, layout: Layout) -> U32s:
    """Drop the rows that repeat the header, as joined files do, unless its names are labels in other rows."""
    try:
        source, target = (names.index(layout.repeatable_header[column]) for column in layout.columns)
    except (IndexError, ValueError):
        return rows
    repeats = (rows[:, 0] == source) & (rows[:, 1] == target)
    return rows if np.isin(rows[~repeats, :2], (source, target)).any() else rows[~repeats]


def _directions(file: InputFile, layout: Layout, names: list[str], types: U32s) -> Bools | None:
    """Whether each edge is directed, or None if the column turns out to be about something else."""
    words = {key: names[key].lower() for key in np.flatnonzero(np.bincount(types)).tolist() if names[key]}
    unknown = [key for key, word in words.items() if word not in layout.type_words]
    if len(unknown) == len(words):
        return None
    if unknown:
        edge, known = np.argmax(types == unknown[0]) + 1, ", ".join(layout.type_words)
        raise file.refusal(
            f"the direction of edge {edge} is {excerpt(names[unknown[0]])}, not one of {known}"
        )
    directed = np.ones(len(names), np.bool_)
    directed[list(words)] = [layout.type_words[word] for word in words.values()]
    return directed[types]


def _commented_direction(sample: Sample) -> bool | None:
    found = (_DIRECTION_COMMENT.match(comment) for comment in sample.comments)
    return next((bool(match[1]) == bool(match[2]) for match in found if match), None)


def _format_name(layout: Layout) -> str:
    return _FORMAT_NAMES.get(layout.delimiter, f"CSV with {layout.delimiter!r}")


def _remarks(layout: Layout) -> list[str]:
    remarks = []
    if layout.title_rows:
        remarks.append(f"{layout.title_rows} title row{'s' * (layout.title_rows > 1)} skipped")
    if layout.header:
        names = [
            excerpt(layout.names[at]) if at < len(layout.names) else str(at + 1) for at in layout.columns
        ]
        remarks.append(f"columns {names[0]} and {names[1]} of the header")
    elif layout.columns != (0, 1):
        remarks.append(f"columns {layout.columns[0] + 1} and {layout.columns[1] + 1}")
    used = (*layout.columns, layout.type_column)
    if any(cell and at not in used for row in layout.rows for at, cell in enumerate(row.cells)):
        remarks.append("weights and other columns ignored")
    return remarks
