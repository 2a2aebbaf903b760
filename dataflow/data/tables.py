"""pandas, Arrow and Polars tables, as columns whose rows have the values that the table holds.

None of the three is imported to tell: nothing is an instance of a class that was never loaded. Numbers that are missing
become a masked array, never floats, and any other missing value becomes None.
"""

import importlib
import sys
import warnings
from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from dataflow.data.columns import Column, objects

_QUERIES = {
    ("polars", "LazyFrame"): "`.collect()`, or give `.collect_batches()` to from_batches",
    ("duckdb", "DuckDBPyRelation"): "`.to_arrow_table()`, or give `.to_arrow_reader()` to from_batches",
}


def table_columns(value: object) -> tuple[Column, ...] | None:
    """The columns, which share nothing that can change with the table, or None if `value` is no table."""
    table: Any = value
    if _is_from(table, "pandas", "DataFrame"):
        return tuple([_from_pandas(column) for _, column in table.items()])
    if _is_from(table, "pyarrow", "Table") or _is_from(table, "pyarrow", "RecordBatch"):
        return tuple([_from_arrow(column) for column in table.columns])
    if _is_from(table, "polars", "DataFrame"):
        return tuple([_from_polars(column) for column in table.get_columns()])
    for (module, name), way_on in _QUERIES.items():
        if _is_from(table, module, name):
            raise TypeError(f"a {name} is a query, and has no rows until it runs: call {way_on}")
    return None


def arrow(part: str = "") -> Any:
    """pyarrow, or one of its modules, for those who read or write files."""
    try:
        return importlib.import_module(f"pyarrow.{part}" if part else "pyarrow")
    except ImportError as error:
        raise ImportError("files need pyarrow: pip install 'timely-graphs[parquet]'") from error


def arrow_types(types: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return {field.name: field.type for field in arrow().schema(types)}
    except (TypeError, ValueError):
        raise TypeError(
            f"`types` gives each name an Arrow type, or one's name such as 'string' or 'int64', not {types}"
        ) from None


class TableWatch:
    """Warns of what the tables that one operator sends would lose, as only the places of their columns are kept."""

    def __init__(self) -> None:
        self._first: list[Any] = []

    def check(self, value: Any) -> None:
        if isinstance(value, list | tuple | np.ndarray):
            return
        names = list(value.column_names if hasattr(value, "column_names") else value.columns)
        self._first = first = self._first or names
        if any(name != was and name in first for name, was in zip_longest(names, first)):
            problem = f"a table has the columns {names}, where an earlier one had {first}"
            way_on = "columns go by their places and not by their names, so select them in one order"
            warnings.warn(f"{problem}: {way_on}", RuntimeWarning, 1)
        if _is_from(value, "pandas", "DataFrame") and (lost := set(value.index.names) - {None, *names}):
            warnings.warn(
                f"a table's index {lost} is left behind: keep it with reset_index()", RuntimeWarning, 1
            )


def _is_from(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _from_pandas(series: Any) -> Any:
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return series.to_numpy(copy=True)
    missing = series.isna().to_numpy()
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        filled = series.to_numpy(dtype.numpy_dtype, copy=True, na_value=False if dtype.kind == "b" else 0)
        return _masked(filled, missing.any(), lambda: missing)
    column = objects(series.tolist())
    column[missing] = None
    return column


def _from_arrow(column: Any) -> Any:
    kind, types = column.type, sys.modules["pyarrow"].types
    is_number = types.is_integer(kind) or types.is_float32(kind) or types.is_float64(kind)
    if is_number and len(column) and not column.null_count:  # any other way would import pandas
        return np.from_dlpack(column.combine_chunks() if hasattr(column, "chunks") else column)
    if is_number or types.is_boolean(kind):
        filled = column.fill_null(False if types.is_boolean(kind) else 0) if column.null_count else column
        return _masked(np.asarray(filled), column.null_count, lambda: np.asarray(column.is_null()))
    is_text = types.is_string(kind) or types.is_large_string(kind)
    is_time = types.is_date32(kind) or types.is_duration(kind) or (types.is_timestamp(kind) and not kind.tz)
    return np.asarray(column) if is_text or is_time else objects(column.to_pylist())


def _from_polars(series: Any) -> Any:
    polars, dtype = sys.modules["polars"], series.dtype
    is_number = dtype.is_float() or (dtype.is_integer() and "128" not in str(dtype))  # NumPy has none so wide
    if is_number or dtype == polars.Boolean:
        filled = series.fill_null(False if dtype == polars.Boolean else 0) if series.null_count() else series
        return _masked(filled.to_numpy(), series.null_count(), lambda: series.is_null().to_numpy())
    is_time = dtype in (polars.Date, polars.Duration) or (dtype == polars.Datetime and not dtype.time_zone)
    return series.to_numpy() if is_time else objects(series.to_list())


def _masked(values: Column, any_missing: object, missing: Callable[[], Column]) -> Any:
    return np.ma.MaskedArray(values, missing()) if any_missing else values
