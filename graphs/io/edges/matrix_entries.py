"""From the entries of a matrix to a graph. An entry that is not zero is an edge from its row to its column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import remarks_on_accents
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.labels import BipartiteLabels, Labels, NumberLabels, TextLabels
from graphs.sources import ArraySource


def plain_name(name: str) -> str:
    """What is left of a name when R has made a column of it: "Ann Lee" and "7" become "Ann.Lee" and "X7"."""
    return re.sub(r"^[XV](?=[0-9])|[\W_]+|\.0$", "", name).casefold() or name


@dataclass
class MatrixGraph:
    source: ArraySource
    labels: Labels
    why: str
    notes: Notes


@dataclass
class Entries:
    """Those that are not zero, each place once."""

    shape: tuple[int, int]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]
    row_names: Sequence[str] | None = None
    column_names: Sequence[str] | None = None
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def of_array(cls, array: NDArray[Any]) -> Self:
        rows, columns = np.nonzero(array)
        return cls((array.shape[0], array.shape[1]), rows, columns, array[rows, columns])

    def without_last(self, row: bool, column: bool) -> Self:
        """Without a last row or column of totals."""
        if not (row or column):
            return self
        height, width = self.shape[0] - row, self.shape[1] - column
        return replace(
            self._only((self.rows < height) & (self.columns < width)),
            shape=(height, width),
            row_names=self.row_names and self.row_names[:height],
            column_names=self.column_names and self.column_names[:width],
            remarks=["the totals of the matrix are skipped"],
        )

    def graph_file(self, file: InputFile, format: str, options: ReadOptions) -> GraphFile:
        try:
            graph = self.graph(options)
        except LineError as cause:
            raise file.refusal(cause) from None
        return GraphFile(file, format, graph.source, graph.labels, graph.why, graph.notes)

    def graph(self, options: ReadOptions) -> MatrixGraph:
        """Raises `LineError`."""
        finite = np.isfinite(self.values)
        entries, notes = self._only(finite), Notes(remarks=list(self.remarks))
        if not finite.all():
            notes.remarks.append(
                f"entries that are missing or infinite make no edge: {np.count_nonzero(~finite):,}"
            )
        notes.ignored += ["weights"] * bool((entries.values != 1).any())
        for names in self.row_names or (), self.column_names or ():
            _require_distinct(names)
            notes.remarks += remarks_on_accents(names)
        square = None if options.bipartite else entries._over_one_set()
        return square._one_set(options, notes) if square else entries._two_sets(options, notes)

    def _only(self, kept: NDArray[np.bool_]) -> Self:
        return replace(self, rows=self.rows[kept], columns=self.columns[kept], values=self.values[kept])

    def _over_one_set(self) -> Self | None:
        """With row i and column i as one vertex, named by `row_names`. None if they are different things."""
        rows, columns = self.row_names, self.column_names
        if self.shape[0] != self.shape[1]:
            return None
        if rows is None or columns is None:
            return replace(self, row_names=rows or columns)
        for spelled in str, plain_name:
            places = {spelled(name): at for at, name in enumerate(rows)}
            order = [places.get(spelled(name), -1) for name in columns]
            if sorted(order) == list(range(len(rows))):
                return replace(self, columns=np.array(order, np.int64)[self.columns])
        if _only_count(rows) or _only_count(columns):
            return replace(
                self, row_names=columns if _only_count(rows) and not _only_count(columns) else rows
            )
        agreeing = sum(plain_name(a) == plain_name(b) for a, b in zip(rows, columns, strict=True))
        # Names along the top are often cut short. Two sets of things give no symmetry, unless they are few.
        return self if 2 * agreeing > len(rows) or (len(rows) > 3 and self._is_symmetric()) else None

    def _is_symmetric(self) -> bool:
        by_row, by_column = np.lexsort((self.columns, self.rows)), np.lexsort((self.rows, self.columns))
        return (
            np.array_equal(self.rows[by_row], self.columns[by_column])
            and np.array_equal(self.columns[by_row], self.rows[by_column])
            and np.allclose(self.values[by_row], self.values[by_column], rtol=1e-6, atol=0)
        )

    def _one_set(self, options: ReadOptions, notes: Notes) -> MatrixGraph:
        symmetric = self._is_symmetric()
        directed, why = options.direction(
            not symmetric, f"the matrix is {'' if symmetric else 'not '}symmetric"
        )
        edges = self._only(self.rows <= self.columns) if symmetric and not directed else self
        labels = NumberLabels(1) if self.row_names is None else TextLabels(self.row_names)
        return MatrixGraph(
            ArraySource(edges.rows, edges.columns, self.shape[0], directed), labels, why, notes
        )

    def _two_sets(self, options: ReadOptions, notes: Notes) -> MatrixGraph:
        height, width = self.shape
        directed, why = options.direction(False, "its rows and its columns are two sets of vertices")
        labels: Labels = BipartiteLabels(height)
        if self.row_names or self.column_names:
            left = self.row_names or [str(at + 1) for at in range(height)]
            right = self.column_names or [str(at + 1) for at in range(width)]
            names = [*left, *right]
            if options.bipartite or len(set(names)) < len(names):
                names = [f"a{name}" for name in left] + [f"b{name}" for name in right]
                notes.details.append("the rows are a... and the columns b...")
            labels = TextLabels(names)
        else:
            notes.details.append("the sides are a1, a2, ... and b1, b2, ...")
        source = ArraySource(self.rows, self.columns + height, height + width, directed)
        return MatrixGraph(source, labels, why, notes)


def _only_count(names: Sequence[str]) -> bool:
    numbers = list(map(plain_name, names))
    return any(numbers == [str(at + first) for at in range(len(names))] for first in (0, 1))


def _require_distinct(names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if not name:
            raise LineError("a row or a column of the matrix has no name")
        if count > 1:
            raise LineError(f"{count} rows or columns of the matrix have the name {excerpt(name)}")
