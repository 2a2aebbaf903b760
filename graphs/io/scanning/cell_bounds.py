"""A kernel that finds the cells on plain lines.

A cell's *bounds* are a pair of offsets into a block of whole lines: its start, and its end.
"""

from graphs.compiled import ONE, U64, ZERO, Bytes, I64s, U32s, inline, kernel, u64
from graphs.compiled.intrinsics import trailing_zeros
from graphs.compiled.unaligned import load_word

TAB, LF, CR, SPACE, QUOTE, HASH, PERCENT, BRACE, TILDE = b'\t\n\r "#%{~'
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
    """Whether a cell starts or ends with a no-break space, a byte-order mark or Ctrl-Z, which Python trims."""
    first, last = load_word(text, start), load_word(text, end - u64(2)) & u64(0xFFFF) if end > ONE else ZERO
    if first & u64(0xFFFF) == u64(0xA0C2) or first & u64(0xFFFFFF) == u64(0xBFBBEF) or text[start] == 0x1A:
        return True
    return last == u64(0xA0C2) or last == u64(0xBFBB) or last >> u64(8) == u64(0x1A)


@inline
def _cell(text: Bytes, at: int, delimiter: int) -> tuple[int, int, int, bool]:
    """The bounds of the cell at `at`, where what follows it starts, and whether the cell is plain."""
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


@kernel
def find_cells(
    text: Bytes, at: U64, delimiter: int, roles: I64s, bounds: U32s, count: U64
) -> tuple[int, int]:
    """Append the bounds of the rows from `at` on, up to a line that is not plain. Return its start and the count.

    A plain line has a cell for each of `roles`: -1 to skip the cell, else its place among those wanted.
    """
    per_row = ZERO
    for column in range(len(roles)):
        per_row += u64(2 * (roles[column] >= 0))
    while at < u64(len(text)) and count + per_row <= u64(len(bounds)):
        line = at
        while _is_padding(text[at], delimiter):
            at += ONE
        if _ends_line(text[at]):
            at += ONE
            continue
        if text[at] == HASH or text[at] == PERCENT or text[at] == TILDE:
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
                bounds[place], bounds[place + ONE] = start, end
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
