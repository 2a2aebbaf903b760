"""The values in a column of Arrow, which Parquet files and tables in memory both have."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def values_of(column: Any) -> NDArray[Any]:
    """None stands for an empty cell. Integers beside one stay exact.

    Rows with the same text share it, or a small file with one long label could fill the memory.
    """
    if hasattr(column, "dictionary") and len(column.dictionary):
        used, places = np.unique(column.indices.fill_null(0).to_numpy(), return_inverse=True)
        values = np.take(values_of(column.dictionary.take(used)), places)
        is_null = column.is_null().to_numpy(zero_copy_only=False)
        return np.asarray(np.where(is_null, np.array(None), values) if column.null_count else values)
    if column.null_count and "int" in str(column.type)[:4]:
        return np.array(column.to_pylist(), object)
    return np.asarray(column.to_numpy(zero_copy_only=False))


def without_views(column: Any) -> Any:
    """Arrow cannot pick rows from the kind of text that Polars gives it."""
    plain = {"string_view": "large_string", "binary_view": "large_binary"}.get(str(column.type))
    return column.cast(plain) if plain else column


def cells_of(column: Any) -> list[Any]:
    """As Python's own values. A nested one, such as a list, only counts as empty."""
    if column.type.num_fields:
        return [None] * len(column)
    values = values_of(column)
    cells: list[Any] = (values.astype(str) if values.dtype.kind in "mM" else values).tolist()
    return cells
