"""Numbering text labels, by a hash table over their bytes."""

import os

import numpy as np

from graphs.compiled import ONE, U64, ZERO, Bytes, U8s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import prefetch
from graphs.compiled.unaligned import SLACK, load_word, store_word
from graphs.errors import InputError

_MOST_WORDS = 1 << 32
_LOW_HALF = u64(0xFFFFFFFF)
_LOOK_AHEAD = u64(16)


class LabelTable:
    """Numbers labels in the order of their first appearance."""

    def __init__(self) -> None:
        self._seed = int.from_bytes(os.urandom(8))  # so that no file can be made to collide
        self._slots = np.zeros(1 << 10, np.uint64)
        self._store = np.empty(1 << 10, np.uint64)
        self._sizes = np.array([0, 1], np.uint64)  # no record is at 0, which marks a free slot

    def number(self, text: Bytes, bounds: U32s) -> U32s:
        """The number of each label, given its start and its end in `text`."""
        keys = np.empty(len(bounds) // 2, np.uint32)
        labels, words = self._sizes.tolist()
        if 2 * (labels + len(keys)) > len(self._slots):
            old, self._slots = self._slots, np.zeros(2 << (labels + len(keys)).bit_length(), np.uint64)
            move_slots(old, self._slots)
        if (needed := words + 2 * len(keys) + len(text) // 8) > len(self._store):
            if needed >= _MOST_WORDS:
                raise InputError("the distinct labels take more than the limit of 32 GiB")
            self._store = np.concatenate([self._store[:words], np.empty(2 * needed - words, np.uint64)])
        number_labels(text, bounds, self._seed, self._slots, self._store, self._sizes, keys)
        return keys

    def names(self) -> list[str]:
        records = self._store[: int(self._sizes[1])]
        text = np.empty(records.nbytes + SLACK, np.uint8)
        return str(text[: join_labels(records, text)].data, "utf-8").split("\0")[:-1]


@inline
def _word_within(text: Bytes, at: int, end: int) -> int:
    """The word at `at`, with zeros in place of the bytes from `end` on."""
    word = load_word(text, at)
    return word if end - at >= u64(8) else word & (ONE << (end - at << u64(3))) - ONE


@inline
def _hash(text: Bytes, at: int, end: int, seed: int) -> int:
    mixed = seed
    while at < end:
        mixed = (mixed ^ _word_within(text, at, end)) * u64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> u64(29)
        at += u64(8)
    return mixed * u64(0xD6E8FEB86659FD93) >> u64(32)


@inline
def _matches(store: U64s, record: int, text: Bytes, at: int, end: int) -> bool:
    if store[record] >> u64(32) != end - at:
        return False
    while at < end:
        record += ONE
        if store[record] != _word_within(text, at, end):
            return False
        at += u64(8)
    return True


@kernel
def number_labels(
    text: Bytes, bounds: U32s, seed: U64, slots: U64s, store: U64s, sizes: U64s, keys: U32s
) -> None:
    """Set `keys` to the number of each label, giving the next number to each new one.

    `store` has a record for each label: a word with its length and its number, then its bytes. A slot is 0, or
    has a label's hash and the place of its record. `sizes` counts the labels and the words of `store` in use.
    """
    mask, count = u64(len(slots) - 1), u64(len(keys))
    for index in range(count):
        keys[index] = _hash(text, u64(bounds[2 * index]), u64(bounds[2 * index + 1]), seed)
    for index in range(count):
        if u64(index) + _LOOK_AHEAD + _LOOK_AHEAD < count:
            prefetch(slots, keys[u64(index) + _LOOK_AHEAD + _LOOK_AHEAD] & mask)
            prefetch(store, slots[keys[u64(index) + _LOOK_AHEAD] & mask] & _LOW_HALF)
        at, end, hashed = u64(bounds[2 * index]), u64(bounds[2 * index + 1]), u64(keys[index])
        slot = hashed & mask
        while slots[slot]:
            if slots[slot] >> u64(32) == hashed and _matches(store, slots[slot] & _LOW_HALF, text, at, end):
                break
            slot = slot + ONE & mask
        if not slots[slot]:
            record = sizes[1]
            slots[slot] = hashed << u64(32) | record
            store[record] = end - at << u64(32) | sizes[0]
            while at < end:
                record += ONE
                store[record] = _word_within(text, at, end)
                at += u64(8)
            sizes[0] += ONE
            sizes[1] = record + ONE
        keys[index] = store[slots[slot] & _LOW_HALF] & _LOW_HALF


@kernel
def move_slots(old: U64s, new: U64s) -> None:
    mask = u64(len(new) - 1)
    for entry in old:
        if entry:
            slot = entry >> u64(32) & mask
            while new[slot]:
                slot = slot + ONE & mask
            new[slot] = entry


@kernel
def join_labels(store: U64s, text: U8s) -> int:
    """Write the label of each record and a NUL after it to `text`, and return the length."""
    record, at = ONE, ZERO
    while record < u64(len(store)):
        end = at + (store[record] >> u64(32))
        record += ONE
        while at < end:
            store_word(text, at, store[record])
            at += u64(8)
            record += ONE
        text[end] = 0
        at = end + ONE
    return at
