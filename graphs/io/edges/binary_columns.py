"""Streaming two columns of numbers from a binary file."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.labels import NumberLabels
from graphs.sources import Edges, EdgeSource, TextLabelsFound

Batch = tuple[int, NDArray[Any], NDArray[Any]]
"""How many rows come before it, and its two columns."""


class ColumnSource(EdgeSource):
    """Columns of integers, or of floats that are whole. Anything else raises `TextLabelsFound`."""

    nodes = None

    def __init__(self, file: InputFile, rows: int) -> None:
        self.file = file
        self.expected_edges = rows

    @abstractmethod
    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        """Share `index` of `peers`, in the file's own types."""

    def share(self, index: int, peers: int) -> Iterator[Edges]:
        for first_row, sources, targets in self.batches(index, peers):
            yield self._keys(sources, first_row), self._keys(targets, first_row)

    def _keys(self, values: NDArray[Any], first_row: int) -> NDArray[np.int64]:
        if values.dtype.kind == "f":
            # From here on, a float stands for more than one integer.
            exact = (np.abs(values) <= 2.0 ** (np.finfo(values.dtype).nmant + 1)) & (
                np.floor(values) == values
            )
            if not exact.all():
                row = int(exact.argmin())
                raise self.file.refusal(
                    f"row {first_row + row + 1} has {values[row]}, which is no exact integer"
                )
        elif values.dtype.kind not in "iu" or (
            values.dtype.kind == "u" and int(values.max(initial=0)) >= 2**63
        ):
            raise TextLabelsFound
        return np.array(values, np.int64)

    def named_edges(self) -> NamedEdges:
        """Values of any type, as labels. Each distinct one is looked at once, however long it is."""
        require_room(24 * self.expected_edges, self.file)
        names: dict[str, int] = {}
        keys: dict[Any, int] = {}
        batches = [np.empty(0, np.uint32)]
        for first_row, *columns in self.batches(0, 1):
            cells: list[Any] = [None] * (2 * len(columns[0]))
            for end, values in enumerate(columns):
                cells[end::2] = (
                    self._keys(values, first_row) if values.dtype.kind == "f" else values
                ).tolist()
            for cell in filterfalse(keys.__contains__, cells):
                if (name := _as_label(cell)) is None:
                    row = first_row + cells.index(cell) // 2 + 1
                    raise self.file.refusal(f"row {row} has an endpoint that is empty or is not text")
                keys[cell] = names.setdefault(name, len(names))
            batches.append(np.fromiter(map(keys.__getitem__, cells), np.uint32, len(cells)))
        ends = np.concatenate(batches)
        return NamedEdges(list(names), (ends[0::2], ends[1::2]))


def _as_label(cell: object) -> str | None:
    try:
        name = cell.decode() if isinstance(cell, bytes) else str(cell)
        return name if name and b"\0" not in name.encode() else None
    except UnicodeError:
        return None


def graph_file_of(
    source: ColumnSource,
    format: str,
    options: ReadOptions,
    remarks: list[str],
    declared: tuple[bool | None, str] = (None, ""),
) -> GraphFile:
    """`declared` is the direction that the file states, and where."""

    def in_memory() -> GraphFile:
        graph = source.named_edges()
        graph.directed, graph.why = declared
        return graph.graph_file(source.file, format, options, remarks)

    if options.bipartite:
        return in_memory()
    try:
        source.first_key = next((int(sources[0]) for sources, _ in source.share(0, 1) if len(sources)), None)
    except TextLabelsFound:
        return in_memory()
    source.directed, why = options.direction(*declared)
    return GraphFile(source.file, format, source, NumberLabels(), why, remarks, in_memory)
