"""The length of each arc, by NetworkX's rules: a missing weight is 1, and of parallel edges the lightest counts."""

from collections.abc import Hashable
from operator import is_
from typing import Any, NoReturn

import numpy as np

from graphs.backend.arrays.numbers import FLOAT, KIND_OF
from graphs.compiled import Bools, F64s, I64s, U8s
from graphs.structures.networkx_arcs import Objects, objects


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
