"""Numbers int64 keys in order of first appearance, a batch at a time.

Most files number their vertices from 0 or 1 with few gaps, so a small key has a slot of its own, in a page for
its run of keys. Any other key is hashed. A slot of either kind holds a row plus one, or 0 while it is free. A
hashed key is compared with `keys[row]`, which is a second cache miss, but both are prefetched.
"""

import numpy as np

from graphs.compiled import ONE, U64, I64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import prefetch

_AHEAD = 16
# Runs of this many consecutive keys have one owner, so a file numbered along its roads keeps its locality.
_RUN_BITS = 10
_RUN = 1 << _RUN_BITS
_KEYS, _HASHED, _PAGES = range(3)  # what `counts` counts


class KeyTable:
    def __init__(self, small_below: int) -> None:
        """Small keys take at most 4 * `small_below` bytes of slots, and only the pages in use are touched."""
        runs = min(small_below, 2**32) // _RUN + 1
        self._page_of_run = np.zeros(runs, np.uint32)
        self._pages = np.zeros((runs + 1) * _RUN, np.uint32)  # page 0 stays empty, for runs that have none
        self._slots = np.zeros(1024, np.uint32)
        self._keys = np.empty(512, np.int64)
        self._counts = np.zeros(3, np.uint64)

    @property
    def count(self) -> int:
        return int(self._counts[_KEYS])

    @property
    def keys(self) -> I64s:
        return self._keys[: self.count]

    def rows_of(self, keys: I64s) -> U32s:
        """The row of each key, adding those that are new."""
        rows = np.empty(len(keys), np.uint32)
        done = 0
        while (done := done + self._look_up(keys[done:], rows[done:], self._keys)) < len(keys):
            self._grow()
        return rows

    def find(self, key: int) -> int | None:
        # With no room for a new key, `look_up` stops at one.
        row = np.empty(1, np.uint32)
        return int(row[0]) if self._look_up(np.array([key], np.int64), row, self.keys) else None

    def rows_by_key(self) -> U32s:
        """All rows, in ascending order of their keys."""
        hashed = self._slots[self._slots != 0] - np.uint32(1)
        hashed.sort()
        hashed_keys = self._keys[hashed]
        hashed, negative = hashed[hashed_keys.argsort()], np.count_nonzero(hashed_keys < 0)
        pages, small = self._page_of_run[self._page_of_run != 0], []
        for start in range(0, len(pages), 256):
            slots = self._pages.reshape(-1, _RUN)[pages[start : start + 256]]
            small.append(slots[slots != 0] - np.uint32(1))
        return np.concatenate([hashed[:negative], *small, hashed[negative:]])

    def _look_up(self, wanted: I64s, rows: U32s, keys: I64s) -> int:
        return look_up(wanted, rows, self._page_of_run, self._pages, self._slots, keys, self._counts)

    def _grow(self) -> None:
        if self.count == len(self._keys):
            old_keys, self._keys = self._keys, np.empty(2 * self.count, np.int64)
            self._keys[: self.count] = old_keys
        if 2 * self._counts[_HASHED] == len(self._slots):
            self._slots = np.zeros(2 * len(self._slots), np.uint32)
            rehash(self.keys, len(self._page_of_run), self._slots)


@inline
def _hash(key: int) -> int:
    word = u64(key) * u64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> u64(32))) * u64(0xD6E8FEB86659FD93)
    return word ^ (word >> u64(32))


@inline
def _run_of(key: int) -> int:
    """That of a negative key is beyond all small ones."""
    return u64(key) >> u64(_RUN_BITS)


@inline
def _own_slot(page_of_run: U32s, key: int) -> int:
    return u64(page_of_run[_run_of(key)]) << u64(_RUN_BITS) | u64(key) & u64(_RUN - 1)


@kernel
def look_up(
    wanted: I64s, rows: U32s, page_of_run: U32s, pages: U32s, slots: U32s, keys: I64s, counts: U64s
) -> int:
    """Fill `rows` until `keys` or `slots` has no room for a new key. Returns how many are done."""
    mask, last, runs = u64(len(slots) - 1), len(wanted) - 1, u64(len(page_of_run))
    for i in range(len(wanted)):
        key, later = wanted[i], wanted[u64(min(i + 2 * _AHEAD, last))]
        if _run_of(later) < runs:
            prefetch(pages, _own_slot(page_of_run, later))
        else:
            prefetch(slots, _hash(later) & mask)
            prefetch(keys, u64(slots[_hash(wanted[u64(min(i + _AHEAD, last))]) & mask]) - ONE)
        is_small = _run_of(key) < runs
        if is_small:
            slot = _own_slot(page_of_run, key)
            entry = u64(pages[slot])
        else:
            slot = _hash(key) & mask
            while slots[slot] and keys[u64(slots[slot]) - ONE] != key:
                slot = (slot + ONE) & mask
            entry = u64(slots[slot])
        if not entry:
            if counts[_KEYS] == u64(len(keys)) or counts[_HASHED] > mask >> ONE:
                return i
            keys[counts[_KEYS]] = key
            entry = counts[_KEYS] = counts[_KEYS] + ONE
            if is_small:
                if not page_of_run[_run_of(key)]:
                    counts[_PAGES] += ONE
                    page_of_run[_run_of(key)] = counts[_PAGES]
                pages[_own_slot(page_of_run, key)] = entry
            else:
                slots[slot] = entry
                counts[_HASHED] += ONE
        rows[i] = entry - ONE
    return len(wanted)


@kernel
def rehash(keys: I64s, runs: U64, slots: U32s) -> None:
    """Enter the keys that are not small into empty `slots`."""
    mask, last = u64(len(slots) - 1), len(keys) - 1
    for row in range(len(keys)):
        if _run_of(keys[row]) >= runs:
            prefetch(slots, _hash(keys[u64(min(row + _AHEAD, last))]) & mask)
            slot = _hash(keys[row]) & mask
            while slots[slot]:
                slot = (slot + ONE) & mask
            slots[slot] = row + 1


@kernel
def owners_of(keys: I64s, peers: U64, owners: U32s) -> None:
    for i in range(len(keys)):
        owners[i] = (_hash(keys[i] >> _RUN_BITS) >> u64(32)) * peers >> u64(32)


KERNELS = (look_up, rehash, owners_of)
