"""A kernel that turns decimal text into the nearest float, as Python's `float` does.

Up to 15 digits take one exact multiplication or division (Clinger, 1990). More are multiplied by a power of ten that
has 128 bits (Lemire, "Number Parsing at a Gigabyte per Second", 2021), once rounded down and once up. If the two
products give different floats, the cell is left to Python.
"""

import functools

import numpy as np

from graphs.compiled import ONE, U64, ZERO, Bytes, F64s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import leading_zeros

TAB, SPACE, QUOTE, PLUS, MINUS, DIGIT_ZERO, LOWER_E, UPPER_E = b'\t "+-0eE'

_MOST_EXPONENT = 280  # within it, nothing overflows or is subnormal
_EXACT_EXPONENT = 22
_EXACT_DIGITS = u64(2**53)
_ROOM_FOR_A_DIGIT = u64(10**18)
_HALF, _LOW_HALF = u64(32), u64(0xFFFFFFFF)


def read_decimals(text: Bytes, bounds: U32s, decimal_mark: str, numbers: F64s) -> None:
    """Set `numbers` from the cells whose starts and ends are `bounds`. NaN stands for a cell that is not plain.

    A plain cell has digits, and perhaps the decimal mark, if one is given, and an exponent, but no sign.
    """
    scan_decimals(text, bounds, ord(decimal_mark or "\0"), *_powers_of_ten(), numbers)


@functools.cache
def _powers_of_ten() -> tuple[U64s, F64s, F64s]:
    """For each exponent, the top 128 bits as two words and the unit of those. Then the powers that floats hold."""
    words, units = list[int](), list[float]()
    for exponent in range(-_MOST_EXPONENT, _MOST_EXPONENT + 1):
        scaled = (10 ** max(exponent, 0) << 1200) // 10 ** max(-exponent, 0)
        words += divmod(scaled >> scaled.bit_length() - 128, 2**64)
        units.append(2.0 ** (scaled.bit_length() - 1200))
    exact = [float(10**exponent) for exponent in range(_EXACT_EXPONENT + 1)]
    return np.array(words, np.uint64), np.array(units), np.array(exact)


@inline
def _high_product(first: int, second: int) -> int:
    """The upper word of a product of two."""
    low = (first & _LOW_HALF) * (second & _LOW_HALF)
    middle = (first >> _HALF) * (second & _LOW_HALF) + (low >> _HALF)
    other = (first & _LOW_HALF) * (second >> _HALF) + (middle & _LOW_HALF)
    return (first >> _HALF) * (second >> _HALF) + (middle >> _HALF) + (other >> _HALF)


@inline
def _rounded_product(digits: int, high: int, low: int, margin: int) -> float:
    """`digits` times the fraction in two words, with `margin` added to the second word of the product."""
    shift = leading_zeros(digits)
    digits <<= shift
    lower = digits * high
    middle = lower + _high_product(digits, low)
    upper = _high_product(digits, high) + u64(middle < lower) + u64(middle + margin < middle)
    # The last bit lies below those that a float keeps. It only tells a tie from what is above one.
    return float(upper | u64(middle + margin != ZERO)) / float(ONE << shift)


@inline
def _exponent(text: Bytes, at: int, end: int) -> tuple[int, bool]:
    """The value of what follows the digits, and whether that is an exponent or nothing."""
    if at == end or (text[at] != LOWER_E and text[at] != UPPER_E):
        return 0, at == end
    is_negative = text[at + ONE] == MINUS
    at += ONE + u64(is_negative or text[at + ONE] == PLUS)
    value, is_plain = 0, at < end and end - at < u64(5)
    while is_plain and at < end:
        is_plain = u64(text[at]) - u64(DIGIT_ZERO) < u64(10)
        value = 10 * value + (text[at] & 15)
        at += ONE
    return -value if is_negative else value, is_plain


@inline
def _decimal(text: Bytes, at: int, end: int, mark: int) -> tuple[int, int, bool, bool]:
    """The first 19 digits that count, their exponent, whether any were cut off, and whether the cell is plain."""
    start, digits, exponent, is_cut, marks = at, ZERO, 0, False, 0
    while at < end:
        digit = u64(text[at]) - u64(DIGIT_ZERO)
        if digit >= u64(10):
            if text[at] != mark or marks:
                break
            marks = 1
        elif digits < _ROOM_FOR_A_DIGIT:
            digits = digits * u64(10) + digit
            exponent -= marks
        else:
            is_cut |= digit != ZERO
            exponent += 1 - marks
        at += ONE
    written, is_plain = _exponent(text, at, end)
    return digits, exponent + written, is_cut, is_plain and at - start > u64(marks)


@kernel
def scan_decimals(
    text: Bytes, bounds: U32s, mark: U64, words: U64s, units: F64s, exact: F64s, numbers: F64s
) -> None:
    for cell in range(len(numbers)):
        at, end = u64(bounds[2 * cell]), u64(bounds[2 * cell + 1])
        while end > at and (text[end - ONE] == SPACE or text[end - ONE] == TAB):
            end -= ONE
        if end > at + ONE and text[at] == QUOTE and text[end - ONE] == QUOTE:
            at, end = at + ONE, end - ONE
        digits, exponent, is_cut, is_plain = _decimal(text, at, end, mark)
        if not is_plain or abs(exponent) > _MOST_EXPONENT:
            numbers[cell] = np.nan
        elif digits == ZERO:
            numbers[cell] = 0.0
        elif digits <= _EXACT_DIGITS and abs(exponent) <= _EXACT_EXPONENT:
            power = exact[abs(exponent)]
            numbers[cell] = float(digits) * power if exponent >= 0 else float(digits) / power
        else:
            row = exponent + _MOST_EXPONENT
            least = _rounded_product(digits, words[2 * row], words[2 * row + 1], ZERO)
            most = _rounded_product(digits + u64(is_cut), words[2 * row], words[2 * row + 1], u64(2))
            numbers[cell] = least * units[row] if least == most else np.nan
