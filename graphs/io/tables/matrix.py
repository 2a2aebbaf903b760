"""Telling an adjacency matrix from a table of edges, and finding the names along its sides."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice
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
from graphs.io.tables.header import counts_from

CORNER = 200
"""How many rows and columns are looked at."""
PERHAPS_A_MATRIX = "if it is a matrix, use --format matrix"
TOTAL = re.compile(
    r"((grand|sub|row|column)[ _]?)?(totals?|all|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE
)

_WORDS = {"": 0.0, "-": 0.0, ".": 0.0, "false": 0.0, "true": 1.0, "inf": math.inf, "infinity": math.inf}
_WIDER_THAN_EDGES = 8


class Verdict(IntEnum):
    NO, PERHAPS, YES = range(3)


@dataclass(frozen=True)
class Margins:
    """The names along the top and the left of a matrix."""

    column_names: list[str] | None
    has_row_names: bool
    width: int
    """Without the names."""


def entry_in(cell: str) -> float | None:
    if is_number(cell):
        return float(number_in(cell))
    return _WORDS.get(cell.lower(), math.nan if cell in NO_VALUE else None)


def find_margins(rows: Sequence[Sequence[str]], count: int, has_header: bool | None) -> Margins:
    """`rows` are the first of `count`."""
    first, body = list(rows[0]), rows[1:]
    width = max(map(len, body or rows))
    if not any(any(cells[width - 1 :]) for cells in rows) and len(first) >= width - 1 and not first[-1]:
        width, first = width - 1, first[:-1]  # each line ends in a delimiter
    left = [cells[0] for cells in body]
    left_differs = all(left) and len(set(left)) == len(left)
    is_short = bool(body) and len(first) == width - 1 and left_differs
    are_numbers = all(entry_in(cell) is not None for cell in first[1:CORNER])
    if has_header is None:
        repeats_left = (
            left_differs and bool(body) and (not first[0] or (len(left) > 2 and first[1 : len(rows)] == left))
        )
        is_one_more = count == width + 1 > 3 and len(set(first)) == width and all(map(str.isdigit, first))
        has_corner = entry_in(first[0]) is None and all(entry_in(cell) is not None for cell in left)
        has_header = is_short or not are_numbers or repeats_left or is_one_more or has_corner
    if not has_header:
        left = [cells[0] for cells in rows]
        is_numbered = count == width - 1 > 3 and (counts_from(0, left) or counts_from(1, left))
        named = is_numbered or all(entry_in(cell) is None for cell in left)
        return Margins(None, named, width - named)
    has_corner = not first[0] or (are_numbers and entry_in(first[0]) is None)
    is_numbered = left_differs and len(left) > 2 and count - 1 != width
    named = is_short or has_corner or is_numbered or any(entry_in(cell) is None for cell in left)
    return Margins(first[named and not is_short :], named, width - named)


def is_matrix(rows: Sequence[Sequence[str]], count: int, margins: Margins) -> Verdict:
    """Whether a table of text is a matrix, given its first `rows` and their `count`."""
    names = margins.column_names
    body, skipped, width = rows[names is not None :], int(margins.has_row_names), margins.width
    if width < 2 or len(body) < 2 or (names is not None and len(names) != width):
        return Verdict.NO
    if any(len(cells) < skipped + width for cells in body):
        return Verdict.NO
    block = [[entry_in(cell) for cell in cells[skipped : skipped + min(width, CORNER)]] for cells in body]
    left = [cells[0] for cells in body] * skipped
    if any(None in entries for entries in block) or len(set(left)) < len(left):
        return Verdict.NO
    has_words = any(entry_in(cell) is None for cell in left)
    if (
        names
        and left
        and (has_words or len(left) > 2)
        and {*map(plain_name, left)} <= {*map(plain_name, names)}
    ):
        return Verdict.YES
    if names and (column_names.columns_by_role(rows[0]) or _names_two_ends(rows[0], width)):
        return Verdict.NO
    is_binary = all(entry in (0, 1) for entries in block for entry in entries)
    has_corner = bool(names) and has_words and (len(rows[0]) == width or not rows[0][0])
    are_of_one_kind = len(set(_stems(names or ()))) == 1 < width - 1 or bool(TOTAL.fullmatch(rows[0][-1]))
    if has_corner and (width > 4 or is_binary or are_of_one_kind):
        return Verdict.YES
    if names and left and width > 2 and entry_in(rows[0][0]) is None and all(map(str.isdigit, names)):
        return Verdict.YES if np.mean(np.array(block) == 0) >= 0.25 else Verdict.PERHAPS
    verdict = is_block_a_matrix(np.array(block), (count - (names is not None), width), bool(left), has_words)
    if names and has_words and width > 2:
        return max(verdict, Verdict.PERHAPS)
    if names and not left and count - 1 != width and not is_binary:
        return min(verdict, Verdict.PERHAPS)  # any table of measurements has names on top only
    return verdict


def _names_two_ends(names: Sequence[str], width: int) -> bool:
    """A matrix may have the names V1 and V2 too, but then it goes on with V3."""
    found = column_names.named_columns(names)
    stems = _stems(names)
    return found is not None and (width == 2 or stems.count(stems[found[0]]) <= 2)


def _stems(names: Sequence[str]) -> list[str]:
    return [re.sub(r"[0-9]+|[A-Z]$", "", name) for name in names[:CORNER]]


def is_block_a_matrix(
    block: NDArray[Any], shape: tuple[int, int], has_row_names: bool = False, has_words: bool = False
) -> Verdict:
    """Whether numbers of this `shape` are a matrix, given the `block` in their top left corner.

    A matrix is square or has many zeros, and no two of its first columns stand out as the ends of edges do.
    """
    rows, width = shape
    if width < 3 or rows < 2:
        return Verdict.NO
    block = np.nan_to_num(block.astype(np.float64), posinf=0, neginf=0)
    is_binary = bool(np.isin(block, (0, 1)).all())
    if rows == width:
        square = block[: min(block.shape), : min(block.shape)]
        signs = int(not square.diagonal().any()) + np.array_equal(square, square.T)
        if is_binary or signs == 2 or (signs and width > 4) or width >= _WIDER_THAN_EDGES:
            return Verdict.YES
        if (block[:, :2] % 1).any() and (signs or width > 4):
            return Verdict.YES
        if width == 4 and not signs and (block == 0).mean() >= 0.4:
            return Verdict.PERHAPS
        if signs or width > 4:
            return Verdict.YES if (block == 0).mean() >= 0.4 else Verdict.PERHAPS
    if is_binary:
        return Verdict.YES if rows * width > 12 or has_words else Verdict.NO
    if width < _WIDER_THAN_EDGES and rows < 5 and not has_words:
        return Verdict.NO
    has_ends = sum(map(_is_like_ids, block.T[:4])) + has_row_names >= 2
    has_ends |= (
        not has_row_names and not (block[:, :2] % 1).any() and (block[:, 0] == block[:, 1]).mean() < 0.1
    )
    zeros = (block == 0).mean()
    if zeros >= 0.25 and (not has_ends or (has_words and width >= _WIDER_THAN_EDGES)):
        return Verdict.YES if width > 3 or has_words else Verdict.NO
    is_wide = width >= _WIDER_THAN_EDGES and (
        width > rows or zeros >= 0.4 or (block[:, 0] == block[:, 1]).mean() >= 0.05
    )
    return Verdict.PERHAPS if is_wide or (width > 4 and not has_ends) else Verdict.NO


def _is_like_ids(values: NDArray[Any]) -> bool:
    """At the top of a sorted list of edges, one end may be 0 for long. But then it ascends."""
    if (values % 1).any():
        return False
    return bool((values == 0).mean() <= 0.15 or ((np.diff(values) >= 0).all() and len(values) > 4))


def remarks_on_guess(entries: Entries) -> list[str]:
    """The same names along both sides leave no doubt."""
    rows, columns = ({*map(plain_name, names or ())} for names in (entries.row_names, entries.column_names))
    return [] if rows and rows == columns else ["its numbers are taken for a matrix (see --format)"]


class MatrixReader:
    """Gathers the entries that are not zero, a row at a time."""

    def __init__(self, margins: Margins, delimiter: str = "") -> None:
        self._margins, self._delimiter = margins, delimiter
        self._texts: set[str] = set()
        self._row_names: list[str] = []
        self._columns: list[NDArray[Any]] = []
        self._values: list[NDArray[Any]] = []

    def add(self, cells: Sequence[str]) -> None:
        """Raises `LineError`."""
        skipped, width = int(self._margins.has_row_names), self._margins.width
        if len(cells) < skipped + width or any(cells[skipped + width :]):
            raise LineError(
                f"a row of the matrix has {len(cells) - skipped} entries, where {width} were expected"
            )
        entries = cells[skipped : skipped + width]
        values = {cell: entry_in(cell) for cell in set(entries)}
        if None in values.values():
            raise LineError(
                f"{excerpt(next(c for c in entries if values[c] is None))} is no entry of a matrix"
            )
        row = np.fromiter(map(values.__getitem__, entries), np.float64, width)
        if len(self._texts) < SAMPLED_WEIGHTS:
            self._texts.update(islice(values, SAMPLED_WEIGHTS))
        self._texts.update(islice(filter(AMBIGUOUS.fullmatch, values), 1))
        self._row_names += cells[:skipped]
        self._columns.append(np.flatnonzero(row))
        self._values.append(row[self._columns[-1]])

    def entries(self) -> Entries:
        margins = self._margins
        rows = np.repeat(np.arange(len(self._columns)), [len(each) for each in self._columns])
        columns, values = (
            np.concatenate([np.empty(0, int), *parts]) for parts in (self._columns, self._values)
        )
        names = self._row_names if margins.has_row_names else None, margins.column_names
        entries = Entries((len(self._columns), margins.width), rows, columns, values, *names)
        marks = Marks.of(self._texts - {"0"}, self._delimiter)
        entries.remarks_on_values = marks.remarks_if_all_decimal(self._texts)
        return entries.without_last(*(bool(side and TOTAL.fullmatch(side[-1])) for side in names))
