"""Reading the rows of an edge list or a CSV file whose labels are text, into memory."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from graphs.compiled import Bytes, U32s
from graphs.compiled.unaligned import SLACK
from graphs.io.opening.file import InputFile, LineError, lines_in
from graphs.io.scanning.cell_bounds import find_cells
from graphs.io.scanning.label_table import LabelTable
from graphs.io.tables.cells import split_row
from graphs.io.tables.layout import IncompleteRow, Layout

_BATCH_ROWS = 1 << 14


def read_text_rows(file: InputFile, layout: Layout) -> tuple[list[str], U32s, int]:
    """The distinct texts in the columns that matter, a row of their numbers for each edge, and the rows skipped.

    Those columns are the source, the target, and the direction if there is one.
    """
    table, skipped = LabelTable(), list[int]()
    batches = [table.number(text, bounds) for text, bounds in _cell_batches(file, layout, skipped)]
    keys = np.concatenate(batches) if batches else np.empty(0, np.uint32)
    return table.names(), keys.reshape(-1, len(layout.wanted)), len(skipped)


def _cell_batches(file: InputFile, layout: Layout, skipped: list[int]) -> Iterator[tuple[Bytes, U32s]]:
    """`skipped` gets the offset of each incomplete row."""
    wanted = layout.wanted
    roles = np.full(layout.width, -1)
    roles[wanted] = range(len(wanted))
    bounds = np.empty(2 * len(wanted) * _BATCH_ROWS, np.uint32)
    resume = layout.top.start
    for offset, block in file.blocks(layout.top.start):
        # The cells that Python reads are put after the block, so that `bounds` can point to them too.
        at, count, extra = resume - offset, 0, bytearray()
        while at < len(block):
            at, count = find_cells(block, at, ord(layout.delimiter), roles, bounds, count)
            if count < len(bounds) and at < len(block):
                at, cells = _unusual_row(file, layout, block, offset, at, skipped)
                for cell in cells:
                    bounds[count] = len(block) + len(extra)
                    extra += cell.encode()
                    bounds[count + 1] = len(block) + len(extra)
                    count += 2
            if count == len(bounds) or at >= len(block):
                text = np.frombuffer(block.tobytes() + extra + bytes(SLACK), np.uint8) if extra else block
                yield text, bounds[:count]
                count, extra = 0, bytearray()
        resume = offset + at  # past the block, if a quoted cell ran on


def _unusual_row(
    file: InputFile, layout: Layout, block: Bytes, offset: int, at: int, skipped: list[int]
) -> tuple[int, list[str]]:
    """Read a row that the kernel would not: where it ends in the block, and its cells that matter, if any."""
    lines = chain(lines_in(block, offset, at), file.lines(offset + len(block)))
    line = next(lines)
    if layout.is_comment(line.text):
        return line.stop - offset, []
    try:
        row = split_row(line, lines, layout.delimiter)
        cells = list(layout.ends(row.cells) or ())
    except LineError as cause:
        if not (isinstance(cause, IncompleteRow) and layout.skips_incomplete):
            raise file.error(line.start, cause) from None
        skipped.append(line.start)
        cells = []
    if cells and layout.direction:
        cells.append("".join(row.cells[layout.direction.at :][:1]))
    return row.stop - offset, cells
