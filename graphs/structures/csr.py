"""Compressed sparse rows, by a radix sort in two passes. Every index of edges in this package is built here.

The first pass drops (key, value) pairs into *buckets* as they arrive, without knowing how many will. A bucket takes a
run of 2^shift keys, few enough that the rest of its sort stays in the cache. It is a chain of pages from one arena,
and keeps only the low bits of a key: six bytes a pair, and eight more if pairs have lengths.

The second pass is a counting sort within each bucket. It works in place, so the build never needs more memory than
the buckets have. Both passes are stable, so a row keeps the order in which its pairs came.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import (
    ONE,
    U64,
    ZERO,
    Bools,
    F64s,
    I64s,
    U16s,
    U32s,
    U64s,
    inline,
    kernel,
    u64,
)
from graphs.compiled.intrinsics import prefetch
from graphs.progress import Progress, no_progress

PAGE = 1024
WIDEST_SHIFT = 16  # the bits of a low key
NO_LENGTHS = np.empty(0)
_PAIRS_IN_CACHE = 1 << 17
_MOST_BUCKETS = 2048  # beyond this, the pages being filled fall out of the cache themselves
_LIGHT_DEGREE = 7


class CSR(NamedTuple):
    """Row v is `targets[offsets[v]:offsets[v + 1]]`, in order of arrival, with its loops and repeats.

    With lengths, a row is two runs: its *light* edges from `offsets[2 * v]`, and its *heavy* ones from
    `offsets[2 * v + 1]`.
    """

    offsets: U64s
    targets: U32s
    lengths: F64s = NO_LENGTHS
    longest_light: float = np.inf


class Arena(NamedTuple):
    """The pages of all buckets. The last three arrays have `PAGE` items for each."""

    bucket_of_page: U32s
    low_keys: U16s
    values: U32s
    lengths: F64s


class Bucket(NamedTuple):
    first_key: int
    pages: I64s
    """In order of arrival. All but the last are full."""
    size: int


class Buckets:
    """The first pass of the sort."""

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
        self.shift, self.weighted = shift, weighted
        self._first_key = first_key
        self._cursors = np.zeros((key_count >> shift) + 1, np.uint64)
        self._pages_used = 0
        # Memory that is never touched costs nothing, while growing costs a copy.
        pages = expected_pairs * 5 // 4 // PAGE + min(len(self._cursors), 2 * _MOST_BUCKETS)
        self.arena = Arena(
            np.empty(pages, np.uint32),
            np.empty(pages * PAGE, np.uint16),
            np.empty(pages * PAGE, np.uint32),
            np.empty(pages * PAGE * weighted),
        )

    def add(self, keys: U32s, values: U32s, lengths: F64s = NO_LENGTHS) -> None:
        """Weighted buckets need `lengths`, and others ignore them."""
        while True:
            done, self._pages_used = scatter(
                keys,
                values,
                lengths,
                self._first_key,
                self.shift,
                self._cursors,
                self._pages_used,
                self.arena,
            )
            if done == len(keys):
                return
            keys, values, lengths = keys[done:], values[done:], lengths[done:]
            for name in reversed(Arena._fields):  # one at a time, so that only one is ever there twice
                self.arena = self.arena._replace(**{name: _doubled(getattr(self.arena, name))})

    def longest_light(self, rows: int) -> float:
        """So that a mean row gets enough light edges that most shortest paths need no other."""
        sample = self.arena.lengths[: self._pages_used * PAGE : PAGE]
        if (share := _LIGHT_DEGREE * rows / max(1, len(sample) * PAGE)) < 1 / 2 and len(sample):
            return float(np.sort(sample)[int(share * len(sample))])
        return np.inf

    def page_order(self) -> I64s:
        """The pages in use, bucket by bucket."""
        return self.arena.bucket_of_page[: self._pages_used].argsort(kind="stable")

    def filled(self, order: I64s) -> Iterator[Bucket]:
        """The buckets that hold anything, in order of key."""
        page_counts, start = np.bincount(self.arena.bucket_of_page[: self._pages_used]), 0
        for number in page_counts.nonzero()[0].tolist():
            pages = page_counts.item(number)
            unused = -int(self._cursors[number]) % PAGE
            yield Bucket(number << self.shift, order[start : start + pages], pages * PAGE - unused)
            start += pages

    def clear(self) -> None:
        """Empty the buckets and keep their memory, which is far cheaper to use again than fresh memory is."""
        self._cursors[self.arena.bucket_of_page[: self._pages_used]] = 0
        self._pages_used = 0


def build_csr(edges: Buckets, rows: int, progress: Progress = no_progress) -> CSR:
    """The second pass: sort bucketed (source, target) pairs, and any lengths, into rows. This uses the buckets up."""
    (_, low_keys, values, lengths), order = edges.arena, edges.page_order()
    runs, longest_light = 2 if edges.weighted else 1, edges.longest_light(rows)
    for column in (values, lengths)[:runs]:
        page = np.empty(PAGE, column.dtype).view(np.uint32)
        gather_pages(column.view(np.uint32), order, np.zeros(len(order), np.bool_), page)
    buckets = list(edges.filled(order))
    offsets = np.empty(rows * runs + 1, np.uint64)
    room = max((bucket.size for bucket in buckets), default=0)
    new_values, new_lengths = np.empty(room, np.uint32), np.empty(room * (runs - 1))
    row = written = read = 0
    for first_row, pages, size in buckets:
        offsets[row * runs : first_row * runs + 1] = written
        row = min(first_row + (1 << edges.shift), rows)
        unsorted = values[read : read + size], lengths[read : read + size]
        ends = offsets[first_row * runs + 1 : row * runs + 1]
        sort_bucket(low_keys, pages, *unsorted, written, CSR(ends, new_values, new_lengths, longest_light))
        values[written : written + size] = new_values[:size]  # written <= read, so nothing unread is lost
        lengths[written : written + size] = new_lengths[:size]
        written += size
        read += len(pages) * PAGE
        progress(row / rows)
    offsets[row * runs :] = written
    return CSR(offsets, values[:written], lengths[:written], longest_light)


def grouped(keys: U32s, values: U32s, rows: int) -> CSR:
    """Both passes, for pairs that are at hand. Row v has the values whose key is v. No key may reach `rows`."""
    buckets = Buckets(0, rows, len(keys))
    buckets.add(keys, values)
    return build_csr(buckets, rows)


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
    arena: Arena,
) -> tuple[int, int]:
    """Append each pair to its bucket until pages run out. Returns the pairs done, and the pages now used."""
    bucket_of_page, low_keys, paged_values, paged_lengths = arena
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


@inline
def _copy_page(source: U32s, source_page: int, target: U32s, target_page: int, size: int) -> None:
    for i in range(size):
        target[u64(target_page * size + i)] = source[u64(source_page * size + i)]


@kernel
def gather_pages(values: U32s, order: I64s, placed: Bools, spare: U32s) -> None:
    """Move page `order[i]` to place i, for every i, one cycle of the permutation at a time. `spare` is a page."""
    for start in range(len(order)):
        if placed[start] or order[start] == start:
            continue
        _copy_page(values, start, spare, 0, len(spare))
        hole = start
        while order[hole] != start:
            _copy_page(values, order[hole], values, hole, len(spare))
            placed[hole] = True
            hole = order[hole]
        _copy_page(spare, 0, values, hole, len(spare))
        placed[hole] = True


@inline
def _run_of(low_key: int, lengths: F64s, position: int, longest_light: float) -> int:
    return (
        u64(low_key) + u64(low_key) + u64(lengths[position] > longest_light) if len(lengths) else u64(low_key)
    )


@kernel
def sort_bucket(low_keys: U16s, pages: I64s, values: U32s, lengths: F64s, base: U64, result: CSR) -> None:
    """Counting sort of `values` and any `lengths`, whose keys lie in `pages`.

    The offsets of `result` become the end of each run, counted from `base`.
    """
    ends, new_values, new_lengths, longest_light = result
    for run in range(len(ends)):
        ends[run] = 0
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            ends[_run_of(low_keys[first + u64(i)], lengths, u64(page * PAGE + i), longest_light)] += ONE
    start = base
    for run in range(len(ends)):
        ends[run], start = start, start + ends[run]
    for page in range(len(pages)):
        first = u64(pages[page] * PAGE)
        for i in range(min(PAGE, len(values) - page * PAGE)):
            position = u64(page * PAGE + i)
            own_run = _run_of(low_keys[first + u64(i)], lengths, position, longest_light)
            slot = ends[own_run]
            ends[own_run] = slot + ONE
            new_values[slot - base] = values[position]
            if len(lengths):
                new_lengths[slot - base] = lengths[position]


KERNELS = (scatter, gather_pages, sort_bucket)
