"""Two uint32s in a word. Pairs then sort as numbers, and a list of them grows with one store in place of two."""

from graphs.compiled.jit import inline
from graphs.compiled.types import U64, u64


@inline
def packed(first: int, second: int) -> int:
    return u64(first) << u64(32) | u64(second)


@inline
def unpacked(word: U64) -> tuple[int, int]:
    return word >> u64(32), word & u64(2**32 - 1)
