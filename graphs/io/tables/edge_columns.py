"""What each column of a table of edges is for: an end, the direction, the weight, or nothing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.graph_file import Notes
from graphs.io.edges.in_memory import NamedEdges, has_reverse
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.row_widths import RowWidths
from graphs.io.edges.vocabulary import words_of
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.edges.weight_choice import Candidate, clear_choice, place_of
from graphs.io.opening.file import LineError, excerpt, listed
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.column_names import chosen_columns, columns_by_role
from graphs.io.tables.column_values import Table
from graphs.io.tables.ends import Positions, described, find_ends, remarks_on_kinds
from graphs.remarks import Remark
from graphs.table_rows import TableRows

_DATE = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{4}|[0-9]{6})?")
_BOTH, _FORWARD, _BACKWARD = range(3)


def _meanings(both: str, forward: str, backward: str = "") -> dict[str, int]:
    return {word: way for way, words in enumerate((both, forward, backward)) for word in words.split()}


_YES, _NO = "true 1 1.0 yes y t", "false 0 0.0 no n f"
_TYPES = _meanings("undirected mutual", "directed")
_ARROWS = _meanings("-- - <-> <--> <=> ↔ |-| <-| |->", "-> --> => > → -|", "<- <-- <= < ← |-")
_WAYS = _meanings(
    "both bidirectional bidirected bi two-way twoway two_way 2-way reciprocal",
    "forward unidirectional uni one-way oneway one_way 1-way",
    "backward reverse",
)
_BY_NAME = {
    "type": _TYPES,
    "directed": _meanings(_NO, _YES) | _TYPES,
    "oneway": _meanings(_NO, _YES, "-1"),
    **dict.fromkeys(["undirected", "bidirectional", "twoway"], _meanings(_YES, _NO)),
    **dict.fromkeys(["direction", "directionality", "dir"], _TYPES | _WAYS | _ARROWS),
}


@dataclass(frozen=True)
class DirectionColumn:
    at: int
    name: str
    meanings: Mapping[str, int]
    may_list_ways_back: bool = True
    """False if the table is known to have one row for a two-way link."""

    def apply(self, graph: NamedEdges, words: Sequence[str], keys: NDArray[Any]) -> None:
        """Give edge i the direction that `words[keys[i]]` names. Raises `LineError`."""
        used = {key: words[key].lower() for key in np.flatnonzero(np.bincount(keys)).tolist() if words[key]}
        unknown = [key for key, word in used.items() if word not in self.meanings]
        if len(unknown) == len(used):  # the column turns out to be about something else
            return
        if unknown:
            edge, word = np.argmax(keys == unknown[0]) + 1, excerpt(words[unknown[0]])
            raise LineError(f"the direction of edge {edge} is {word}, not one of {', '.join(self.meanings)}")
        ways = np.full(len(words), _FORWARD, np.uint8)
        ways[list(used)] = [self.meanings[word] for word in used.values()]
        ways, (sources, targets) = ways[keys], graph.edges
        is_habit = False
        if self.may_list_ways_back and _key(self.name) not in ("type", "directed"):
            ways[paired := _have_their_way_back(graph, ways == _BOTH)] = _FORWARD
            is_habit = len(paired) > 0
        graph.rows, graph.two_way_edges = graph.rows or TableRows(len(ways)), 1 if is_habit else 2
        backward = ways == _BACKWARD
        graph.edges = np.where(backward, targets, sources), np.where(backward, sources, targets)
        graph.directed = ways != _BOTH
        graph.why = f"the {self.name[:40]} column says so" if self.name else f"column {self.at + 1} says so"


@dataclass
class EdgeColumns:
    ends: Positions
    direction: DirectionColumn | None = None
    weights: WeightCells | None = None
    notes: Notes = field(default_factory=Notes)
    kept: dict[int, str] = field(default_factory=dict)
    """The names of those that `keep_columns` asks for."""

    @property
    def wanted(self) -> list[int]:
        """The source, the target, any direction and weight, and those that are only `kept`, in this order."""
        used = [*self.ends, *([self.direction.at] if self.direction else [])]
        used += [self.weights.column] if self.weights else []
        return used + [at for at in self.kept if at not in used]


def vouches_for_rows(options: ReadOptions) -> bool:
    """Whether the user has said that each row is an edge."""
    return options.columns is not None or options.format == "edgelist"


def on_skipped_rows(count: int) -> list[Remark]:
    return [Remark(f"{count:,} row{'s' * (count > 1)} with an empty end skipped")] if count else []


def find_columns(table: Table, width: int, options: ReadOptions, delimiter: str = "") -> EdgeColumns:
    """Among the first `width`. `delimiter` is empty for what is no text. Raises `LineError`."""
    asked = _asked_weight_column(table, options)
    ends, remarks = (_asked_ends(table, width, options), []) if options.columns else find_ends(table, asked)
    columns = EdgeColumns(ends, notes=Notes(names=table.names, ends=ends, remarks=remarks))
    if table.names or ends != (0, 1):
        columns.notes.details.append(described(table.names, ends))
    _find_direction(columns, table, asked)
    if options.weighted:
        _find_weights(columns, table, options, delimiter)
    if not options.bipartite:
        columns.notes.remarks += remarks_on_kinds(table, ends, options.columns is not None)
    used = columns.wanted
    if any(cell and at not in used for row in table.rows for at, cell in enumerate(row)):
        columns.notes.ignored.append("other columns" if columns.weights else "weights and other columns")
    for at in range(width) if options.keep_columns else ():
        if at not in ends:
            name = table.name(at)
            columns.kept[at] = name if name and table.names.index(name) == at else f"column {at + 1}"
    return columns


def _asked_ends(table: Table, width: int, options: ReadOptions) -> Positions:
    found = chosen_columns(options.column_names, table.names)
    if found is None or found[0] == found[1] or (width and not all(0 <= at < width for at in found)):
        cause = f"{listed(options.column_names)} must differ, and each be {_choices(table, width)}"
        raise LineError(Remark(cause, columns=...))
    return found


def _find_direction(columns: EdgeColumns, table: Table, weights: int | None) -> None:
    """The column that gives each edge its direction, or a remark on one that only seems to."""
    ends, remarks = columns.ends, []
    for at in range(max(len(table.names), len(table.rows[0]) if table.rows else 0)):
        if at in ends or at == weights:
            continue
        name, words = table.name(at), {row[at].lower() for row in table.rows if len(row) > at} - {""}
        if (meanings := _BY_NAME.get(_key(name))) is None:
            meanings = _TYPES | _ARROWS if ends[0] < at < ends[1] == ends[0] + 2 else _TYPES
            fits = bool(words) and words <= meanings.keys() and words != {"mutual"}
        elif _key(name) in ("type", "directed"):
            fits = not words or not words.isdisjoint(meanings)  # an empty one may be filled further down
        else:
            fits = bool(words) and words <= meanings.keys()
        if fits:
            columns.direction = DirectionColumn(at, name, meanings)
            return
        if words and _key(name) in _BY_NAME.keys() - {"type"}:
            shown = f"{excerpt(name)} ({listed(sorted(words), 3)})"
            remarks = [Remark(f"the column {shown} is not understood, and gives no edge its direction")]
    columns.notes.remarks += remarks


def _have_their_way_back(graph: NamedEdges, two_way: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The two-way rows that need no way back. OSMnx marks a street as two-way, and also gives it a row for each way.

    Where that is not the table's habit, rows from u to v and from v to u are two streets.
    """
    sources, targets = (ends[two_way] for ends in graph.edges)
    is_listed, is_no_loop = has_reverse(sources, targets), sources != targets
    is_habit = 2 * np.count_nonzero(is_listed & is_no_loop) > np.count_nonzero(is_no_loop)
    return np.flatnonzero(two_way)[is_listed & is_habit]


def _key(name: str) -> str:
    return "".join(word for word in words_of(name) if word != "is")


def _asked_weight_column(table: Table, options: ReadOptions) -> int | None:
    asked = options.weight_name
    if asked is None or not table.width or (options.wants_own_weights and not table.names):
        return None
    at = place_of(asked, table.names) if isinstance(options.weight, str) else None
    if at is None and asked.isascii() and asked.isdigit() and len(asked) < 10:
        at = int(asked) - 1
    elif at is not None and table.names.count(table.names[at]) > 1:
        raise LineError(Remark(f"several columns are called {excerpt(asked)}: give a position", weight=...))
    if at is None or not 0 <= at < table.width:
        raise LineError(Remark(f"{excerpt(asked)} must be {_choices(table, table.width)}", weight=...))
    if at in (chosen_columns(options.column_names, table.names) or columns_by_role(table.names) or ()):
        raise LineError(Remark(f"the weights, {excerpt(asked)}, are also one of the ends", columns=...))
    return at


def _choices(table: Table, width: int) -> str:
    position = f"a position from 1 to {width}"
    return f"one of {listed(table.names)}, or {position}" if table.names else position


def _find_weights(columns: EdgeColumns, table: Table, options: ReadOptions, delimiter: str) -> None:
    used, notes, asked = columns.wanted, columns.notes, _asked_weight_column(table, options)
    if asked is not None or not table.rows:
        chosen = _candidate(table, max(used) + 1 if asked is None else asked, used)
    else:
        others = [_candidate(table, at, used) for at in range(table.width) if at not in used]
        chosen, remarks = clear_choice(others, "column")
        notes.remarks += remarks
    notes.weights, notes.weight_name, at = f"column {chosen.shown}", chosen.name, chosen.position - 1
    if chosen.has_durations:
        notes.remarks.append(Remark(f"the durations in {notes.weights} are taken as seconds"))
    marks = Marks.of(chosen.texts, delimiter, options.typed_numbers)
    widths = RowWidths() if options.format == "edgelist" else _widths(table, used, at, delimiter)
    notes.remarks += [*marks.remarks, *widths.remarks(table.rows, len(table.names))]
    columns.weights = WeightCells(at, options.invert_weights, marks, widths)


def _widths(table: Table, used: Sequence[int], at: int, delimiter: str) -> RowWidths:
    # A decimal comma makes every row too long alike.
    most = len(table.names) if delimiter == "," and table.names else table.width
    shortest = min((len(row) for row in table.rows if len(row) > at), default=0)
    after_ends = max((end + 1 for end in used[:2] if end < at), default=0)
    return RowWidths(most, max(len(table.names), shortest), delimiter, range(after_ends, at + 1))


def _candidate(table: Table, at: int, used: Sequence[int]) -> Candidate:
    name, texts = table.name(at), {row[at] for row in table.rows if at < len(row)}
    is_suspect = (not name and at < min(used[:2])) or all(map(_DATE.fullmatch, texts))
    if at < len(table.columns):
        is_suspect |= table.columns[at].is_time or table.columns[at].counts_rows
    return Candidate(name, texts, at + 1, is_suspect)
