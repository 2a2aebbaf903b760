"""From the cells that hold a file's weights to the lengths of its edges."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import Bytes, F64s, U32s
from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.opening.file import LineError, decoded, excerpt
from graphs.io.scanning.decimals import read_decimals
from graphs.sources import as_lengths, weight_fault

SAMPLED_WEIGHTS = 2000

_PLAIN = re.compile(r"[-+]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE)
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<gap>[.,'\u2019 \xa0\u202f])[0-9]{3}((?P=gap)[0-9]{3})*((?!(?P=gap))[.,][0-9]+)?"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_NUMBER = 2000
_MARK_NAMES = {".": "point", ",": "comma"}


def number_spelled(text: str) -> float | None:
    """Of 1.5, 1,5, 1e3, 1,234.5 and the like. A lone point or comma is a decimal one."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    return float(text.replace(grouped["gap"], "").replace(",", ".")) if grouped else None


def decimal_mark(texts: Iterable[str], delimiter: str = "") -> tuple[str, list[str]]:
    """The mark that a sample of weights has, and a remark if that may set off thousands instead, as in 1,234."""
    numbers = sorted(text for text in texts if len(text) < _LONGEST_NUMBER and _PLAIN.fullmatch(text))
    points, commas = ([text for text in numbers if mark in text] for mark in ".,")
    if commas and not all(map(_AMBIGUOUS.fullmatch, commas)):
        return ",", []
    if commas and not points and delimiter != ",":
        return ",", [_on_thousands(commas[0], ",")]
    # Semicolons are a sign of the countries where a point sets off thousands.
    is_doubtful = (
        delimiter == ";" and 0 < len(points) < len(numbers) and all(map(_AMBIGUOUS.fullmatch, points))
    )
    return ".", [_on_thousands(points[0], ".")] if is_doubtful else []


def remarks_on_marks(texts: Collection[str], delimiter: str) -> list[str]:
    """For a reader that takes every point and every comma for a decimal one."""
    mark, remarks = decimal_mark(texts, delimiter)
    strays = sorted(text for text in texts if mark not in text and _AMBIGUOUS.fullmatch(text))
    return remarks or [_on_thousands(text, text[-4]) for text in strays[:1]]


def _on_thousands(text: str, mark: str) -> str:
    name = _MARK_NAMES[mark]
    return (
        f"the {name} in weights such as {excerpt(text)} is taken for a decimal one: if it is not, take it out"
    )


@dataclass(frozen=True)
class WeightCells:
    """Where a row has its weight, and how to read that. `length` defines what the kernel does faster."""

    column: int = 0
    invert: bool = False
    decimal_mark: str = "."
    most_cells: int = 0
    """A row with more may have its weight in another place, or cut in two at a comma. 0 for no limit."""

    def cell_in(self, cells: Sequence[str]) -> str:
        """Raises `LineError`."""
        if self.most_cells and any(cells[self.most_cells :]):
            raise LineError(
                f"{len(cells)} fields where {self.most_cells} were expected, so the weight cannot be told: "
                "quote numbers and labels that hold the delimiter"
            )
        return cells[self.column] if self.column < len(cells) else ""

    def length(self, text: str) -> float:
        """Raises `LineError`."""
        weight = self._weight(text)
        if fault := weight_fault(weight, self.invert):
            raise LineError(f"the weight is {fault}")
        return 1 / weight if self.invert else abs(weight)

    def scan(self, text: Bytes, bounds: U32s, lengths: F64s) -> Iterator[tuple[int, str]]:
        """Set `lengths` from the plain cells among `bounds`. Yield the place and the text of each other one."""
        read_decimals(text, bounds, self.decimal_mark, lengths)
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
        if text in NO_VALUE:
            return math.nan
        if not is_number and self.decimal_mark not in text and _AMBIGUOUS.fullmatch(text):
            meanings = f"{text[:-4]}{text[-3:]} or {text[:-4]}.{text[-3:]}"
            raise LineError(
                f"the weight {excerpt(text)} may be {meanings}: write it with no mark for thousands"
            )
        if (number := number_spelled(text)) is None:
            raise LineError(f"the weight {excerpt(text)} is not a number")
        return number
