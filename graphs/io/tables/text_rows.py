"""The rows of an edge list or a CSV file: which are at fault, and reading those with any labels into memory."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from graphs.columns import Column, objects
from graphs.compiled import Bools, Bytes, F64s, U32s
from graphs.compiled.unaligned import SLACK
from graphs.io.edges.vocabulary import is_number
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile, LineError, excerpt, lines_in
from graphs.io.opening.options import BLANKS, SKIP_ADVICE, ReadOptions
from graphs.io.scanning.cell_bounds import find_cells
from graphs.io.scanning.label_table import LabelTable
from graphs.io.tables.cells import is_comment, split_row
from graphs.io.tables.column_values import Table
from graphs.io.tables.edge_columns import find_columns, vouches_for_rows
from graphs.io.tables.sample import Sample
from graphs.io.tables.top import Top
from graphs.labels import plain_integer
from graphs.remarks import Remark

_BATCH_ROWS = 1 << 14


class IncompleteRow(LineError):
    """A row with an end that is empty or missing."""


class Layout:
    """How the rows under a `top` are read. `doubts` are on whether they are edges at all."""

    def __init__(self, sample: Sample, top: Top, table: Table, options: ReadOptions, doubts: list[Remark]):
        self.delimiter, self.top, self.doubts = sample.delimiter, top, doubts
        self.comment_marks = ("# ",) if _has_hashtags(sample, top) else sample.comment_marks
        self.skips_incomplete, self._is_trusted = options.skip_incomplete, vouches_for_rows(options)
        width = len(top.names) or (len(top.rows[0].cells) if top.rows else 0)
        # Every row may have more cells than there are names, if those cannot be parts of labels.
        further = (cell for row in top.rows if any(row.cells[width:]) for cell in row.cells[2:] if cell)
        if top.names and all(map(is_number, further)):
            width = max(width, min((len(row.cells) for row in top.rows), default=0))
        place = top.header.start if top.header else top.start
        try:
            self.columns = columns = find_columns(table, width, options, sample.delimiter)
            if columns.weights:  # where all rows are too long alike, the kernels would find nothing unusual
                for row in top.rows:
                    place = row.start
                    columns.weights.cell_in(row.cells)
        except LineError as cause:
            raise sample.file.error(place, cause, *doubts) from None
        self.width = max(width, max(columns.wanted) + 1)
        """How many cells a row is expected to have."""
        header = top.header.cells if top.header else []
        self.repeatable_header = [] if all(map(is_number, filter(None, header))) else header
        """What joined files have again further down. A row of numbers there is an edge."""
        self.top_ends = [["".join(row.cells[at : at + 1]) for at in columns.ends] for row in top.rows]
        # Skipping rows is no advice where they may be no edges, or where the ends are in doubt.
        self._advice = doubts or [each for each in columns.notes.remarks if "columns" in each.options]
        is_ragged = len({len(row.cells) for row in top.rows}) > 2 and not top.names
        if is_ragged or sum(not all(ends) for ends in self.top_ends) > len(top.rows) / 2 > 1:
            self._advice = self._advice or [Remark("many rows are no such edges", columns=..., format=...)]
        self._advice = self._advice or [SKIP_ADVICE]

    def is_comment(self, text: str) -> bool:
        return is_comment(text, self.comment_marks)

    def ends(self, cells: list[str]) -> tuple[str, str] | None:
        """The labels of a row's ends, or None for a row to skip. Raises `LineError`."""
        if not any(cells):
            return None
        cells = self.mended(cells)
        ends = self.columns.ends
        if len(cells) <= max(ends):
            raise self._too_short(cells)
        source, target = (cells[column] for column in ends)
        if not source or not target:
            raise IncompleteRow(f"the {'target' if source else 'source'} is empty", *self._advice)
        is_odd = len(cells) != self.width and not self._is_trusted
        if is_odd and None in map(plain_integer, (source, target)) and self._splits_a_label(cells):
            advice = [Remark("or name the ends", columns=...)] if self.width > 2 and self.top.names else []
            cause = f"{len(cells)} fields where {self.width} were expected"
            raise LineError(f"{cause}: quote labels that hold the delimiter", *advice, *self.doubts)
        return source, target

    def mended(self, cells: list[str]) -> list[str]:
        """A line may have been typed with spaces into a file of numbers and tabs."""
        if len(cells) == 1 and self.delimiter == "\t" and self.columns.ends == (0, 1):
            words = cells[0].split()
            return words if words and all(map(is_number, words)) else cells
        return cells

    def _too_short(self, cells: list[str]) -> LineError:
        if len(cells) > 1:
            cause = f"expected {max(self.columns.ends) + 1} fields, found {len(cells)}"
            return IncompleteRow(cause, *self._advice)
        found = f"expected a source and a target, found only {excerpt(cells[0])}"
        if all(len(row.cells) == 1 for row in self.top.rows):
            return LineError(found if cells[0].isalnum() else Remark(found, delimiter=...))
        if re.search(r"[\t;,|]|[0-9] [0-9]", cells[0]):  # it is an edge, with another delimiter
            return LineError(found)
        lone = Remark("it may be a vertex without neighbours", format="adjlist")
        return IncompleteRow(found, *self._advice, *([] if self.top.names or self.doubts else [lone]))

    def _splits_a_label(self, cells: list[str]) -> bool:
        """Whether a row that is not of the usual width suggests a delimiter inside a label."""
        if self.top.header and self.delimiter != BLANKS:
            return any(cells[self.width :])
        if self.delimiter not in (BLANKS, ","):
            return False
        longer = cells if len(cells) > self.width else self.top.rows[0].cells
        has_words = any(cell and not is_number(cell) for cell in longer[2:])
        return has_words and any(longer[min(len(cells), self.width) :])


def _has_hashtags(sample: Sample, top: Top) -> bool:
    """Whether cells past the first start with #, so that a first cell may too."""
    if not top.header or sample.delimiter == BLANKS:
        return False
    lines = [line.text for line in sample.lines if line.start >= top.start and not line.text.startswith("# ")]
    if any(text.startswith("#") and sample.delimiter not in text for text in lines):
        return False
    return any(re.search(f"{re.escape(sample.delimiter)}#\\w", text) for text in lines)


@dataclass
class _Offsets:
    """Where in the file the rows of a batch are."""

    block: int
    unusual: dict[int, int] = field(default_factory=dict)
    """For each row that Python has read."""


class TextRows:
    """`names` are the distinct texts, and `rows` has their numbers: the source, the target, and any direction."""

    def __init__(self, file: InputFile, layout: Layout) -> None:
        self._file, self._layout = file, layout
        self.skipped = 0
        """How many rows were incomplete."""
        self._faults: list[tuple[int, str]] = []
        """The offset and the cause of each bad weight in a row that may yet be dropped. Fault i has length -1 - i."""
        wanted, weights = layout.columns.wanted, layout.columns.weights
        labels, width = LabelTable(), 3 if layout.columns.direction else 2
        others, kept = LabelTable(), [wanted.index(at) for at in layout.columns.kept]
        keys, lengths, kept_keys = [np.empty(0, np.uint32)], [np.empty(0)], [np.empty(0, np.uint32)]
        for text, bounds, offsets in self._batches():
            cells = bounds.reshape(-1, len(wanted), 2)
            if weights:
                lengths.append(self._scan_weights(weights, text, cells[:, width].flatten(), offsets))
            if kept:
                kept_keys.append(others.number(text, cells[:, kept].flatten()))
            keys.append(labels.number(text, cells[:, :width].ravel()))
        self.names, self.rows = labels.names(), np.concatenate(keys).reshape(-1, width)
        self._lengths = np.concatenate(lengths) if weights else None
        self._kept = objects(others.names())[np.concatenate(kept_keys)].reshape(len(self.rows), len(kept))

    def drop(self, which: Bools) -> None:
        if which.any():
            self.rows, self._kept = self.rows[~which], self._kept[~which]
            self._lengths = None if self._lengths is None else self._lengths[~which]

    def kept_columns(self) -> dict[str, Column]:
        """As text. A delimiter at the end of each line makes no column."""
        columns = zip(self._layout.columns.kept.values(), self._kept.T, strict=True)
        return {name: cells for name, cells in columns if name in self._layout.top.names or any(cells)}

    def weights(self) -> F64s | None:
        """Those of the rows that are left. Raises `InputError`."""
        if self._lengths is not None and self._faults and len(marks := self._lengths[self._lengths < 0]):
            raise self._file.error(*self._faults[-1 - int(marks[0])])
        return self._lengths

    def _batches(self) -> Iterator[tuple[Bytes, U32s, _Offsets]]:
        layout, wanted = self._layout, self._layout.columns.wanted
        roles = np.full(layout.width, -1)
        roles[wanted] = range(len(wanted))
        bounds = np.empty(2 * len(wanted) * _BATCH_ROWS, np.uint32)
        resume = layout.top.start
        for offset, block in self._file.blocks(layout.top.start):
            # The cells that Python reads are put after the block, so that `bounds` can point to them too.
            at, count, extra, offsets = resume - offset, 0, bytearray(), _Offsets(offset)
            while at < len(block):
                at, count = find_cells(block, at, ord(layout.delimiter), roles, bounds, count)
                if count < len(bounds) and at < len(block):
                    start, (at, cells) = offset + at, self._unusual_row(block, offset, at)
                    if cells:
                        offsets.unusual[count // (2 * len(wanted))] = start
                    for cell in cells:
                        bounds[count] = len(block) + len(extra)
                        extra += cell.encode()
                        bounds[count + 1] = len(block) + len(extra)
                        count += 2
                if count == len(bounds) or at >= len(block):
                    text = np.frombuffer(block.tobytes() + extra + bytes(SLACK), np.uint8) if extra else block
                    yield text, bounds[:count], offsets
                    count, extra, offsets = 0, bytearray(), _Offsets(offset)
            resume = offset + at  # past the block, if a quoted cell ran on

    def _unusual_row(self, block: Bytes, offset: int, at: int) -> tuple[int, list[str]]:
        """Read a row that the kernel would not: where it ends in the block, and its cells that matter, if any."""
        file, layout, columns = self._file, self._layout, self._layout.columns
        lines = chain(lines_in(block, offset, at), file.lines(offset + len(block)))
        line = next(lines)
        if layout.is_comment(line.text):
            return line.stop - offset, []
        try:
            row = split_row(line, lines, layout.delimiter)
            cells = list(layout.ends(row.cells) or ())
            if cells:
                cells += ["".join(row.cells[column : column + 1]) for column in columns.wanted[2:]]
            if cells and columns.weights:
                cells[3 if columns.direction else 2] = columns.weights.cell_in(layout.mended(row.cells))
        except LineError as cause:
            if not (isinstance(cause, IncompleteRow) and layout.skips_incomplete):
                raise file.error(line.start, cause) from None
            self.skipped += 1
            cells = []
        return row.stop - offset, cells

    def _scan_weights(self, weights: WeightCells, text: Bytes, bounds: U32s, offsets: _Offsets) -> F64s:
        lengths = np.empty(len(bounds) // 2)
        for row, cell in weights.scan(text, bounds, lengths):
            try:
                lengths[row] = weights.length(cell)
            except LineError as cause:
                fault = offsets.unusual.get(row, offsets.block + int(bounds[2 * row])), str(cause)
                if (
                    not self._layout.skips_incomplete
                    and cell.strip(' "') not in self._layout.repeatable_header
                ):
                    raise self._file.error(*fault) from None
                self._faults.append(fault)
                lengths[row] = -len(self._faults)
        return lengths
