"""Tables in memory: those of pandas, Polars and Arrow, dicts of columns, and lists of rows. None is imported."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.opening.file import LineError
from graphs.io.tables.arrow import values_of, without_views
from graphs.io.tables.column_names import are_twins, named_columns, names_the_ends
from graphs.io.tables.typed_table import TypedTable
from graphs.optional import is_column, is_data_frame, is_from

_FORMS = "a pandas, Polars or Arrow table, a dict of columns, or a list of rows"


class Frame(TypedTable):
    """Any such table. `column(at)` has its values, and `column(at, rows)` some of them. None is an empty cell."""

    def __init__(
        self, keys: Sequence[Any], width: int, height: int, column: Callable[..., NDArray[Any]]
    ) -> None:
        self.width, self.height, self.column = width, height, column
        self.keys = list(keys) or list(range(width))
        """The names as they were given."""
        self.names = [] if self.keys == list(range(width)) else list(map(str, keys))

    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        columns = (self.column(at, np.array(rows, np.int64)) for at in range(width))
        return [(each.astype(str) if each.dtype.kind in "mM" else each).tolist() for each in columns]

    def transposed(self) -> "Frame":
        rows = zip(*(self.column(at).tolist() for at in range(self.width)), strict=True)
        return _of_columns([], list(rows))


def as_frame(table: Any) -> Frame:
    """Raises `LineError`."""
    if is_from(table, "pandas", "Series") and table.index.nlevels > 1:
        table = table.to_frame()
    if is_data_frame(table):
        if hasattr(table, "iloc"):
            return _of_pandas(table)
        return _of_arrow(table) if hasattr(type(table), "column_names") else _of_polars(table)
    if isinstance(table, np.ndarray) and table.ndim == 1 and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    if isinstance(table, Mapping):
        return _of_columns(list(table), list(table.values()))
    if isinstance(table, np.ndarray) and table.ndim == 2:
        return Frame([], table.shape[1], len(table), lambda at, rows=slice(None): _values(table[rows, at]))
    if isinstance(table, tuple) and len(table) == 2 and all(map(is_column, table)):
        return _of_columns([], table)
    if isinstance(table, str | bytes) or not isinstance(table, Iterable):
        raise LineError(f"expected {_FORMS}, not a {type(table).__name__}")
    return _of_rows(table if isinstance(table, list) else list(table))


def is_labelled_matrix(table: Any) -> bool:
    """Whether pandas has a vertex in each place of its index and of its columns, as from `crosstab` or `pivot`."""
    if not is_from(table, "pandas", "DataFrame") or table.index.nlevels + table.columns.nlevels > 2:
        return False
    rows, columns = list(table.index[: table.shape[1] + 1]), list(table.columns)
    are_same = len(rows) == len(columns) and set(rows) == set(columns)
    only_count = rows == columns == list(range(len(rows)))
    if table.columns.name is not None and table.index.name is not None:
        is_matrix = not any(are_twins(*map(str, pair)) for pair in [columns] if len(pair) == 2)
    else:
        is_matrix = are_same and not only_count and (len(rows) > 2 or isinstance(rows[0], str))
    return is_matrix and all(dtype.kind in "biuf" for dtype in table.dtypes)


def has_ends_in_index(table: Any) -> bool:
    """OSMnx keeps them there, and so does a groupby."""
    if not hasattr(table, "iloc"):
        return False
    levels = [str(name) for name in table.index.names if name is not None]
    columns = list(map(str, getattr(table, "columns", [])))
    if not columns:
        return len(table.index.names) > 1
    pairs = [*combinations(levels, 2), *((level, column) for level in levels for column in columns)]
    return not named_columns(columns) and any(are_twins(*pair) for pair in pairs)


def _of_rows(rows: list[Any]) -> Frame:
    if not rows:
        return _of_columns([], [[], []])
    if all(isinstance(row, Mapping) for row in rows):
        return _of_columns(list(rows[0]), [[row.get(key) for row in rows] for key in rows[0]])
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise LineError(f"expected {_FORMS} of one length; found {repr(row)[:60]}")
    first = list(rows[0])
    keys = getattr(rows[0], "_fields", [])
    has_header = not keys and all(isinstance(cell, str) for cell in first) and names_the_ends(first)
    if has_header and not any(isinstance(cell, str) and cell in first for row in rows[1:] for cell in row):
        keys, rows = first, rows[1:]  # as `csv.reader` gives it
    return _of_columns(keys, [[row[at] for row in rows] for at in range(len(first))])


def _of_columns(keys: Sequence[Any], columns: Sequence[Any]) -> Frame:
    are_sequences = all(is_column(each) or isinstance(each, tuple) for each in columns)
    if not are_sequences or len(set(map(len, columns))) > 1:
        raise LineError("the columns must be sequences of one length")
    arrays = [_values(each) for each in columns]
    height = len(arrays[0]) if arrays else 0
    return Frame(keys, len(arrays), height, lambda at, rows=slice(None): arrays[at][rows])


def _values(column: Any) -> NDArray[Any]:
    if hasattr(column, "isna") and (is_empty := np.asarray(column.isna())).any():  # pandas has several kinds
        return np.where(is_empty, np.array(None), np.asarray(column.astype(object)))
    if np.ma.is_masked(column):  # type: ignore[no-untyped-call, unused-ignore]
        column = column.tolist()
    if hasattr(column, "__array__") and (values := np.asarray(column)).dtype != object:
        return values
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    cells = np.asarray(column) if hasattr(column, "__array__") else column
    return np.fromiter((None if cell is missing else cell for cell in cells), object, len(cells))


def _of_pandas(table: Any) -> Frame:
    """An index with names counts as columns, and so does one of words."""
    levels = [
        at for at, name in enumerate(table.index.names) if name is not None and name not in table.columns
    ]
    keys = [table.index.names[at] for at in levels]
    if not levels and table.index.nlevels > table.shape[1]:
        levels = keys = list(range(table.index.nlevels))
    elif (
        not levels and table.index.nlevels == 1 and table.shape[1] > 2 and table.index.dtype.kind not in "iu"
    ):
        levels, keys = [0], [""]
    columns = [table.index.get_level_values(at) for at in levels]
    columns += [table.iloc[:, at] for at in range(table.shape[1])]

    def column(at: int, rows: Any = None) -> NDArray[Any]:
        return _values(columns[at] if rows is None else columns[at].take(rows))

    return Frame([*keys, *table.columns], len(columns), len(table), column)


def _of_polars(table: Any) -> Frame:
    def column(at: int, rows: Any = None) -> NDArray[Any]:
        series = table.to_series(at) if rows is None else table.to_series(at).gather(rows)
        is_numpys = series.dtype.is_float() or (series.dtype.is_integer() and "128" not in str(series.dtype))
        return _values(series if is_numpys and not series.null_count() else series.to_list())

    return Frame(table.columns, table.width, table.height, column)


def _of_arrow(table: Any) -> Frame:
    def column(at: int, rows: Any = None) -> NDArray[Any]:
        values = without_views(table.column(at))
        values = values if rows is None else values.take(rows)
        parts = [values_of(chunk) for chunk in getattr(values, "chunks", [values])]
        return np.concatenate(parts) if parts else np.empty(0, np.int64)

    return Frame(table.column_names, table.num_columns, table.num_rows, column)
