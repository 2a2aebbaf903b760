"""Telling an adjacency matrix from a table of edges, finding the names along its sides, and reading it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.matrix_entries import Entries, plain_name
from graphs.io.edges.number_marks import AMBIGUOUS, Marks
from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.edges.weight_cells import SAMPLED_WEIGHTS
from graphs.io.opening.file import LineError, excerpt
from graphs.io.tables import column_names
from graphs.io.tables.cells import is_number, number_in
from graphs.io.tables.column_values import counts_from
from graphs.io.tables.readings import CERTAIN, DOUBTFUL, Reading, choose, points
from graphs.remarks import Remark

CORNER = 200
"""How many rows and columns are looked at."""
PERHAPS_A_MATRIX = Remark("it may be a matrix", format="matrix")
TOTAL = re.compile(
    r"((grand|sub|row|column)[ _]?)?(totals?|all|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE
)

_WORDS = {"": 0.0, "-": 0.0, ".": 0.0, "false": 0.0, "true": 1.0, "inf": math.inf, "infinity": math.inf}
_MOST_MARGINS = 3
_WIDER_THAN_EDGES = 8

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Margins:
    """What stands above and to the left of the entries of a matrix."""

    top: int
    left: int
    width: int
    """Of the entries."""
    column_names: list[str]
    row_names: list[str]
    """The first of them."""
    row_names_at: int
    """Which of the columns on the left has them."""


def entry_in(cell: str) -> float | None:
    if is_number(cell):
        return float(number_in(cell))
    return _WORDS.get(cell.lower(), math.nan if cell in NO_VALUE else None)


def matrix_readings(rows: Rows, count: int, has_header: bool | None) -> list[Reading[Margins]]:
    """Of a table with `count` rows that starts with these. Words are margins, and numbers beside them may be."""
    width = max(map(len, rows))
    if width > 2 and not rows[0][-1] and not any(any(row[width - 1 :]) for row in rows):
        rows, width = [row[:-1] if not row[-1] else row for row in rows], width - 1  # a spare delimiter
    cells = [[*row[:CORNER], *[""] * (min(width, CORNER) - len(row))] for row in rows]
    values = {cell: entry_in(cell) for cell in set(chain(*cells))}
    entries = np.array([[values[cell] or 0 for cell in row] for row in cells], np.float64)
    is_word = np.array([[values[cell] is None for cell in row] for row in cells])
    left = _margin(is_word[len(rows) // 2 :, : width - 1].mean(axis=0) > 0.5)
    top = _margin(is_word[:-1, left:].mean(axis=1) > 0.2)
    # Under or beside words, numbers are names only where the corner goes on.
    tops = {top, top + (not top or (left > 0 and not any(cells[top][:left])))}
    lefts = {left, left + (not left or (top > 0 and not cells[top - 1][left]))}
    tops = {each for each in tops if has_header in (None, each > 0) and each < len(rows)} or {
        int(bool(has_header))
    }
    readings = []
    for margins in (_margins(rows, *each, width) for each in product(sorted(tops), sorted(lefts))):
        words = is_word[margins.top :, margins.left :]
        readings.append(
            Reading(margins, _points(rows, count, margins, entries, words.sum() / max(words.size, 1)))
        )
    return readings


def _margin(have_words: NDArray[np.bool_]) -> int:
    return int(np.flatnonzero(have_words[:_MOST_MARGINS]).max(initial=-1)) + 1


def _margins(rows: Rows, top: int, left: int, width: int) -> Margins:
    """Of several rows or columns that may name a side, the last that has a name for each."""
    # R writes nothing above the names of the rows.
    headings = [list(row if len(row) == width - left else row[left:]) for row in rows[:top]]
    sides = [["".join(row[at : at + 1]) for row in rows[top:]] for at in range(left)]
    names = max(headings[::-1], key=_are_distinct, default=[])
    at = max(
        range(left)[::-1], key=lambda at: (_are_among(sides[at], names), _are_distinct(sides[at])), default=0
    )
    return Margins(top, left, width - left, names, sides[at] if left else [], at)


def _are_distinct(names: Sequence[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _are_among(side: Sequence[str], names: Sequence[str]) -> bool:
    plain = set(map(plain_name, names))
    return len(set(side)) > 1 and all(plain_name(name) in plain or TOTAL.fullmatch(name) for name in side)


def _points(rows: Rows, count: int, margins: Margins, entries: NDArray[Any], words: float) -> float:
    """`words` is the share of the entries that are none."""
    top, left, width, names, side = (
        margins.top,
        margins.left,
        margins.width,
        margins.column_names,
        margins.row_names,
    )
    block, lengths = entries[top:, left:], [len(row) - left for row in rows[top:]]
    is_triangle = len(lengths) > 2 and all(above + 1 == below for above, below in pairwise(lengths))
    is_whole = (min(lengths, default=0) >= width or is_triangle) and len(names) in (0, width)
    corner = rows[0][0] if len(rows[0]) > width else ""
    has_corner = top and left and (not corner or entry_in(corner) is None)
    has_words = any(entry_in(name) is None for name in side)
    are_numbers = top and all(entry_in(name) is not None for name in names[:CORNER])
    # Numbers that come twice are entries, and so are fractions.
    are_entries = are_numbers and not (
        _are_distinct(names) and all(name.removesuffix(".0").isdigit() for name in names)
    )
    if not is_whole or are_entries or words > 0.1 or not (_are_distinct(side) or _are_among(side, names)):
        return -CERTAIN - 2 * words - (top + left) / 8
    total = points_as_matrix(block, (count - top, width), bool(left), has_words)
    if _are_among(side, names) and (has_words or len(side) > 2 or has_corner):
        is_plain = has_words or not are_numbers or corner != rows[top][left]
        return total + (CERTAIN if is_plain and (has_corner or width > 2) else _as_ids(entries))
    # A matrix may have the names V1 and V2 too, but then it goes on with V3, or has many zeros under them.
    stems = [re.sub(r"[0-9]+|[A-Z]$", "", name) for name in names[:CORNER]]
    ends = column_names.named_columns(names[:CORNER]) or (
        column_names.are_twins(*[*names, "", ""][:2]) and (0, 1)
    )
    total += points(
        (2, is_triangle),
        (2, top and has_words and width > 2),
        (2, has_corner and width > 2 and ((has_words and not corner) or (are_numbers and not has_words))),
        (4, has_corner and has_words and not corner and np.isin(block, (0, 1)).all()),
        (0.25, top and left),
        (-1, left and not top and not has_words and not (counts_from(0, side) or counts_from(1, side))),
        (-1, are_numbers and (not has_corner or (has_words and corner))),
        (
            -CERTAIN,
            ends and stems.count(stems[ends[0]]) <= 2 and all(_is_like_ids(block[:, at]) for at in ends),
        ),
        (-CERTAIN, words or (top and column_names.columns_by_role(rows[top - 1]))),
    )
    # Any table of measurements has names on top only, and a table of edges may start with two columns of labels.
    if left > 1 and any(rows[0][:left]):
        return min(total - 3, DOUBTFUL)
    return min(total, DOUBTFUL) if top and not left and count - 1 != width and (block > 1).any() else total


def _as_ids(entries: NDArray[Any]) -> float:
    """Where the first row and the first column have the same numbers, those are ids, or else distances in a symmetry."""
    size = min(entries.shape)
    first, inner = entries[0, 1:size], entries[1:size, 1:size]
    do_ascend = (np.diff(first) > 0).all() and not (first % 1).any()
    are_distances = (abs(first[:, None] - first) <= inner).all() and (inner <= first[:, None] + first).all()
    return points(
        (-2, True), (1.5, do_ascend), (2, do_ascend and not are_distances), (3, (inner != inner.T).any())
    )


def points_as_matrix(
    block: NDArray[Any], shape: tuple[int, int], has_row_names: bool = False, has_words: bool = False
) -> float:
    """For numbers of this `shape`, given the `block` in their top left corner.

    A matrix is square or has many zeros, and no two of its first columns stand out as the ends of edges do.
    """
    rows, width = shape
    if width < 3 or rows < 2:
        return 0
    block = np.nan_to_num(block.astype(np.float64), posinf=0, neginf=0)
    zeros, is_binary = (block == 0).mean(), np.isin(block, (0, 1)).all()
    are_whole = not (block[:, :2] % 1).any()
    if rows == width:
        square = block[: min(block.shape), : min(block.shape)]
        diagonal, size = square.diagonal(), min(width + has_row_names, 4)
        return points(
            (4.5 if width >= _WIDER_THAN_EDGES else 3 if width > 4 else 1.25, True),
            (0.6 * size, not diagonal.any() or (width > 3 and (diagonal == diagonal[0]).all())),
            (0.6 * size, np.array_equal(square, square.T)),
            (1.5, width > 3 and zeros >= 0.4),
            (1, not are_whole),
            (4, is_binary),
        )
    if width < _WIDER_THAN_EDGES and rows < 5 and not has_words:
        return points((4, is_binary and rows * width > 12))
    loops, is_wide = (block[:, 0] == block[:, 1]).mean(), width >= _WIDER_THAN_EDGES
    has_ends = sum(map(_is_like_ids, block.T[:4])) + has_row_names >= 2
    has_ends |= not has_row_names and are_whole and loops < 0.1
    return points(
        (4, is_binary),
        (1, has_words),
        (2.75, (width > 4 and not has_ends) or (is_wide and (width > rows or zeros >= 0.4 or loops >= 0.05))),
        (3.75, zeros >= 0.25 and (width > 3 or has_words) and (not has_ends or (has_words and is_wide))),
    )


def _is_like_ids(values: NDArray[Any]) -> bool:
    """At the top of a sorted list of edges, one end may be 0 for long. But then it ascends."""
    if (values % 1).any():
        return False
    return bool((values == 0).mean() <= 0.15 or ((np.diff(values) >= 0).all() and len(values) > 4))


def remarks_on_guess(entries: Entries) -> list[Remark]:
    """The same names along both sides leave no doubt."""
    rows, columns = ({*map(plain_name, names or ())} for names in (entries.row_names, entries.column_names))
    return [] if rows and rows == columns else [Remark("its numbers are taken for a matrix", format=...)]


class MatrixReader:
    """Gathers the entries that are not zero, a row at a time."""

    def __init__(self, readings: Sequence[Reading[Margins]], delimiter: str = "") -> None:
        self.margins, self._rivals = choose(readings)
        self._delimiter = delimiter
        self._texts: set[str] = set()
        self._row_names: list[str] = []
        self._columns: list[NDArray[Any]] = []
        self._values: list[NDArray[Any]] = []
        self._is_triangle = True

    def add(self, cells: Sequence[str]) -> None:
        """Raises `LineError`."""
        left, width = self.margins.left, self.margins.width
        entries = cells[left : left + width]
        self._is_triangle &= len(entries) - len(self._columns) in (
            0,
            1,
        )  # whose rows may stop at the diagonal
        if (
            (len(entries) < width and not self._is_triangle)
            or any(cells[left + width :])
            or len(cells) < left
        ):
            raise LineError(
                f"a row of the matrix has {len(cells) - left} entries, where {width} were expected"
            )
        values = {cell: entry_in(cell) for cell in set(entries)}
        if None in values.values():
            raise LineError(
                f"{excerpt(next(c for c in entries if values[c] is None))} is no entry of a matrix"
            )
        row = np.fromiter(map(values.__getitem__, entries), np.float64, len(entries))
        if len(self._texts) < SAMPLED_WEIGHTS:
            self._texts.update(islice(values, SAMPLED_WEIGHTS))
        self._texts.update(islice(filter(AMBIGUOUS.fullmatch, values), 1))
        self._row_names += cells[self.margins.row_names_at : left][:1]
        self._columns.append(np.flatnonzero(row))
        self._values.append(row[self._columns[-1]])

    def entries(self) -> Entries:
        """Raises `LineError`."""
        margins = self.margins
        names = self._row_names if margins.left else None, margins.column_names or None
        if names[1] is not None and len(names[1]) != margins.width:
            raise LineError(f"there are {len(names[1])} names for {margins.width} columns of the matrix")
        rows = np.repeat(np.arange(len(self._columns)), [len(each) for each in self._columns])
        columns, values = (
            np.concatenate([np.empty(0, int), *parts]) for parts in (self._columns, self._values)
        )
        entries = Entries((len(self._columns), margins.width), rows, columns, values, *names)
        marks = Marks.of(self._texts - {"0"}, self._delimiter)
        entries.remarks_on_values = marks.remarks_if_all_decimal(self._texts)
        entries.remarks += self._remarks()
        return entries.without_last(*(bool(side and TOTAL.fullmatch(side[-1])) for side in names))

    def _remarks(self) -> Iterator[Remark]:
        top, left = self.margins.top, self.margins.left
        if top > 1 or left > 1:
            yield Remark("the further headings or labels of the matrix are skipped")
        if any(bool(rival.top) != bool(top) for rival in self._rivals):
            taken, other = ("names", "entries") if top else ("entries", "names")
            yield Remark(
                f"the first row of the matrix is taken for {taken}, but may be {other}", header=not top
            )
