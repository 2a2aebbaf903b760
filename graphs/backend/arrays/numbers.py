"""The type of a result. NetworkX adds up the weights as they are, so it follows from the types along a path.

A *kind* is a set of two bits, and that of a sum is the union of its terms'.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s

INT, FLOAT, NUMPY = 0, 1, 2
ANY = FLOAT | NUMPY
KIND_OF = {int: INT, bool: INT, float: FLOAT, np.int64: NUMPY, np.float64: FLOAT | NUMPY}
"""Any other type has an arithmetic that float64 cannot follow."""

_TYPES: tuple[Any, ...] = int, float, np.int64, np.float64


def typed(values: F64s, kinds: NDArray[np.integer]) -> list[Any]:
    """All take the last one's type at once, as nearly all have it, and then the others are mended."""
    usual = int(kinds[-1]) if len(kinds) else INT
    array = values if usual & FLOAT else np.where(kinds == usual, values, 0).astype(np.int64)
    numbers: list[Any] = list(array) if usual & NUMPY else array.tolist()
    others = np.flatnonzero(kinds != usual)
    for position, value, kind in zip(
        others.tolist(), values[others].tolist(), kinds[others].tolist(), strict=True
    ):
        numbers[position] = _TYPES[kind](value)
    return numbers
