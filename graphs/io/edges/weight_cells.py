"""From the cells that hold a file's weights to the lengths of its edges."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
            yield at, cell.strip().strip('"')

    def lengths(self, values: NDArray[Any], error: Callable[[int, str], Exception]) -> F64s:
        """A new array, from a column of any type. Raises `error(position, cause)`."""
        if values.dtype.kind in "iuf" and values.ndim == 1:
            weights = np.array(values, np.float64)
        else:
            weights = np.empty(len(values))
            for at, value in enumerate(
                values.tolist() if values.dtype.kind in "OUSb" else values.astype(str)
            ):
                try:
                    weights[at] = self._weight(value)
                except LineError as cause:
                    raise error(at, str(cause)) from None
        return as_lengths(weights, self.invert, lambda at, fault: error(at, f"the weight is {fault}"))

    def _weight(self, value: object) -> float:
        if isinstance(value, float):
            return value
        is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
        if is_number and not isinstance(value, int | Decimal):
            return float(value)  # type: ignore[arg-type]
        text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
        if text in NO_VALUE or (isinstance(value, Decimal) and value.is_nan()):
            return math.nan
        return float(text) if is_number else self.marks.number(text)
