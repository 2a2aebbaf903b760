"""Streaming a text file that has a pair of integers on each line. Each worker reads its own range of bytes."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from graphs.compiled import Bytes, F64s, I64s, U32s
from graphs.errors import InputError
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile, LineError, lines_in
from graphs.io.scanning.decimals import scan_decimals
from graphs.io.scanning.integers import scan_pairs
from graphs.sources import BATCH_EDGES, EdgeBatch, EdgeSource


@dataclass(frozen=True)
class End:
    """Where a line has one end of its edge, what values that may take, and the key of the least of them."""

    column: int
    least: int = -(2**63)
    greatest: int = 2**63 - 1
    least_key: int = -(2**63)

    def key(self, value: int) -> int:
        return value - self.least + self.least_key


@dataclass
class PairSource(EdgeSource):
    """The pairs on the lines from offset `start` on."""

    file: InputFile
    start: int
    ends: tuple[End, End]
    nodes: int | None
    directed: bool
    delimiter: str
    tag: str
    """The letter that starts the line of an edge, if any."""
    weights: WeightCells | None = field(default=None, kw_only=True)
    parses_zeros: ClassVar[bool] = False
    """Whether `parse` must see each line that has only zeros after its ends."""

    def __post_init__(self) -> None:
        self.weighted = self.weights is not None
        self.kernels = (scan_pairs, scan_decimals) if self.weighted else (scan_pairs,)
        self.expected_edges = self.file.estimate_lines(self.start)
        self.first_key = 0 if self.nodes else None
        if self.nodes is None:
            pairs = (self._pair_on(line.text, line.start) for line in self.file.lines(self.start))
            self.first_key = next((self.ends[0].key(pair[0]) for pair in pairs if pair), None)

    @abstractmethod
    def parse(self, line: str) -> tuple[int, int] | None:
        """The pair on a line, within the bounds of `ends`, or None for a line to skip. Raises `LineError`.

        This defines the format. The kernel only gives the same answer sooner on plain lines.
        """

    @abstractmethod
    def cells(self, line: str) -> list[str]:
        """Those of a line on which `parse` has found a pair."""

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        start, stop = (self._boundary(part, peers) for part in (index, index + 1))
        try:
            yield from self._batches(start, stop)
        except InputError:
            # Report the file's first fault, whichever worker is quickest. This share may also have begun
            # inside a quoted cell, and then the lines before it raise `TextLabelsFound`.
            for _ in self._batches(self.start, start):
                pass
            raise

    def _boundary(self, part: int, parts: int) -> int:
        if part == 0:
            return self.start
        return self.file.next_line_start(self.start + (self.file.size - self.start) * part // parts)

    def _batches(self, start: int, stop: int) -> Iterator[EdgeBatch]:
        bounds = [number for end in self.ends for number in (end.column, end.least, end.greatest)]
        bounds += [self.weights.column, *self.weights.widths.plain] if self.weights else [-1, 0, 0]
        rules = np.array([ord(self.delimiter), ord(self.tag or "\0"), *bounds, self.parses_zeros], np.int64)
        lengths = np.empty(BATCH_EDGES * self.weighted)
        cells = np.empty(2 * len(lengths), np.uint32)
        sources, targets = np.empty((2, BATCH_EDGES), np.int64)
        count = 0
        for offset, block in self.file.blocks(start, stop):
            at = 0
            while at < len(block):
                first, (at, count) = count, scan_pairs(block, at, rules, sources, targets, cells, count)
                if self.weights and count > first:
                    self._scan_weights(self.weights, block, offset, cells[2 * first :], lengths[first:count])
                if count < BATCH_EDGES and at < len(block):
                    line = next(lines_in(block, offset, at))
                    at = line.stop - offset
                    if pair := self._pair_on(line.text, line.start):
                        sources[count], targets[count] = pair
                        if self.weights:
                            lengths[count] = self._length_on(self.weights, line.text, line.start)
                        count += 1
                if count == BATCH_EDGES:
                    yield self._batch(sources, targets, lengths)
                    count = 0
        if count:
            yield self._batch(sources[:count], targets[:count], lengths[:count])

    def _pair_on(self, line: str, offset: int) -> tuple[int, int] | None:
        try:
            return self.parse(line)
        except LineError as cause:
            raise self.file.error(offset, cause) from None

    def _length_on(self, weights: WeightCells, line: str, offset: int) -> float:
        try:
            return weights.length(weights.cell_in(self.cells(line)))
        except LineError as cause:
            raise self.file.error(offset, cause) from None

    def _scan_weights(
        self, weights: WeightCells, block: Bytes, offset: int, bounds: U32s, lengths: F64s
    ) -> None:
        for at, cell in weights.scan(block, bounds, lengths):
            try:
                lengths[at] = weights.length(cell)
            except LineError:  # Python may split the line otherwise, and has the last word
                start = int(bounds[2 * at])
                while start and int(block[start - 1]) not in b"\r\n":
                    start -= 1
                line = next(lines_in(block, offset, start))
                lengths[at] = self._length_on(weights, line.text, line.start)

    def _batch(self, sources: I64s, targets: I64s, lengths: F64s) -> EdgeBatch:
        for column, end in zip((sources, targets), self.ends, strict=True):
            if shift := end.key(0):
                column += shift
        keys = (
            (sources, targets)
            if self.nodes is None
            else (sources.astype(np.uint32), targets.astype(np.uint32))
        )
        return (*keys, lengths) if self.weighted else keys
