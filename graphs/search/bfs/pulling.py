"""Pulling: each unreached vertex looks for a parent along its in-edges (Beamer et al., SC 2012).

It stops at the first in-neighbour that has been reached, so once the frontier is wide it reads far fewer edges than a
push. To make that first one come soon and cheaply, each row's likeliest parents, its *heads*, are laid out for reading
in sequence. A pull is right only if `seen` is exactly the earlier levels, on all workers.

Every worker chooses between pushing and pulling by the same numbers, so all agree.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from graphs.compiled import ONE, U64, ZERO, U8s, U32s, U64s, inline, kernel, u64
from graphs.compiled.bits import IN_WORD, WORD_SHIFT, bit, clear_bit, list_bits
from graphs.compiled.intrinsics import AHEAD, leading_zeros, prefetch, trailing_zeros
from graphs.search.bfs.tree import DEPTH_SHIFT, Growth, Tree, sum_degrees
from graphs.search.skeleton.partition import Partition
from graphs.structures.csr import CSR

# Pull once the frontier has this share of the unexplored edges: a pull stops at a vertex's first seen
# neighbour, and probes cost less than announcements. Beamer's rule, with a value tuned for these kernels.
_PULL_FROM = 1 / 16
# Go on pulling while the frontier is this share of the vertices that a pull would visit.
_PULL_UNTIL = 1 / 18

_HUB_TIMES_MEAN_DEGREE = 32
_HEADS, _HEADS_WITH_HUBS = 8, 2
FEW_PEERS = 16  # up to here, workers share their ranks however sparse the graph is
_NO_RANKS = np.empty(0, np.uint8)
PULL_BLOCK = 4096  # rows, so that a block's lists stay in the first-level cache
_SEARCHED_FOR_HUBS = u64(32)
_RANK_BITS, _TOP_RANK = u64(4), u64(15)  # a vertex's *rank* is about the logarithm of its degree


class Survey(NamedTuple):
    """What each worker tells all the others of its in-edges."""

    worker: int
    edges: int
    reachable: int
    """The vertices that have an in-edge."""
    hub_edges: int
    ranks: U8s
    """Of its vertices, two to a byte. Empty if it has no hub."""


class DirectionOptimizer:
    """When to push and when to pull."""

    def __init__(self, surveys: Sequence[Survey], vertices: int, always_pushed: int = 0) -> None:
        """With no `surveys` of in-edges it always pushes, as it does a frontier of up to `always_pushed` edges."""
        edges = reachable = 0
        for survey in surveys:
            edges, reachable = edges + survey.edges, reachable + survey.reachable
        self.mean_degree = edges / max(1, reachable)
        self._can_pull, self._always_pushed = bool(surveys), always_pushed
        self._edges, self._reachable = edges, reachable
        self._bitmap_words = vertices // 64  # what a pull costs even if no vertex is left
        self.reset()

    def reset(self) -> None:
        self.pulls = False
        self._unexplored_edges, self._unreached = self._edges, self._reachable

    def steer(self, expanded: int, found: int, frontier_edges: int) -> None:
        """Choose for the next level, after `expanded` vertices found about `found` with `frontier_edges`."""
        self._unreached -= expanded
        if self.pulls and frontier_edges > self._always_pushed:
            self.pulls = found > (self._unreached - found + self._bitmap_words) * _PULL_UNTIL
        else:
            self.pulls = frontier_edges > self.most_pushed()
        self._unexplored_edges -= frontier_edges

    def most_pushed(self) -> int:
        """The most edges that a frontier can have and still be better pushed."""
        if not self._can_pull:
            return 2**63
        # The count of edges is an estimate that drifts, while each unreached vertex surely has one.
        unexplored = max(self._unexplored_edges, self._unreached)
        return max(self._always_pushed, int(unexplored * _PULL_FROM) + self._bitmap_words)


class Heads(NamedTuple):
    """The first few sources of each row, and two bitmaps of the rows."""

    width: U64
    sources: U32s
    """The k-th of a row is at `k * rows + row`. A shorter row repeats its last."""
    has_edges: U64s
    has_more: U64s


class InEdges:
    """One worker's in-edges. They are ready to be pulled along after `arrange`."""

    def __init__(self, csr: CSR, part: Partition) -> None:
        self.csr, self._part = csr, part
        self._has_edges, self._has_more = np.zeros((2, part.span // 64), np.uint64)
        self._mean_degree = len(csr.targets) // max(1, part.owned)
        hub_degree = _HUB_TIMES_MEAN_DEGREE * max(1, self._mean_degree)
        ranks = np.zeros(part.span // 2, np.uint8)
        hub_edges = survey_rows(csr.offsets, hub_degree, self._has_edges, ranks)
        if part.peers > max(FEW_PEERS, 2 * self._mean_degree):  # everyone's ranks would outweigh our edges
            hub_edges = 0
        reachable = int(np.bitwise_count(self._has_edges).sum())
        self.survey = Survey(
            part.index, len(csr.targets), reachable, hub_edges, ranks if hub_edges else _NO_RANKS
        )

    @classmethod
    def of_whole(cls, csr: CSR, part: Partition) -> Self:
        """For a graph that no other worker has a part of."""
        in_edges = cls(csr, part)
        in_edges.arrange([in_edges.survey])
        return in_edges

    def arrange(self, surveys: Sequence[Survey]) -> None:
        """A search soon reaches the hubs. Where they hold much of the graph, a row tries its greatest first."""
        has_hubs = 4 * sum(each.hub_edges for each in surveys) > sum(each.edges for each in surveys)
        ranks = _NO_RANKS
        if has_hubs:
            ranks = np.zeros(self._part.peers * self._part.span // 2, np.uint8)
            for each in surveys:
                ranks[each.worker * self._part.span // 2 :][: len(each.ranks)] = each.ranks
        affordable = max(1, self._mean_degree // 4)  # about a byte for each edge
        width = min(affordable, _HEADS_WITH_HUBS if has_hubs else _HEADS)
        sources = np.empty(width * self._part.owned, np.uint32)
        self._heads = Heads(u64(width), sources, self._has_edges, self._has_more)
        arrange_in_edges(self.csr, ranks, self._heads)
        self.survey = self.survey._replace(ranks=_NO_RANKS)

    def pull(self, tree: Tree, depth: int) -> None:
        """Claim the level at `depth`."""
        own_seen = tree.own_seen.copy()
        room = tree.nodes, tree.parents, np.empty(PULL_BLOCK // 64, np.uint64)
        tree.tail = pull(self.csr, self._heads, tree.growth, tree.tail, own_seen, depth, room)
        tree.own_seen[:] = own_seen

    def refresh(self, rows: U32s) -> None:
        """After the sources in these rows of `csr` have changed."""
        refresh_in_edges(rows, self.csr, self._heads)

    def resurvey(self) -> Survey:
        """As `survey`, but as things stand, and with nothing on hubs."""
        reachable = int(np.bitwise_count(self._has_edges).sum())
        return Survey(self._part.index, len(self.csr.targets), reachable, 0, _NO_RANKS)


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
def arrange_in_edges(csr: CSR, ranks: U8s, into: Heads) -> None:
    """Order each row by `ranks`, if any. Copy its heads, and mark if it has more."""
    offsets, sources = csr.offsets, csr.targets
    width, heads, _, has_more = into
    rows = u64(len(offsets) - 1)
    for row in range(rows):
        start, stop = offsets[row], offsets[row + ONE]
        prefetch(sources, offsets[min(row + AHEAD, rows)])
        if len(ranks) and stop - start > ONE:
            _put_best_first(sources, start, stop, ranks)
        _copy_heads(offsets, sources, row, width, heads, has_more)


@kernel
def refresh_in_edges(rows: U32s, csr: CSR, into: Heads) -> None:
    """For rows whose sources have changed."""
    offsets, sources = csr.offsets, csr.targets
    width, heads, has_edges, has_more = into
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
    csr: CSR,
    likeliest: Heads,
    growth: Growth,
    tail: U64,
    own_seen: U64s,
    depth: U64,
    room: tuple[U32s, U32s, U64s],
) -> int:
    """Each unreached row looks for a parent in `seen`, and is marked in `own_seen`, a copy of our part of that.

    Returns the queue's new length. A seen in-neighbour of an unreached vertex can only be in the last level,
    so no bitmap of the frontier is needed. Most rows find one among their `heads`, which are read in sequence.
    """
    offsets, sources = csr.offsets, csr.targets
    width, heads, has_edges, has_more = likeliest
    _, entries, seen, queue = growth
    waiting, parents, unreached = room
    rows, block_words = u64(len(entries)), PULL_BLOCK // 64
    for first_word in range(0, (len(entries) + 63) // 64, block_words):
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
                prefetch(entries, first + position + u64(PULL_BLOCK))
                entries[first + position] = depth << DEPTH_SHIFT | u64(parents[position])
                queue[tail] = first + position
                tail += ONE
                found &= found - ONE
    return tail


KERNELS = (survey_rows, arrange_in_edges, pull, sum_degrees)
