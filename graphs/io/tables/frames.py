"""Tables in memory: those of pandas, Polars and Arrow, dicts of columns, and lists of rows. None is imported."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.io.opening.file import LineError
from graphs.io.tables.arrow import values_of
from graphs.io.tables.typed_table import TypedTable
from graphs.optional import is_data_frame

_FORMS = "a pandas, Polars or Arrow table, a dict of columns, or a list of rows"


class Frame(TypedTable):
    """Any such table. `column(at)` has its values, and `column(at, rows)` some of them. None is an empty cell."""

    def __init__(
        self, keys: Sequence[Any], width: int, height: int, column: Callable[..., NDArray[Any]]
    ) -> None:
        self.keys, self.width, self.height, self.column = list(keys), width, height, column
        """The names as they were given, if there are any."""
        self.names = [] if self.keys == list(range(width)) else list(map(str, keys))

    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        columns = (self.column(at, np.array(rows, np.int64)) for at in range(width))
        return [(each.astype(str) if each.dtype.kind in "mM" else each).tolist() for each in columns]


def as_frame(table: Any) -> Frame:
    """Raises `LineError`."""
    if is_data_frame(table):
        if hasattr(table, "iloc"):
            return _of_pandas(table)
        return _of_arrow(table) if hasattr(table, "column_names") else _of_polars(table)
    if isinstance(table, np.ndarray) and table.ndim == 1 and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    if isinstance(table, Mapping):
        return _of_columns(list(table), list(table.values()))
    if isinstance(table, np.ndarray) and table.ndim == 2:
        return _of_columns([], list(table.T))
    if isinstance(table, tuple) and len(table) == 2 and all(map(_is_column, table)):
        return _of_columns([], table)
    if isinstance(table, str | bytes) or not isinstance(table, Iterable):
        raise LineError(f"expected {_FORMS}, not a {type(table).__name__}")
    return _of_rows(table if isinstance(table, list) else list(table))


def _is_column(values: Any) -> bool:
    """A tuple is a row, never a column."""
    return isinstance(values, list | range) or (hasattr(values, "__array__") and np.ndim(values) == 1)


def _of_rows(rows: list[Any]) -> Frame:
    if not rows:
        return _of_columns([], [[], []])
    if all(isinstance(row, Mapping) for row in rows):
        return _of_columns(list(rows[0]), [[row.get(key) for row in rows] for key in rows[0]])
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise LineError(f"expected {_FORMS} of one length; found {repr(row)[:60]}")
    return _of_columns(
        getattr(rows[0], "_fields", []), [[row[at] for row in rows] for at in range(len(rows[0]))]
    )


def _of_columns(keys: Sequence[Any], columns: Sequence[Any]) -> Frame:
    if (
        not all(_is_column(each) or isinstance(each, tuple) for each in columns)
        or len(set(map(len, columns))) > 1
    ):
        raise LineError("the columns must be sequences of one length")
    arrays = [_values(each) for each in columns]
    return Frame(
        keys, len(arrays), len(arrays[0]) if arrays else 0, lambda at, rows=slice(None): arrays[at][rows]
    )


def _values(column: Any) -> NDArray[Any]:
    if hasattr(column, "isna"):  # pandas, whose empty cells are of several kinds
        is_empty = np.asarray(column.isna())
        return (
            np.where(is_empty, np.array(None), np.asarray(column.astype(object)))
            if is_empty.any()
            else np.asarray(column)
        )
    if np.ma.is_masked(column):  # type: ignore[no-untyped-call, unused-ignore]
        column = column.tolist()
    return np.asarray(column) if hasattr(column, "__array__") else np.fromiter(column, object, len(column))


def _of_pandas(table: Any) -> Frame:
    """An index with names counts as columns: OSMnx keeps the ends there, and so does a groupby."""
    levels = [
        at for at, name in enumerate(table.index.names) if name is not None and name not in table.columns
    ]
    keys = [table.index.names[at] for at in levels]
    if table.shape[1] == 2 and len(levels) == 1:  # the id of each edge
        levels, keys = [], []
    elif not levels and table.index.nlevels == 1 and table.shape[1] > 2 and _has_row_names(table):
        levels, keys = [0], [""]
    columns = [table.index.get_level_values(at) for at in levels]
    columns += [table.iloc[:, at] for at in range(table.shape[1])]

    def column(at: int, rows: Any = None) -> NDArray[Any]:
        return _values(columns[at] if rows is None else columns[at].take(rows))

    return Frame([*keys, *table.columns], len(columns), len(table), column)


def _has_row_names(table: Any) -> bool:
    """As an adjacency matrix has."""
    if table.index.dtype.kind not in "iu":
        return True
    return len(table) == table.shape[1] and set(table.index) == set(table.columns) != set(range(len(table)))


def _of_polars(table: Any) -> Frame:
    def column(at: int, rows: Any = None) -> NDArray[Any]:
        series = table.to_series(at) if rows is None else table.to_series(at).gather(rows)
        is_plain = series.dtype.is_numeric() and not series.null_count()
        return _values(series if is_plain else series.to_list())

    return Frame(table.columns, table.width, table.height, column)


def _of_arrow(table: Any) -> Frame:
    def column(at: int, rows: Any = None) -> NDArray[Any]:
        values = table.column(at) if rows is None else table.column(at).take(rows)
        parts = [values_of(chunk) for chunk in getattr(values, "chunks", [values])]
        return np.concatenate(parts) if parts else np.empty(0, np.int64)

    return Frame(table.column_names, table.num_columns, table.num_rows, column)
