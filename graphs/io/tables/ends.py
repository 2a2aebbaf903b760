"""Which two columns of a table are the ends of its edges.

The ends draw on the same values, and seldom have the same one in a row. A row number, a time, a relation or a weight
shares few values with them, or does so by chance. The usual pair is the one that the names suggest, or the first two.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from graphs.io.opening.file import LineError, excerpt, listed
from graphs.io.tables import column_names
from graphs.io.tables.column_values import Column, Table, overlap, resemblance
from graphs.io.tables.readings import MARGIN, USUAL, Reading, choose, points
from graphs.remarks import Remark

Positions = tuple[int, int]
_Ends = Reading[Positions]

_MOST_CANDIDATES = 24
_ROWS_TO_JUDGE_BY = 20


def find_ends(table: Table, weights: int | None) -> tuple[Positions, list[Remark]]:
    """The ends beside any column of `weights`, with a remark unless they are plain. Raises `LineError`."""
    places = [at for at in range(max(len(table.columns), 2)) if at != weights]
    if len(places) < 2:
        raise LineError(Remark("beside the weights, a table of edges needs two more columns", weight=...))
    named = _named_pair(table, weights)
    if not named and (fault := column_names.why_no_edges(table.names)):
        raise LineError(Remark(f"{listed(table.names)} {fault}", columns=...))
    labels = [at for at in places if not _is_named_as_attribute(table, at)]
    source, target, *_ = named or (labels if len(labels) > 1 else places)
    usual = source, target
    if not table.rows or max(usual) >= len(table.columns):
        return usual, []
    is_named = bool(named) or column_names.are_a_series(*map(table.name, usual))
    ends, rivals = choose(_readings(table, places, usual, is_named)) if len(places) > 2 else (usual, [])
    if rivals:
        others = " or ".join(described(table.names, pair) for pair in rivals[:3])
        how = f"but they may be {others}"
    elif not (how := _why_not_plain(table, ends, usual, is_named, labels)):
        return ends, []
    options = [(source + 1, target + 1) for source, target in rivals[:3]] or ...
    return ends, [Remark(f"{described(table.names, ends)} are taken for the ends, {how}", columns=options)]


def _why_not_plain(table: Table, ends: Positions, usual: Positions, is_named: bool, labels: list[int]) -> str:
    first, second = (table.columns[at] for at in ends)
    if ends == column_names.columns_by_role(table.names):
        return ""
    are_quantities = len(table.rows) > 2 and any(each.is_measure or each.is_date for each in (first, second))
    if are_quantities or (len(table.rows) > 4 and _loops(first, second) > len(table.rows) / 3):
        return "but do not look like the ends of edges"
    if any(
        len(each.values) <= min(20, each.repeats) and column_names.columns_by_role([*each.texts])
        for each in (first, second)
    ):
        return "but one holds the names of columns: give each edge one row"
    if (is_named and ends == usual) or _points_for_names(table, ends):
        return ""
    # Under a header, others of their kind could as well be meant.
    alike = [at for at in labels if first.numbers or not table.columns[at].numbers]
    is_arbitrary = table.names and table.width > 2 and sorted(ends) != alike
    if not overlap(first, second) and (ends != usual or is_arbitrary):
        return "although they share no values"
    return "" if ends == usual else "as they draw on the same values"


def described(names: Sequence[str], columns: Positions) -> str:
    first, second = (excerpt(names[at]) if at < len(names) and names[at] else str(at + 1) for at in columns)
    return f"columns {first} and {second}"


def _is_named_as_attribute(table: Table, at: int) -> bool:
    return bool(table.names) and column_names.is_attribute(table.name(at))


def _loops(first: Column, second: Column) -> int:
    return sum(source == target is not None for source, target in zip(first.cells, second.cells, strict=True))


def _named_pair(table: Table, weights: int | None) -> Positions | None:
    """The columns that the names suggest. But "from" and "to" also stand over dates, years and amounts."""
    names = ["" if at == weights else name for at, name in enumerate(table.names)]
    while (named := column_names.named_columns(names)) and 2 < len(table.columns) > max(named):
        # In the first columns, numbers that look like years or times are more likely ids.
        columns, is_late = [table.columns[at] for at in named], 0 not in named
        are_quantities = all(
            each.is_date or (is_late and (each.is_measure or each.is_time)) for each in columns
        )
        if not are_quantities or column_names.is_source(names[named[0]]):
            break
        names[named[0]] = names[named[1]] = ""
    return named


def _readings(table: Table, places: list[int], usual: Positions, is_named: bool) -> Iterator[_Ends]:
    worst = min(_points_as_labels(table, at) for at in usual)
    # Under a header, or with anything against them, the first columns are more often something else.
    head_start = (
        USUAL
        if is_named
        else points((USUAL, True), (-2, table.names), (-0.75, worst < 0 and len(table.rows) > 12))
    )
    standing = points_as_ends(table, usual) + max(head_start, _points_for_names(table, usual))
    yield Reading(usual, standing)
    is_sound = worst == 0 and all(table.columns[at].repeats > len(table.rows) / 20 for at in usual)
    is_settled = is_named and (column_names.is_only_a_role(table.name(usual[0])) or worst == 0)
    if usual == (0, 1) and not is_named and may_follow_row_numbers(table):
        yield Reading((1, 2), max(points_as_ends(table, (1, 2)), standing - MARGIN / 2))
    likeliest = sorted(places, key=lambda at: -_points_as_labels(table, at))[:_MOST_CANDIDATES]
    for pair in combinations(sorted(likeliest), 2):
        if {*pair} == {*usual} or _only_renames(table, pair, places):
            continue
        first, second = (table.columns[at] for at in pair)
        total = points_as_ends(table, pair) + _points_for_names(table, pair)
        is_apart = {*pair}.isdisjoint(usual)
        total += points((1.25, is_apart and table.names and not is_named and overlap(first, second) > 0.5))
        # Two amounts are alike too. They only cast doubt on a pair that has nothing against it.
        is_capped = is_settled or (is_sound and is_apart and first.numbers and second.numbers)
        yield Reading(pair, min(total, standing) if is_capped else total)


def _only_renames(table: Table, pair: Positions, places: list[int]) -> bool:
    """Whether each column has a name for the id just before it, or an id for the name. Then those stand for both."""
    before = pair[0] - 1, pair[1] - 1
    if not all(at in places and at not in pair for at in before):
        return False
    ids, names = (
        [*table.columns[first].cells, *table.columns[second].cells] for first, second in (before, pair)
    )
    return len(set(ids)) == len(set(names)) == len({*zip(ids, names, strict=True)}) < len(ids) / 1.5


def points_as_ends(table: Table, pair: Positions) -> float:
    first, second = (table.columns[at] for at in pair)
    shared, rows = len(first.values & second.values), len(table.rows)
    loops = _loops(first, second) if shared else 0
    sharing = shared**2 / max(len(first.values | second.values), 1) / (1 + loops)
    if not first.numbers:  # a few numbers turn up in any column, and a few words do not
        sharing = max(sharing, min(8 * sharing, 12))
    # In a sample of a large graph few values come twice, and then only the looks of the columns are left to go by.
    looks = resemblance(first, second) + math.log2(1 + min(len(first.values), len(second.values))) / 2
    is_of_one_kind = bool(first.numbers) == bool(second.numbers)
    is_one_to_one = (
        len(first.values) == len(second.values) == len({*zip(first.cells, second.cells, strict=True)})
    )
    looks += points(
        (-4, is_one_to_one),  # more often two ids of the row, or an id and its name, than a path
        (3, len(first.values) == 1 and not second.repeats and not shared and is_of_one_kind),  # a star
    )
    total = math.log2(1 + sharing) + looks * rows / (rows + 4) + is_of_one_kind - 3 * loops / rows
    total += sum(_points_as_labels(table, at) for at in pair)
    return total - math.log2(1 + min(pair)) / 4  # of ids and the names beside them, the earlier win


def may_follow_row_numbers(table: Table) -> bool:
    """Where vertices are numbered too, a row number shares their values. In a tree, a weight would come third."""
    counter, second, third = table.columns[:3]
    if not (counter.counts_rows and second.numbers and third.numbers) or _points_as_labels(table, 2) <= -2:
        return False
    return third.numbers[-1] > 1000 or third.numbers[0] > 3 + third.numbers[-1] / 6


def _points_for_names(table: Table, pair: Positions) -> float:
    return points((2, table.names and column_names.are_twins(*map(table.name, pair))))


def _points_as_labels(table: Table, at: int) -> float:
    """0, less something for each sign that the column holds anything else."""
    column = table.columns[at]
    has_few = column.repeats >= 3 * len(column.values)
    return points(
        (-10, column.is_punctuation),
        (-5, column.is_measure or column.is_date),
        (-5 * (1 - column.filled / len(column.cells)), True),
        (-1 if table.name(at).lower() == "id" else -3, _is_named_as_attribute(table, at)),
        (-2, column.is_time),
        (-0.75, column.ascends and not has_few and len(column.cells) > 4),  # a row number or a clock
        (-0.5, has_few and len(column.values) <= 10),  # a relation, a class or a rating
    )


def remarks_on_kinds(table: Table, ends: Positions, are_asked_for: bool) -> list[Remark]:
    """The signs that the ends are different kinds of thing."""
    if max(ends) >= len(table.columns) or column_names.columns_by_role(table.names):
        return []
    first, second = (table.columns[at] for at in ends)
    which = described(table.names, ends)
    if not are_asked_for and len(table.rows) >= _ROWS_TO_JUDGE_BY and _is_attribute_of(first, second):
        return [Remark(f"{which} look like vertices and an attribute of each: is it a table of vertices?")]
    may_coincide = overlap(first, second) or (table.share < 1 and resemblance(first, second))
    if first.numbers and second.numbers and may_coincide and _are_numbered_apart(table, ends):
        cause = f"{which} have numbers in common, which may stand for different things, as users and items"
        return [Remark(cause, bipartite=True)]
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
        return column_names.are_of_two_kinds(*map(table.name, ends))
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
