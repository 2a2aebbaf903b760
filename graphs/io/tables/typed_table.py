"""Tables whose columns have types, such as Parquet files, arrays and data frames. They are judged as text is."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import numpy as np

from graphs.columns import Column, listed, numbered, objects, with_plain_integers
from graphs.io.edges.binary_columns import RowName, complete_rows, lengths_in, require_whole
from graphs.io.edges.graph_file import Notes
from graphs.io.edges.in_memory import NamedEdges
from graphs.io.edges.matrix_entries import Entries
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.column_values import MOST_COLUMNS, SAMPLE_ROWS, Table
from graphs.io.tables.directions import DirectionColumn, find_direction_column
from graphs.io.tables.ends import asked_ends, described, find_ends_beside
from graphs.io.tables.layout import columns_read, other_columns, vouches_for_rows
from graphs.io.tables.matrix import (
    CORNER,
    PERHAPS_A_MATRIX,
    MatrixReader,
    Verdict,
    find_margins,
    is_matrix,
    remarks_on_guess,
)
from graphs.io.tables.pairs import Positions
from graphs.io.tables.remarks import on_skipped_rows
from graphs.io.tables.two_kinds import remarks_on_kinds
from graphs.io.tables.weight_column import asked_weight_column, find_weight_column, note_columns
from graphs.sources import Edges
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


def text_of(cell: object) -> str:
    if cell is None or (isinstance(cell, float | np.generic) and cell != cell):
        return ""
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds()} seconds"  # as NumPy shows its own
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


@dataclass
class EdgeColumns:
    """Which columns of a typed table make its edges."""

    ends: Positions
    direction: DirectionColumn | None
    weights: WeightCells | None
    notes: Notes
    is_doubtful: bool
    kept: dict[int, str] = field(default_factory=dict)
    """The names of those that `keep_columns` asks for."""

    @property
    def wanted(self) -> list[int]:
        return columns_read(self.ends, self.direction, self.weights, self.kept)

    def edges(
        self,
        columns: Sequence[Column],
        options: ReadOptions,
        number: Callable[[Column, Column], tuple[Sequence[Any], Edges]],
        name_row: RowName,
    ) -> tuple[NamedEdges, list[str]]:
        """The one way from the `wanted` columns to edges, with any remark. Raises `LineError`.

        `number` turns sources and targets into indices, and says what the vertices are called.
        """
        cells, count = dict(zip(self.wanted, columns, strict=True)), len(columns[0])
        origin = TableRows(count, columns={name: cells[at].copy() for at, name in self.kept.items()})
        rows: Any = range(count)
        if not (
            complete := complete_rows(columns[0], columns[1], rows, options.skip_incomplete, name_row)
        ).all():
            rows = np.flatnonzero(complete)
            cells, origin = {at: each[rows] for at, each in cells.items()}, replace(origin, positions=rows)
        sources, targets = (with_plain_integers(cells[at]) for at in self.ends)
        require_whole(sources, rows, name_row)
        require_whole(targets, rows, name_row)
        graph = NamedEdges(*number(sources, targets), rows=origin)
        if self.weights:
            graph.weights = lengths_in(self.weights, cells[self.weights.column], rows, name_row)
        if self.direction:
            words, (ways,) = numbered([objects(map(text_of, listed(cells[self.direction.at])))])
            self.direction.apply(graph, words, ways)
        return graph, on_skipped_rows(count - len(rows))


def judge(table: TypedTable, options: ReadOptions) -> EdgeColumns | Entries:
    """Raises `LineError`."""
    if options.format == "adjlist":
        raise LineError("an adjacency list is read only from text or from a workbook")
    verdict = Verdict.NO if vouches_for_rows(options) or table.width < 3 else _is_matrix(table)
    if options.format == "matrix" or verdict is Verdict.YES:
        entries = _entries(table)
        entries.remarks += remarks_on_guess(entries) * (options.format != "matrix")
        return entries
    if table.width < 2:
        raise LineError("a table of edges needs two or more columns")
    doubts = [PERHAPS_A_MATRIX] * (verdict is Verdict.PERHAPS)
    sample = table.sample(whole_rows=options.weighted)
    try:
        asked = asked_weight_column(sample, options)
        if options.columns is None:
            ends = find_ends_beside(asked, sample)
        else:
            ends = asked_ends(options.column_names, table.names, [str(at + 1) for at in range(table.width)])
        direction, remarks = find_direction_column(sample, ends.columns, asked)
        weights = find_weight_column(sample, columns_read(ends.columns, direction, None), options)
    except LineError as cause:
        raise LineError(cause, *doubts) from None
    notes = Notes(
        names=table.names,
        ends=ends.columns,
        remarks=doubts + ends.remarks + remarks + remarks_on_kinds(sample, ends.columns, options),
    )
    notes.details += [described(table.names, ends.columns)] * bool(table.names or ends.columns != (0, 1))
    note_columns(notes, weights, table.width > 2 + bool(direction) + bool(weights))
    cells = weights.cells if weights else None
    if cells and cells.column >= table.width:
        raise LineError("it has no weights: it has no column beside the ends of the edges")
    kept = other_columns(table.names, table.width, ends.columns) if options.keep_columns else {}
    return EdgeColumns(ends.columns, direction, cells, notes, bool(doubts) or ends.is_doubtful, kept)


def _rows(table: TypedTable, count: int) -> Iterator[list[str]]:
    """The first rows, under the names if there are any."""
    if table.names:
        yield table.names
    for start in range(0, min(count, table.height), CORNER):
        yield from table.texts(range(start, min(start + CORNER, count, table.height)), table.width)


def _is_matrix(table: TypedTable) -> Verdict:
    if table.height < 2 or table.width > 8 * table.height + (1 << 14):
        return Verdict.NO
    rows, count = (
        list(_rows(table, min(CORNER, 2 + CORNER**2 // table.width))),
        table.height + bool(table.names),
    )
    return is_matrix(rows, count, find_margins(rows, count, bool(table.names)))


def _entries(table: TypedTable) -> Entries:
    if not table.height or not table.width:
        raise LineError("it holds no matrix")
    count = table.height + bool(table.names)
    reader = MatrixReader(find_margins(list(_rows(table, 20)), count, bool(table.names)))
    for number, row in enumerate(_rows(table, table.height)):
        if number or not table.names:
            reader.add(row)
    return reader.entries()
