"""Reading the rows of an edge list or a CSV file whose labels are text, into memory."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from graphs.columns import Column, objects
from graphs.compiled import Bools, Bytes, F64s, U32s
from graphs.compiled.unaligned import SLACK
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile, LineError, lines_in
from graphs.io.scanning.cell_bounds import find_cells
from graphs.io.scanning.label_table import LabelTable
from graphs.io.tables.cells import split_row
from graphs.io.tables.layout import IncompleteRow, Layout

_BATCH_ROWS = 1 << 14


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
        wanted, weights = layout.wanted, layout.weights
        labels, width = LabelTable(), 3 if layout.direction else 2
        others, kept = LabelTable(), [wanted.index(at) for at in layout.kept]
        keys, lengths, kept_keys = [np.empty(0, np.uint32)], [np.empty(0)], [np.empty(0, np.uint32)]
        for text, bounds, offsets in self._batches():
            cells = bounds.reshape(-1, len(wanted), 2)
            if weights:
                lengths.append(self._scan_weights(weights.cells, text, cells[:, width].flatten(), offsets))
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
        named, columns = self._layout.top.names, zip(self._layout.kept.values(), self._kept.T, strict=True)
        return {name: cells for name, cells in columns if name in named or any(cells)}

    def weights(self) -> F64s | None:
        """Those of the rows that are left. Raises `InputError`."""
        if self._lengths is not None and self._faults and len(marks := self._lengths[self._lengths < 0]):
            raise self._file.error(*self._faults[-1 - int(marks[0])])
        return self._lengths

    def _batches(self) -> Iterator[tuple[Bytes, U32s, _Offsets]]:
        layout, wanted = self._layout, self._layout.wanted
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
        file, layout = self._file, self._layout
        lines = chain(lines_in(block, offset, at), file.lines(offset + len(block)))
        line = next(lines)
        if layout.is_comment(line.text):
            return line.stop - offset, []
        try:
            row = split_row(line, lines, layout.delimiter)
            cells = list(layout.ends(row.cells) or ())
            if cells:
                cells += ["".join(row.cells[column : column + 1]) for column in layout.wanted[2:]]
            if cells and layout.weights:
                cells[3 if layout.direction else 2] = layout.weights.cells.cell_in(layout.mended(row.cells))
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
                if not self._layout.skips_incomplete and cell not in self._layout.repeatable_header:
                    raise self._file.error(*fault) from None
                self._faults.append(fault)
                lengths[row] = -len(self._faults)
        return lengths
