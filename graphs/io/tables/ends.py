"""Which two columns of a table are the ends of its edges.

The *usual* pair is the one that the names suggest, or else the first two columns. It stands unless another scores
clearly better, and one that comes close is named in a remark.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from graphs.io.edges.vocabulary import words_of
from graphs.io.opening.file import LineError, excerpt, listed
from graphs.io.tables import column_names
from graphs.io.tables.column_values import Table
from graphs.io.tables.pairs import ALIKE, FEW, NO_END, ROW_ID, Pair, Positions, oddness_of

_CLEAR_LEAD = 0.6
_CLOSE = 0.2
_CHANCE = 1.5  # divided by the root of the number of rows, the lead that means nothing
_MOST_CANDIDATES = 24
_FINALISTS = 12
_FEWEST_VERTICES = 10


@dataclass
class Ends:
    columns: Positions
    remarks: list[str] = field(default_factory=list)
    has_clear_winner: bool = False
    """Whether the remark only tells of a choice."""

    @property
    def is_doubtful(self) -> bool:
        return bool(self.remarks) and not self.has_clear_winner


def described(names: Sequence[str], columns: Positions) -> str:
    first, second = (excerpt(names[at]) if at < len(names) and names[at] else str(at + 1) for at in columns)
    return f"columns {first} and {second}"


def asked_ends(wanted: Sequence[str], names: Sequence[str], first_row: Sequence[str]) -> Ends:
    """Those of `--columns`. Raises `LineError`."""
    found = column_names.chosen_columns(wanted, names)
    width = max(len(first_row), len(names))
    if found is None or found[0] == found[1] or not all(0 <= at < width for at in found):
        raise LineError(
            f"--columns {','.join(wanted)} must be two different names, or positions from 1, "
            f"among {listed(names or first_row)}"
        )
    return Ends(found)


def find_ends_beside(weights: int | None, table: Table, may_refuse: bool = True) -> Ends:
    """As `find_ends`, among the columns other than that of the `weights`."""
    if weights is None:
        return find_ends(table, may_refuse)
    if table.width < 3:
        raise LineError("beside the column of --weight, a table of edges needs two more")
    others = table.without(weights)
    ends = find_ends(others, may_refuse)
    return replace(ends, columns=others.in_whole(ends.columns))


def find_ends(table: Table, may_refuse: bool = True) -> Ends:
    """Raises `LineError` if the table has names, and neither they nor the values settle it."""
    names, columns = table.names, table.columns
    if may_refuse and column_names.is_of_vertices(names):
        raise LineError(f"{listed(names)} is a table of vertices; give the table of edges, or use --columns")
    usual = _named_pair(table) if names else None
    if usual is None and names and may_refuse:
        return _without_usual(table)
    usual = usual or (0, 1)
    if len(columns) <= 2 or max(usual) >= len(columns) or not table.rows:
        return Ends(usual)
    pair = Pair(table, (min(usual), max(usual)))
    if usual == column_names.columns_by_role(names):
        return Ends(usual, _doubts_on_roles(pair))
    return _against_usual(pair, usual)


def _named_pair(table: Table) -> Positions | None:
    """The columns that the names suggest. But "from" and "to" also stand over dates, amounts and flags."""
    names, columns = list(table.names), table.columns
    numeric = [bool(each.numbers) for each in columns]
    named = column_names.likely_columns(names, numeric)
    if named is None or max(named) >= len(columns) or len(names) == 2:
        return named
    if {"source", "src"} & set(words_of(names[named[0]])):
        return named
    # In the first columns, numbers that look like years or times are more likely ids.
    if not all(columns[at].is_quantity if min(named) else columns[at].is_date for at in named):
        return named
    others = ["" if at in named else name for at, name in enumerate(names)]
    return column_names.likely_columns(others, numeric) or (None if _has_alike_pair(table, named) else named)


def _has_alike_pair(table: Table, without: Positions) -> bool:
    return any(
        pair.likeness >= ALIKE and set(pair.at).isdisjoint(without) for pair in _finalists(table, None)
    )


def _doubts_on_roles(named: Pair) -> list[str]:
    """Names such as source and target stand. But a source may be a database, and src_bytes is an amount."""
    is_qualified = bool(named.first.numbers) and column_names.says_more_than_its_role(named.names[0])
    if named.likeness >= 2 * ALIKE and named.oddness < FEW and named.variety > 2 * ALIKE and not is_qualified:
        return []
    for pair in _finalists(named.table, named):
        is_earlier, is_alike = pair.at < named.at, pair.likeness >= 2 * ALIKE
        is_richer = pair.variety >= named.variety or (is_qualified and is_earlier and not pair.first.numbers)
        is_fit = pair.naming >= 0 and pair.oddness <= min(ROW_ID + _CLOSE, named.oddness + FEW)
        has_cause = is_alike or (
            is_earlier and named.likeness < ALIKE and named.oddness >= pair.oddness + FEW
        )
        if pair.at != named.at and is_richer and is_fit and has_cause and not named.determines(pair):
            return [f"{_shown(named)} are taken for the ends, but {_alternatives([pair])}"]
    return []


def _without_usual(table: Table) -> Ends:
    if len(table.columns) > 2 and table.rows:
        best, *others = _finalists(table, None)
        rivals = [pair for pair in others if _rivals(pair, best) or best.score - pair.score <= _CLOSE]
        if best.oddness <= ROW_ID + _CLOSE and not rivals:
            is_plain = best.naming > 0 or (best.at == (0, 1) and best.likeness >= ALIKE)
            return Ends(best.directed) if is_plain else _taken(best, [])
        if best.oddness <= ROW_ID + _CLOSE and best.likeness >= ALIKE:
            raise LineError(f"cannot tell the source and the target: {_alternatives([best, *rivals])}")
    raise LineError(
        f"cannot tell the source and the target among {listed(table.names)}: name them with --columns"
    )


def _against_usual(usual: Pair, positions: Positions) -> Ends:
    table = usual.table
    chance = _CHANCE / math.sqrt(len(table.rows))
    rivals = [
        pair for pair in _finalists(table, usual) if pair.at != usual.at and _unsettles(pair, usual, chance)
    ]
    if (
        usual.at == (0, 1)
        and usual.first.counts_rows
        and _may_follow_row_numbers(after := Pair(table, (1, 2)))
    ):
        # Where the vertices are numbered in order too, a row number shares their values without being one.
        rivals = [pair for pair in rivals if pair.at != after.at and not pair.is_chain]
        rivals.insert(sum(pair.score > after.score for pair in rivals), after)
    if rivals and _beats(rivals[0], usual, chance):
        return _taken(rivals[0], [pair for pair in rivals[1:] if _rivals(pair, rivals[0])])
    is_hopeless = usual.oddness >= NO_END and len(table.rows) > 2
    if not rivals or (
        is_hopeless and usual.naming > 0 and all(_brings_weights(pair, usual) for pair in rivals)
    ):
        has_cause = is_hopeless and (bool(rivals) or usual.likeness < ALIKE)
        return Ends(
            positions, [f"{_shown(usual)} do not look like the ends of edges (see --columns)"] * has_cause
        )
    return Ends(positions, [f"{_shown(usual)} are taken for the ends, but {_alternatives(rivals)}"])


def _may_follow_row_numbers(pair: Pair) -> bool:
    """Or else the rows are a child, its parent and a weight."""
    is_weight = pair.second.could_be_weight and pair.second.repeats > 0 and pair.likeness < 3 * ALIKE
    return pair.is_of_one_kind and not pair.loops and not is_weight and pair.oddness < ROW_ID + _CLOSE / 2


def _finalists(table: Table, usual: Pair | None) -> list[Pair]:
    """The best pairs in order, without those that only describe the vertices of another."""
    columns = table.columns
    likeliest = sorted(range(len(columns)), key=lambda at: oddness_of(columns[at], columns[at]))
    pairs = (Pair(table, at) for at in combinations(sorted(likeliest[:_MOST_CANDIDATES]), 2))
    best = sorted(pairs, key=lambda pair: -pair.score)[:_FINALISTS]

    def outranks(pair: Pair, other: Pair) -> bool:
        if pair.likeness < ALIKE or pair.oddness > other.oddness + FEW or not pair.determines(other):
            return False
        return pair.vertices > other.vertices or pair is usual or pair.at < other.at

    contenders = [usual, *best] if usual else best
    return [pair for pair in best if not any(outranks(other, pair) for other in contenders)] or best


def _rivals(pair: Pair, other: Pair, chance: float = 0) -> bool:
    """Whether `pair` could as well be the ends."""
    lead = pair.score - other.score
    if pair.likeness < ALIKE:  # two kinds of vertices share nothing either, so a slight lead is not enough
        has_cause = lead > _CLEAR_LEAD or other.oddness >= pair.oddness + FEW
        return lead > chance and pair.oddness < NO_END and has_cause
    # Two attributes of one kind share all their values, but have fewer than there are vertices.
    is_larger_graph = (
        set(pair.at).isdisjoint(other.at)
        and pair.vertices > other.vertices
        and pair.likeness >= 1.5 * ALIKE
        and pair.oddness - min(pair.naming, 0) <= ROW_ID + _CLOSE - chance
    )
    return lead > chance - _CLOSE or is_larger_graph


def _unsettles(pair: Pair, usual: Pair, chance: float) -> bool:
    """A weight shares values with the vertices by chance, and then it makes loops by chance too."""
    if pair.names and pair.first.is_quantity and pair.second.is_quantity and usual.oddness < NO_END:
        return False
    if usual.naming > max(pair.naming, 0) and usual.oddness < NO_END:
        return pair.likeness >= 2 * ALIKE and pair.at < usual.at and _rivals(pair, usual, chance)
    if usual.is_plain_graph and _brings_weights(pair, usual):
        return not pair.loops and _rivals(pair, usual, 1.5 * chance)
    return _rivals(pair, usual, chance)


def _beats(pair: Pair, usual: Pair, chance: float) -> bool:
    """Two attributes may be alike too, so it takes something against the usual pair as well."""
    if pair.score - usual.score <= _CLEAR_LEAD + chance or pair.oddness >= NO_END:
        return False
    if usual.is_ruled_out and usual.oddness >= NO_END:
        return True
    is_elsewhere = set(pair.at).isdisjoint(usual.at)
    if pair.likeness < ALIKE or (
        is_elsewhere and (not usual.is_ruled_out or pair.vertices < _FEWEST_VERTICES)
    ):
        return False
    if _brings_weights(pair, usual):
        is_proven = pair.likeness >= 3 * ALIKE and chance < _CLEAR_LEAD / 2
        is_clock = (
            usual.first.ascends and usual.likeness < ALIKE and not usual.is_plain_graph and not pair.loops
        )
        return is_proven and (usual.oddness >= ROW_ID + pair.oddness / 2 or (is_clock and pair.oddness < FEW))
    # In "7 film 3", the last may be a rating that happens to be some user's number.
    is_no_rating = usual.is_of_one_kind or not pair.first.numbers
    return usual.oddness >= FEW or (not is_elsewhere and pair.likeness >= 2 * ALIKE and is_no_rating)


def _brings_weights(pair: Pair, usual: Pair) -> bool:
    added = (pair.table.columns[at] for at in pair.at if at not in usual.at)
    return all(column.could_be_weight for column in added) and not pair.avoids_loops


def _taken(best: Pair, rivals: Sequence[Pair]) -> Ends:
    why = "draw on the same values" if best.likeness >= ALIKE else "alone look like labels"
    doubt = f", but {_alternatives(rivals)}" if rivals else " (see --columns)"
    return Ends(best.directed, [f"{_shown(best)} are taken for the ends, as they {why}{doubt}"], not rivals)


def _alternatives(rivals: Sequence[Pair]) -> str:
    best, *others = rivals
    close = [best, *(pair for pair in others if _rivals(pair, best) or best.score - pair.score <= _CLOSE)]
    places = ((pair, *pair.table.in_whole(pair.directed)) for pair in close[:3])
    shown = (f"{_shown(pair)} (use --columns {source + 1},{target + 1})" for pair, source, target in places)
    return "they may be " + " or ".join(shown)


def _shown(pair: Pair) -> str:
    names, left_out = list(pair.table.names), pair.table.left_out
    if names and left_out is not None:
        names.insert(left_out, "")
    return described(names, pair.table.in_whole(pair.directed))
