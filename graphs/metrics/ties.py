"""Ties that rounding would spoil: among paths, and among scores, whose last digits depend on the workers."""

import numpy as np

from graphs.compiled import F64s, I64s
from graphs.errors import warn_once
from graphs.metrics.traversal.adjacency import ROUNDING, add_up_exactly
from graphs.structures.edges import EdgeArrays

_TIED = 1 - 1e-10  # a score above this fraction of another ties with it
_NOISE = 1e-12


def warn_of_false_ties(edges: EdgeArrays) -> None:
    """For whatever counts shortest paths."""
    if (lengths := edges.weights) is not None and (
        doubt := edges.cached("ties", lambda: _doubt(edges, lengths))
    ):
        warn_once("ties", doubt)


def _doubt(edges: EdgeArrays, lengths: F64s) -> str:
    if add_up_exactly(lengths):
        return ""
    counts = (lengths > 0) & (edges.sources != edges.targets)
    shortest, longest = lengths.min(initial=np.inf, where=counts), lengths.max(initial=0, where=counts)
    if shortest <= ROUNDING * longest * edges.nodes**0.5:  # a path has about so many edges, on a road network
        return (
            f"a length of {shortest:g} is lost in the rounding of lengths up to {longest:g}, so paths may tie that are "
            "not equally long: merge the ends of a tiny edge, leave out a huge one, or use whole numbers"
        )
    with np.errstate(over="ignore"):
        narrow = lengths.astype(np.float32)
    # Halves and quarters fit a float32 too, but leave its last bits unused.
    if (narrow == lengths).all() and (narrow[lengths % 1 != 0].view(np.uint32) & 15).any():
        return (
            "the lengths seem to have been float32, in which 0.1 + 0.2 does not tie with 0.3: "
            "round them to their decimals, as in weights.astype(float).round(3)"
        )
    return ""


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
