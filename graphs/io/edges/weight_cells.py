"""From the cells that hold a file's weights to the lengths of its edges."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.columns import as_floats
from graphs.compiled import Bytes, F64s, U32s
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.row_widths import RowWidths
from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.opening.file import LineError, decoded
from graphs.io.scanning.decimals import read_decimals
from graphs.sources import as_lengths, weight_fault

SAMPLED_WEIGHTS = 2000


@dataclass(frozen=True)
class WeightCells:
    """Where a row has its weight, and how to read that. `length` defines what the kernel does faster."""

    column: int = 0
    invert: bool = False
    marks: Marks = field(default_factory=Marks)
    widths: RowWidths = field(default_factory=RowWidths)

    def cell_in(self, cells: Sequence[str]) -> str:
        """Raises `LineError`."""
        self.widths.check(cells)
        return cells[self.column] if self.column < len(cells) else ""

    def length(self, text: str) -> float:
        """Raises `LineError`."""
        weight = self._weight(text)
        if fault := weight_fault(weight, self.invert):
            raise LineError(f"the weight is {fault}")
        return 1 / weight if self.invert else abs(weight)

    def scan(self, text: Bytes, bounds: U32s, lengths: F64s) -> Iterator[tuple[int, str]]:
        """Set `lengths` from the plain cells among `bounds`. Yield the place and the text of each other one."""
        read_decimals(text, bounds, self.marks.decimal, lengths)
        if self.invert:
            with np.errstate(divide="ignore"):
                np.reciprocal(lengths, out=lengths)
        for at in np.flatnonzero(~np.isfinite(lengths)).tolist():
            cell = decoded(text[bounds[2 * at] : bounds[2 * at + 1]].tobytes())
            yield at, cell

    def lengths(self, values: NDArray[Any], error: Callable[[int, str], Exception]) -> F64s:
        """A new array, from a column of any type. Raises `error(position, cause)`."""

        def read_text(at: int, cell: object) -> float:
            try:
                return self._weight(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))
            except LineError as cause:
                raise error(at, str(cause)) from None

        weights = as_floats(values, read_text).copy()
        return as_lengths(weights, self.invert, lambda at, fault: error(at, f"the weight is {fault}"))

    def _weight(self, text: str) -> float:
        return math.nan if (text := text.strip().strip('"')) in NO_VALUE else self.marks.number(text)
