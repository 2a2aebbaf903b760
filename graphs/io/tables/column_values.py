"""What the values in a sample of a table say about its columns."""

import math
import operator
import random
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise, zip_longest
from typing import Any

from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.tables.cells import is_number, number_in

SAMPLE_ROWS = 2000
MOST_COLUMNS = 64
"""Columns past these are ends only if their names say so."""

_MOMENT = re.compile(
    r"([0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/. ]([0-9]{1,2}|[A-Za-z]{3})[-/. ][0-9]{2,4})([ T].*)?"
    r"|[0-9]{1,2}:[0-9]{2}(:[0-9.]+)?( ?[AP]M)?|(19|20)[0-9]{2}-[01][0-9]"
)
# Years, and Unix times from 1989 to 2039 in seconds and in their thousandths.
_TIMES = [(1800, 2100), *((6e8 * unit, 2.2e9 * unit) for unit in (1, 1e3, 1e6, 1e9))]
_RUNS = re.compile(r"[0-9]+|[A-Z]+|[^\W\d_A-Z]+")


@dataclass
class Table:
    """Rows from all over a table, in their order, as text."""

    names: Sequence[str]
    """Empty if the columns have none."""
    rows: Sequence[Sequence[str]]
    share: float = 1.0
    """How much of the table they are."""
    left_out: int | None = None
    """The position of a column that was taken out."""

    @cached_property
    def width(self) -> int:
        return max(map(len, [self.names, *self.rows]))

    def without(self, at: int) -> "Table":
        names, *rows = ([*cells[:at], *cells[at + 1 :]] for cells in (self.names, *self.rows))
        return Table(names, rows, self.share, at)

    def in_whole(self, columns: tuple[int, int]) -> tuple[int, int]:
        """The positions that two columns had before one was taken out."""
        first, second = (at + (self.left_out is not None and at >= self.left_out) for at in columns)
        return first, second

    @property
    def is_whole(self) -> bool:
        return self.share == 1

    @cached_property
    def columns(self) -> list["Column"]:
        cells = zip_longest(*(row[:MOST_COLUMNS] for row in self.rows), fillvalue="")
        columns = [Column(each, self.share) for each in cells]
        unfilled = len(self.names[:MOST_COLUMNS]) - len(columns)
        return columns + [Column([""] * len(self.rows)) for _ in range(unfilled)]


class Column:
    """Numbers count by their value, so 12 and 12.0 are one. None stands for an empty cell."""

    def __init__(self, texts: Sequence[str], share: float = 1.0) -> None:
        self.share = share
        self.texts = set(texts) - NO_VALUE
        numbers = {text: number_in(text) for text in self.texts if is_number(text) and text[-1] not in "fnN"}
        self.cells: list[float | str | None] = [
            None if text in NO_VALUE else numbers.get(text, text) for text in texts
        ]
        self.values = set(self.cells) - {None}
        self.filled = len(self.cells) - self.cells.count(None)
        is_numeric = len(numbers) >= 0.9 * len(self.texts)
        self.numbers = sorted(set(numbers.values())) if is_numeric else []
        """The distinct values in order, or none if the column is text."""

    @property
    def repeats(self) -> int:
        return self.filled - len(self.values)

    @property
    def least_coincidences(self) -> float:
        """How many values two halves of the sample have in common, if each value is in the table a few times."""
        return self.filled * self.share / 8

    @cached_property
    def has_each_value_once(self) -> bool:
        return (
            self.filled > 1
            and not self.repeats
            and (self.share == 1 or self.ascends or self.least_coincidences > 2)
        )

    @cached_property
    def halves(self) -> tuple[set[Any], set[Any]]:
        """The values in two halves of the rows. Those are picked by chance, as sorted rows repeat their neighbours."""
        picks = random.Random(0).choices((False, True), k=len(self.cells))
        return {*compress(self.cells, picks)} - {None}, {*compress(self.cells, map(operator.not_, picks))} - {
            None
        }

    @cached_property
    def is_measure(self) -> bool:
        """Whether it has fractions."""
        return sum(number % 1 != 0 for number in self.numbers) > len(self.numbers) / 10

    @cached_property
    def is_date(self) -> bool:
        return not self.numbers and bool(self.texts) and all(map(_MOMENT.fullmatch, self.texts))

    @property
    def is_time(self) -> bool:
        return bool(self.numbers) and any(
            first < self.numbers[0] and self.numbers[-1] < last for first, last in _TIMES
        )

    @property
    def is_words(self) -> bool:
        return all(text[0].isalpha() for text in self.texts)

    @property
    def is_quantity(self) -> bool:
        return self.is_date or self.is_measure or self.is_time or self.is_flag

    @property
    def counts_rows(self) -> bool:
        """Whether it is 0, 1, 2, ... or 1, 2, 3, ..., as far as a sample can show."""
        if not (self.ascends and self.has_each_value_once) or self.is_measure or len(self.cells) < 8:
            return False
        rows, slack = len(self.cells) / self.share, 0 if self.share == 1 else 0.15
        return self.numbers[0] <= 1 + slack * rows and abs(self.numbers[-1] - rows) <= 1 + slack * rows

    @property
    def could_be_weight(self) -> bool:
        """Whether it has small numbers from near zero on. Those are among the vertices of any numbered graph."""
        return bool(self.numbers) and self.numbers[-1] <= 1000 and self.numbers[0] <= 3 + self.numbers[-1] / 6

    @property
    def is_flag(self) -> bool:
        return len(self.values) <= 2 and self.repeats >= 8

    @cached_property
    def is_punctuation(self) -> bool:
        return all(
            (text.isascii() and not any(map(str.isalnum, text))) or text in "→←↔" for text in self.texts
        )

    @cached_property
    def ascends(self) -> bool:
        numbers = [cell for cell in self.cells if isinstance(cell, float | int)]
        return bool(self.numbers) and all(first <= second for first, second in pairwise(numbers))

    @cached_property
    def forms(self) -> Counter[str]:
        return Counter(map(form_of, self.texts))


def form_of(text: str) -> str:
    """One sign for each run of digits, capitals or other letters: "Ann_12" has the form "Aa_0"."""
    return _RUNS.sub(lambda run: "0" if run[0].isdigit() else "A" if run[0].isupper() else "a", text[:40])


def resemblance(first: Column, second: Column) -> float:
    """From 0 to 1: whether numbers lie in the same range, and texts have the same forms."""
    if not first.values or not second.values or bool(first.numbers) != bool(second.numbers):
        return 0.0
    if first.numbers:
        return min(_share_within(first.numbers, second.numbers), _share_within(second.numbers, first.numbers))
    return sum(
        min(count / len(first.texts), second.forms[form] / len(second.texts))
        for form, count in first.forms.items()
    )


def _share_within(numbers: Sequence[float], others: Sequence[float]) -> float:
    margin = 1 if len(others) < 3 else (others[-1] - others[0]) / len(others)
    return (bisect_right(numbers, others[-1] + margin) - bisect_left(numbers, others[0] - margin)) / len(
        numbers
    )


def likeness(first: Column, second: Column) -> float:
    """From 0 to 1: how far two columns draw on the same values."""
    alike = resemblance(first, second)
    if first.share == 1:
        overlap = len(first.values & second.values) / max(
            math.sqrt(len(first.values) * len(second.values)), 1
        )
    else:
        overlap = _sampled_overlap(first, second, alike)
    # Numbers in one range coincide by chance, and words do not.
    return (overlap if first.numbers or second.numbers else math.sqrt(overlap)) * (1 + alike) / 2


def _sampled_overlap(first: Column, second: Column, alike: float) -> float:
    """A sample of a large table has few values twice. Two columns can share no more than each does with itself.

    Where that is next to nothing, only how `alike` they look is left to go by.
    """
    (a, other_a), (b, other_b) = first.halves, second.halves
    shared = (len(a & other_b) + len(other_a & b)) / 2
    expected = max(math.sqrt(len(a & other_a) * len(b & other_b)), first.least_coincidences, shared)
    guess = 0.8 * alike if first.numbers else 0.3 * alike
    overlap = (shared + guess) / (expected + 1)
    if first.has_each_value_once != second.has_each_value_once:
        overlap *= 0.7  # at best it is a tree, in which half the vertices have no children
    return min(overlap, math.sqrt(alike)) if first.numbers else overlap
