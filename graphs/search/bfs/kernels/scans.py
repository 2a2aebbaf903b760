"""Plain passes over the rows, before a search or after it."""

from graphs.compiled import ONE, U64, ZERO, Bools, I64s, U32s, U64s, kernel, u64
from graphs.compiled.intrinsics import trailing_zeros
from graphs.search.bfs.kernels.entries import DEPTH_SHIFT, UNREACHED
from graphs.search.common.bits import WORD_SHIFT


@kernel
def erase_stale(stale: U64s, own_seen: U64s, tree: U64s) -> None:
    """Mark as unreached the `stale` rows that are not seen. Those that are become the stale ones."""
    for word in range(u64(len(stale))):
        rest, stale[word] = stale[word] & ~own_seen[word], own_seen[word]
        while rest:
            row = (word << WORD_SHIFT) + trailing_zeros(rest)
            if row < u64(len(tree)):
                tree[row] = UNREACHED
            rest &= rest - ONE


@kernel
def sum_degrees(offsets: U64s, rows: U32s, step: U64) -> int:
    """Of every `step`-th of `rows`."""
    total = ZERO
    for i in range(ZERO, u64(len(rows)), step):
        total += offsets[u64(rows[i]) + ONE] - offsets[rows[i]]
    return total


@kernel
def unpack_entries(tree: U64s, distances: I64s, parents: I64s) -> None:
    """Both are -1 for an unreached row."""
    for row in range(len(tree)):
        unreached = ZERO - u64(tree[row] == UNREACHED)
        distances[row] = tree[row] >> DEPTH_SHIFT | unreached
        parents[row] = tree[row] << DEPTH_SHIFT >> DEPTH_SHIFT | unreached


@kernel
def mark_possible_roots(offsets: U64s, targets: U32s, first: U64, possible: Bools) -> None:
    """Mark the rows that have an edge to another vertex."""
    for row in range(u64(len(possible))):
        edge = offsets[row]
        while edge < offsets[row + ONE] and u64(targets[edge]) == first + row:
            edge += ONE
        possible[row] = edge < offsets[row + ONE]


@kernel
def count_arcs(offsets: U64s, tree: U64s, depth: U64) -> int:
    """The edges of the rows that lie above `depth`."""
    arcs = ZERO
    for row in range(u64(len(tree))):
        arcs += (offsets[row + ONE] - offsets[row]) * u64(tree[row] >> DEPTH_SHIFT < depth)
    return arcs
