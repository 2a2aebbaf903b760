"""Telling an adjacency matrix from a table of edges, finding the names along its sides, and reading it."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.matrix_entries import Entries, plain_name
from graphs.io.edges.number_marks import AMBIGUOUS, Marks
from graphs.io.edges.vocabulary import NO_VALUE, is_number, number_in
from graphs.io.edges.weight_cells import SAMPLED_WEIGHTS
from graphs.io.opening.file import LineError, excerpt
from graphs.io.tables import column_names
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


class Margins:
    """The `top` rows and `left` columns that stand beside the entries of a matrix, in a table that starts so."""

    def __init__(self, rows: Rows, top: int, left: int, width: int) -> None:
        self.top, self.left, self.width = top, left, width - left
        # R writes nothing above the names of the rows.
        headings = [list(row if len(row) == self.width else row[left:]) for row in rows[:top]]
        sides = [["".join(row[at : at + 1]) for row in rows[top:]] for at in range(left)] or [[]]
        # Of several that may name a side, the last that has a name for each, or the names of the other side.
        self.column_names = max(headings[::-1], key=_are_distinct, default=[])
        self.row_names = max(sides[::-1], key=lambda side: (self._is_on_top(side), _are_distinct(side)))
        self.row_names_at = sides.index(self.row_names)
        self.corner = rows[0][0] if len(rows[0]) > self.width else ""
        self.has_words = any(entry_in(name) is None for name in self.row_names)
        self.are_same = self._is_on_top(self.row_names)
        on_the_right = [row[-1] for row in rows[top:] if entry_in(row[-1]) is None]
        sides = [self.row_names if self.has_words else [], on_the_right]
        self.shows_names_twice = any(len(set(side)) > 2 and self._is_on_top(side) for side in sides)

    def _is_on_top(self, side: Sequence[str]) -> bool:
        """Words may have one stray among them, such as a footnote."""
        plain = set(map(plain_name, self.column_names))
        strays = [name for name in side if plain_name(name) not in plain and not TOTAL.fullmatch(name)]
        return len(set(side)) > 1 and len(strays) <= (len(side) > 2 and not _are_entries(side))


Readings = list[Reading[Margins]]


def entry_in(cell: str) -> float | None:
    if is_number(cell):
        return float(number_in(cell))
    return _WORDS.get(cell.lower(), math.nan if cell in NO_VALUE else None)


def readings_of(rows: Rows, count: int, has_header: bool | None) -> Readings:
    """Of a table with `count` rows that starts with these. Words are margins, and numbers beside them may be."""
    width = max(map(len, rows))
    if width > 2 and not rows[0][-1] and not any(any(row[width - 1 :]) for row in rows):
        rows, width = [row[:-1] if not row[-1] else row for row in rows], width - 1  # a spare delimiter
    cells = [[*row[:CORNER], *[""] * (min(width, CORNER) - len(row))] for row in rows]
    values = {cell: entry_in(cell) for cell in set(chain(*cells))}
    entries = np.array([[values[cell] or 0 for cell in row] for row in cells], np.float64)
    is_word = np.array([[values[cell] is None for cell in row] for row in cells])
    left = _margin(is_word[len(rows) // 2 :, : width - 1].mean(axis=0) > 0.5)
    if left > 1 and (width - left < 2 or column_names.columns_by_role(rows[0])):
        left = 1
    top = _margin(is_word[:-1, left:].sum(axis=1) > np.count_nonzero(entries[:-1, left:], axis=1))
    # Under or beside words, numbers are names only where the corner goes on.
    tops = {top, top + (not top or (left > 0 and not any(cells[top][:left])))}
    lefts = {left, left + (not left or (top > 0 and not cells[top - 1][left]))}
    allowed = [each for each in sorted(tops) if has_header in (None, each > 0) and each < len(rows)]
    readings = []
    for top, left in product(allowed or [int(bool(has_header))], sorted(lefts)):
        margins, words = Margins(rows, top, left, width), is_word[top:, left:]
        share = words.sum() / max(words.size, 1)
        if not share and _is_possible(rows, margins):
            total = _points(rows, count, margins, entries)
        elif margins.shows_names_twice and np.count_nonzero(entries[top:, left:]) > words.sum():
            total = CERTAIN / 2 - share  # it will be refused as a matrix
        else:
            total = -CERTAIN - share - (top + left) / 16  # still ranked, for a user who says that this is one
        readings.append(Reading(margins, total))
    return readings


def _margin(have_words: NDArray[np.bool_]) -> int:
    return int(np.flatnonzero(have_words[:_MOST_MARGINS]).max(initial=-1)) + 1


def _are_distinct(names: Sequence[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _are_entries(cells: Sequence[str]) -> bool:
    return bool(cells) and all(entry_in(cell) is not None for cell in cells[:CORNER])


def _is_triangle(rows: Rows) -> bool:
    return len(rows) > 2 and all(len(above) + 1 == len(below) for above, below in pairwise(rows))


def _is_possible(rows: Rows, margins: Margins) -> bool:
    """Each row is whole and has its own name. Numbers that come twice are no names, and neither are fractions."""
    body, names = rows[margins.top :], margins.column_names
    are_whole = all(len(row) >= margins.left + margins.width for row in body) or _is_triangle(body)
    are_ids = _are_distinct(names) and all(name.removesuffix(".0").isdigit() for name in names)
    has_names = all(names) and len(names) == margins.width and (are_ids or not _are_entries(names))
    last = list(rows[margins.top - 1][margins.left :])
    skips_entries = margins.top > 1 and any(last) and _are_entries(last) and last != names
    fits = bool(body) and are_whole and not skips_entries and _are_distinct(margins.row_names)
    return fits and (has_names or not margins.top)


def _points(rows: Rows, count: int, margins: Margins, entries: NDArray[Any]) -> float:
    top, left, width, corner = margins.top, margins.left, margins.width, margins.corner
    names, side, has_words = margins.column_names, margins.row_names, margins.has_words
    block, has_corner = entries[top:, left:], top and left and (not corner or entry_in(corner) is None)
    total = points_as_matrix(block, (count - top, width), bool(left), has_words)
    if margins.are_same and (has_corner or len(side) > 2 or has_words):
        if (
            has_words
            or not _are_entries(names)
            or (corner != rows[top][left] and (has_corner or corner == "0"))
        ):
            return CERTAIN + total
        return max(total, points_as_matrix(entries, (count, width + left))) + _points_as_ids(margins, entries)
    is_blank_over_words = has_corner and has_words and not corner
    total += points(
        (2, _is_triangle(rows[top:])),
        (2, top and has_words and width > 2),
        (2, width > 2 and (is_blank_over_words or (has_corner and not has_words and _are_entries(names)))),
        (4, is_blank_over_words and np.isin(block, (0, 1)).all()),
        (0.25, top and left),
        (-1, left and not top and not has_words and not (counts_from(0, side) or counts_from(1, side))),
        (-3 if has_words else -1, left and corner and _are_entries(names) and not _are_consecutive(names)),
        (-1, left and corner and not has_corner and _are_consecutive(names)),
        (-CERTAIN, top and (column_names.columns_by_role(rows[top - 1]) or _has_twin_ends(margins, block))),
    )
    # Any table of measurements has names on top only, and a table of edges may start with two columns of labels.
    if left > 1 and any(rows[0][:left]):
        return min(total - 3, DOUBTFUL)
    return min(total, DOUBTFUL) if top and not left and count - 1 != width and (block > 1).any() else total


def _has_twin_ends(margins: Margins, block: NDArray[Any]) -> bool:
    """A matrix may have the names V1 and V2 too, but then it goes on with V3, or has many zeros under them."""
    names = margins.column_names[:CORNER]
    ends = column_names.named_columns(names) or (
        len(names) > 1 and column_names.are_twins(*names[:2]) and (0, 1)
    )
    stems = [re.sub(r"[0-9]+|[A-Z]$", "", name) for name in names]
    if not ends or max(ends) > 3 or stems.count(stems[ends[0]]) > 2:
        return False
    # Beside a name for each row, "beetle 1" and "beetle 2" are two things among many, and node1 and node2 are not.
    is_among_many = margins.has_words and margins.width > 2 and not any(map(column_names.is_attribute, names))
    is_telling = column_names.is_familiar(names[ends[0]]) or len(names[ends[0]]) == 1
    return (is_telling or not is_among_many) and all(_is_like_ids(block[:, at]) for at in ends)


def _are_consecutive(names: Sequence[str]) -> bool:
    return bool(names) and names[0].isdecimal() and len(names[0]) < 19 and counts_from(int(names[0]), names)


def _points_as_ids(margins: Margins, entries: NDArray[Any]) -> float:
    """The same numbers in the first row and the first column are ids, or else the entries of a symmetric matrix."""
    size = min(entries.shape)
    first, inner = entries[0, 1:size], entries[1:size, 1:size]
    do_ascend, is_blank = (np.diff(first) > 0).all(), not margins.corner
    are_distances = (abs(first[:, None] - first) <= inner).all()  # no detour is a short cut
    are_no_entries = _are_consecutive(margins.column_names) or (not are_distances and (do_ascend or is_blank))
    return points((1.5, do_ascend), (2, are_no_entries), (0.75, is_blank), (3, (inner != inner.T).any())) - 2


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
            (1.5, zeros >= 0.4 and (width > 3 or not diagonal.any())),
            (
                1.5,
                width == 4 and (has_words or not (has_row_names or np.isin(block[:, 0], block[:, 1]).any())),
            ),
            (1, not are_whole),
            (4, is_binary),
        )
    if width < _WIDER_THAN_EDGES and rows < 5 and not has_words:
        return points((4, is_binary and rows * width > 12))
    loops, is_wide = (block[:, 0] == block[:, 1]).mean(), width >= _WIDER_THAN_EDGES
    has_ends = sum(map(_is_like_ids, block.T[: 2 if has_row_names else 4])) + has_row_names >= 2
    has_ends |= not has_row_names and are_whole and loops < 0.1
    is_sparse = zeros >= 0.25 and (width > 3 or has_words)
    if is_binary or (is_sparse and (not has_ends or (has_words and is_wide))):
        return 4 + has_words
    lacks_ends = not has_ends or (is_sparse and not all(map(_is_like_ids, block.T[: 2 - has_row_names])))
    is_odd = (width > 4 and lacks_ends) or (is_wide and (width > rows or zeros >= 0.4 or loops >= 0.05))
    return points((DOUBTFUL, is_odd), (1, has_words))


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

    def __init__(self, readings: Readings, delimiter: str = "") -> None:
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
        # The rows of a triangle may stop at the diagonal.
        self._is_triangle &= len(entries) - len(self._columns) in (0, 1)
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
        # A triangle with names on the left only may stop short of the diagonal.
        width = margins.width + (
            self._is_triangle and not names[1] and len(self._columns) == margins.width + 1
        )
        entries = Entries((len(self._columns), width), rows, columns, values, *names)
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
