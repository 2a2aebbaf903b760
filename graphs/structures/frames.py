"""Tables in memory: those of pandas, Polars and Arrow, dicts of columns, and lists of rows. None is imported."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from graphs.columns import (
    are_two_columns,
    integers_or_objects,
    is_collection,
    is_column,
    listed,
    values_of,
)
from graphs.io.opening.file import LineError
from graphs.io.tables.column_names import are_twins, named_columns, names_the_ends
from graphs.io.tables.typed_table import Frame
from graphs.optional import is_data_frame, is_from

_FORMS = "a pandas, Polars or Arrow table, a dict of columns, or a list of rows"


def as_frame(table: Any, known: Sequence[Any] = ()) -> Frame:
    """`known` are the names of a table that these rows may be from. Raises `LineError`."""
    if is_from(table, "pandas", "Series"):
        table = _of_series(table, known)
    if is_data_frame(table):
        if hasattr(table, "iloc"):
            return _of_pandas(table)
        if hasattr(table, "get_columns"):
            return Frame(table.columns, table.get_columns())
        return Frame(table.column_names, table.columns)
    if isinstance(table, np.ndarray) and table.ndim == 1 and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    if isinstance(table, Mapping):
        return _of_columns(list(table), list(table.values()))
    if isinstance(table, np.ndarray) and table.ndim == 2:
        table = np.asarray(table) if isinstance(table, np.matrix) else table
        return Frame([], table.T)
    if are_two_columns(table):
        return _of_columns([], table)
    if not is_collection(table):
        raise LineError(f"expected {_FORMS}, not a {type(table).__name__}")
    return _of_rows(table if isinstance(table, list) else list(table), known)


def transposed(frame: Frame) -> Frame:
    return _of_columns([], list(zip(*(listed(frame.column(at)) for at in range(frame.width)), strict=True)))


def _of_series(series: Any, known: Sequence[Any]) -> Any:
    """It may have ends in its index, be one row of a table, or only hold a list."""
    pair = series.index.name, series.name
    if series.index.nlevels > 1 or are_twins(*map(str, pair)) or set(pair) <= set(known):
        return series.to_frame()
    names = list(series.index[:200])
    if all(isinstance(name, str) for name in names) and (named_columns(names) or set(names) <= set(known)):
        return [series] if len(names) > 1 else list(series)
    is_flat = series.dtype.kind in "iu" and len(series) % 2 == 0
    return values_of(series).reshape(-1, 2) if is_flat else list(series)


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


def _of_rows(rows: list[Any], known: Sequence[Any]) -> Frame:
    if not rows:
        return _of_columns([], [[], []])
    if all(hasattr(row, "keys") and hasattr(row, "get") for row in rows):
        names = list(rows[0].keys())
        return _of_columns(names, [[row.get(name) for row in rows] for name in names])
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or not np.iterable(row) or len(row) != len(rows[0]):
            raise LineError(f"expected {_FORMS} of one length; found {repr(row)[:60]}")
    first = list(rows[0])
    keys = list(getattr(rows[0], "_fields", known if len(first) == len(known) else []))
    if known and len(keys) - (keys[:1] == ["Index"]) == len(known):  # `itertuples` calls "from" "_1"
        keys = [
            known[at] if str(key).startswith("_") else key
            for at, key in enumerate(keys, len(known) - len(keys))
        ]
    has_header = not keys and all(isinstance(cell, str) for cell in first) and names_the_ends(first)
    if has_header and not any(isinstance(cell, str) and cell in first for row in rows[1:] for cell in row):
        keys, rows = first, rows[1:]  # as `csv.reader` gives it
    columns = ([row[at] for row in rows] for at in range(len(first)))
    return Frame(keys, list(map(integers_or_objects if len(first) == 2 else values_of, columns)))


def _of_columns(keys: Sequence[Any], columns: Sequence[Any]) -> Frame:
    are_sequences = all(is_column(each) or isinstance(each, tuple) for each in columns)
    if not are_sequences or len(set(map(len, columns))) > 1:
        raise LineError("the columns must be sequences of one length")
    return Frame(keys, list(map(values_of, columns)))


def _of_pandas(table: Any) -> Frame:
    """An index with names counts as columns, and so does one of words."""
    index = table.index
    levels = [at for at, name in enumerate(index.names) if name is not None and name not in table.columns]
    keys = [index.names[at] for at in levels]
    if not levels and index.nlevels > table.shape[1]:
        levels = keys = list(range(index.nlevels))
    elif not levels and index.nlevels == 1 and table.shape[1] > 2 and index.dtype.kind not in "iu":
        levels, keys = [0], [""]
    columns = [*map(index.get_level_values, levels), *(table.iloc[:, at] for at in range(table.shape[1]))]
    frame = Frame([*keys, *table.columns], columns)
    if table.shape[1] == 2 and not _may_have_an_end(list(map(str, keys)), list(map(str, table.columns))):
        frame.pair = len(levels), len(levels) + 1
    # As a range, so that a pickle needs no pandas.
    is_range = is_from(index, "pandas", "RangeIndex") and index.name is None
    frame.index = range(index.start, index.stop, index.step) if is_range else index
    return frame


def _may_have_an_end(levels: list[str], columns: list[str]) -> bool:
    """Whether an index with these names may. OSMnx keeps the ends there, and so does a groupby."""
    if not levels or named_columns(columns):
        return False
    pairs = [*combinations(levels, 2), *((level, column) for level in levels for column in columns)]
    return any(are_twins(*pair) for pair in pairs)
