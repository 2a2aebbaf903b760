"""A hash table that numbers int64 keys in order of first appearance, a batch at a time.

A slot holds only a row number plus one, and the key is read from `keys[row]`. That is a second cache miss, but
both are prefetched, and the table takes 16 to 24 bytes a key.
"""

import numpy as np

from graphs.compiled import ONE, U64, I64s, U32s, inline, kernel, u64
from graphs.intrinsics import prefetch

_AHEAD = 16
# Runs of this many consecutive keys have one owner, so a file numbered along its roads keeps its locality.
_RUN_BITS = 10


class KeyTable:
    def __init__(self) -> None:
        self.count = 0
        self._keys = np.zeros(512, np.int64)
        self._slots = np.zeros(1024, np.uint32)

    @property
    def keys(self) -> I64s:
        return self._keys[: self.count]

    def rows_of(self, keys: I64s) -> U32s:
        """The row of each key, adding those that are new."""
        rows = np.empty(len(keys), np.uint32)
        done = 0
        while True:
            step, self.count = look_up(keys[done:], rows[done:], self._slots, self._keys, self.count)
            done += step
            if done == len(keys):
                return rows
            self._grow()

    def find(self, key: int) -> int | None:
        # With no room for a new key, `look_up` stops at one.
        row = np.empty(1, np.uint32)
        found = self.count and look_up(np.array([key], np.int64), row, self._slots, self.keys, self.count)[0]
        return int(row[0]) if found else None

    def _grow(self) -> None:
        old_keys = self.keys
        self._slots = np.zeros(2 * len(self._slots), np.uint32)
        self._keys = np.zeros(len(self._slots) // 2, np.int64)
        self.count = 0
        for start in range(0, len(old_keys), 1 << 20):
            self.rows_of(old_keys[start : start + (1 << 20)])


@inline
def _hash(key: int) -> int:
    word = u64(key) * u64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> u64(32))) * u64(0xD6E8FEB86659FD93)
    return word ^ (word >> u64(32))


@kernel
def look_up(wanted: I64s, rows: U32s, slots: U32s, keys: I64s, count: U64) -> tuple[int, int]:
    """Fill `rows` until `keys` has no room for a new one. Returns how many are done, and the new count."""
    mask, last = u64(len(slots) - 1), len(wanted) - 1
    for i in range(len(wanted)):
        prefetch(slots, _hash(wanted[u64(min(i + 2 * _AHEAD, last))]) & mask)
        prefetch(keys, u64(slots[_hash(wanted[u64(min(i + _AHEAD, last))]) & mask]) - ONE)
        key = wanted[i]
        slot = _hash(key) & mask
        while slots[slot] and keys[u64(slots[slot]) - ONE] != key:
            slot = (slot + ONE) & mask
        if not slots[slot]:
            if count == u64(len(keys)):
                return i, count
            keys[count] = key
            count += ONE
            slots[slot] = count
        rows[i] = u64(slots[slot]) - ONE
    return len(wanted), count


@kernel
def owners_of(keys: I64s, peers: U64, owners: U32s) -> None:
    for i in range(len(keys)):
        owners[i] = (_hash(keys[i] >> _RUN_BITS) >> u64(32)) * peers >> u64(32)


KERNELS = (look_up, owners_of)
