"""Ties that rounding would spoil: among paths, and among scores, whose last digits depend on the workers."""

from dataclasses import replace

import numpy as np

from graphs.compiled import F64s, I64s
from graphs.errors import warn_once
from graphs.metrics.traversal.adjacency import ROUNDING, add_up_exactly
from graphs.structures.edges import EdgeArrays

_TIED = 1 - 1e-10  # a score above this fraction of another ties with it
_NOISE = 1e-12


def with_ties_as_meant(edges: EdgeArrays) -> EdgeArrays:
    """For counting paths. Lengths that were float32 get their decimals back, and a warning says what cannot be told."""
    if (lengths := edges.weights) is None:
        return edges
    decimals, doubt = edges.cached("lengths as meant", lambda: _as_meant(edges, lengths))
    if doubt:
        warn_once("ties", doubt)
    return decimals or edges


def _as_meant(edges: EdgeArrays, lengths: F64s) -> tuple[EdgeArrays | None, str | None]:
    """The graph with other lengths, if it needs them, and any doubt."""
    if add_up_exactly(lengths):
        return None, None
    counts = (lengths > 0) & (edges.sources != edges.targets)
    shortest, longest = lengths.min(initial=np.inf, where=counts), lengths.max(initial=0, where=counts)
    if shortest <= ROUNDING * longest * edges.nodes**0.5:  # a path has about so many edges, on a road network
        return None, (
            f"a length of {shortest:g} is lost in the rounding of lengths up to {longest:g}, so paths may tie that are "
            "not equally long: merge the ends of a tiny edge, leave out a huge one, or use whole numbers"
        )
    with np.errstate(all="ignore"):
        narrow = lengths.astype(np.float32)
        # Halves and quarters fit a float32 too, but leave its last bits unused.
        if (narrow != lengths).any() or not (narrow[lengths % 1 != 0].view(np.uint32) & 15).any():
            return None, None
        decimals = np.where(lengths % 1 == 0, lengths, np.nan)
        for digits in 7, 6:  # the shorter wins
            scale = 10 ** (digits - 1 - np.floor(np.log10(lengths)))
            rounded = np.rint(lengths * scale) / scale
            decimals = np.where(rounded.astype(np.float32) == narrow, rounded, decimals)
    if np.isnan(decimals).any():
        return None, (
            "the lengths seem to have been float32, which is too coarse to tell whether paths tie: "
            "round them to their decimals, as in weights.astype(float).round(3)"
        )
    return replace(edges, weights=decimals), None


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
