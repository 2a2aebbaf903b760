"""The rows of an array, as Python values."""

import importlib.util
from typing import Any

import numpy as np

from dataflow.data.tables import objects


def rows_of(array: Any) -> list[Any]:
    """As `tolist`, which would give bare ints for times in nanoseconds, and those equal no time in another unit."""
    dtype = array.dtype
    if dtype.kind in "mMV" and _has_fine_times(dtype):
        if dtype.names:
            rows = zip(*[rows_of(array[name]) for name in dtype.names], strict=True)
            return list(rows) if array.ndim == 1 else list(map(rows_of, array))
        times = np.asarray(array)
        coarse = times.astype(f"{dtype.kind}8[us]")
        values, rounded = coarse.astype(object), (coarse != times) & ~np.isnat(times)
        if rounded.any():
            values[rounded] = objects(_finer_than_microseconds(times[rounded]))
        if hasattr(array, "mask"):
            values[np.ma.getmaskarray(array)] = None
        array = values
    return array.tolist()  # type: ignore[no-any-return]


def _has_fine_times(dtype: Any) -> bool:
    if dtype.names:
        return any(_has_fine_times(dtype[name].base) for name in dtype.names)
    return dtype.kind in "mM" and np.datetime_data(dtype)[0] in ("ns", "ps", "fs", "as")


def _finer_than_microseconds(times: Any) -> list[Any]:
    """pandas's types are Python's with nanoseconds added, and so can be ordered among them. NumPy's cannot."""
    if np.datetime_data(times.dtype) == ("ns", 1) and importlib.util.find_spec("pandas"):
        return list(importlib.import_module("pandas").Index(times))
    return list(times)
