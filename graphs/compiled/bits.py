"""Several values in one word: the bits of a bitmap, and two uint32s as a pair.

Pairs sort as numbers, and a list of them grows with one store in place of two.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled.intrinsics import trailing_zeros
from graphs.compiled.jit import ONE, U64, U32s, U64s, inline, u64

WORD_SHIFT, IN_WORD = u64(6), u64(63)
NO_PAIRS = np.empty(0, np.uint64)


@inline
def bit(bitmap: U64s, position: int) -> int:
    return u64(bitmap[u64(position) >> WORD_SHIFT] >> (u64(position) & IN_WORD) & ONE)


@inline
def set_bit(bitmap: U64s, position: int) -> None:
    bitmap[u64(position) >> WORD_SHIFT] |= ONE << (u64(position) & IN_WORD)


@inline
def clear_bit(bitmap: U64s, position: int) -> None:
    bitmap[u64(position) >> WORD_SHIFT] &= ~(ONE << (u64(position) & IN_WORD))


@inline
def list_bits(word: int, first: int, listed: U32s, count: int) -> int:
    """Append the set bits of `word`, numbered from `first`, to the `count` that are listed. Returns the new count."""
    while word:
        listed[count] = first + trailing_zeros(word)
        count += ONE
        word &= word - ONE
    return count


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
