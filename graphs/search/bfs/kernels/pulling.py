"""Pulling: each unreached vertex looks for a parent along its in-edges (Beamer et al., SC 2012)."""

from graphs.compiled import ONE, U64, ZERO, U8s, U32s, U64s, inline, kernel, u64
from graphs.compiled.intrinsics import leading_zeros, prefetch, trailing_zeros
from graphs.search.bfs.kernels.entries import DEPTH_SHIFT
from graphs.search.common.bits import AHEAD, IN_WORD, WORD_SHIFT, bit, clear_bit, list_bits

PULL_BLOCK = 4096  # rows, so that a block's lists stay in the first-level cache
_SEARCHED_FOR_HUBS = u64(32)
_RANK_BITS, _TOP_RANK = u64(4), u64(15)  # a vertex's *rank* is about the logarithm of its degree


@kernel
def survey_rows(offsets: U64s, hub_degree: U64, has_edges: U64s, ranks: U8s) -> int:
    """Mark the rows that have edges, and note their ranks. Returns the edges of those above `hub_degree`."""
    hub_edges = ZERO
    for row in range(u64(len(offsets) - 1)):
        degree = offsets[row + ONE] - offsets[row]
        has_edges[row >> WORD_SHIFT] |= u64(degree > ZERO) << (row & IN_WORD)
        hub_edges += degree * u64(degree > hub_degree)
        rank = min(_TOP_RANK, u64(63) - leading_zeros(degree >> ONE | ONE))
        ranks[row >> ONE] |= rank << (row & ONE) * _RANK_BITS
    return hub_edges


@inline
def _put_best_first(sources: U32s, start: int, stop: int, ranks: U8s) -> None:
    """Bring the two of highest rank among a row's first few sources to its front."""
    best = second = ZERO
    for i in range(min(stop - start, _SEARCHED_FOR_HUBS)):
        source = u64(sources[start + i])
        key = (u64(ranks[source >> ONE]) >> (source & ONE) * _RANK_BITS & _TOP_RANK) << WORD_SHIFT | i
        best, second = max(best, key), max(second, min(best, key))
    best, second = start + (best & IN_WORD), start + (second & IN_WORD)
    sources[start], sources[best] = sources[best], sources[start]
    second = best if second == start else second
    sources[start + ONE], sources[second] = sources[second], sources[start + ONE]


@kernel
def arrange_in_edges(
    offsets: U64s, sources: U32s, ranks: U8s, width: U64, heads: U32s, has_more: U64s
) -> None:
    """Order each row by `ranks`, if any. Copy its k-th source to `heads[k * rows + row]`, and mark if it has more."""
    rows = u64(len(offsets) - 1)
    for row in range(rows):
        start, stop = offsets[row], offsets[row + ONE]
        prefetch(sources, offsets[min(row + AHEAD, rows)])
        if len(ranks) and stop - start > ONE:
            _put_best_first(sources, start, stop, ranks)
        _copy_heads(offsets, sources, row, width, heads, has_more)


@kernel
def refresh_in_edges(
    rows: U32s, offsets: U64s, sources: U32s, width: U64, heads: U32s, has_edges: U64s, has_more: U64s
) -> None:
    """For rows whose sources have changed."""
    for i in range(len(rows)):
        for k in range(width):
            prefetch(heads, k * u64(len(offsets) - 1) + rows[min(u64(i) + AHEAD, u64(len(rows)) - ONE)])
        row = u64(rows[i])
        clear_bit(has_edges, row)
        has_edges[row >> WORD_SHIFT] |= u64(offsets[row] < offsets[row + ONE]) << (row & IN_WORD)
        _copy_heads(offsets, sources, row, width, heads, has_more)


@inline
def _copy_heads(offsets: U64s, sources: U32s, row: int, width: int, heads: U32s, has_more: U64s) -> None:
    start, stop, rows = offsets[row], offsets[row + ONE], u64(len(offsets) - 1)
    for k in range(width if start < stop else ZERO):
        heads[k * rows + row] = sources[min(start + k, stop - ONE)]
    has_more[row >> WORD_SHIFT] |= u64(stop - start > width) << (row & IN_WORD)


@inline
def _try_heads(heads: U32s, seen: U64s, unreached: U64s, parents: U32s) -> None:
    """Try one head for each of a block's rows. No branch and no address depends on whether it is seen."""
    for word in range(u64(len(unreached))):
        rest, found, first = unreached[word], ZERO, word << WORD_SHIFT
        for line in range(4 if rest else 0):
            prefetch(heads, first + u64(PULL_BLOCK + 16 * line))
        while rest:
            position = trailing_zeros(rest)
            parents[first + position] = parent = heads[first + position]
            found |= bit(seen, parent) << position
            rest &= rest - ONE
        unreached[word] ^= found


@inline
def _try_the_rest(
    offsets: U64s,
    sources: U32s,
    width: int,
    has_more: U64s,
    seen: U64s,
    unreached: U64s,
    parents: U32s,
    waiting: U32s,
) -> None:
    """Try the in-edges after the heads. Each row costs two cache misses, so those are set off well ahead."""
    count = ZERO
    for word in range(u64(len(unreached))):
        count = list_bits(unreached[word] & has_more[word], word << WORD_SHIFT, waiting, count)
    for i in range(count):
        prefetch(offsets, waiting[i])
    for i in range(min(count, AHEAD)):
        prefetch(sources, offsets[waiting[i]] + width)
    for i in range(count):
        coming = offsets[waiting[min(i + AHEAD, count - ONE)]] + width
        prefetch(sources, coming)
        prefetch(sources, coming + u64(8))
        row = waiting[i]
        for edge in range(offsets[row] + width, offsets[u64(row) + ONE]):
            if bit(seen, sources[edge]):
                parents[row] = sources[edge]
                unreached[u64(row) >> WORD_SHIFT] ^= ONE << (u64(row) & IN_WORD)
                break


@kernel
def pull(
    offsets: U64s,
    sources: U32s,
    width: U64,
    heads: U32s,
    has_edges: U64s,
    has_more: U64s,
    seen: U64s,
    own_seen: U64s,
    depth: U64,
    tree: U64s,
    queue: U32s,
    tail: U64,
    waiting: U32s,
    parents: U32s,
    unreached: U64s,
) -> int:
    """Each unreached row looks for a parent in `seen`, and is marked in `own_seen`, a copy of our part of that.

    Returns the queue's new length. A seen in-neighbour of an unreached vertex can only be in the last level,
    so no bitmap of the frontier is needed. Most rows find one among their `heads`, which are read in sequence.
    """
    rows, block_words = u64(len(tree)), PULL_BLOCK // 64
    for first_word in range(0, (len(tree) + 63) // 64, block_words):
        first, words = u64(first_word) << WORD_SHIFT, slice(first_word, first_word + block_words)
        block_edges, block_seen = has_edges[words], own_seen[words]
        block = unreached[: len(block_seen)]
        for word in range(len(block)):
            block[word] = block_edges[word] & ~block_seen[word]
        for k in range(width):
            _try_heads(heads[k * rows + first :], seen, block, parents)
        _try_the_rest(offsets[first:], sources, width, has_more[words], seen, block, parents, waiting)
        for word in range(len(block)):
            found = block_edges[word] & ~block_seen[word] ^ block[word]
            block_seen[word] |= found
            while found:
                position = (u64(word) << WORD_SHIFT) + trailing_zeros(found)
                prefetch(tree, first + position + u64(PULL_BLOCK))
                tree[first + position] = depth << DEPTH_SHIFT | u64(parents[position])
                queue[tail] = first + position
                tail += ONE
                found &= found - ONE
    return tail
