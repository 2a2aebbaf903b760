"""The signs that two columns hold different kinds of thing, although they are taken for the ends of edges."""

from itertools import pairwise

from graphs.io.opening.options import ReadOptions
from graphs.io.tables import column_names
from graphs.io.tables.column_values import Column, Table, resemblance
from graphs.io.tables.ends import described
from graphs.io.tables.pairs import Positions

_ROWS_TO_JUDGE_BY = 20


def remarks_on_kinds(table: Table, ends: Positions, options: ReadOptions) -> list[str]:
    if options.bipartite or max(ends) >= len(table.columns) or column_names.columns_by_role(table.names):
        return []
    first, second = (table.columns[at] for at in ends)
    which = described(table.names, ends)
    if options.columns is None and len(table.rows) >= _ROWS_TO_JUDGE_BY and _is_attribute_of(first, second):
        return [f"{which} look like vertices and an attribute of each: is it a table of vertices?"]
    may_coincide = not first.values.isdisjoint(second.values) or (
        not table.is_whole and resemblance(first, second)
    )
    if first.numbers and second.numbers and may_coincide and _are_numbered_apart(table, ends):
        return [
            f"{which} have numbers in common: if those are different things, as users and items, use --bipartite"
        ]
    return []


def _is_attribute_of(vertices: Column, other: Column) -> bool:
    """Each vertex comes once, beside a value that is none, or beside the number of one of a few classes."""
    if vertices.repeats or len(other.values) < 2:
        return False
    if vertices.values.isdisjoint(other.values):
        return vertices.share == 1 and resemblance(vertices, other) < 0.5
    # Sorted edges have one run for each value.
    runs = 1 + sum(above != below for above, below in pairwise(other.cells))
    return vertices.ascends and 8 * len(other.values) <= len(other.cells) and runs > 2 * len(other.values)


def _are_numbered_apart(table: Table, ends: Positions) -> bool:
    """Without names: whether both count from the start, but to different heights, and a rating follows."""
    if max(ends) < len(table.names):
        return column_names.are_of_two_kinds(*(table.names[at] for at in ends))
    if max(ends) + 1 >= len(table.columns) or len(table.rows) < _ROWS_TO_JUDGE_BY:
        return False
    first, second, rating = (table.columns[at] for at in (*ends, max(ends) + 1))
    is_rating = 2 < len(rating.numbers) <= 11 and rating.numbers[0] >= 0 and rating.numbers[-1] in (4, 5, 10)
    low, high = sorted(column.numbers[-1] for column in (first, second))
    are_dense = all(
        each.repeats > len(each.values) / 4 and each.numbers[0] <= 1 + each.numbers[-1] / 100
        for each in (first, second)
    )
    return is_rating and are_dense and high > 1.3 * low + 5
