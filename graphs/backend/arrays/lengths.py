"""The length of each arc by NetworkX's rules, and the type that it gives a sum of them.

A missing weight is 1, and of parallel edges the lightest counts. NetworkX adds up the weights as they are, so the type
of a result follows from the types along a path. A *kind* is a set of two bits, and that of a sum is the union of its
terms'.
"""

from collections.abc import Hashable
from operator import is_
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from graphs.columns import objects
from graphs.compiled import Bools, F64s, I64s, U8s
from graphs.structures.networkx_arcs import Objects

INT, FLOAT, NUMPY = 0, 1, 2
ANY = FLOAT | NUMPY
KIND_OF = {int: INT, bool: INT, float: FLOAT, np.int64: NUMPY, np.float64: FLOAT | NUMPY}
"""Any other type has an arithmetic that float64 cannot follow."""

_TYPES: tuple[Any, ...] = int, float, np.int64, np.float64


class Lengths:
    """One attribute as it was when it was read."""

    def __init__(self, attributes: Objects, firsts: I64s, name: Hashable) -> None:
        """The edges of arc a have the `attributes` from `firsts[a]` to the next."""
        self._attributes, self._name = attributes, name
        weights = self._read(attributes)
        self._weights = objects(weights)
        values, kinds = _checked(weights)
        self.is_lightest: Bools = np.ones(len(values), np.bool_)
        """By edge of each arc."""
        if len(values) >= len(firsts):
            lightest = np.minimum.reduceat(values, firsts[:-1])
            self.is_lightest = values == np.repeat(lightest, np.diff(firsts))
            candidates = np.flatnonzero(self.is_lightest)
            values, kinds = lightest, kinds[candidates[np.searchsorted(candidates, firsts[:-1])]]
        self.values, self.kinds = values, kinds
        """By arc."""

    def are_current(self, edges: I64s | slice = slice(None)) -> bool:
        """Whether these edges still have the very same weights. NetworkX cannot tell us when one is assigned."""
        return all(map(is_, self._read(self._attributes[edges]), self._weights[edges].tolist()))

    def _read(self, attributes: Objects) -> list[Any]:
        name = self._name
        return [each.get(name, 1) for each in attributes.tolist()]


def decline(reason: str) -> NoReturn:
    raise NotImplementedError(f"timely_graphs cannot match NetworkX here: {reason}")


def _checked(weights: list[Any]) -> tuple[F64s, U8s]:
    types = set(map(type, weights))
    if others := types - KIND_OF.keys():
        decline(f"a weight is of the type {others.pop().__name__}")
    try:
        values = np.fromiter(weights, np.float64, len(weights))
    except OverflowError:
        decline("a weight is too large")
    if len(types) == 1:
        kinds = np.full(len(weights), KIND_OF[types.pop()], np.uint8)
    else:
        kinds = np.fromiter(map(KIND_OF.__getitem__, map(type, weights)), np.uint8, len(weights))
    if not ((values >= 0) & (values < 1e250)).all():
        decline("a weight is negative, infinite or NaN")
    if values.sum(where=kinds & FLOAT == 0) >= 2**53:
        decline("the int weights are too large to add up exactly")
    return values, kinds


def typed(values: F64s, kinds: NDArray[np.integer]) -> list[Any]:
    """All take the last one's type at once, as nearly all have it, and then the others are mended."""
    usual = int(kinds[-1]) if len(kinds) else INT
    array = values if usual & FLOAT else np.where(kinds == usual, values, 0).astype(np.int64)
    numbers: list[Any] = list(array) if usual & NUMPY else array.tolist()
    others = np.flatnonzero(kinds != usual)
    for position, value, kind in zip(
        others.tolist(), values[others].tolist(), kinds[others].tolist(), strict=True
    ):
        numbers[position] = _TYPES[kind](value)
    return numbers
