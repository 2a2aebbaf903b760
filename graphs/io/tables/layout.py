"""The layout of a text table with a row for each edge: which cells are its ends, and which rows are at fault."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import LineError, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import Row, is_comment, is_number
from graphs.io.tables.column_values import Table
from graphs.io.tables.directions import DirectionColumn, find_direction_column
from graphs.io.tables.ends import asked_ends, find_ends_beside
from graphs.io.tables.pairs import Positions
from graphs.io.tables.sample import Sample
from graphs.io.tables.top import Top
from graphs.io.tables.weight_column import WeightColumn, asked_weight_column, find_weight_column
from graphs.labels import plain_integer


class IncompleteRow(LineError):
    """A row with an end that is empty or missing."""


@dataclass
class Layout:
    delimiter: str
    comment_marks: tuple[str, ...]
    top: Top
    columns: Positions = (0, 1)
    direction: DirectionColumn | None = None
    weights: WeightColumn | None = None
    kept: dict[int, str] = field(default_factory=dict)
    """The names of the columns that `keep_columns` asks for."""
    width: int = 2
    """How many cells a row is expected to have."""
    trusted: bool = False
    """Whether the user vouched for the columns, so that rows of another width are no cause for doubt."""
    skips_incomplete: bool = False
    doubts: list[str] = field(default_factory=list)
    """On whether the rows are edges at all."""
    remarks: list[str] = field(default_factory=list)

    @property
    def wanted(self) -> list[int]:
        weights = self.weights.cells if self.weights else None
        return columns_read(self.columns, self.direction, weights, self.kept)

    @property
    def repeatable_header(self) -> list[str]:
        """What joined files have again further down. A row of numbers there is an edge."""
        cells = self.top.header.cells if self.top.header else []
        return [] if all(map(is_number, filter(None, cells))) else cells

    def is_comment(self, text: str) -> bool:
        return is_comment(text, self.comment_marks)

    def ends(self, cells: list[str]) -> tuple[str, str] | None:
        """The labels of a row's ends, or None for a row to skip. Raises `LineError`."""
        if not any(cells):
            return None
        cells = self.mended(cells)
        if len(cells) <= max(self.columns):
            raise self._too_short(cells)
        source, target = (cells[column] for column in self.columns)
        if not source or not target:
            raise IncompleteRow(
                f"the {'target' if source else 'source'} is empty; --skip-incomplete skips such rows"
            )
        in_doubt = (
            len(cells) != self.width and not self.trusted and None in map(plain_integer, (source, target))
        )
        if in_doubt and self._splits_a_label(cells):
            raise LineError(
                f"{len(cells)} fields where {self.width} were expected: quote labels that hold the delimiter"
                + ", or name the ends with --columns" * (self.width > 2 and bool(self.top.names))
                + "".join(f"; {doubt}" for doubt in self.doubts)
            )
        return source, target

    def mended(self, cells: list[str]) -> list[str]:
        """A line may have been typed with spaces into a file of numbers and tabs."""
        if len(cells) == 1 and self.delimiter == "\t" and self.columns == (0, 1):
            words = cells[0].split()
            return words if all(map(is_number, words)) else cells
        return cells

    def _too_short(self, cells: list[str]) -> LineError:
        if len(cells) > 1:
            return IncompleteRow(
                f"expected {max(self.columns) + 1} fields, found {len(cells)}; --skip-incomplete skips such rows"
            )
        found = f"expected a source and a target, found only {excerpt(cells[0])}"
        if all(len(row.cells) == 1 for row in self.top.rows):
            return LineError(found + " (is --delimiter needed?)" * (not cells[0].isalnum()))
        if re.search(r"[\t;,|]|[0-9] [0-9]", cells[0]):  # it is an edge, with another delimiter
            return LineError(found)
        lone = "; if each row is a vertex and its neighbours, use --format adjlist" * (not self.top.names)
        return IncompleteRow(f"{found}; --skip-incomplete skips such rows{lone}")

    def _splits_a_label(self, cells: list[str]) -> bool:
        """Whether a row that is not of the usual width suggests a delimiter inside a label."""
        if self.top.header and self.delimiter != BLANKS:
            return any(cells[self.width :])
        if self.delimiter not in (BLANKS, ","):
            return False
        longer = cells if len(cells) > self.width else self.top.rows[0].cells
        return any(cell and not is_number(cell) for cell in longer[2:]) and any(
            longer[min(len(cells), self.width) :]
        )


def columns_read(
    ends: Positions, direction: DirectionColumn | None, weights: WeightCells | None, kept: Iterable[int] = ()
) -> list[int]:
    """The source, the target, any direction and weight, and those that are only `kept`, in this order."""
    used = [*ends, *([direction.at] if direction else []), *([weights.column] if weights else [])]
    return used + [at for at in kept if at not in used]


def other_columns(names: Sequence[str], width: int, ends: Positions) -> dict[int, str]:
    """Each column but the ends, with a name that no other has."""
    kept: dict[int, str] = {}
    for at in (at for at in range(width) if at not in ends):
        name = names[at] if at < len(names) else ""
        kept[at] = name if name and names.index(name) == at else f"column {at + 1}"
    return kept


def vouches_for_rows(options: ReadOptions) -> bool:
    """Whether the user has said that each row is an edge."""
    return options.columns is not None or options.format == "edgelist"


def find_layout(sample: Sample, top: Top, table: Table, options: ReadOptions, doubts: list[str]) -> Layout:
    layout = Layout(sample.delimiter, sample.comment_marks, top, doubts=doubts)
    layout.trusted, layout.skips_incomplete = vouches_for_rows(options), options.skip_incomplete
    first = top.header or next(iter(top.rows), None)
    if first is None:
        layout.weights = find_weight_column(table, layout.columns, options)
        layout.width = len(layout.wanted)
        return layout
    if top.header and sample.delimiter != BLANKS and _has_hashtags(sample, top.header):
        layout.comment_marks = ("# ",)
    layout.width = _width_under(top.names, top.rows) if top.names else len(first.cells)
    try:
        asked = asked_weight_column(table, options)
        if options.columns is not None:
            ends = asked_ends(options.column_names, top.names, first.cells)
        else:
            ends = find_ends_beside(asked, table, may_refuse=top.header is not None)
        layout.columns = ends.columns
        layout.direction, remarks = find_direction_column(table, ends.columns, asked)
        layout.weights = find_weight_column(table, layout.wanted, options, sample.delimiter)
    except LineError as cause:
        raise sample.file.error(first.start, cause, *doubts) from None
    if layout.weights:
        _check_widths(sample, top.rows, layout.weights)
    layout.width = max(layout.width, max(layout.wanted) + 1)
    if options.keep_columns:
        layout.kept = other_columns(top.names, layout.width, layout.columns)
    layout.remarks = doubts + ends.remarks + remarks
    return layout


def _check_widths(sample: Sample, rows: list[Row], weights: WeightColumn) -> None:
    """Where all rows are too long alike, the kernels would find nothing unusual in them."""
    for row in rows:
        try:
            weights.cells.cell_in(row.cells)
        except LineError as cause:
            raise sample.file.error(row.start, cause) from None


def _width_under(names: list[str], rows: list[Row]) -> int:
    """Every row may have more cells than there are names, if those cannot be parts of labels."""
    further = (cell for row in rows if any(row.cells[len(names) :]) for cell in row.cells[2:] if cell)
    shortest = min((len(row.cells) for row in rows), default=0)
    return max(len(names), shortest) if all(map(is_number, further)) else len(names)


def _has_hashtags(sample: Sample, header: Row) -> bool:
    """Whether cells past the first start with #, so that a first cell may too."""
    lines = [
        line.text for line in sample.lines if line.start >= header.stop and not line.text.startswith("# ")
    ]
    if any(text.startswith("#") and sample.delimiter not in text for text in lines):
        return False
    return any(re.search(f"{re.escape(sample.delimiter)}#\\w", text) for text in lines)
