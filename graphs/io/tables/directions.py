"""What a table says about direction: in a comment, or for each edge in a column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.in_memory import NamedEdges, has_reverse
from graphs.io.edges.vocabulary import words_of
from graphs.io.opening.file import LineError, excerpt, listed
from graphs.io.tables.column_values import Table
from graphs.io.tables.pairs import Positions
from graphs.table_rows import TableRows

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
# "# Directed graph: ...", "# Unweighted, undirected", "% kind: undirected graph", but no word inside prose.
_COMMENT = re.compile(
    r"[#%\s]*(?:(?:kind|type|graph|network)\s*[:=]\s*|"
    r"(?:the|this|graph|network|edges|is|are|an?|simple|(?:un)?weighted),?\s+)*+"
    r"(un)?directed\b(?!\?)(\s*[:=]?\s*(?:false|no|0)\s*$)?",
    re.IGNORECASE,
)


def commented_direction(comments: Sequence[str]) -> bool | None:
    found = (_COMMENT.match(comment) for comment in comments)
    return next((bool(match[1]) == bool(match[2]) for match in found if match), None)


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
            edge, known = np.argmax(keys == unknown[0]) + 1, ", ".join(self.meanings)
            raise LineError(
                f"the direction of edge {edge} is {excerpt(words[unknown[0]])}, not one of {known}"
            )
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
        graph.why = f"the {self.name} column says so" if self.name else f"column {self.at + 1} says so"


def _have_their_way_back(graph: NamedEdges, two_way: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The two-way rows that need no way back. OSMnx marks a street as two-way, and also gives it a row for each way.

    Where that is not the table's habit, rows from u to v and from v to u are two streets.
    """
    sources, targets = (ends[two_way] for ends in graph.edges)
    is_listed, is_no_loop = has_reverse(sources, targets), sources != targets
    is_habit = 2 * np.count_nonzero(is_listed & is_no_loop) > np.count_nonzero(is_no_loop)
    return np.flatnonzero(two_way)[is_listed & is_habit]


def find_direction_column(
    table: Table, ends: Positions, weights: int | None
) -> tuple[DirectionColumn | None, list[str]]:
    """The column that gives each edge its direction, or a remark on one that only seems to."""
    remarks = []
    for at in range(max(len(table.names), len(table.rows[0]) if table.rows else 0)):
        name = table.names[at] if at < len(table.names) else ""
        if at in ends or at == weights:
            continue
        words = {row[at].lower() for row in table.rows if len(row) > at} - {""}
        named = _BY_NAME.get(_key(name))
        if named is None:
            meanings = _TYPES | _ARROWS if ends[0] < at < ends[1] == ends[0] + 2 else _TYPES
            if words and words <= meanings.keys() and words != {"mutual"}:
                return DirectionColumn(at, name, meanings), []
        elif _key(name) in ("type", "directed") and (not words or words & named.keys()):
            return DirectionColumn(at, name, named), []  # an empty one may be filled further down
        elif words and words <= named.keys():
            return DirectionColumn(at, name, named), []
        elif words and _key(name) != "type":
            shown = f"{excerpt(name)} ({listed(sorted(words), 3)})"
            remarks = [f"the column {shown} is not understood, and gives no edge its direction"]
    return None, remarks


def _key(name: str) -> str:
    return "".join(word for word in words_of(name) if word != "is")
