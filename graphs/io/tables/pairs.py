"""How well two columns of a table fit as the ends of its edges.

The ends draw on the same values, and a row number, a time, a constant, a relation or a weight does not. A pair that
shares all its values scores about 2, and one that shares none about 0. Each sign of something else takes a part off.
"""

import math
import operator
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from graphs.io.tables import column_names
from graphs.io.tables.column_values import Column, Table, likeness, resemblance

Positions = tuple[int, int]

ALIKE = 0.25
"""From this likeness on, two columns count as sharing their values."""
# What it costs a column to have few values, to have each value once, and to hold no labels at all.
FEW = 0.3
ROW_ID = 0.4
NO_END = 1.0
_TELLING_NAME = 0.8
_SEVERAL_LOOPS = 5


@dataclass
class Pair:
    table: Table
    at: Positions

    def __post_init__(self) -> None:
        self.first, self.second = (self.table.columns[at] for at in self.at)
        self.names = [self.table.names[at] for at in self.at if at < len(self.table.names)]
        self.likeness = likeness(self.first, self.second)
        self.is_of_one_kind = bool(self.first.numbers) == bool(self.second.numbers)

    @cached_property
    def score(self) -> float:
        fewer, variety = min(len(self.first.values), len(self.second.values)), self.variety
        # Small numbers turn up in any column, so it takes a good many to prove as much as shared words do.
        proof = min(1.0, math.log(1 + fewer) / math.log(12)) if self.first.numbers else 1.15
        sharing = self.likeness * proof * (1.5 + 0.5 * variety)
        looks = 0.3 * variety + 0.1 * (self.is_of_one_kind + resemblance(self.first, self.second))
        return sharing + looks + self.naming - self.oddness

    @property
    def variety(self) -> float:
        """From 0 to 1: how many values the poorer column has, for the number of rows."""
        fewer = min(len(self.first.values), len(self.second.values))
        return math.log(1 + fewer) / math.log(2 + len(self.first.cells))

    @cached_property
    def naming(self) -> float:
        if len(self.names) < 2:
            return 0.0
        attributes = sum(map(column_names.is_attribute, self.names))
        return _TELLING_NAME * (column_names.are_twins(*self.names) - attributes)

    @cached_property
    def oddness(self) -> float:
        """The signs that either column is something else."""
        oddness = oddness_of(self.first, self.second) + oddness_of(self.second, self.first)
        oddness += ROW_ID * (self.is_one_to_one + self.is_chain) - (NO_END + ROW_ID) / 2 * self._is_star
        return oddness + 2 * self.loops / (len(self.first.cells) + 2)

    @cached_property
    def loops(self) -> int:
        return sum(map(operator.eq, self.first.cells, self.second.cells)) if self.likeness else 0

    @property
    def avoids_loops(self) -> bool:
        """Whether there is none, although columns that have nothing to do with each other would make several."""
        if self.loops:
            return False
        first, second = Counter(self.first.cells), Counter(self.second.cells)
        by_chance = sum(count * second[value] for value, count in first.items()) / len(self.first.cells)
        return by_chance >= _SEVERAL_LOOPS

    @cached_property
    def vertices(self) -> int:
        return len(self.first.values | self.second.values)

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether one column only tells more about the other, as a name does about an id."""
        first, second = self.first, self.second
        fewest, most = sorted([len(first.values), len(second.values)])
        if not 8 < most < min(len(first.cells) / 2, 2 * fewest):
            return False
        return len({*zip(first.cells, second.cells, strict=True)}) < 1.05 * most

    @property
    def is_chain(self) -> bool:
        """Whether both have the same values, each once. That is a path, but more often two numbers of the row."""
        return self.first.has_each_value_once and self.second.has_each_value_once and self.likeness > 0.9

    @property
    def is_ruled_out(self) -> bool:
        """Whether a column is plainly something else. To have few values, or each once, may be in a graph's nature."""
        columns = self.first, self.second
        if (
            any(each.is_punctuation or each.is_date or each.is_measure for each in columns)
            or self.is_one_to_one
        ):
            return True
        is_row_id = self.first.has_each_value_once and (self.first.ascends or not self.is_of_one_kind)
        is_constant = any(len(each.values) == 1 or each.is_flag for each in columns) and not self._is_star
        return self.likeness < ALIKE and (
            is_row_id or is_constant or self.first.is_time != self.second.is_time
        )

    @property
    def _is_star(self) -> bool:
        return (
            len(self.first.values) == 1
            and self.second.has_each_value_once
            and self.is_of_one_kind
            and not self.loops
        )

    @property
    def is_plain_graph(self) -> bool:
        """Whether nothing speaks against it: it has no loop, and its ends share their values or a numbering."""
        numbers = self.first.numbers + self.second.numbers
        is_numbered = self.is_of_one_kind and (not numbers or max(numbers) <= 1.5 * self.vertices)
        return self.oddness < ROW_ID and not self.loops and (self.likeness >= ALIKE or is_numbered)

    def determines(self, other: "Pair") -> bool:
        """Whether `other` only tells more about these same vertices, as their names or their classes do."""
        if not set(self.at).isdisjoint(other.at):
            return False
        known: dict[object, object] = {}
        agreed = disagreed = 0
        for own, told in ((self.first, other.first), (self.second, other.second)):
            for vertex, fact in zip(own.cells, told.cells, strict=True):
                if vertex in known and vertex is not None:
                    agreed += known[vertex] == fact
                    disagreed += known[vertex] != fact
                known.setdefault(vertex, fact)
        return agreed > 20 * disagreed

    @property
    def directed(self) -> Positions:
        """The source first, if the names tell which that is."""
        return self.at[::-1] if column_names.named_columns(self.names) == (1, 0) else self.at


def oddness_of(column: Column, other: Column) -> float:
    if column.is_punctuation:
        return 3 * NO_END
    rows, values = len(column.cells), len(column.values)
    oddness = 2 * (1 - column.filled / rows) + NO_END * (column.is_measure or column.is_date)
    oddness += NO_END / 2 * column.is_time + FEW * (bool(column.numbers) and column.numbers[0] < 0)
    if values == 1 < rows:  # the centre of a star at least looks like the other vertices
        return oddness + NO_END * (0.5 if bool(column.numbers) == bool(other.numbers) else 1.2)
    if column.is_flag:
        return oddness + 2 * FEW
    if column.has_each_value_once:
        return oddness + (ROW_ID / 3 if _is_child_of(column, other) else ROW_ID)
    has_fewer = column.repeats >= 3 * values and 4 * values <= len(other.values)
    has_few = (has_fewer and (values <= 50 or not column.numbers)) or (
        values <= 8 and column.repeats >= 8 * values
    )
    return oddness + FEW * has_few  # a relation, a class or a rating


def _is_child_of(column: Column, parents: Column) -> bool:
    """In a tree too, a column has each value once. But then the other draws on those, and always comes earlier."""
    if not parents.repeats or likeness(column, parents) < ALIKE:
        return False
    if not (column.numbers and parents.numbers):
        return True
    rows = zip(column.cells, parents.cells, strict=True)
    orders = Counter(
        (a > b) - (a < b) for a, b in rows if isinstance(a, float | int) and isinstance(b, float | int)
    )
    return orders[0] <= 1 and not (orders[1] and orders[-1])
