"""Kernels that find the labels on plain lines, and number labels by a hash table over their bytes.

A span is a pair of offsets into a block of whole lines: the start of a cell, and its end.
"""

from graphs.compiled import ONE, U64, ZERO, Bytes, I64s, U8s, U32s, U64s, inline, kernel, kernel_with, u64
from graphs.intrinsics import prefetch, trailing_zeros
from graphs.io.words import load_word, store_word

TAB, LF, CR, SPACE, QUOTE, HASH, PERCENT, BRACE = b'\t\n\r "#%{'
_LOW_HALF = u64(0xFFFFFFFF)
_LOOK_AHEAD = u64(16)
_EACH_BYTE = u64(0x0101010101010101)


@inline
def _ends_line(byte: int) -> bool:
    return (byte == LF) | (byte == CR)


@inline
def _is_padding(byte: int, delimiter: int) -> bool:
    return (byte == SPACE) | ((byte == TAB) & (delimiter != TAB))


@inline
def _ends_cell(byte: int, delimiter: int) -> bool:
    return (byte == delimiter) | _ends_line(byte) | ((byte == TAB) & (delimiter == SPACE))


@inline
def _next_stop(text: Bytes, at: int, mark: int) -> int:
    """The first place from `at` on with `mark` or a byte up to CR. A word at a time, to spare branches."""
    while True:
        word = load_word(text, at)
        others = word ^ u64(mark) * _EACH_BYTE
        # A subtraction borrows first at the lowest byte that is too small. Flags above it may be false.
        flags = (others - _EACH_BYTE & ~others | word - u64(CR + 1) * _EACH_BYTE & ~word) & _EACH_BYTE << u64(
            7
        )
        if flags:
            return at + (trailing_zeros(flags) >> u64(3))
        at += u64(8)


@inline
def _has_stray_edge(text: Bytes, start: int, end: int) -> bool:
    """Whether a span starts or ends with a no-break space, a byte-order mark or Ctrl-Z, which Python trims."""
    first, last = load_word(text, start), load_word(text, end - u64(2)) & u64(0xFFFF) if end > ONE else ZERO
    if first & u64(0xFFFF) == u64(0xA0C2) or first & u64(0xFFFFFF) == u64(0xBFBBEF) or text[start] == 0x1A:
        return True
    return last == u64(0xA0C2) or last == u64(0xBFBB) or last >> u64(8) == u64(0x1A)


@inline
def _cell(text: Bytes, at: int, delimiter: int) -> tuple[int, int, int, bool]:
    """The span of the cell at `at`, where what follows it starts, and whether the cell is plain."""
    if text[at] != QUOTE:
        start = at
        at = _next_stop(text, at, delimiter)
        while not _ends_cell(text[at], delimiter):
            at = _next_stop(text, at + ONE, delimiter)
        end = at
        while end > start and _is_padding(text[end - ONE], delimiter):
            end -= ONE
        return start, end, at, True
    at += ONE
    start = at
    at = _next_stop(text, at, QUOTE)
    if text[at] != QUOTE:
        return start, at, at, False
    blank = at > start and text[start] <= SPACE
    return start, at, at + ONE, _ends_cell(text[at + ONE], delimiter) and not blank


@kernel_with(
    _nrt=False
)  # or numba counts references to the text in each helper, which takes a third of the time
def find_spans(text: Bytes, at: U64, delimiter: int, roles: I64s, spans: U32s, count: U64) -> tuple[int, int]:
    """Append the spans of rows from `at` on, up to a line that is not plain. Return its start and the count.

    A plain line has a cell for each of `roles`: -1 to skip the cell, else its place among the row's spans.
    """
    per_row = ZERO
    for column in range(len(roles)):
        per_row += u64(2 * (roles[column] >= 0))
    while at < u64(len(text)) and count + per_row <= u64(len(spans)):
        line = at
        while _is_padding(text[at], delimiter):
            at += ONE
        if _ends_line(text[at]):
            at += ONE
            continue
        if text[at] == HASH or text[at] == PERCENT:
            return line, count
        for column in range(len(roles)):
            if column and delimiter != SPACE:
                if text[at] != delimiter:
                    return line, count
                at += ONE
            while _is_padding(text[at], delimiter):
                at += ONE
            start, end, at, plain = _cell(text, at, delimiter)
            if delimiter == SPACE and (
                start == end or (column > 1 and (text[start] == HASH or text[start] == BRACE))
            ):
                plain = False
            if not plain or (roles[column] >= 0 and (start == end or _has_stray_edge(text, start, end))):
                return line, count
            if roles[column] >= 0:
                place = count + u64(2 * roles[column])
                spans[place], spans[place + ONE] = start, end
        while _is_padding(text[at], delimiter):
            at += ONE
        if delimiter == SPACE and len(roles) > 1 and (text[at] == HASH or text[at] == BRACE):
            while not _ends_line(text[at]):
                at += ONE
        if not _ends_line(text[at]):
            return line, count
        at += ONE
        count += per_row
    return at, count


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
def number_spans(
    text: Bytes, spans: U32s, seed: U64, slots: U64s, store: U64s, sizes: U64s, keys: U32s
) -> None:
    """Set `keys` to the number of each span's label, giving the next number to each new one.

    `store` has a record for each label: a word with its length and its number, then its bytes. A slot is 0, or
    has a label's hash and the place of its record. `sizes` counts the labels and the words of `store` in use.
    """
    mask, count = u64(len(slots) - 1), u64(len(keys))
    for index in range(count):
        keys[index] = _hash(text, u64(spans[2 * index]), u64(spans[2 * index + 1]), seed)
    for index in range(count):
        if u64(index) + _LOOK_AHEAD + _LOOK_AHEAD < count:
            prefetch(slots, keys[u64(index) + _LOOK_AHEAD + _LOOK_AHEAD] & mask)
            prefetch(store, slots[keys[u64(index) + _LOOK_AHEAD] & mask] & _LOW_HALF)
        at, end, hashed = u64(spans[2 * index]), u64(spans[2 * index + 1]), u64(keys[index])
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
