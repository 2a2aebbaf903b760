"""Weights that are given in memory, as a checked array."""

from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s
from graphs.errors import InputError
from graphs.optional import is_from
from graphs.sources import as_lengths


def checked_weights(weights: Any, count: int, name_edge: Callable[[int], str]) -> F64s:
    """`weights` as the lengths of `count` edges. The array may be the caller's."""

    def error(edge: int, fault: str) -> InputError:
        return InputError(f"the weight of {name_edge(edge)} is {fault}")

    values = _array(weights)
    if values.shape != (count,):
        raise InputError(f"the weights have the shape {values.shape}, and there are {count:,} edges")
    if np.ma.is_masked(weights):  # type: ignore[no-untyped-call, unused-ignore]
        raise error(int(weights.mask.argmax()), "masked")
    if values.dtype.kind == "O":
        values = _floats(values, error)
    elif values.dtype.kind not in "iuf" and count:
        raise InputError(f"weights must be real numbers, not {values.dtype}")
    return as_lengths(np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"]), False, error)


def _array(weights: Any) -> NDArray[Any]:
    if hasattr(weights, "__array__"):
        return np.asarray(weights)
    if isinstance(weights, str | bytes | Mapping | Set) or not isinstance(weights, Iterable):
        raise InputError(f"weights must be a sequence of numbers by edge id, not a {type(weights).__name__}")
    return np.fromiter(weights, object)


def _floats(values: NDArray[Any], error: Callable[[int, str], InputError]) -> F64s:
    """NumPy alone would make numbers of strings and of truth values."""
    if all(map(_is_real, set(map(type, values)))):
        with suppress(OverflowError, ValueError):
            return values.astype(np.float64)
    for edge, value in enumerate(values):
        if value is None or is_from(value, "pandas._libs.missing", "NAType"):
            raise error(edge, "missing")
        if not _is_real(type(value)):
            raise error(edge, f"not a number: {repr(value)[:40]}")
    raise error(int(np.abs(values).argmax()), "not finite")


def _is_real(kind: type) -> bool:
    return issubclass(kind, Real | Decimal) and not issubclass(kind, bool | np.timedelta64)
