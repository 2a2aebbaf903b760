"""What the formats share whose header declares how many vertices and edges there are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Self

from graphs.io.edges.graph_file import Notes
from graphs.io.edges.integer_pairs import End, PairSource
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.weight_cells import SAMPLED_WEIGHTS, WeightCells
from graphs.io.opening.file import InputFile, Line, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.labels import BipartiteLabels, Labels, NumberLabels
from graphs.memory import require_memory
from graphs.sources import MAX_VERTICES

FREE_VERTICES = 1 << 27
"""A file may declare this many vertices, and `VERTICES_PER_BYTE` more for each byte of its size."""
VERTICES_PER_BYTE = 16
UNKNOWN_SIDE = 1 << 62
"""Stands for the size of a side that the file does not declare."""
CUT_SHORT = "the last line has fewer fields than the first, and no line ending; is the file truncated?"

_BYTES_PER_VERTEX = 24
_WHOLE_NUMBER = re.compile(r"\+?[0-9]{1,30}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")


def whole_numbers(words: Sequence[str]) -> list[int] | None:
    return [int(word) for word in words] if all(map(_WHOLE_NUMBER.fullmatch, words)) else None


def check_declared_vertices(
    file: InputFile, line: Line | None, nodes: int, free: int = FREE_VERTICES
) -> None:
    """Refuse a number of vertices that would take memory out of all proportion to the file."""
    error = file.refusal if line is None else partial(file.error, line.start)
    if nodes > MAX_VERTICES:
        raise error(f"declares {nodes} vertices, and the limit is {MAX_VERTICES}")
    if nodes > (limit := free + VERTICES_PER_BYTE * file.size):
        cause = f"declares {nodes} vertices, and to spare memory the limit for a file this small is {limit}"
        raise error(cause)
    if nodes > max(file.size, 1 << 20):
        require_memory(nodes * _BYTES_PER_VERTEX, f"{file.name}, with {nodes} declared vertices,")


def vertex_number(word: str, nodes: int) -> int:
    """The number from 1 to `nodes` that `word` spells. Raises `LineError`."""
    if not _INTEGER.fullmatch(word):
        raise LineError(f"expected a vertex number, found {excerpt(word)}")
    if not 1 <= int(word) <= nodes:
        numbering = "start at 1" if nodes == UNKNOWN_SIDE else f"run from 1 to {nodes}"
        raise LineError(f"vertex {word} is out of range: the numbers {numbering}")
    return int(word)


@dataclass(frozen=True)
class Numbering:
    """Vertices numbered from 1. With `right`, the second column has vertices of its own."""

    left: int
    right: int | None = None

    @property
    def nodes(self) -> int | None:
        return None if self.left == UNKNOWN_SIDE else self.left + (self.right or 0)

    @property
    def labels(self) -> Labels:
        return NumberLabels(1) if self.right is None else BipartiteLabels(self.left)

    def ends(self, first_column: int = 0) -> tuple[End, End]:
        targets = (self.left, 0) if self.right is None else (self.right, self.left)
        return End(first_column, 1, self.left, 0), End(first_column + 1, 1, *targets)


@dataclass
class NumberedSource(PairSource):
    """Lines of two vertex numbers, and anything after them."""

    declared_edges: int | None
    header: Line
    """The line that declares them."""
    skipped: tuple[str, ...] = ("%", "#")
    """How lines that are no edges start."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.declared_edges is not None and self.declared_edges <= 2 * self.expected_edges:
            self.expected_edges = max(self.declared_edges, self.expected_edges // 2)

    def parse(self, line: str) -> tuple[int, int] | None:
        words = self.cells(line)
        if not words:
            return None
        if len(words) <= self.ends[1].column or (self.tag and words[0] != self.tag):
            expected = f"'{self.tag}' and two vertices" if self.tag else "two vertices"
            raise LineError(f"expected {expected}, found {excerpt(line.strip())}")
        source, target = (vertex_number(words[end.column], end.greatest) for end in self.ends)
        return source, target

    def check_total(self, edges: int) -> None:
        if self.declared_edges not in (None, edges):
            raise self.file.error(self.header.start, count_mismatch(self.declared_edges or 0, edges, "edges"))
        last = self.file.unfinished_line()
        if last and self.has_weights() and len(self.cells(last.text)) == self.ends[1].column + 1:
            raise self.file.error(last.start, CUT_SHORT)

    def has_weights(self) -> bool:
        """Whether the first edge has anything after its ends."""
        return len(next(self._rows(), [])) > self.ends[1].column + 1

    def with_weights(self, options: ReadOptions, column: int | None = None) -> tuple[Self, Notes]:
        """With the weights after the ends or in `column`, if there are any and they are asked for."""
        notes = Notes.on_weights(self.has_weights(), options)
        if not options.weighted or (not self.has_weights() and any(self._rows())):
            return self, notes
        at = self.ends[1].column + 1 if column is None else column
        marks = Marks.of(row[at] for row in islice(self._rows(), SAMPLED_WEIGHTS) if row[at:])
        notes.remarks += marks.remarks
        return replace(self, weights=WeightCells(at, options.invert_weights, marks)), notes

    def _rows(self) -> Iterator[list[str]]:
        return filter(None, (self.cells(line.text) for line in self.file.lines(self.start)))

    def cells(self, line: str) -> list[str]:
        words = line.replace(self.delimiter, " ").split()
        return [] if words and words[0].startswith(self.skipped) else words


def count_mismatch(declared: int, found: int, things: str) -> str:
    return f"declares {declared} {things}, but the file has {found}" + "; is it truncated?" * (
        found < declared
    )
