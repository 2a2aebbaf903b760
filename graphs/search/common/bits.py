"""Bitmaps, for kernels."""

from graphs.compiled import ONE, U32s, U64s, inline, u64
from graphs.compiled.intrinsics import trailing_zeros

WORD_SHIFT, IN_WORD = u64(6), u64(63)
AHEAD = u64(16)  # how many items early a loop prefetches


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
    while word:
        listed[count] = first + trailing_zeros(word)
        count += ONE
        word &= word - ONE
    return count
