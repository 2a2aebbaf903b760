"""Recognising the objects of libraries that need not be installed."""

import sys
from typing import Any

import numpy as np

_DATA_FRAMES = (
    ("pandas", "DataFrame"),
    ("polars", "DataFrame"),
    ("pyarrow", "Table"),
    ("pyarrow", "RecordBatch"),
)


def is_from(value: object, module: str, name: str) -> bool:
    """`isinstance`, without an import: nothing is an instance of a class that was never loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_data_frame(value: object) -> bool:
    return any(is_from(value, *kind) for kind in _DATA_FRAMES)


def is_column(values: Any) -> bool:
    """A tuple is a row, never a column: `((0, 1), (1, 2))` would otherwise have two meanings."""
    return isinstance(values, list | range) or (hasattr(values, "__array__") and np.ndim(values) == 1)
