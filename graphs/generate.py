"""Random graphs. Edge i is a hash of the seed and i, so any worker can make any share, and all shares agree.

The hash is SplitMix64 (Steele, Lea and Flood, 2014). Users keep seeds, so the edges of a seed never change.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphs.compiled import ONE, U64, Kernel, U32s, inline, kernel, u64
from graphs.errors import InputError
from graphs.memory import require_memory
from graphs.sources import MAX_VERTICES, Edges, EdgeSource, batch_ranges, batch_size

_GOLDEN = u64(0x9E3779B97F4A7C15)
_HALF, _LOW_HALF = u64(32), u64(2**32 - 1)
# Graph500's quadrants A, B, C and D have the chances 0.57, 0.19, 0.19 and 0.05. These are their 32-bit bounds.
_END_OF_A, _END_OF_B, _END_OF_C = (np.uint32(round(share * 2**32)) for share in (0.57, 0.76, 0.95))
_KRONECKER_BLOCK = 1024


def gnm_edges(nodes: int, edges: int, seed: int = 0) -> tuple[U32s, U32s]:
    """The sources and targets of G(n, m): both ends uniform, loops and repeats allowed.

    They are the very edges that `bfs NODES EDGES --seed SEED` searches.

    >>> gnm_edges(1000, 3)
    (array([281, 701, 656], dtype=uint32), array([652, 387, 787], dtype=uint32))
    """
    return generated("gnm", nodes, edges, seed).whole()


def kronecker_edges(nodes: int, edges: int, seed: int = 0) -> tuple[U32s, U32s]:
    """The edges of Graph500's Kronecker graph, which are meant as undirected. `nodes` is a power of two.

    >>> kronecker_edges(1024, 3)
    (array([947, 560, 413], dtype=uint32), array([449, 728, 108], dtype=uint32))
    """
    return generated("kronecker", nodes, edges, seed).whole()


def generated(model: str, nodes: int, edges: int, seed: int, directed: bool | None = None) -> Generated:
    nodes, edges, seed = operator.index(nodes), operator.index(edges), operator.index(seed)
    if not 1 <= nodes <= MAX_VERTICES:
        raise InputError(f"the number of vertices must be from 1 to 2^32-2 ({MAX_VERTICES:,}), not {nodes:,}")
    if not 0 <= edges < 2**56:
        raise InputError(f"the number of edges must be from 0 to 2^56-1, not {edges:,}")
    if model == "kronecker" and nodes.bit_count() != 1:
        below = 1 << nodes.bit_length() - 1
        raise InputError(f"a Kronecker graph has a power of two vertices, such as {below}, not {nodes}")
    fill = {"gnm": _fill_gnm, "kronecker": _fill_kronecker}[model]
    return Generated(fill, nodes, edges, seed % 2**64, model == "gnm" if directed is None else directed)


class Generated(EdgeSource):
    nodes: int

    def __init__(self, fill: Kernel[..., None], nodes: int, edges: int, seed: int, directed: bool) -> None:
        self.nodes, self.expected_edges, self.directed = nodes, edges, directed
        self.kernels = (fill,)
        self._seed = seed

    def share(self, index: int, peers: int) -> Iterator[Edges]:
        sources, targets = np.empty((2, batch_size(peers)), np.uint32)
        for start, stop in batch_ranges(self.expected_edges, index, peers):
            batch = sources[: stop - start], targets[: stop - start]
            self.kernels[0](self._seed, self.nodes, start, *batch)
            yield batch

    def whole(self) -> tuple[U32s, U32s]:
        require_memory(8 * self.expected_edges, f"a list of {self.expected_edges:,} edges")
        sources, targets = (np.empty(self.expected_edges, np.uint32) for _ in range(2))
        self.kernels[0](self._seed, self.nodes, 0, sources, targets)
        return sources, targets


@inline
def mix(word: Any) -> Any:
    """A one-to-one scramble of a uint64, or of an array of them."""
    word = (word ^ (word >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> u64(27))) * u64(0x94D049BB133111EB)
    return word ^ (word >> u64(31))


@inline
def _below(bound: int, word: int) -> int:
    """The top of the 96-bit product. 32 random bits would favour some vertices of a large graph."""
    return ((word >> _HALF) * bound + ((word & _LOW_HALF) * bound >> _HALF)) >> _HALF


@kernel
def _fill_gnm(seed: U64, nodes: U64, first_edge: U64, sources: U32s, targets: U32s) -> None:
    origin = mix(seed + _GOLDEN)
    for i in range(len(sources)):
        state = origin + (first_edge + u64(i)) * u64(2) * _GOLDEN
        sources[i] = _below(nodes & _LOW_HALF, mix(state))
        targets[i] = _below(nodes & _LOW_HALF, mix(state + _GOLDEN))


@kernel
def _fill_kronecker(seed: U64, nodes: U64, first_edge: U64, sources: U32s, targets: U32s) -> None:
    """Each level picks a quadrant, and so one more bit of each end. A block goes level by level, in vectors."""
    origin = mix(seed + _GOLDEN)
    scale = u64(0)
    while ONE << scale < nodes:
        scale += ONE
    keys = mix(origin ^ ONE), mix(origin ^ u64(2)), mix(origin ^ u64(3))
    for start in range(0, len(sources), _KRONECKER_BLOCK):
        rows, columns = sources[start : start + _KRONECKER_BLOCK], targets[start : start + _KRONECKER_BLOCK]
        for i in range(len(rows)):
            rows[i] = columns[i] = 0
        for pair in range((scale + ONE) >> ONE):  # two levels from each hash; `_permuted` drops a spare one
            for i in range(len(rows)):
                word = mix(origin + ((first_edge + u64(start + i)) * u64(16) + u64(pair)) * _GOLDEN)
                low, high = np.uint32(word), np.uint32(word >> _HALF)
                rows[i] = rows[i] << 2 | _row_bit(low) << 1 | _row_bit(high)
                columns[i] = columns[i] << 2 | _column_bit(low) << 1 | _column_bit(high)
        for i in range(len(rows)):
            rows[i] = _permuted(u64(rows[i]), scale, keys)
            columns[i] = _permuted(u64(columns[i]), scale, keys)


@inline
def _row_bit(draw: np.uint32) -> np.uint32:
    return np.uint32(draw >= _END_OF_B)


@inline
def _column_bit(draw: np.uint32) -> np.uint32:
    return np.uint32((draw >= _END_OF_A) ^ (draw >= _END_OF_B) ^ (draw >= _END_OF_C))


@inline
def _permuted(vertex: int, scale: int, keys: tuple[int, int, int]) -> int:
    """A keyed permutation of the `scale`-bit numbers: each of these steps can be undone."""
    mask, shift = (ONE << scale) - ONE, (scale >> ONE) + ONE
    for key in keys:
        vertex = (vertex + (key >> _HALF)) * (key | ONE) & mask
        vertex ^= vertex >> shift
    return vertex
