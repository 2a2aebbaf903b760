"""Reading the rows of an edge list or a CSV file whose labels are text, into memory."""

import os
from collections.abc import Iterator
from itertools import chain

import numpy as np

from graphs.compiled import Bytes, U32s
from graphs.errors import InputError
from graphs.io.cells import split_row
from graphs.io.file import InputFile, LineError, lines_in
from graphs.io.layout import Layout
from graphs.io.spans import find_spans, join_labels, move_slots, number_spans
from graphs.io.words import SLACK

_BATCH_ROWS = 1 << 14
_MOST_WORDS = 1 << 32


class NameTable:
    """Numbers labels in the order of their first appearance."""

    def __init__(self) -> None:
        self._seed = int.from_bytes(os.urandom(8))  # so that no file can be made to collide
        self._slots = np.zeros(1 << 10, np.uint64)
        self._store = np.empty(1 << 10, np.uint64)
        self._sizes = np.array([0, 1], np.uint64)  # no record is at 0, which marks a free slot

    def number(self, text: Bytes, spans: U32s) -> U32s:
        keys = np.empty(len(spans) // 2, np.uint32)
        labels, words = self._sizes.tolist()
        if 2 * (labels + len(keys)) > len(self._slots):
            old, self._slots = self._slots, np.zeros(2 << (labels + len(keys)).bit_length(), np.uint64)
            move_slots(old, self._slots)
        if (needed := words + 2 * len(keys) + len(text) // 8) > len(self._store):
            if needed >= _MOST_WORDS:
                raise InputError("the distinct labels take more than the limit of 32 GiB")
            self._store = np.concatenate([self._store[:words], np.empty(2 * needed - words, np.uint64)])
        number_spans(text, spans, self._seed, self._slots, self._store, self._sizes, keys)
        return keys

    def names(self) -> list[str]:
        records = self._store[: int(self._sizes[1])]
        text = np.empty(records.nbytes + SLACK, np.uint8)
        return str(text[: join_labels(records, text)].data, "utf-8").split("\0")[:-1]


def read_names(file: InputFile, layout: Layout) -> tuple[list[str], U32s]:
    """The distinct texts in the columns that matter, and a row of their numbers for each edge.

    Those columns are the source, the target, and the type if there is one.
    """
    table = NameTable()
    batches = [table.number(text, spans) for text, spans in _span_batches(file, layout)]
    keys = np.concatenate(batches) if batches else np.empty(0, np.uint32)
    return table.names(), keys.reshape(-1, 2 + (layout.type_column is not None))


def _span_batches(file: InputFile, layout: Layout) -> Iterator[tuple[Bytes, U32s]]:
    wanted = [*layout.columns, *([] if layout.type_column is None else [layout.type_column])]
    roles = np.full(max(layout.width, max(wanted) + 1), -1)
    roles[wanted] = range(len(wanted))
    spans = np.empty(2 * len(wanted) * _BATCH_ROWS, np.uint32)
    resume = layout.start
    for offset, block in file.blocks(layout.start):
        # The cells that Python reads are put after the block, so that spans can point to them too.
        at, count, extra = resume - offset, 0, bytearray()
        while at < len(block):
            at, count = find_spans(block, at, ord(layout.delimiter), roles, spans, count)
            if count < len(spans) and at < len(block):
                at, cells = _unusual_row(file, layout, block, offset, at)
                for cell in cells:
                    spans[count] = len(block) + len(extra)
                    extra += cell.encode()
                    spans[count + 1] = len(block) + len(extra)
                    count += 2
            if count == len(spans) or at >= len(block):
                text = np.frombuffer(block.tobytes() + extra + bytes(SLACK), np.uint8) if extra else block
                yield text, spans[:count]
                count, extra = 0, bytearray()
        resume = offset + at  # past the block, if a quoted cell ran on


def _unusual_row(
    file: InputFile, layout: Layout, block: Bytes, offset: int, at: int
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
        raise file.error(line.start, cause) from None
    if cells and layout.type_column is not None:
        cells.append("".join(row.cells[layout.type_column :][:1]))
    return row.stop - offset, cells
