"""From the entries of a matrix to a graph. An entry that is not zero is an edge from its row to its column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.spellings import remarks_on_accents
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.labels import BipartiteLabels, Labels, NumberLabels, TextLabels
from graphs.remarks import Remark
from graphs.sources import ArraySource, as_lengths


def plain_name(name: str) -> str:
    """What is left of a name when R has made a column of it: "Ann Lee" and "7" become "Ann.Lee" and "X7"."""
    return re.sub(r"^[XV](?=[0-9])|[\W_]+|\.0$", "", name).casefold() or name


def sound_matrix(matrix: Any) -> Any:
    """A SciPy matrix on the same arrays, if they fit together. SciPy's own kernels trust them. Raises `ValueError`."""
    if matrix.format == "lil":
        lengths = [list(map(len, each)) for each in (matrix.rows, matrix.data)]
        if lengths[0] != lengths[1] or len(lengths[0]) != matrix.shape[0]:
            raise ValueError("its rows and its data differ in length")
        matrix = matrix.tocsr()
    if matrix.format == "dia":
        return type(matrix)((matrix.data, matrix.offsets), matrix.shape)
    if not hasattr(matrix, "indptr"):
        entries = matrix.tocoo()
        return type(entries)((entries.data, (entries.row, entries.col)), matrix.shape)
    matrix = type(matrix)((matrix.data, matrix.indices, matrix.indptr), matrix.shape)
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():  # which SciPy lets pass if the last is 0
        raise ValueError("indptr must never fall")
    matrix.check_format(full_check=True)
    return matrix


class BadEntry(LineError):
    """An entry that cannot be a weight."""

    def __init__(self, row: int, column: int, fault: str) -> None:
        super().__init__(f"the weight in row {row + 1} and column {column + 1} of the matrix is {fault}")
        self.row = row


@dataclass
class MatrixGraph:
    source: ArraySource
    labels: Labels
    why: str
    notes: Notes
    has_prefixes: bool = False
    """Whether the names of the rows have an "a" before them, and those of the columns a "b"."""


@dataclass
class Entries:
    """Those that are not zero, each place once."""

    shape: tuple[int, int]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]
    row_names: Sequence[str] | None = None
    column_names: Sequence[str] | None = None
    remarks: list[Remark] = field(default_factory=list)
    remarks_on_values: list[Remark] = field(default_factory=list)
    """Those that matter only if the values are read as weights."""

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
            remarks=[*self.remarks, Remark("the totals of the matrix are skipped")],
        )

    def graph_file(
        self, file: InputFile, format: str, options: ReadOptions, row_offsets: Sequence[int] = ()
    ) -> GraphFile:
        """`row_offsets` say where the rows of a text are."""
        try:
            graph = self.graph(options)
        except LineError as cause:
            if isinstance(cause, BadEntry) and row_offsets:
                raise file.error(row_offsets[cause.row], cause) from None
            raise file.refusal(cause) from None
        return GraphFile(file, format, graph.source, graph.labels, graph.why, graph.notes)

    def graph(self, options: ReadOptions) -> MatrixGraph:
        """Raises `LineError`."""
        finite = np.isfinite(self.values)
        entries, notes = self._only(finite), Notes(remarks=list(self.remarks))
        if not finite.all():
            notes.remarks.append(
                Remark(f"entries that are missing or infinite make no edge: {np.count_nonzero(~finite):,}")
            )
        if options.weighted:
            entries.values = entries._lengths(options)
            notes.remarks += self.remarks_on_values
        elif (entries.values != 1).any():
            notes.ignored.append("weights")
        for names in self.row_names or (), self.column_names or ():
            _require_distinct(names)
            notes.remarks += remarks_on_accents(names)
        square = None if options.bipartite else entries._over_one_set()
        if not square and not options.bipartite:
            square = entries._over_all_names() if options.directed else entries._with_diagonal()
        return square._one_set(options, notes) if square else entries._two_sets(options, notes)

    def _lengths(self, options: ReadOptions) -> F64s:
        if not options.wants_own_weights:
            raise LineError(
                Remark("it is taken for a matrix", format=...),
                Remark("its weights are its entries", weight=True),
            )
        if self.values.dtype.kind == "c":
            raise LineError("the entries of a complex matrix are no weights")
        return as_lengths(
            self.values.astype(np.float64),
            options.invert_weights,
            lambda at, fault: BadEntry(int(self.rows[at]), int(self.columns[at]), fault),
        )

    def _only(self, kept: NDArray[np.bool_]) -> Self:
        return replace(self, rows=self.rows[kept], columns=self.columns[kept], values=self.values[kept])

    def _with_diagonal(self) -> Self | None:
        """Of a triangle that leaves it out, as R prints distances. Each side then lacks one name."""
        rows, columns = list(self.row_names or ()), list(self.column_names or ())
        shape = len(rows) + 1, len(rows) + 1
        if len(rows) > 2 and rows[:-1] == columns[1:] and (self.rows >= self.columns).all():
            return replace(self, shape=shape, rows=self.rows + 1, row_names=[columns[0], *rows])
        if len(rows) > 2 and rows[1:] == columns[:-1] and (self.rows <= self.columns).all():
            return replace(self, shape=shape, columns=self.columns + 1, row_names=[rows[0], *columns])
        return None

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
        # A side that only counts, as R's V1 and V2 do, takes the names of the other. Other numbers are names too.
        count = [_only_count(names) for names in (rows, columns)]
        are_numbers = [all(plain_name(name).isdigit() for name in names) for names in (rows, columns)]
        if any(count) and count == are_numbers:
            return replace(
                self, row_names=columns if _only_count(rows) and not _only_count(columns) else rows
            )
        agreeing = sum(plain_name(a) == plain_name(b) for a, b in zip(rows, columns, strict=True))
        # Names along the top are often cut short. Two sets of things give no symmetry, unless they are few.
        is_mirrored = len(rows) > 3 and (self.rows != self.columns).any() and self._is_symmetric()
        return self if 2 * agreeing > len(rows) or is_mirrored else None

    def _over_all_names(self) -> Self | None:
        """With a name that is on both sides as one vertex, as in a table that counts the edges between pairs."""
        if not self.row_names or not self.column_names or set(self.row_names).isdisjoint(self.column_names):
            return None
        places = {name: at for at, name in enumerate(dict.fromkeys([*self.row_names, *self.column_names]))}
        columns = np.array([places[name] for name in self.column_names])[self.columns]
        return replace(self, shape=(len(places), len(places)), columns=columns, row_names=list(places))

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
        above, below = np.count_nonzero(self.rows < self.columns), np.count_nonzero(self.rows > self.columns)
        if options.directed is None and min(above, below) == 0 and max(above, below) > 2:
            cause = "only one triangle of the matrix is filled in: it is read as directed, but may stand for both ways"
            notes.remarks.append(Remark(cause, directed=False))
        edges = self._only(self.rows <= self.columns) if symmetric and not directed else self
        labels = NumberLabels(1) if self.row_names is None else TextLabels(self.row_names)
        weights = edges.values if options.weighted else None
        source = ArraySource(edges.rows, edges.columns, self.shape[0], directed, weights)
        return MatrixGraph(source, labels, why, notes)

    def _two_sets(self, options: ReadOptions, notes: Notes) -> MatrixGraph:
        height, width = self.shape
        directed, why = options.direction(False, "its rows and its columns are two sets of vertices")
        weights = self.values if options.weighted else None
        source = ArraySource(self.rows, self.columns + height, height + width, directed, weights)
        if not self.row_names and not self.column_names:
            notes.details.append("the sides are a1, a2, ... and b1, b2, ...")
            return MatrixGraph(source, BipartiteLabels(height), why, notes)
        left = self.row_names or [str(at + 1) for at in range(height)]
        right = self.column_names or [str(at + 1) for at in range(width)]
        shared = next(filter(set(left).__contains__, right), None)
        if shared is None and not options.bipartite:
            return MatrixGraph(source, TextLabels([*left, *right]), why, notes)
        notes.details.append("the rows are a... and the columns b...")
        if shared and self.row_names and self.column_names and not options.bipartite:
            notes.remarks.append(
                Remark(
                    f"a name such as {excerpt(shared)} is on both sides, and is two vertices, not one",
                    directed=True,
                )
            )
        names = [f"a{name}" for name in left] + [f"b{name}" for name in right]
        return MatrixGraph(source, TextLabels(names), why, notes, has_prefixes=True)


def _only_count(names: Sequence[str]) -> bool:
    numbers = list(map(plain_name, names))
    return any(numbers == [str(at + first) for at in range(len(names))] for first in (0, 1))


def _require_distinct(names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if not name:
            raise LineError("a row or a column of the matrix has no name")
        if count > 1:
            raise LineError(f"{count} rows or columns of the matrix have the name {excerpt(name)}")
