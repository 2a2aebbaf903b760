"""Columns of numbers and text, turned into delimited lines by a kernel."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from graphs.columns import Column
from graphs.compiled import ONE, U64, ZERO, Bools, Bytes, F64s, I64s, U8s, inline, kernel, u64
from graphs.compiled.intrinsics import trailing_zeros
from graphs.compiled.unaligned import SLACK, store_word
from graphs.errors import InputError

Mask = NDArray[np.bool_]

_CHUNK_ROWS = 1 << 14  # the cells and the text of a chunk stay in the cache
_LONGEST_NUMBER = len(str(-(2**63)))
_EIGHT_DIGITS = u64(10**8)
_ASCII_ZEROS = u64(0x3030303030303030)


def spelled(weights: F64s) -> list[str]:
    """The shortest texts that read back exactly. A whole number has no point, and GML wants one before an exponent."""
    texts = (repr(weight).removesuffix(".0") for weight in weights.tolist())
    return [text if "." in text else text.replace("e", ".0e") for text in texts]


def as_cells(column: Column) -> Column:
    """`column` as a `RowWriter` takes it, also if it has weights."""
    if column.dtype.kind != "f":
        return column
    are_whole = (column < 2**53).all() and (np.floor(column) == column).all()
    return column.astype(np.int64) if are_whole else np.array(spelled(column), object)


class RowWriter:
    """Writes a line for each row. A column is an array of integers, or of str that are written as they are."""

    def __init__(self, file: BinaryIO, delimiter: str) -> None:
        self._file = file
        self._delimiter = ord(delimiter)
        self._lines = np.empty(0, np.uint8)

    def write(self, columns: Sequence[Column], empty: Sequence[Mask | None] | None = None) -> None:
        masks = empty or [None] * len(columns)
        for start in range(0, len(columns[0]), _CHUNK_ROWS):
            chunk = slice(start, start + _CHUNK_ROWS)
            self._write_chunk(
                [column[chunk] for column in columns],
                [None if mask is None else mask[chunk] for mask in masks],
            )

    def _write_chunk(self, columns: Sequence[Column], masks: Sequence[Mask | None]) -> None:
        shape = len(columns), len(columns[0])
        numbers, empty = np.empty(shape, np.int64), np.zeros(shape, np.bool_)
        texts, cursors = b"", np.full(len(columns), -1)
        for index, (column, mask) in enumerate(zip(columns, masks, strict=True)):
            if mask is not None:
                empty[index] = mask
            if column.dtype.kind in "iu":
                numbers[index] = column
                continue
            cursors[index] = len(texts)
            cells = column[~empty[index]].tolist()
            text = "\0".join([*cells, ""]).encode()
            if text.count(0) != len(cells):
                raise InputError("a cell of a text file cannot hold a NUL character")
            texts += text
        room = numbers.size * (_LONGEST_NUMBER + 1) + len(texts) + SLACK
        if len(self._lines) < room:
            self._lines = np.empty(room, np.uint8)
        size = format_rows(
            numbers.ravel(),
            empty.ravel(),
            np.frombuffer(texts, np.uint8),
            cursors,
            self._delimiter,
            self._lines,
        )
        self._file.write(self._lines[:size].data)


@inline
def _digits_of(number: int) -> int:
    """The eight decimal digits of a number below 10^8, a byte each, by halving all groups at once."""
    high = number // u64(10_000)
    fours = high | (number - high * u64(10_000)) << u64(32)
    high = (fours * u64(10_486) >> u64(20)) & u64(0x0000007F0000007F)
    twos = high | (fours - high * u64(100)) << u64(16)
    high = (twos * u64(103) >> u64(10)) & u64(0x000F000F000F000F)
    return high | (twos - high * u64(10)) << u64(8)


@inline
def _put_number(lines: U8s, at: int, number: int) -> int:
    scale = ONE
    if number >= _EIGHT_DIGITS:
        scale = _EIGHT_DIGITS if number < u64(10**16) else u64(10**16)
        digits = _digits_of(number // scale)
    else:
        digits = _digits_of(number)
    leading_zeros = trailing_zeros(digits | ONE << u64(56)) >> u64(3)
    store_word(lines, at, (digits | _ASCII_ZEROS) >> (leading_zeros << u64(3)))
    at += u64(8) - leading_zeros
    while scale > ONE:
        scale //= _EIGHT_DIGITS
        store_word(lines, at, _digits_of(number // scale % _EIGHT_DIGITS) | _ASCII_ZEROS)
        at += u64(8)
    return at


@kernel
def format_rows(numbers: I64s, empty: Bools, texts: Bytes, cursors: I64s, delimiter: U64, lines: U8s) -> int:
    """Fill `lines` and return its length. `numbers` and `empty` hold one column after another.

    A column with a cursor of 0 or more is text: its cells follow there in `texts`, each ended by a NUL.
    """
    width = u64(len(cursors))
    rows = u64(len(numbers)) // width
    at = ZERO
    for row in range(rows):
        for column in range(width):
            cell = u64(column) * rows + u64(row)
            if empty[cell]:
                pass
            elif cursors[column] < 0:
                number = u64(numbers[cell])
                if numbers[cell] < 0:
                    lines[at] = 45  # "-"
                    at += ONE
                    number = ~number + ONE
                at = _put_number(lines, at, number)
            else:
                cursor = u64(cursors[column])
                while texts[cursor]:
                    lines[at] = texts[cursor]
                    at += ONE
                    cursor += ONE
                cursors[column] = cursor + ONE
            lines[at] = delimiter
            at += ONE
        lines[at - ONE] = 10  # "\n"
    return at
