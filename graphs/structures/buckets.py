"""The first pass of a radix sort, done on (key, value) pairs as they arrive, without knowing how many will.

A bucket takes a run of 2^shift keys, few enough that the rest of its sort stays in the cache. It is a chain of
pages from one arena, and keeps only the low bits of a key: six bytes a pair, and eight more if pairs have lengths.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, U64, ZERO, F64s, I64s, U16s, U32s, U64s, kernel, u64
from graphs.compiled.intrinsics import prefetch

PAGE = 1024
WIDEST_SHIFT = 16  # the bits of a low key
_PAIRS_IN_CACHE = 1 << 17
_MOST_BUCKETS = 2048  # beyond this, the pages being filled fall out of the cache themselves
_NO_LENGTHS = np.empty(0)


class Bucket(NamedTuple):
    first_key: int
    pages: I64s
    """In order of arrival. All but the last are full."""
    size: int


class Buckets:
    def __init__(
        self,
        first_key: int,
        key_count: int,
        expected_pairs: int,
        shift: int | None = None,
        weighted: bool = False,
    ) -> None:
        """Keys are `first_key` and the `key_count` - 1 after it. They come out counted from 0."""
        if shift is None:
            wanted = min(_MOST_BUCKETS, expected_pairs * (3 if weighted else 1) // _PAIRS_IN_CACHE + 1)
            shift = min(WIDEST_SHIFT, (key_count // wanted).bit_length())
        self.shift = shift
        self._first_key = first_key
        self._cursors = np.zeros((key_count >> shift) + 1, np.uint64)
        self._pages_used = 0
        # Memory that is never touched costs nothing, while growing costs a copy.
        pages = expected_pairs * 5 // 4 // PAGE + min(len(self._cursors), 2 * _MOST_BUCKETS)
        self._bucket_of_page = np.empty(pages, np.uint32)
        self.low_keys = np.empty(pages * PAGE, np.uint16)
        self.values = np.empty(pages * PAGE, np.uint32)
        self.lengths = np.empty(pages * PAGE * weighted)

    def add(self, keys: U32s, values: U32s, lengths: F64s = _NO_LENGTHS) -> None:
        """Weighted buckets need `lengths`, and others ignore them."""
        while True:
            arena = self._bucket_of_page, self.low_keys, self.values, self.lengths
            done, self._pages_used = scatter(
                keys, values, lengths, self._first_key, self.shift, self._cursors, self._pages_used, *arena
            )
            if done == len(keys):
                return
            keys, values, lengths = keys[done:], values[done:], lengths[done:]
            del arena
            self._bucket_of_page = _doubled(self._bucket_of_page)
            self.lengths = _doubled(self.lengths)
            self.values = _doubled(self.values)
            self.low_keys = _doubled(self.low_keys)

    def sample_of_lengths(self) -> F64s:
        """The first of each page."""
        return self.lengths[: self._pages_used * PAGE : PAGE]

    def page_order(self) -> I64s:
        """The pages in use, bucket by bucket."""
        return np.argsort(self._bucket_of_page[: self._pages_used], kind="stable")

    def filled(self, order: I64s) -> Iterator[Bucket]:
        """The buckets that hold anything, in order of key."""
        numbers, page_counts = np.unique(self._bucket_of_page[order], return_counts=True)
        start = 0
        for number, pages in zip(numbers.tolist(), page_counts.tolist(), strict=True):
            unused = -int(self._cursors[number]) % PAGE
            yield Bucket(number << self.shift, order[start : start + pages], pages * PAGE - unused)
            start += pages

    def clear(self) -> None:
        """Empty the buckets and keep their memory, which is far cheaper to use again than fresh memory is."""
        self._cursors[self._bucket_of_page[: self._pages_used]] = 0
        self._pages_used = 0


def _doubled(array: NDArray[Any]) -> NDArray[Any]:
    grown = np.empty(2 * len(array), array.dtype)
    grown[: len(array)] = array
    return grown


@kernel
def scatter(
    keys: U32s,
    values: U32s,
    lengths: F64s,
    first_key: U64,
    shift: U64,
    cursors: U64s,
    pages_used: U64,
    bucket_of_page: U32s,
    low_keys: U16s,
    paged_values: U32s,
    paged_lengths: F64s,
) -> tuple[int, int]:
    """Append each pair to its bucket until pages run out. Returns the pairs done, and the pages now used."""
    low_bits = (ONE << shift) - ONE
    for i in range(len(keys)):
        key = u64(keys[i]) - first_key
        bucket = key >> shift
        slot = cursors[bucket]
        if slot % u64(PAGE) == ZERO:
            if pages_used == u64(len(bucket_of_page)):
                return i, pages_used
            bucket_of_page[pages_used] = bucket
            slot = pages_used * u64(PAGE)
            pages_used += ONE
        prefetch(low_keys, slot + u64(32))  # the processor cannot follow so many streams by itself
        prefetch(paged_values, slot + u64(16))
        low_keys[slot] = key & low_bits
        paged_values[slot] = values[i]
        if len(paged_lengths):
            prefetch(paged_lengths, slot + u64(16))
            paged_lengths[slot] = lengths[i]
        cursors[bucket] = slot + ONE
    return len(keys), pages_used
