"""Finding rows by their keys, a column at a time. Work is in proportion to what arrives, never to what is held."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from dataflow.data.batches import require_one_width
from dataflow.data.columns import (
    Column,
    Growing,
    concatenated,
    heads_of_runs,
    is_masked,
    ranges,
    rows_of,
    same,
    take,
)
from dataflow.data.hashing import matchables, mixed

Columns = Sequence[Column]

_ROWS_AT_ONCE = 1 << 16  # so that the arrays of a search stay in the cache
_PAIRS_AT_ONCE = 1 << 15


class Numbering:
    """Numbers the distinct rows of some columns from 0. Rows that compare equal have one number, in any type.

    Numbers and times go in a hash table with open addressing, at most half full. All rows look at their slots
    at once, and those that find another key there go on together. Anything else goes in a dict.
    """

    def __init__(self) -> None:
        self.count = 0
        self._keys: list[Growing] = []
        self._table = np.empty(0, np.int32)  # the number in each slot, or -1
        self._by_value: dict[Any, int] | None = None

    @property
    def keys(self) -> Columns:
        """By number."""
        return [each.values for each in self._keys]

    def add(self, columns: Columns) -> tuple[Column, Column]:
        """The number of each row, and the position of the first row of each new number."""
        columns = self._fitted(columns)
        if (known := self._by_value) is not None:
            numbers = np.array([known.setdefault(key, len(known)) for key in _values(columns)], np.intp)
            firsts = heads_of_runs(np.maximum.accumulate(np.append(self.count - 1, numbers)))[1:] - 1
            self._keep(columns, firsts)
            return numbers, firsts
        numbers, found = np.empty(len(columns[0]), np.intp), []
        for start in range(0, len(numbers), _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(numbers)))
            if 2 * (self.count + len(rows)) > len(self._table):
                self._rebuild(3 * (self.count + len(rows)))
            found += self._search(
                [column[start:][: len(rows)] for column in columns], rows, numbers, adds=True
            )
        return numbers, np.concatenate(found) if found else numbers[:0]

    def find(self, columns: Columns) -> Column:
        """The number of each row, or -1. Something must have been added."""
        columns = self._fitted(columns)
        if self._by_value is not None:
            return np.fromiter(map(self._by_value.get, _values(columns), repeat(-1)), np.intp)
        numbers = np.empty(len(columns[0]), np.intp)
        self._search(columns, np.arange(len(numbers)), numbers, adds=False)
        return numbers

    def _fitted(self, columns: Columns) -> Columns:
        """In the types of the keys. If those have to widen, the keys are indexed anew."""
        self._keys = self._keys or [Growing(column) for column in columns]
        require_one_width([len(self._keys), len(columns)])
        types = [each.dtype for each in self.keys]
        columns = [each.fit(column) for each, column in zip(self._keys, columns, strict=True)]
        if self._by_value is None:
            if any(column.dtype.kind not in "biufmM" or column.ndim > 1 for column in columns):
                self._by_value = {key: number for number, key in enumerate(_values(self.keys))}
            elif types != [column.dtype for column in columns]:
                self._rebuild(len(self._table))
        return columns

    def _search(self, columns: Columns, rows: Column, numbers: Column, adds: bool) -> list[Column]:
        """Set `numbers[rows]`. Returns the rows that were new."""
        table, slots, stride, firsts = self._table, self._first_slots(columns), 0, []
        while len(rows):
            found = take(table, slots)
            if adds and len(free := (found < 0).nonzero()[0]):
                # Rows may want the same slot. Each writes its position there, and the last to write has it.
                wanted = take(slots, free)
                table[wanted[::-1]] = free[::-1]
                winners = free[take(table, wanted) == free]
                table[take(slots, winners)] = np.arange(self.count, self.count + len(winners))
                found[free] = take(table, wanted)
                self._keep(columns, winners)
                firsts.append(take(rows, winners))
            numbers[rows] = found = found.astype(np.intp)
            is_settled = same(take(self._keys[0].values, found), columns[0])
            for key, column in zip(self._keys[1:], columns[1:], strict=True):
                is_settled &= same(take(key.values, found), column)
            rest = (~is_settled if adds else ~is_settled & (found >= 0)).nonzero()[0]
            stride += 1
            rows, slots = take(rows, rest), (take(slots, rest) + stride) & (len(table) - 1)
            columns = [take(column, rest) for column in columns]
        return firsts

    def _keep(self, columns: Columns, rows: Column) -> None:
        for key, column in zip(self._keys, columns, strict=True):
            key.append(take(column, rows))
        self.count += len(rows)

    def _rebuild(self, least: int) -> None:
        """The size is a power of two, so that strides of 1, 2, 3 and so on reach every slot."""
        size = 1 << (max(least, 2) - 1).bit_length()
        table = self._table = np.full(size, -1, np.int32 if size < 2**31 else np.int64)
        for start in range(0, self.count, _ROWS_AT_ONCE):
            slots = self._first_slots([column[start:][:_ROWS_AT_ONCE] for column in self.keys])
            numbers, stride = np.arange(start, start + len(slots), dtype=table.dtype), 0
            while len(numbers):
                found = take(table, slots)
                table[slots] = np.where(found < 0, numbers, found)
                rest = (take(table, slots) != numbers).nonzero()[0]
                stride += 1
                numbers, slots = take(numbers, rest), (take(slots, rest) + stride) & (size - 1)

    def _first_slots(self, columns: Columns) -> Column:
        return (mixed(map(_bits, columns)) >> (65 - len(self._table).bit_length())).view(np.intp)


def _bits(column: Column) -> Column:
    """An integer for each value of a column, the same for the same value."""
    if is_masked(column):
        column = column.filled(np.zeros((), column.dtype))
    if column.dtype.kind == "f":  # adding 0 takes the sign off a zero
        return np.where(np.isnan(column), np.nan, column + 0).astype(np.float64).view(np.int64)
    return column


def _values(columns: Columns) -> list[Any]:
    values = [matchables(rows_of(column)) for column in columns]
    return values[0] if len(values) == 1 else list(zip(*values, strict=True))


class RowsByKey:
    """Rows of (key, *values), of which any number may have one key.

    The rows of a key lie side by side, in a *block*. One that outgrows its block moves to a new one at the end,
    twice as large. No row is ever overwritten, so matches that are yet to be sent stay true.
    """

    def __init__(self) -> None:
        self._unsorted: list[Columns] = []  # rows cost nothing until somebody looks for one
        self._numbering = Numbering()
        self._starts, self._counts, self._rooms = (Growing(np.empty(0, np.intp)) for _ in range(3))
        self._values: list[Growing] = []
        self._width = 0

    def __bool__(self) -> bool:
        return self._width > 0

    def add(self, columns: Columns) -> None:
        self._width = self._width or len(columns)
        require_one_width([self._width, len(columns)])
        self._unsorted.append(columns)

    def matches(self, keys: Column) -> "Matches":
        """With the rows that are held now, of which there must be some."""
        if self._unsorted:
            unsorted, self._unsorted = self._unsorted, []
            self._sort_in(*map(concatenated, zip(*unsorted, strict=True)))
        numbers = self._numbering.find([keys])
        rows = (numbers >= 0).nonzero()[0]
        numbers = take(numbers, rows)
        starts, counts = take(self._starts.values, numbers), take(self._counts.values, numbers)
        return Matches(rows, starts, counts, [each.values for each in self._values])

    def _sort_in(self, keys: Column, *values: Column) -> None:
        numbers, _ = self._numbering.add([keys])
        if max(self._numbering.count, len(numbers)) >= 2**31:
            raise OverflowError("a worker can index fewer than 2^31 keys, or rows at once: use more workers")
        # Sorting each number with its position in one word is several times as fast as `argsort`.
        words = np.sort(numbers << 32 | np.arange(len(numbers)))
        numbers, order = words >> 32, words & 0xFFFFFFFF
        heads = heads_of_runs(numbers)
        numbers, added = take(numbers, heads), np.diff(heads, append=len(order))

        self._values = self._values or [Growing(column) for column in values]
        for each in self._starts, self._counts, self._rooms:
            each.resize(self._numbering.count)
        starts, counts, rooms = self._starts.values, self._counts.values, self._rooms.values
        held = take(counts, numbers)
        is_full = held + added > take(rooms, numbers)
        moving, kept = numbers[is_full], held[is_full]
        old_places = ranges(take(starts, moving), kept)
        rooms[moving] = room = 2 * kept + added[is_full]
        end = len(self._values[0].values)
        starts[moving] = end + room.cumsum() - room
        counts[numbers] = held + added

        new_places, places = ranges(take(starts, moving), kept), ranges(take(starts, numbers) + held, added)
        for stored, column in zip(self._values, values, strict=True):
            column = stored.fit(column)
            stored.resize(end + int(room.sum()))
            stored.values[new_places] = take(stored.values, old_places)
            stored.values[places] = take(column, order)


class Matches:
    """The pairs of a row that was looked for and one that is held. They may be far more than fit in memory."""

    def __init__(self, rows: Column, starts: Column, counts: Column, values: Columns) -> None:
        self._rows, self._starts, self._counts = rows, starts, counts
        self.values = values
        """The columns that `pairs` gives places in."""

    def are_one_to_one(self) -> bool:
        return len(set(self._starts.tolist())) == int(self._counts.sum())

    def pairs(self) -> Iterator[tuple[Column, Column]]:
        """Some at a time: the positions among the rows that were looked for, and the places in `values`."""
        ends = self._counts.cumsum()
        begins = ends - self._counts
        total = int(ends[-1]) if len(ends) else 0
        for first in range(0, total, _PAIRS_AT_ONCE):
            last = min(first + _PAIRS_AT_ONCE, total)
            some = slice(ends.searchsorted(first, "right"), begins.searchsorted(last))
            counts = np.minimum(ends[some], last) - np.maximum(begins[some], first)
            places = np.arange(first, last) + (self._starts[some] - begins[some]).repeat(counts)
            yield self._rows[some].repeat(counts), places
