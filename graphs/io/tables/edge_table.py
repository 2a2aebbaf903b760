"""Reading a text table with a row for each edge. Plain integers are streamed, and other labels read whole."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from graphs.compiled import Bools, U32s
from graphs.io.edges import spellings
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.integer_pairs import End, PairSource
from graphs.io.edges.numbered import UNKNOWN_SIDE
from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.file import LineError, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import split_line
from graphs.io.tables.edge_columns import on_skipped_rows
from graphs.io.tables.sample import Sample
from graphs.io.tables.text_rows import IncompleteRow, Layout, TextRows
from graphs.io.tables.top import on_titles
from graphs.labels import BipartiteLabels, Labels, NumberLabels, plain_integer
from graphs.remarks import Remark
from graphs.sources import TextLabelsFound
from graphs.table_rows import TableRows

_FORMAT_NAMES = {BLANKS: "an edge list", "\t": "a tab-separated edge list", ",": "CSV"}
_EDGE_COUNT = re.compile(r"\bedges:\s*([0-9]{1,18})(?![0-9,.])", re.IGNORECASE)
# "# Directed graph: ...", "# Unweighted, undirected", "% kind: undirected graph", but no word inside prose.
_DIRECTION = re.compile(
    r"[#%\s]*(?:(?:kind|type|graph|network)\s*[:=]\s*|"
    r"(?:the|this|graph|network|edges|is|are|an?|simple|(?:un)?weighted),?\s+)*+"
    r"(un)?directed\b(?!\?)(\s*[:=]?\s*(?:false|no|0)\s*$)?",
    re.IGNORECASE,
)


@dataclass
class EdgeTable:
    sample: Sample
    layout: Layout
    options: ReadOptions

    def streamed(self, in_memory: Callable[[], GraphFile]) -> GraphFile:
        """Raises `TextLabelsFound` unless the labels on top are plain integers."""
        layout, columns, file = self.layout, self.layout.columns, self.sample.file
        if columns.direction or None in map(plain_integer, filter(None, chain(*layout.top_ends))):
            raise TextLabelsFound
        first, second = columns.ends
        ends = End(first), End(second)
        labels: Labels = NumberLabels()
        if self.options.bipartite:
            ends = End(first, 0, UNKNOWN_SIDE - 1, 0), End(second, 0, UNKNOWN_SIDE - 1, UNKNOWN_SIDE)
            labels = BipartiteLabels(UNKNOWN_SIDE, first=0)
        directed, why = self.options.direction(*self._declared)
        start, delimiter = layout.top.start, layout.delimiter
        source = _IntegerRows(
            file, start, ends, None, directed, delimiter, "", layout, weights=columns.weights
        )
        streamed = GraphFile(file, self._format, source, labels, why, self._notes(), in_memory)
        return replace(streamed, remarks_on_counts=self._on_counts)

    def in_memory(self) -> GraphFile:
        """The file is known to be UTF-8."""
        layout, options, file = self.layout, self.options, self.sample.file
        require_room(24 * file.estimate_lines(layout.top.start), file)
        read = TextRows(file, layout)
        names, incomplete, rows_read = read.names, read.skipped, len(read.rows)
        read.drop(_repeated_headers(names, read.rows, layout))
        if options.skip_incomplete and (missing := spellings.missing_values(names)):
            is_missing = np.isin(read.rows[:, :2], list(map(names.index, missing)))
            is_incomplete = is_missing[:, 0] | is_missing[:, 1]
            incomplete += int(np.count_nonzero(is_incomplete))
            read.drop(is_incomplete)
        rows = read.rows
        graph = NamedEdges(names, (rows[:, 0], rows[:, 1]), *self._declared, weights=read.weights())
        if options.keep_columns:
            graph.rows = TableRows(len(rows), columns=read.kept_columns())
        if direction := layout.columns.direction:
            try:
                direction.apply(graph, names, rows[:, 2])
            except LineError as cause:
                raise file.refusal(cause) from None
        if direction or len(rows) < rows_read:
            graph.drop_unused_names()
        notes = self._notes()
        notes.remarks += on_skipped_rows(incomplete)
        notes.remarks += [] if options.keep_spellings else spellings.merge_whole_numbers(graph)
        notes.remarks += spellings.remarks_on_strays(graph.names) + spellings.remarks_on_quotes(graph.names)
        if options.header is None and not layout.top.names and not layout.top.doubts:
            notes.remarks += self._on_first_row(graph)
        graph_file = graph.graph_file(file, self._format, options, notes)
        return replace(graph_file, remarks_on_counts=self._on_counts)

    @property
    def _declared(self) -> tuple[bool | None, str]:
        found = filter(None, map(_DIRECTION.match, self.sample.comments))
        return next((bool(match[1]) == bool(match[2]) for match in found), None), "a comment says so"

    @property
    def _format(self) -> str:
        return _FORMAT_NAMES.get(self.layout.delimiter, f"CSV with {self.layout.delimiter!r}")

    def _notes(self) -> Notes:
        layout, top, notes = self.layout, self.layout.top, self.layout.columns.notes
        doubts = [*self.sample.doubts, *top.doubts, *layout.doubts]
        details = [f"{detail} of the header" for detail in notes.details] if top.header else notes.details
        remarks = [*on_titles(top.title_rows), *doubts, *notes.remarks, *self._on_comments()]
        return replace(notes, details=details, remarks=remarks)

    def _on_comments(self) -> list[Remark]:
        """A comment that could be an edge."""
        layout, labels = self.layout, set(chain(*self.layout.top_ends))
        texts = *self.sample.comments[-1:], *(line.text for line in self.sample.lines)
        for text in filter(layout.is_comment, texts):
            cells = text.split(None if layout.delimiter == BLANKS else layout.delimiter)
            if len(cells) == layout.width and text[1:2].isalnum() and not labels.isdisjoint(cells):
                cause = f"lines like {excerpt(text)} are comments (quote the label if they are edges)"
                return [Remark(cause)]
        return []

    def _on_counts(self, nodes: int, edges: int) -> list[Remark]:
        """Counts in a comment are only hints, and a first row of counts cannot be told from an edge."""
        hint, top = next(filter(None, map(_EDGE_COUNT.search, self.sample.comments)), None), self.layout.top
        if hint and int(hint[1]) > edges:
            return [Remark(f"a comment says {int(hint[1]):,} edges: is the file truncated?")]
        first = top.rows[0].cells if top.rows and not top.header else []
        if edges > 3 and first[-1:] == [str(edges - 1)] and first[0] in (str(nodes), str(nodes - 1)):
            cause = "the first row is taken for an edge, but may count the vertices and edges"
            return [Remark(cause, header=True, columns=(1, 2))]
        return []

    def _on_first_row(self, graph: NamedEdges) -> list[Remark]:
        """Only the whole file can show that no cell of the first row comes again, as is so with a header."""
        layout, (sources, targets) = self.layout, graph.edges
        if len(sources) < 2 or min(sources[1:].min(), targets[1:].min()) < 2 or not layout.top.rows:
            return []
        first, *below = (row.cells for row in layout.top.rows)
        others = [(at, cell) for at, cell in enumerate(first) if cell and at not in layout.columns.ends]
        if any(cell[0].isdigit() or any(cell in row[at : at + 1] for row in below) for at, cell in others):
            return []
        names = graph.names[sources[0]], graph.names[targets[0]]
        cause = f"{excerpt(names[0])} and {excerpt(names[1])} are taken for an edge, but may be column names"
        return [] if all(map(is_number, names)) else [Remark(cause, header=True)]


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
        source, target = (names.index(layout.repeatable_header[column]) for column in layout.columns.ends)
    except (IndexError, ValueError):
        return np.zeros(len(rows), np.bool_)
    repeats: Bools = (rows[:, 0] == source) & (rows[:, 1] == target)
    return repeats & ~np.isin(rows[~repeats, :2], (source, target)).any()
