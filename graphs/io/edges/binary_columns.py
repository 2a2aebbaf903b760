"""Streaming two columns of numbers from a binary file."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import SKIP_ADVICE
from graphs.sources import EdgeBatch, EdgeSource, TextLabelsFound

Batch = tuple[int, list[NDArray[Any]]]
"""How many rows come before it, and its columns: the two ends, and any other that was asked for."""


class ColumnSource(EdgeSource):
    """Columns of integers, or of floats that are whole. Anything else raises `TextLabelsFound`."""

    nodes = None
    weights: WeightCells | None = None
    """How to read the last column of a batch, if the source is weighted."""

    def __init__(self, file: InputFile, rows: int, skips_incomplete: bool) -> None:
        self.file = file
        self.expected_edges = rows
        self.skipped = 0
        self._skips_incomplete = skips_incomplete

    @abstractmethod
    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        """Share `index` of `peers`, in the file's own types. An empty cell is None or NaN."""

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        for first_row, (sources, targets, *others) in self.batches(index, peers):
            if (
                "f" in (sources.dtype.kind, targets.dtype.kind)
                and not self._complete(first_row, sources, targets).all()
            ):
                raise TextLabelsFound  # only a reader of the whole file can count what it skips
            keys = self._keys(sources, first_row), self._keys(targets, first_row)
            yield (
                (*keys, self._lengths(others[-1], range(first_row, first_row + len(sources))))
                if self.weights
                else keys
            )

    def _lengths(self, values: NDArray[Any], rows: range | NDArray[Any]) -> F64s:
        assert self.weights is not None
        return self.weights.lengths(
            values, lambda at, cause: self.file.refusal(f"row {rows[at] + 1}: {cause}")
        )

    def _complete(self, first_row: int, *ends: NDArray[Any]) -> NDArray[np.bool_]:
        """Which rows have both ends."""
        empty = is_empty(ends[0]) | is_empty(ends[1])
        if empty.any() and not self._skips_incomplete:
            raise self.file.refusal(
                f"row {first_row + empty.argmax() + 1} has an empty endpoint; {SKIP_ADVICE}"
            )
        return ~empty

    def _keys(self, values: NDArray[Any], first_row: int) -> NDArray[np.int64]:
        if values.dtype.kind == "f":
            if not (exact := is_exact_integer(values)).all():
                row = int(exact.argmin())
                raise self.file.refusal(
                    f"row {first_row + row + 1} has {values[row]}, which is no exact integer"
                )
        elif values.dtype.kind not in "iu" or (
            values.dtype.kind == "u" and int(values.max(initial=0)) >= 2**63
        ):
            raise TextLabelsFound
        return np.array(values, np.int64)

    def named_edges(self) -> tuple[NamedEdges, NDArray[Any]]:
        """Values of any type, as labels, and the column of directions if there is one.

        Each distinct value is looked at once, however long it is.
        """
        require_room(24 * self.expected_edges, self.file)
        names: dict[str, int] = {}
        keys: dict[Any, int] = {}
        batches, thirds = [np.empty(0, np.uint32)], [np.empty(0, object)]
        lengths = [np.empty(0)]
        for first_row, columns in self.batches(0, 1):
            complete = self._complete(first_row, *columns[:2])
            self.skipped += len(complete) - int(np.count_nonzero(complete))
            cells: list[Any] = [None] * (2 * int(np.count_nonzero(complete)))
            for end, values in enumerate(columns[:2]):
                if values.dtype.kind == "f":
                    values = self._keys(np.where(complete, values, 0), first_row)
                cells[end::2] = values[complete].tolist()
            for cell in filterfalse(keys.__contains__, cells):
                if (name := _as_label(cell)) is None:
                    row = first_row + np.flatnonzero(complete)[cells.index(cell) // 2] + 1
                    raise self.file.refusal(f"row {row} has an endpoint that is not text")
                keys[cell] = names.setdefault(name, len(names))
            batches.append(np.fromiter(map(keys.__getitem__, cells), np.uint32, len(cells)))
            if self.weights:
                lengths.append(self._lengths(columns.pop()[complete], first_row + np.flatnonzero(complete)))
            thirds += [third[complete] for third in columns[2:]]
        ends = np.concatenate(batches)
        weights = np.concatenate(lengths) if self.weights else None
        return NamedEdges(list(names), (ends[0::2], ends[1::2]), weights=weights), np.concatenate(thirds)


def is_empty(values: NDArray[Any]) -> NDArray[np.bool_]:
    kind = values.dtype.kind
    empty = np.zeros(len(values), np.bool_)
    if kind in "OUS":
        empty |= values == (b"" if kind == "S" else "")
    if kind in "OfmM":
        empty |= values != values
    if kind == "O":
        empty |= np.equal(values, np.array(None))
    return empty


def is_exact_integer(floats: NDArray[Any]) -> NDArray[np.bool_]:
    """Past the length of its mantissa, a float stands for more than one integer."""
    exact: NDArray[np.bool_] = np.floor(floats) == floats
    exact &= np.abs(floats) <= 2.0 ** (np.finfo(floats.dtype).nmant + 1)
    return exact


def _as_label(cell: object) -> str | None:
    try:
        name = cell.decode() if isinstance(cell, bytes) else str(cell)
        return name if name and b"\0" not in name.encode() else None
    except UnicodeError:
        return None
