"""A 4-ary heap of rows by distance, for kernels. `place[row]` is where a row stands in it, or `OUTSIDE`."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, F64s, U32s, inline, u64

U32Field = Annotated[NDArray[np.uint32], "uint32[:]"]

OUTSIDE = 2**32 - 1
_TWO, _THREE, _FOUR = u64(2), u64(3), u64(4)
PADDING = 4  # keys past the heap's end are infinite, so that every parent has four children to compare


@inline
def sift_up(keys: F64s, rows: U32s, place: U32Field, hole: int, key: float, row: int) -> None:
    while hole and key < keys[(hole - ONE) >> _TWO]:
        above = (hole - ONE) >> _TWO
        keys[hole], rows[hole] = keys[above], rows[above]
        place[rows[hole]] = hole
        hole = above
    keys[hole], rows[hole], place[row] = key, row, hole


@inline
def remove_least(keys: F64s, rows: U32s, place: U32Field, last: int) -> None:
    """The row at `last`, the heap's end, fills the gap."""
    key, row, hole = keys[last], rows[last], u64(0)
    keys[last] = np.inf
    place[rows[0]] = OUTSIDE
    if not last:
        return
    while hole * _FOUR + ONE < last:
        child = hole * _FOUR + ONE
        left = child + u64(keys[child + ONE] < keys[child])
        right = child + _TWO + u64(keys[child + _THREE] < keys[child + _TWO])
        child = left + (right - left) * u64(keys[right] < keys[left])  # a coin toss, so no branch
        if key <= keys[child]:
            break
        keys[hole], rows[hole] = keys[child], rows[child]
        place[rows[hole]] = hole
        hole = child
    keys[hole], rows[hole], place[row] = key, row, hole
