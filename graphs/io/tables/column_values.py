"""What the values in a sample of a table say about its columns."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from graphs.io.edges.vocabulary import NO_VALUE, is_number, number_in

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

    @cached_property
    def width(self) -> int:
        return max(map(len, [self.names, *self.rows]))

    def name(self, at: int) -> str:
        return self.names[at] if at < len(self.names) else ""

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
        self.repeats = self.filled - len(self.values)
        is_numeric = len(numbers) >= 0.9 * len(self.texts)
        self.numbers = sorted(set(numbers.values())) if is_numeric else []
        """The distinct values in order, or none if the column is text."""

    @cached_property
    def is_measure(self) -> bool:
        """Whether it has fractions."""
        return sum(number % 1 != 0 for number in self.numbers) > len(self.numbers) / 10

    @cached_property
    def is_date(self) -> bool:
        return not self.numbers and bool(self.texts) and all(map(_MOMENT.fullmatch, self.texts))

    @property
    def is_time(self) -> bool:
        """Whether it has numbers that could be years or Unix times. So could ids."""
        return any(
            first < self.numbers[0] and self.numbers[-1] < last for first, last in _TIMES if self.numbers
        )

    @cached_property
    def is_punctuation(self) -> bool:
        return all(
            not any(map(str.isalnum, text)) and (text.isascii() or text in "→←↔") for text in self.texts
        )

    @cached_property
    def ascends(self) -> bool:
        numbers = [cell for cell in self.cells if isinstance(cell, float | int)]
        return bool(self.numbers) and all(first <= second for first, second in pairwise(numbers))

    @property
    def counts_rows(self) -> bool:
        """Whether it is 0, 1, 2, ... or 1, 2, 3, ..., as far as a sample can show."""
        if not self.ascends or self.repeats or self.is_measure or len(self.cells) < 8:
            return False
        rows, slack = len(self.cells) / self.share, 0 if self.share == 1 else 0.15
        return self.numbers[0] <= 1 + slack * rows and abs(self.numbers[-1] - rows) <= 1 + slack * rows

    @cached_property
    def forms(self) -> Counter[str]:
        return Counter(map(form_of, self.texts))


def form_of(text: str) -> str:
    """One sign for each run of digits, capitals or other letters: "Ann_12" has the form "Aa_0"."""
    return _RUNS.sub(lambda run: "0" if run[0].isdigit() else "A" if run[0].isupper() else "a", text[:40])


def counts_from(first: int, cells: Sequence[str]) -> bool:
    return all(cell == str(at) for at, cell in enumerate(cells, first))


def overlap(first: Column, second: Column) -> float:
    """From 0 to 1: how far two columns have the same values."""
    return len(first.values & second.values) / max(math.sqrt(len(first.values) * len(second.values)), 1)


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
    within = bisect_right(numbers, others[-1] + margin) - bisect_left(numbers, others[0] - margin)
    return within / len(numbers)
