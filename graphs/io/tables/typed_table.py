"""Tables whose columns have types, such as Parquet files, arrays and data frames. They are judged as text is."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from typing import Any

import numpy as np

from graphs.columns import Column, listed, numbered, objects, values_of, with_plain_integers
from graphs.io.edges.binary_columns import (
    ColumnSource,
    RowName,
    complete_rows,
    lengths_in,
    require_whole,
    row_of_file,
)
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.matrix_entries import Entries
from graphs.io.edges.spellings import merge_whole_numbers
from graphs.io.opening.file import LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables import matrix
from graphs.io.tables.column_values import MOST_COLUMNS, SAMPLE_ROWS, Table
from graphs.io.tables.edge_columns import EdgeColumns, find_columns, on_skipped_rows, vouches_for_rows
from graphs.io.tables.readings import USUAL, Reading, choose
from graphs.labels import NumberLabels
from graphs.remarks import Remark
from graphs.sources import Edges, TextLabelsFound
from graphs.table_rows import TableRows

_LONGEST_TEXT = 200


class TypedTable(ABC):
    names: list[str]
    """Empty if the columns have none."""
    width: int
    height: int

    @abstractmethod
    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        """The first `width` columns at these `rows`, which ascend. None stands for an empty cell.

        Where it would be slow to fetch just those, it may give as many others from all over the table.
        """

    def texts(self, rows: Sequence[int], width: int) -> list[list[str]]:
        columns = self.cells(rows, min(width, self.width))
        return [list(map(text_of, row)) for row in zip(*columns, strict=True)]

    def sample(self, whole_rows: bool) -> Table:
        rows = range(self.height)
        picked = rows if len(rows) <= SAMPLE_ROWS else sorted(random.Random(0).sample(rows, SAMPLE_ROWS))
        texts = [
            [text[:_LONGEST_TEXT] for text in row]
            for row in self.texts(picked, self.width if whole_rows else MOST_COLUMNS)
        ]
        return Table(self.names, texts, 1.0 if picked is rows else len(texts) / len(rows))


class Frame(TypedTable):
    """Any such table. A column stays its library's own until it is asked for."""

    def __init__(self, keys: Sequence[Any], columns: Sequence[Any]) -> None:
        self._columns = columns
        self._converted: dict[int, Column] = {}
        self.width, self.height = len(columns), len(columns[0]) if len(columns) else 0
        self.keys = list(keys) or list(range(self.width))
        """The names as they were given."""
        self.names = [] if self.keys == list(range(self.width)) else list(map(str, keys))
        self.pair: tuple[int, int] | None = (0, 1) if self.width == 2 else None
        """Its two columns, if it has no others but an index that only names the rows."""
        self.index: Any = None
        """That of pandas."""

    def column(self, at: int) -> Column:
        if at not in self._converted:
            self._converted[at] = values_of(self._columns[at])
        if (values := self._converted[at]).ndim != 1:
            raise LineError(f"the column {self.keys[at]!r} has the shape {values.shape}")
        return values

    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        return [listed(values_of(column, np.array(rows, np.int64))) for column in self._columns[:width]]


def text_of(cell: object) -> str:
    if cell is None or (isinstance(cell, float | np.generic) and cell != cell):
        return ""
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds()} seconds"  # as NumPy shows its own
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def judge(table: TypedTable, options: ReadOptions) -> EdgeColumns | Entries:
    """Raises `LineError`."""
    if options.format == "adjlist":
        raise LineError("an adjacency list is read only from text or from a workbook")
    if options.format == "matrix":
        if not table.height or not table.width:
            raise LineError("it holds no matrix")
        return _entries(table, _matrix_readings(table))
    if table.width < 2:
        raise LineError("a table of edges needs two or more columns")
    may_be_matrix = table.height > 1 and 2 < table.width <= 8 * table.height + (1 << 14)
    as_matrix = _matrix_readings(table) if may_be_matrix and not vouches_for_rows(options) else []
    margins, rivals = choose([Reading(None, USUAL), *as_matrix])
    if margins:
        entries = _entries(table, as_matrix)
        entries.remarks += matrix.remarks_on_guess(entries)
        return entries
    doubts = [matrix.PERHAPS_A_MATRIX] if rivals else []
    try:
        columns = find_columns(table.sample(whole_rows=options.weighted), table.width, options)
    except LineError as cause:
        raise LineError(cause, *doubts) from None
    if columns.weights and columns.weights.column >= table.width:
        raise LineError("it has no weights: it has no column beside the ends of the edges")
    columns.notes.remarks = [_by_name(remark, table.names) for remark in columns.notes.remarks] + doubts
    return columns


def _by_name(remark: Remark, names: Sequence[str]) -> Remark:
    """The order of the columns is hard to see in such a table, so advice names them where it can."""
    pairs = remark.options.get("columns")
    if not isinstance(pairs, list) or not all(
        name[:1].isalpha() and "," not in name for name in names or [""]
    ):
        return remark
    return Remark(remark.cause, columns=[(names[source - 1], names[target - 1]) for source, target in pairs])


def _rows(table: TypedTable, count: int) -> Iterator[list[str]]:
    """The first rows, under the names if there are any."""
    if table.names:
        yield table.names
    for start in range(0, min(count, table.height), matrix.CORNER):
        yield from table.texts(range(start, min(start + matrix.CORNER, count, table.height)), table.width)


def _matrix_readings(table: TypedTable) -> matrix.Readings:
    rows = list(_rows(table, min(matrix.CORNER, 2 + matrix.CORNER**2 // table.width)))
    return matrix.readings_of(rows, table.height + bool(table.names), bool(table.names))


def _entries(table: TypedTable, readings: matrix.Readings) -> Entries:
    reader = matrix.MatrixReader(readings)
    for row in islice(_rows(table, table.height), reader.margins.top, None):
        reader.add(row)
    return reader.entries()


def edges_in(
    columns: Sequence[Column],
    chosen: EdgeColumns,
    options: ReadOptions,
    number: Callable[[Column, Column], tuple[Sequence[Any], Edges]],
    name_row: RowName,
) -> tuple[NamedEdges, list[Remark]]:
    """The one way from the `wanted` columns to edges, with any remark. Raises `LineError`.

    `number` turns sources and targets into indices, and says what the vertices are called.
    """
    cells, count = dict(zip(chosen.wanted, columns, strict=True)), len(columns[0])
    origin = TableRows(count, columns={name: cells[at].copy() for at, name in chosen.kept.items()})
    rows: Any = range(count)
    complete = complete_rows(columns[0], columns[1], rows, options.skip_incomplete, name_row)
    if not complete.all():
        rows = np.flatnonzero(complete)
        cells, origin = {at: each[rows] for at, each in cells.items()}, replace(origin, positions=rows)
    sources, targets = (with_plain_integers(cells[at]) for at in chosen.ends)
    require_whole(sources, rows, name_row)
    require_whole(targets, rows, name_row)
    graph = NamedEdges(*number(sources, targets), rows=origin)
    if chosen.weights:
        graph.weights = lengths_in(chosen.weights, cells[chosen.weights.column], rows, name_row)
    if chosen.direction:
        words, (ways,) = numbered([objects(map(text_of, listed(cells[chosen.direction.at])))])
        chosen.direction.apply(graph, words, ways)
    return graph, on_skipped_rows(count - len(rows))


def read_columns(
    source: ColumnSource,
    columns: EdgeColumns,
    format: str,
    options: ReadOptions,
    declared: tuple[bool | None, str] = (None, ""),
) -> GraphFile:
    """Of a binary file, whose integers are streamed. `declared` is the direction that it states, and where."""
    source.weights, source.weighted = columns.weights, columns.weights is not None

    def in_memory() -> GraphFile:
        require_room(56 * source.expected_edges, source.file)
        try:
            graph, remarks = edges_in(
                _whole(source, len(columns.wanted)), columns, options, _as_text, row_of_file
            )
        except LineError as cause:
            raise source.file.refusal(cause) from None
        if "" in graph.names and graph.rows:
            row = graph.rows.by_edge()[np.isin(graph.edges, graph.names.index("")).any(axis=0).argmax()]
            raise source.file.refusal(f"{row_of_file(row)} has an endpoint that is not text")
        if graph.directed is None:
            graph.directed, graph.why = declared
        remarks += [] if options.keep_spellings else merge_whole_numbers(graph)
        return graph.graph_file(source.file, format, options, columns.notes).with_remarks(remarks)

    if options.bipartite or columns.direction:
        return in_memory()
    try:
        source.first_key = next((int(batch[0][0]) for batch in source.share(0, 1) if len(batch[0])), None)
    except TextLabelsFound:
        return in_memory()
    source.directed, why = options.direction(*declared)
    return GraphFile(source.file, format, source, NumberLabels(), why, columns.notes, in_memory)


def _whole(source: ColumnSource, width: int) -> list[Column]:
    """All batches as one. Ends with the same text share it, so that memory goes with the number of vertices."""
    shared: dict[Any, Any] = {}
    parts: list[list[Column]] = [[] for _ in range(width)]
    for _, batch in source.batches(0, 1):
        for at, column in enumerate(batch):
            if at < 2 and column.dtype.kind in "OSU":
                column = objects(map(shared.setdefault, cells := column.tolist(), cells))
            parts[at].append(column.copy())
    return [np.concatenate(each or [np.empty(0, np.int64)]) for each in parts]


def _as_text(*ends: Column) -> tuple[list[str], Edges]:
    labels, (sources, targets) = numbered(ends, _as_label)
    return list(map(_as_label, labels)), (sources, targets)


def _as_label(cell: object) -> str:
    """Empty if it is no text."""
    try:
        cell = cell.item() if isinstance(cell, np.generic) else cell
        name = cell.decode() if isinstance(cell, bytes) else str(cell)
        return name if b"\0" not in name.encode() else ""
    except UnicodeError:
        return ""
