"""Two uint32s in a word. Pairs then sort as numbers, and a list of them grows with one store in place of two."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled.jit import inline
from graphs.compiled.types import U64, U32s, U64s, u64

NO_PAIRS = np.empty(0, np.uint64)


@inline
def packed(first: int, second: int) -> int:
    return u64(first) << u64(32) | u64(second)


@inline
def unpacked(word: U64) -> tuple[int, int]:
    return word >> u64(32), word & u64(2**32 - 1)


def all_packed(firsts: NDArray[Any], seconds: NDArray[Any]) -> U64s:
    """For Python, on arrays of unsigned integers."""
    words: U64s = firsts.astype(np.uint64) << np.uint64(32) | seconds
    return words


def all_unpacked(words: U64s) -> tuple[U32s, U32s]:
    return (words >> np.uint64(32)).astype(np.uint32), words.astype(np.uint32)
