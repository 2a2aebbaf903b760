"""Ranking scores whose last digits are rounding, and so depend on the number of workers."""

import numpy as np

from graphs.compiled import F64s, I64s

_TIED = 1 - 1e-10  # a score above this fraction of another ties with it
_NOISE = 1e-12


def most_central(scores: F64s) -> int:
    """The lowest index among the highest scores."""
    return int(np.argmax(scores >= scores.max() * _TIED))


def highest(scores: F64s, count: int) -> I64s:
    """The indices of the `count` highest scores, highest first, and the lower index first in a tie."""
    order = np.argsort(-scores)
    descending = scores[order]
    place = np.cumsum(descending < np.roll(descending, 1) * _TIED)
    return order[np.lexsort((order, place))[:count]]


def levelled(scores: F64s) -> F64s:
    """Scores that differ by no more than rounding become equal, for callers who compare them as they are."""
    order = np.argsort(scores)
    ascending, result = scores[order], np.empty_like(scores)
    firsts = np.flatnonzero(~(np.diff(ascending, prepend=-np.inf) <= ascending * _NOISE))
    sizes = np.diff(firsts, append=len(scores))
    result[order] = np.repeat(ascending[firsts + sizes // 2], sizes)
    return result


def whole_where_near(counts: F64s) -> F64s:
    """Three thirds of a path make one, and not 0.9999999999999998."""
    whole = np.rint(counts)
    return np.where(np.abs(counts - whole) <= counts * _NOISE / 100, whole, counts)
