"""Edge sources: a graph as shares of edges that workers can produce side by side.

Generators, files and graphs in memory all come to the search in this one form. An edge's ends are *keys*.
Where the number of vertices is known the keys are 0 to `nodes` - 1. Otherwise they are the file's own
integers, and whoever loads the edges numbers them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s, Kernel
from graphs.compiled.bits import all_packed, all_unpacked
from graphs.errors import InputError

MAX_VERTICES = 2**32 - 2
BATCH_EDGES = 1 << 17  # a batch stays in the cache between the kernels that handle it
MESSAGE_EDGES = 1 << 12  # however many peers there are, a batch has this many for each

Edges = tuple[NDArray[Any], NDArray[Any]]
EdgeBatch = tuple[NDArray[Any], ...]
"""Sources, targets, and weights if there are any."""


class TextLabelsFound(Exception):
    """A file that began with plain integers has another kind of label further on."""


class EdgeSource(ABC):
    """A graph's edges. It can be pickled, and read any number of times."""

    directed: bool
    nodes: int | None
    """The number of vertices, or None if they are whatever int64 keys the edges name."""
    expected_edges: int
    """How many edges there are, or an estimate. Never taken on trust from a file's header."""
    first_key: int | None = 0
    """The default root. None only if there is no vertex."""
    weighted: bool = False
    """Whether a batch has a third array: the edges' lengths, as float64, finite and not negative."""
    kernels: tuple[Kernel[..., Any], ...] = ()
    """What `share` runs, for loading before the workers start."""

    @abstractmethod
    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        """Share `index` of `peers`, in batches of `batch_size` or less. The shares in order are all edges in order.

        The arrays are contiguous and writable: uint32 if `nodes` is known, else int64. They are good until
        the next batch is asked for. An undirected edge comes once. Raises `InputError` or `TextLabelsFound`.
        """

    def check_total(self, edges: int) -> None:  # noqa: B027 - most sources have nothing to check
        """Raise `InputError` if this count, over all shares, contradicts what the source declared."""


@dataclass
class ArraySource(EdgeSource):
    """Edges in memory, whose ends are known to lie in 0 to `nodes` - 1."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    nodes: int
    directed: bool
    weights: F64s | None = None

    def __post_init__(self) -> None:
        self.weighted = self.weights is not None
        self.expected_edges = len(self.sources)
        self.first_key = 0 if self.nodes else None

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        for start, stop in batch_ranges(self.expected_edges, index, peers):
            batch = self.sources[start:stop].astype(np.uint32), self.targets[start:stop].astype(np.uint32)
            if max(batch[0].max(), batch[1].max()) >= self.nodes:  # kernels would write out of bounds
                raise InputError("the edges have changed while they were being read")
            yield batch if self.weights is None else (*batch, self.weights[start:stop].copy())


def weight_fault(weight: float, invert: bool) -> str | None:
    """Why a weight gives no length, if it does not. This is the rule for every file and every graph in memory."""
    if weight != weight:
        return "missing"
    if weight < 0:
        return f"negative: {weight:g}"
    if weight == math.inf:
        return "not finite"
    if invert and (weight == 0 or 1 / weight == math.inf):
        return f"{'too small' if weight else 'zero'}, and so cannot be inverted"
    return None


def as_lengths(weights: F64s, invert: bool, error: Callable[[int, str], Exception]) -> F64s:
    """The lengths that `weights` give, perhaps in the same array. Raises `error(position, fault)`."""
    with np.errstate(divide="ignore", over="ignore"):
        lengths = 1 / weights if invert else weights
    if not len(weights) or (lengths.min() > 0 and lengths.max() < np.inf):
        return lengths
    is_valid = (weights >= 0) & np.isfinite(weights) & np.isfinite(lengths)
    if fault := weight_fault(float(weights[at := int(is_valid.argmin())]), invert):
        raise error(at, fault)
    return np.abs(lengths)  # -0.0 would come last where lengths are compared by their bits


def have_way_back(edges: Edges, which: NDArray[np.bool_] | bool = True) -> NDArray[np.bool_]:
    """The chosen edges that are no loops."""
    return np.asarray((edges[0] != edges[1]) & which)


def with_way_back(
    edges: Edges, weights: F64s | None, which: NDArray[np.bool_] | bool = True
) -> tuple[Edges, F64s | None]:
    """`edges`, followed by the reverse of each chosen one that is no loop, and the weights of all those."""
    sources, targets = edges
    back = have_way_back(edges, which)
    both = np.concatenate([sources, targets[back]]), np.concatenate([targets, sources[back]])
    return both, None if weights is None else np.concatenate([weights, weights[back]])


def pair_keys(sources: NDArray[Any], targets: NDArray[Any], directed: bool) -> NDArray[np.uint64]:
    """One number for each edge between uint32 keys. Parallel edges get the same."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return all_packed(sources, targets)


def without_repeats(
    edges: Edges, weights: F64s | None, directed: bool, keep_loops: bool
) -> tuple[Edges, F64s | None]:
    """Edges between uint32 keys, sorted by their ends, with parallel ones merged into the shortest."""
    kept = slice(None) if keep_loops else edges[0] != edges[1]
    keys = pair_keys(*edges, directed)[kept]
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[kept][order]
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] != keys[:-1]
    keys = keys[is_first]
    shortest = None if weights is None else np.minimum.reduceat(weights, np.flatnonzero(is_first))
    return all_unpacked(keys), shortest


def batch_size(peers: int) -> int:
    """A batch is cut into a message for each peer, and small messages cost more than cache misses do."""
    return max(BATCH_EDGES * min(4, max(1, peers - 1)), MESSAGE_EDGES * peers)


def batch_ranges(edges: int, index: int, peers: int) -> Iterator[tuple[int, int]]:
    """Cut share `index` of the positions 0 to `edges` - 1 into batches."""
    first, last = edges * index // peers, edges * (index + 1) // peers
    size = batch_size(peers)
    for start in range(first, last, size):
        yield start, min(start + size, last)
