"""Recognising the objects of libraries that need not be installed."""

import sys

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
