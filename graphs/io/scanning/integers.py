"""Kernels that read integers from blocks of whole lines.

They know only the plain cases. At any other line they stop, and Python reads it or says what is wrong.
A block always ends in a line ending, so no loop here needs to watch for the end of the block inside a line.
"""

from graphs.compiled import ONE, U64, ZERO, Bytes, I64s, U32s, inline, kernel, u64
from graphs.compiled.intrinsics import trailing_zeros
from graphs.compiled.unaligned import load_word

TAB, LF, CR, SPACE, QUOTE, HASH, PERCENT, TILDE, MINUS, DIGIT_ZERO = b'\t\n\r "#%~-0'
LOWER_E, UPPER_E = b"eE"
NOT_A_NUMBER = -1


@inline
def _ends_line(byte: int) -> bool:
    return (byte == LF) | (byte == CR)


@inline
def _past_padding(text: Bytes, at: int, delimiter: int) -> int:
    while text[at] == SPACE or (text[at] == TAB and delimiter != TAB):
        at += ONE
    return at


@inline
def _digits(text: Bytes, at: int) -> tuple[int, int]:
    """The value of the digits at `at`, modulo 2^64, and where they end. The first eight take no branch."""
    word = load_word(text, at) ^ u64(0x3030303030303030)
    not_digits = (word + u64(0x7676767676767676) | word) & u64(0x8080808080808080)
    length = trailing_zeros(not_digits) >> u64(3) if not_digits else u64(8)
    word <<= (u64(8) - length << u64(3)) & u64(63)
    word = (word * u64(10) + (word >> u64(8))) & u64(0x00FF00FF00FF00FF)
    word = (word * u64(100) + (word >> u64(16))) & u64(0x0000FFFF0000FFFF)
    value = (word * u64(10_000) + (word >> u64(32))) & u64(0xFFFFFFFF)
    at += length
    while u64(text[at]) - u64(DIGIT_ZERO) < u64(10):
        value = value * u64(10) + u64(text[at]) - u64(DIGIT_ZERO)
        at += ONE
    return value, at


@inline
def _plain_integer(text: Bytes, at: int) -> tuple[int, int, bool]:
    """As `graphs.labels.plain_integer`, perhaps in quotes: the value, its end, and whether there is one."""
    quoted = text[at] == QUOTE
    if quoted:
        at += ONE
    negative = text[at] == MINUS
    if negative:
        at += ONE
    value, end = _digits(text, at)
    found = end - at - ONE < u64(19) and value < u64(2**63)
    if text[at] == DIGIT_ZERO:
        found = end - at == ONE and not negative
    if negative:
        value = ~value + ONE
    if quoted:
        found &= text[end] == QUOTE
        end += u64(found)
    return value, end, found


@inline
def _past_cell(text: Bytes, at: int, delimiter: int) -> tuple[int, bool]:
    """The end of a cell that is not needed, and whether its quotes close on this line."""
    quoted = False
    while not _ends_line(text[at]):
        if not quoted and (text[at] == delimiter or (text[at] == TAB and delimiter == SPACE)):
            break
        quoted ^= text[at] == QUOTE
        at += ONE
    return at, not quoted


@inline
def _are_zeros(text: Bytes, at: int) -> bool:
    """Whether the rest of the line may hold numbers that are all zero."""
    # Most others show without a loop: of eight bytes, the first that is not from a space to 0 is a digit.
    word = load_word(text, at + ONE) & u64(0x7F7F7F7F7F7F7F7F)
    others = (word + u64(0x4F4F4F4F4F4F4F4F) | ~(word + u64(0x6060606060606060))) & u64(0x8080808080808080)
    if others and (word >> (trailing_zeros(others) - u64(7)) & u64(0xFF)) - u64(DIGIT_ZERO) < u64(10):
        return False
    has_zero = in_exponent = False
    while not _ends_line(text[at]):
        if text[at] == LOWER_E or text[at] == UPPER_E:
            in_exponent = True
        elif text[at] <= SPACE:
            in_exponent = False
        elif text[at] > DIGIT_ZERO and not in_exponent:
            return False
        has_zero |= text[at] == DIGIT_ZERO
        at += ONE
    return has_zero


@kernel
def scan_pairs(
    text: Bytes, at: U64, rules: I64s, sources: I64s, targets: I64s, weight_bounds: U32s, count: U64
) -> tuple[int, int]:
    """Append the pairs on the lines from `at` on. Return where that stopped, and the new count.

    `rules` holds the delimiter, the byte that must start a line (or 0), and for the source and then the
    target its column, least value and greatest value. Then come the column of the weights (or -1), whose starts and
    ends go to `weight_bounds`, the most cells that a line may have (or 0), and whether a delimiter may follow those.
    The last says whether to stop at a line that has only zeros after its target.
    """
    delimiter, tag = rules[0], rules[1]
    source_column, least_source, greatest_source = rules[2], rules[3], rules[4]
    target_column, least_target, greatest_target = rules[5], rules[6], rules[7]
    weight_column, most_cells, may_end_open = rules[8], rules[9], rules[10]
    stops_at_zeros = rules[11]
    last_column = max(source_column, target_column, weight_column, most_cells - 1)
    while at < u64(len(text)) and count < u64(len(sources)):
        line = at
        at = _past_padding(text, at, delimiter)
        if _ends_line(text[at]):
            at += ONE
            continue
        if text[at] == HASH or text[at] == PERCENT or text[at] == TILDE:
            return line, count
        if tag and (text[at] != tag or (text[at + ONE] != SPACE and text[at + ONE] != TAB)):
            return line, count
        is_open = False
        for column in range(last_column + 1):
            if column == source_column:
                sources[count], end, plain = _plain_integer(text, at)
            elif column == target_column:
                targets[count], end, plain = _plain_integer(text, at)
                if stops_at_zeros and _are_zeros(text, end):
                    return line, count
            else:
                end, plain = _past_cell(text, at, delimiter)
                if column == weight_column:
                    weight_bounds[count + count], weight_bounds[count + count + ONE] = at, end
                    # Python drops a stray mark at the end of a line, but not at that of a cell.
                    plain &= end > at and SPACE <= text[at] <= TILDE and SPACE <= text[end - ONE] <= TILDE
            at = _past_padding(text, end, delimiter)
            is_open = delimiter != SPACE and text[at] == delimiter
            if is_open:
                at = _past_padding(text, at + ONE, delimiter)
            elif not (_ends_line(text[at]) or (delimiter == SPACE and at > end)):
                plain = False
            if not plain:
                return line, count
        if most_cells and (not _ends_line(text[at]) or (is_open and not may_end_open)):
            return line, count
        at, plain = _past_cell(text, at, LF)
        plain &= least_source <= sources[count] <= greatest_source
        if not (plain and least_target <= targets[count] <= greatest_target):
            return line, count
        at += ONE
        count += ONE
    return at, count


@kernel
def scan_rows(text: Bytes, numbers: I64s, row_ends: I64s, row_offsets: I64s) -> int:
    """Read every word of every line that is no % comment, and return the number of those lines.

    A word that is not all digits becomes `NOT_A_NUMBER`. Line i starts at `row_offsets[i]` in the text, and
    its numbers end at `row_ends[i]`.
    """
    at = count = rows = ZERO
    while at < u64(len(text)):
        row_offsets[rows] = at
        at = _past_padding(text, at, SPACE)
        if text[at] == PERCENT:
            while not _ends_line(text[at]):
                at += ONE
        else:
            while not _ends_line(text[at]):
                numbers[count], end = _digits(text, at)
                if end - at - ONE >= u64(18):
                    numbers[count] = NOT_A_NUMBER
                while text[end] != SPACE and text[end] != TAB and not _ends_line(text[end]):
                    numbers[count] = NOT_A_NUMBER
                    end += ONE
                count += ONE
                at = _past_padding(text, end, SPACE)
            row_ends[rows] = count
            rows += ONE
        at += ONE
        if text[at - ONE] == CR and at < u64(len(text)) and text[at] == LF:
            at += ONE
    return rows
