"""One worker's part of a search tree, and the ways to grow it by a level. Its memory serves every search."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import U32s, U64s
from graphs.progress import Progress
from graphs.search.bfs import kernels
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import Pairs
from graphs.search.common.partition import Partition
from graphs.sources import MESSAGE_EDGES
from graphs.structures.buckets import PAGE, Buckets
from graphs.structures.csr import CSR

BUFFER_PAIRS = 1 << 16
_SAMPLE = 2048
_ALL = np.uint64(2**64 - 1)


class Tree:
    """The frontier is the level being expanded. What is claimed meanwhile queues up behind it."""

    def __init__(self, part: Partition, csr: CSR) -> None:
        self.part, self.csr = part, csr
        self.entries = np.empty(part.owned, np.uint64)
        self.seen = np.empty(part.peers * part.span // 64, np.uint64)
        self.own_seen = self.seen.reshape(part.peers, -1)[part.index]
        self._queue = np.empty(part.owned + 1, np.uint32)  # branch-free code writes one past the end
        self._head = self._end = self._tail = 0
        self._stale = np.full(part.span // 64, _ALL)  # the rows whose entries may be other than `UNREACHED`
        self._blank = np.zeros(part.span // 64, np.uint64)
        self._batch_pairs = max(BUFFER_PAIRS, MESSAGE_EDGES * part.peers)
        room = self._batch_pairs + BUFFER_PAIRS
        if part.peers == 1:  # it can fill no more, and a program may keep thousands of small graphs
            room = min(room, len(csr.targets) + part.span)
        self._nodes, self._parents, self._spare = np.empty((3, room), np.uint32)

    def clear(self) -> None:
        """Begin a search. Most entries are about to be overwritten, so the rest wait for `finish`."""
        self.seen.fill(0)
        self._head = self._end = self._tail = 0

    def finish(self) -> None:
        """End a search, by erasing what is left of earlier ones."""
        kernels.erase_stale(self._stale, self.own_seen, self.entries)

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
        return self._queue[self._end : self._tail]

    def has_seen(self, vertex: int) -> bool:
        return bool(int(self.seen[vertex // 64]) >> vertex % 64 & 1)

    def learn_seen(self, owner: int, words: U64s) -> None:
        self.seen.reshape(self.part.peers, -1)[owner] |= words

    def claim(self, nodes: U32s, parents: U32s, depth: int) -> None:
        self._tail = kernels.claim(
            nodes, parents, depth, self.part.first, self.entries, self.seen, self._queue, self._tail
        )

    def claim_sorted(self, todo: Buckets, depth: int) -> None:
        """Claim bucket by bucket, so that the bits and the entries being looked at are in the cache."""
        for first_row, pages, size in todo.filled(todo.page_order()):
            for done in range(0, size, BUFFER_PAIRS):
                pairs = self._buffer(0, min(size - done, BUFFER_PAIRS))
                some_pages = pages[done // PAGE : (done + BUFFER_PAIRS) // PAGE]
                kernels.unpack_pages(
                    todo.low_keys, todo.values, some_pages, self.part.first + first_row, *pairs
                )
                self.sift(*pairs, depth)
        todo.clear()

    def open_level(self) -> None:
        """Make all that has been claimed the frontier."""
        self._head, self._end = self._end, self._tail

    def sort_frontier(self) -> None:
        if len(self.frontier) > len(self._blank):
            kernels.sort_rows(self.frontier, self._blank)
        else:
            self.frontier.sort()

    def announcements(self, rows: U32s) -> Iterator[Pairs]:
        """A (node, parent) pair for each edge of `rows`. Each batch overwrites the last."""
        skip = 0
        while len(rows):
            count, done, skip = kernels.announce(
                rows, skip, *self.csr, self.part.first, *self._buffer(0, self._batch_pairs)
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
            count, done, skip = kernels.announce(
                rows, skip, *self.csr, self.part.first, *self._buffer(held, held + BUFFER_PAIRS)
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
        before = self._tail
        sent, self._tail = kernels.sift(
            nodes, parents, depth, self.part.first, self.entries, self.seen, self._queue, before, self._spare
        )
        return self._tail - before, sent

    def push_thin_levels(
        self, depth: int, most_levels: int, most_edges: int, goal: int
    ) -> tuple[list[int], Pairs]:
        """Returns the sizes of the levels expanded, if any, and the last one's announcements to other workers."""
        state = self.part.first, self.entries, self.seen, self._queue, self._head, self._tail
        buffers = self._nodes[:most_edges], self._parents, self._spare[:most_levels]
        arguments = *self.csr, *state, depth, goal, *buffers
        levels, count, end, self._tail = kernels.push_thin_levels(*arguments)
        if levels:
            self._head = self._end = end
        return self._spare[:levels].tolist(), self._buffer(0, count)

    def pull(self, in_edges: InEdges, depth: int) -> None:
        """Claim the level at `depth`. `seen` must be exactly the levels before it, on all workers."""
        graph = *in_edges.csr, in_edges.width, in_edges.heads, in_edges.has_edges, in_edges.has_more
        own_seen = self.own_seen.copy()
        state = self.seen, own_seen, depth, self.entries, self._queue, self._tail
        arguments = *graph, *state, self._nodes, self._parents, np.empty(kernels.PULL_BLOCK // 64, np.uint64)
        self._tail = kernels.pull(*arguments)
        self.own_seen[:] = own_seen

    def mean_degree(self, rows: U32s) -> float:
        """Of a sample, where the rows are many."""
        step = len(rows) // _SAMPLE + 1
        return kernels.sum_degrees(self.csr.offsets, rows, step) / -(-len(rows) // step)

    def columns(self, rows: NDArray[np.intp] | slice = slice(None)) -> tuple[U32s, U32s]:
        """The distance and the parent of `rows`, as views for a slice. Both are 2^32 - 1 where it is unreached."""
        entries = self.entries[rows] if isinstance(rows, slice) else self.entries.take(rows, mode="clip")
        low, high = entries.view(np.uint32).reshape(-1, 2).T
        return (high, low) if np.little_endian else (low, high)

    def _buffer(self, start: int, stop: int) -> Pairs:
        return self._nodes[start:stop], self._parents[start:stop]
