"""Reading a text table with a row for each edge. Plain integers are streamed, and other labels read whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphs.compiled import Bools, U32s
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.integer_pairs import End, PairSource
from graphs.io.edges.numbered import UNKNOWN_SIDE
from graphs.io.opening.file import LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import remarks
from graphs.io.tables.cells import split_line
from graphs.io.tables.column_values import Table
from graphs.io.tables.directions import commented_direction
from graphs.io.tables.ends import described
from graphs.io.tables.layout import IncompleteRow, Layout
from graphs.io.tables.sample import Sample
from graphs.io.tables.spellings import merge_whole_numbers, missing_values
from graphs.io.tables.text_rows import TextRows
from graphs.io.tables.two_kinds import remarks_on_kinds
from graphs.io.tables.weight_column import note_columns
from graphs.labels import BipartiteLabels, Labels, NumberLabels, plain_integer
from graphs.sources import TextLabelsFound
from graphs.table_rows import TableRows

_FORMAT_NAMES = {BLANKS: "an edge list", "\t": "a tab-separated edge list", ",": "CSV"}


@dataclass
class EdgeTable:
    sample: Sample
    table: Table
    layout: Layout
    options: ReadOptions

    def streamed(self, in_memory: Callable[[], GraphFile]) -> GraphFile:
        """Raises `TextLabelsFound` unless the labels on top are plain integers."""
        layout, options, file = self.layout, self.options, self.sample.file
        cells = (cell for row in layout.top.rows for at in layout.columns for cell in row.cells[at : at + 1])
        if layout.direction or None in map(plain_integer, filter(None, cells)):
            raise TextLabelsFound
        first, second = layout.columns
        ends = End(first), End(second)
        labels: Labels = NumberLabels()
        if options.bipartite:
            ends = End(first, 0, UNKNOWN_SIDE - 1, 0), End(second, 0, UNKNOWN_SIDE - 1, UNKNOWN_SIDE)
            labels = BipartiteLabels(UNKNOWN_SIDE, first=0)
        directed, why = options.direction(commented_direction(self.sample.comments), "a comment says so")
        weights = layout.weights.cells if layout.weights else None
        source = _IntegerRows(
            file, layout.top.start, ends, None, directed, layout.delimiter, "", layout, weights=weights
        )
        on_counts = partial(remarks.on_counts, self.sample, layout)
        return GraphFile(file, self._format, source, labels, why, self._notes(), in_memory, 0, on_counts)

    def in_memory(self) -> GraphFile:
        """The file is known to be UTF-8."""
        layout, options, file = self.layout, self.options, self.sample.file
        require_room(24 * file.estimate_lines(layout.top.start), file)
        read = TextRows(file, layout)
        names, incomplete, rows_read = read.names, read.skipped, len(read.rows)
        read.drop(_repeated_headers(names, read.rows, layout))
        if options.skip_incomplete and (missing := missing_values(names)):
            is_missing = np.isin(read.rows[:, :2], list(map(names.index, missing)))
            is_incomplete = is_missing[:, 0] | is_missing[:, 1]
            incomplete += int(np.count_nonzero(is_incomplete))
            read.drop(is_incomplete)
        rows = read.rows
        declared = commented_direction(self.sample.comments)
        graph = NamedEdges(
            names, (rows[:, 0], rows[:, 1]), declared, "a comment says so", None, read.weights()
        )
        if options.keep_columns:
            graph.rows = TableRows(len(rows), columns=read.kept_columns())
        if layout.direction:
            try:
                layout.direction.apply(graph, names, rows[:, 2])
            except LineError as cause:
                raise file.refusal(cause) from None
        if layout.direction or len(rows) < rows_read:
            graph.drop_unused_names()
        notes = self._notes()
        notes.remarks += remarks.on_skipped_rows(incomplete)
        notes.remarks += [] if options.keep_spellings else merge_whole_numbers(graph)
        notes.remarks += remarks.on_labels(graph.names) + remarks.on_quotes(graph.names)
        if options.header is None and not layout.top.names:
            notes.remarks += remarks.on_first_row(file, layout, graph)
        graph_file = graph.graph_file(file, self._format, options, notes)
        graph_file.remarks_on_counts = partial(remarks.on_counts, self.sample, layout)
        return graph_file

    @property
    def _format(self) -> str:
        return _FORMAT_NAMES.get(self.layout.delimiter, f"CSV with {self.layout.delimiter!r}")

    def _notes(self) -> Notes:
        layout, top = self.layout, self.layout.top
        notes = Notes(
            names=top.names, ends=layout.columns, remarks=remarks.on_titles(top.title_rows) + layout.remarks
        )
        if top.header or layout.columns != (0, 1):
            notes.details.append(described(top.names, layout.columns) + " of the header" * bool(top.header))
        used = layout.wanted
        has_others = any(cell and at not in used for row in top.rows for at, cell in enumerate(row.cells))
        note_columns(notes, layout.weights, has_others)
        notes.remarks += remarks_on_kinds(self.table, layout.columns, self.options)
        notes.remarks += remarks.on_comments(self.sample, layout)
        if self.options.header is None:
            notes.remarks += remarks.on_numbered_header(layout, self.table)
        return notes


@dataclass
class _IntegerRows(PairSource):
    layout: Layout

    def parse(self, line: str) -> tuple[int, int] | None:
        if self.layout.is_comment(line):
            return None
        if self.delimiter != BLANKS and line.count('"') % 2:
            raise TextLabelsFound  # only a reader that starts at the top can follow a cell over several lines
        cells = split_line(line, self.delimiter)
        try:
            labels = None if cells == self.layout.repeatable_header else self.layout.ends(cells)
        except IncompleteRow:
            if self.layout.skips_incomplete:
                raise TextLabelsFound from None  # only a reader of the whole file can count them
            raise
        if labels is None:
            return None
        source, target = map(plain_integer, labels)
        least, greatest = self.ends[0].least, self.ends[0].greatest
        if source is None or target is None or min(source, target) < least or max(source, target) > greatest:
            raise TextLabelsFound
        return source, target

    def cells(self, line: str) -> list[str]:
        return self.layout.mended(split_line(line, self.delimiter))


def _repeated_headers(names: list[str], rows: U32s, layout: Layout) -> Bools:
    """The rows that repeat the header, as joined files do, unless its names are labels in other rows."""
    try:
        source, target = (names.index(layout.repeatable_header[column]) for column in layout.columns)
    except (IndexError, ValueError):
        return np.zeros(len(rows), np.bool_)
    repeats: Bools = (rows[:, 0] == source) & (rows[:, 1] == target)
    return repeats & ~np.isin(rows[~repeats, :2], (source, target)).any()
