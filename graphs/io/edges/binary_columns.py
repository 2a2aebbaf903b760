"""Streaming two columns of numbers from a binary file."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.columns import is_empty, is_exact_integer
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import SKIP_ADVICE
from graphs.sources import EdgeBatch, EdgeSource, TextLabelsFound

Batch = tuple[int, list[NDArray[Any]]]
"""How many rows come before it, and its columns: the two ends, and any other that was asked for."""
RowName = Callable[[int], str]
"""What a message calls the row at a position."""


class ColumnSource(EdgeSource):
    """Columns of integers, or of floats that are whole. Anything else raises `TextLabelsFound`."""

    nodes = None
    weights: WeightCells | None = None
    """How to read the third column of a batch, if the source is weighted."""

    def __init__(self, file: InputFile, rows: int, skips_incomplete: bool) -> None:
        self.file = file
        self.expected_edges = rows
        self._skips_incomplete = skips_incomplete

    @abstractmethod
    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        """Share `index` of `peers`, in the file's own types. An empty cell is None or NaN."""

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        for first_row, (sources, targets, *others) in self.batches(index, peers):
            rows = range(first_row, first_row + len(sources))
            try:
                are_floats = "f" in (sources.dtype.kind, targets.dtype.kind)
                if are_floats and not complete_rows(sources, targets, rows, self._skips_incomplete).all():
                    raise TextLabelsFound  # only a reader of the whole file can count what it skips
                keys = _keys(sources, rows), _keys(targets, rows)
                yield (*keys, lengths_in(self.weights, others[0], rows)) if self.weights else keys
            except LineError as cause:
                raise self.file.refusal(cause) from None


def row_of_file(position: int) -> str:
    return f"row {position + 1}"


def complete_rows(
    sources: NDArray[Any], targets: NDArray[Any], rows: Any, may_skip: bool, name: RowName = row_of_file
) -> NDArray[np.bool_]:
    """Which of these `rows` have both ends. Here and below, a fault raises `LineError`."""
    empty = is_empty(sources) | is_empty(targets)
    if empty.any() and not may_skip:
        raise LineError(f"{name(rows[empty.argmax()])} has an empty endpoint", SKIP_ADVICE)
    return ~empty


def require_whole(ends: NDArray[Any], rows: Any, name: RowName = row_of_file) -> None:
    if ends.dtype.kind == "f" and not (exact := is_exact_integer(ends)).all():
        raise LineError(f"{name(rows[exact.argmin()])} has {ends[exact.argmin()]}, which is no exact integer")


def lengths_in(
    weights: WeightCells, values: NDArray[Any], rows: Any, name: RowName = row_of_file
) -> NDArray[Any]:
    return weights.lengths(values, lambda at, cause: LineError(f"{name(rows[at])}: {cause}"))


def _keys(ends: NDArray[Any], rows: range) -> NDArray[np.int64]:
    require_whole(ends, rows)
    if ends.dtype.kind not in "iuf" or (ends.dtype.kind == "u" and int(ends.max(initial=0)) >= 2**63):
        raise TextLabelsFound
    return np.array(ends, np.int64)
