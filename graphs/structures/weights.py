"""The one rule for weights that are given in memory: they are lengths, finite and not negative."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphs.compiled import F64s
from graphs.errors import InputError


def checked_weights(weights: Any, count: int, name_edge: Callable[[int], str]) -> F64s:
    """`weights` as the lengths of `count` edges. The array may be the caller's."""
    try:
        values = np.require(weights, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
    except (TypeError, ValueError) as error:
        raise InputError(f"weights must be numbers: {error}") from None
    if values.shape != (count,):
        raise InputError(f"the weights have the shape {values.shape}, and there are {count:,} edges")
    if not (is_length := (values >= 0) & (values < np.inf)).all():
        value = values[edge := int(is_length.argmin())]
        fault = "missing" if np.isnan(value) else "negative" if value < 0 else "not finite"
        raise InputError(f"the weight of {name_edge(edge)} is {fault}: {value}")
    return values
