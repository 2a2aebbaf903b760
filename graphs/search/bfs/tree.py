"""One worker's part of a breadth-first tree, and pushing: the frontier announces itself along its out-edges.

A *vertex* is numbered among all workers, and a *row* among this worker's own: row = vertex - `first`. A vertex is
*claimed* by the first parent that announces it, and only once, so the queue never needs more than a place a row.
The tree's memory serves every search.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphs.compiled import ONE, U64, ZERO, I64s, U16s, U32s, U64s, kernel, u64
from graphs.compiled.bits import WORD_SHIFT, bit, list_bits, set_bit
from graphs.compiled.intrinsics import AHEAD, LANES, copy_vector, fill_vector, prefetch, trailing_zeros
from graphs.progress import Progress
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.vertices import Rows
from graphs.sources import MESSAGE_EDGES
from graphs.structures.csr import CSR, PAGE, Buckets

Pairs = tuple[U32s, U32s]

UNREACHED = u64(2**64 - 1)
DEPTH_SHIFT = u64(32)
BUFFER_PAIRS = 1 << 16
_SAMPLE = 2048
_ALL = np.uint64(2**64 - 1)
_STRIDE = u64(2 * LANES)


class Growth(NamedTuple):
    """A tree, as kernels take it."""

    first: U64
    entries: U64s
    """By row: `depth << DEPTH_SHIFT | parent`, or in the end `UNREACHED`."""
    seen: U64s
    """A bit for every vertex of every worker, set once it is known to be reached or announced."""
    queue: U32s
    """The reached rows, level after level."""


class Tree:
    """The frontier is the level being expanded. What is claimed meanwhile queues up behind it."""

    def __init__(self, part: Partition, csr: CSR, entries: U64s | None = None) -> None:
        """It goes on with `entries`, if they are given."""
        self.part, self.csr = part, csr
        self.entries = np.empty(part.owned, np.uint64) if entries is None else entries
        self.seen = np.empty(part.peers * part.span // 64, np.uint64)
        self.own_seen = self.seen.reshape(part.peers, -1)[part.index]
        self._queue = np.empty(part.owned + 1, np.uint32)  # branch-free code writes one past the end
        self.growth = Growth(u64(part.first), self.entries, self.seen, self._queue)
        self._head = self._end = self.tail = 0
        self._stale = np.full(part.span // 64, _ALL)  # the rows whose entries may be other than `UNREACHED`
        self._blank = np.zeros(part.span // 64, np.uint64)
        self._batch_pairs = max(BUFFER_PAIRS, MESSAGE_EDGES * part.peers)
        room = self._batch_pairs + BUFFER_PAIRS
        if part.peers == 1:  # it can fill no more, and a program may keep thousands of small graphs
            room = min(room, len(csr.targets) + part.span)
        self.nodes, self.parents, self._spare = np.empty((3, room), np.uint32)
        """Buffers, for pushing and for pulling."""

    def clear(self) -> None:
        """Begin a search. Most entries are about to be overwritten, so the rest wait for `finish`."""
        self.seen.fill(0)
        self._head = self._end = self.tail = 0

    def finish(self) -> None:
        """End a search, by erasing what is left of earlier ones."""
        erase_stale(self._stale, self.own_seen, self.entries)

    def entries_to_overwrite(self) -> U64s:
        """For the result of a search that was done elsewhere."""
        self._stale.fill(_ALL)
        return self.entries

    def plant(self, roots: U32s) -> None:
        own = self.part.own(roots)
        self.claim(own, own, 0)

    @property
    def frontier(self) -> U32s:
        return self._queue[self._head : self._end]

    @property
    def claimed(self) -> U32s:
        """The rows of the next level so far."""
        return self._queue[self._end : self.tail]

    def has_seen(self, vertex: int) -> bool:
        return bool(int(self.seen[vertex // 64]) >> vertex % 64 & 1)

    def learn_seen(self, owner: int, words: U64s) -> None:
        self.seen.reshape(self.part.peers, -1)[owner] |= words

    def claim(self, nodes: U32s, parents: U32s, depth: int) -> None:
        self.tail = claim(nodes, parents, depth, self.growth, self.tail)

    def claim_sorted(self, todo: Buckets, depth: int) -> None:
        """Claim bucket by bucket, so that the bits and the entries being looked at are in the cache."""
        for first_row, pages, size in todo.filled(todo.page_order()):
            for done in range(0, size, BUFFER_PAIRS):
                pairs = self._buffer(0, min(size - done, BUFFER_PAIRS))
                some_pages = pages[done // PAGE : (done + BUFFER_PAIRS) // PAGE]
                unpack_pages(
                    todo.arena.low_keys, todo.arena.values, some_pages, self.part.first + first_row, *pairs
                )
                self.sift(*pairs, depth)
        todo.clear()

    def open_level(self) -> None:
        """Make all that has been claimed the frontier."""
        self._head, self._end = self._end, self.tail

    def sort_frontier(self) -> None:
        if len(self.frontier) > len(self._blank):
            sort_rows(self.frontier, self._blank)
        else:
            self.frontier.sort()

    def announcements(self, rows: U32s) -> Iterator[Pairs]:
        """A (node, parent) pair for each edge of `rows`. Each batch overwrites the last."""
        skip = 0
        while len(rows):
            count, done, skip = announce(
                rows, skip, self.csr, self.part.first, *self._buffer(0, self._batch_pairs)
            )
            rows = rows[done:]
            yield self._buffer(0, count)

    def all_announcements(self, progress: Progress) -> Iterator[Pairs]:
        """As `announcements`, of every row."""
        for start in range(0, self.part.owned, BUFFER_PAIRS):
            stop = min(start + BUFFER_PAIRS, self.part.owned)
            progress(start / self.part.owned)
            yield from self.announcements(np.arange(start, stop, dtype=np.uint32))

    def news(self, depth: int) -> Iterator[tuple[int, Pairs]]:
        """The frontier's announcements, sifted. What is left of them is held back until it fills a batch."""
        rows, skip, held = self.frontier, 0, 0
        while len(rows):
            count, done, skip = announce(
                rows, skip, self.csr, self.part.first, *self._buffer(held, held + BUFFER_PAIRS)
            )
            rows = rows[done:]
            kept, sent = self.sift(*self._buffer(held, held + count), depth)
            held += sent
            ready = held if held >= self._batch_pairs or not len(rows) else 0
            yield kept, self._buffer(0, ready)
            held -= ready

    def sift(self, nodes: U32s, parents: U32s, depth: int) -> tuple[int, int]:
        """Claim the new nodes that are ours, and move to the front those that may be news to others. Counts both.

        No node passes twice in a search, so a worker sends at most one announcement for each vertex.
        """
        before = self.tail
        sent, self.tail = sift(nodes, parents, depth, self.growth, before, self._spare)
        return self.tail - before, sent

    def push_thin_levels(
        self, depth: int, most_levels: int, most_edges: int, goal: int
    ) -> tuple[list[int], Pairs]:
        """Returns the sizes of the levels expanded, if any, and the last one's announcements to other workers."""
        room = self.nodes[:most_edges], self.parents, self._spare[:most_levels]
        levels, count, end, self.tail = push_thin_levels(
            self.csr, self.growth, self._head, self.tail, depth, goal, room
        )
        if levels:
            self._head = self._end = end
        return self._spare[:levels].tolist(), self._buffer(0, count)

    def mean_degree(self, rows: U32s) -> float:
        """Of a sample, where the rows are many."""
        step = len(rows) // _SAMPLE + 1
        return sum_degrees(self.csr.offsets, rows, step) / -(-len(rows) // step)

    def columns(self, rows: Rows = slice(None)) -> tuple[U32s, U32s]:
        """The distance and the parent of `rows`, as views for a slice. Both are 2^32 - 1 where it is unreached."""
        entries = self.entries[rows] if isinstance(rows, slice) else self.entries.take(rows, mode="clip")
        low, high = entries.view(np.uint32).reshape(-1, 2).T
        return (high, low) if np.little_endian else (low, high)

    def unpack(self, distances: I64s, parents: I64s) -> None:
        unpack_entries(self.entries, distances, parents)

    def _buffer(self, start: int, stop: int) -> Pairs:
        return self.nodes[start:stop], self.parents[start:stop]


@kernel
def announce(rows: U32s, skip: U64, csr: CSR, first: U64, nodes: U32s, parents: U32s) -> tuple[int, int, int]:
    """Write a (node, parent) pair for each edge of `rows`, less the first `skip`, until the buffers are full.

    Returns the pairs written, the rows finished, and how many edges of the next row to skip.
    """
    offsets, targets = csr.offsets, csr.targets
    count, last = ZERO, u64(len(rows)) - ONE
    for i in range(len(rows)):
        prefetch(offsets, rows[min(u64(i) + AHEAD + AHEAD, last)])
        coming = offsets[rows[min(u64(i) + AHEAD, last)]]
        prefetch(targets, coming)
        prefetch(targets, coming + u64(15))
        row = u64(rows[i])
        start = offsets[row] + skip
        wanted = offsets[row + ONE] - start
        taken = min(wanted, u64(len(nodes)) - count)
        if count + taken + _STRIDE <= u64(len(nodes)) and start + taken + _STRIDE <= u64(len(targets)):
            # Most rows take one stride, so the end of this loop is foreseen. The next row overwrites the excess.
            for edge in range(ZERO, max(taken, ONE), _STRIDE):
                for lane in range(ZERO, _STRIDE, u64(LANES)):
                    copy_vector(targets, start + edge + lane, nodes, count + edge + lane)
                    fill_vector(parents, count + edge + lane, first + row)
        else:
            for edge in range(taken):
                nodes[count + edge], parents[count + edge] = targets[start + edge], first + row
        count += taken
        if taken < wanted:
            return count, i, skip + taken
        skip = ZERO
    return count, len(rows), ZERO


@kernel
def sift(
    nodes: U32s, parents: U32s, depth: U64, growth: Growth, tail: U64, own_parents: U32s
) -> tuple[int, int]:
    """Drop the nodes already seen, claim the rest that are ours, and move the others to the front.

    Returns how many those are, and the queue's new length. Whether a node is new, and whose it is, are coin
    tosses, so no loop branches on them: one gathers the answers in a mask, and one writes before it knows.
    """
    first, entries, seen, queue = growth
    count, last, old_tail = ZERO, u64(len(nodes)) - ONE, tail
    for start in range(0, len(nodes), 64):
        unseen = ZERO
        for i in range(u64(min(64, len(nodes) - start))):
            prefetch(seen, u64(nodes[min(u64(start) + i + u64(128), last)]) >> WORD_SHIFT)
            unseen |= (ONE - bit(seen, nodes[u64(start) + i])) << i
        while unseen:
            i = u64(start) + trailing_zeros(unseen)
            unseen &= unseen - ONE
            if not bit(seen, nodes[i]):  # it may come twice in these 64
                set_bit(seen, nodes[i])
                nodes[count], parents[count] = nodes[i], parents[i]
                count += ONE
    sent = ZERO
    for j in range(count):
        node, parent = nodes[j], parents[j]
        row = u64(node) - first  # wraps round to a huge number for a vertex before ours
        is_ours = u64(row < u64(len(entries)))
        queue[tail], own_parents[tail - old_tail] = row, parent
        nodes[sent], parents[sent] = node, parent
        tail += is_ours
        sent += ONE - is_ours
    for j in range(old_tail, tail):
        prefetch(entries, queue[min(j + u64(3) * AHEAD, tail - ONE)])
        entries[queue[j]] = depth << DEPTH_SHIFT | u64(own_parents[j - old_tail])
    return sent, tail


@kernel
def claim(nodes: U32s, parents: U32s, depth: U64, growth: Growth, tail: U64) -> int:
    """Give each unreached node the first parent that announces it. Returns the queue's new length."""
    first, entries, seen, queue = growth
    for i in range(len(nodes)):
        if not bit(seen, nodes[i]):
            row = u64(nodes[i]) - first
            entries[row] = depth << DEPTH_SHIFT | u64(parents[i])
            set_bit(seen, nodes[i])
            queue[tail] = row
            tail += ONE
    return tail


@kernel
def unpack_pages(low_keys: U16s, values: U32s, pages: I64s, first: U64, nodes: U32s, parents: U32s) -> None:
    """Fill `nodes` and `parents` from pages of one bucket, whose keys start at `first`."""
    for page in range(len(pages)):
        source, target = u64(pages[page] * PAGE), u64(page * PAGE)
        for i in range(min(PAGE, len(nodes) - page * PAGE)):
            nodes[target + u64(i)] = first + low_keys[source + u64(i)]
            parents[target + u64(i)] = values[source + u64(i)]


@kernel
def sort_rows(rows: U32s, blank: U64s) -> None:
    """Sort distinct rows by way of a bitmap, which is blank before and after."""
    for row in rows:
        set_bit(blank, row)
    count = ZERO
    for word in range(len(blank)):
        count = list_bits(blank[word], u64(word) << WORD_SHIFT, rows, count)
        blank[word] = 0


@kernel
def push_thin_levels(
    csr: CSR, growth: Growth, head: U64, tail: U64, depth: U64, goal: int, room: tuple[U32s, U32s, U32s]
) -> tuple[int, int, int, int]:
    """Expand level after level from `queue[head:tail]`, noting their `sizes`, while no other worker is needed.

    Stops after a level that announces a foreign vertex or finds `goal` (-1 for none), and before one with more
    edges than `nodes` has room for. Returns the levels done, the announcements, and the new head and tail.
    """
    offsets, targets = csr.offsets, csr.targets
    first, entries, seen, queue = growth
    nodes, parents, sizes = room
    levels, count = 0, ZERO
    while head < tail and count == ZERO and levels < len(sizes) and not (goal >= 0 and bit(seen, goal)):
        end, edges = tail, ZERO
        for i in range(head, end):
            start = offsets[queue[i]]
            prefetch(targets, start)
            edges += offsets[u64(queue[i]) + ONE] - start
            if edges > u64(len(nodes)):
                return levels, count, head, tail
        depth += ONE
        for i in range(head, end):
            row = u64(queue[i])
            for edge in range(offsets[row], offsets[row + ONE]):
                node = targets[edge]
                if bit(seen, node):
                    continue
                set_bit(seen, node)
                new_row = u64(node) - first
                if new_row < u64(len(entries)):
                    entries[new_row] = depth << DEPTH_SHIFT | first + row
                    prefetch(offsets, new_row)
                    queue[tail] = new_row
                    tail += ONE
                else:
                    nodes[count], parents[count] = node, first + row
                    count += ONE
        sizes[levels] = end - head
        levels += 1
        head = end
    return levels, count, head, tail


@kernel
def erase_stale(stale: U64s, own_seen: U64s, entries: U64s) -> None:
    """Mark as unreached the `stale` rows that are not seen. Those that are become the stale ones."""
    for word in range(u64(len(stale))):
        rest, stale[word] = stale[word] & ~own_seen[word], own_seen[word]
        while rest:
            row = (word << WORD_SHIFT) + trailing_zeros(rest)
            if row < u64(len(entries)):
                entries[row] = UNREACHED
            rest &= rest - ONE


@kernel
def sum_degrees(offsets: U64s, rows: U32s, step: U64) -> int:
    """Of every `step`-th of `rows`."""
    total = ZERO
    for i in range(ZERO, u64(len(rows)), step):
        total += offsets[u64(rows[i]) + ONE] - offsets[rows[i]]
    return total


@kernel
def unpack_entries(entries: U64s, distances: I64s, parents: I64s) -> None:
    """Both are -1 for an unreached row."""
    for row in range(len(entries)):
        unreached = ZERO - u64(entries[row] == UNREACHED)
        distances[row] = entries[row] >> DEPTH_SHIFT | unreached
        parents[row] = entries[row] << DEPTH_SHIFT >> DEPTH_SHIFT | unreached
