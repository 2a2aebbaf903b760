"""One worker's part of a tree of shortest paths, and the rows that wait to grow it. Its memory serves every search."""

import math
from collections.abc import Iterator

import numpy as np

from graphs.compiled import F64s, I64s, U16s, U32s, U64s, u64
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import NONE
from graphs.search.skeleton.vertices import Rows
from graphs.search.weighted import kernels
from graphs.search.weighted.kernels import Bucket, Growth, Offers, Outbox
from graphs.sources import MESSAGE_EDGES
from graphs.structures.csr import CSR

Step = tuple[int, Offers]  # the work done in rows and arcs, and the offers for other workers
Hint = tuple[int, U16s]  # a worker's first vertex, and the bounds of its own from there on

_MOST_WORK = 1 << 21  # in one call, between which offers and Ctrl-C are heard
_BATCH_OFFERS = 1 << 16
_VERTICES_TO_AN_ARC = 8  # that a hint covers, in the time that following the arc takes
_SAMPLE = 512
_ALL = slice(None)


class Tree:
    def __init__(self, part: Partition, csr: CSR) -> None:
        self.part, self.csr = part, csr
        self.row_work = 1 + len(csr.targets) // max(1, part.owned)
        """That of expanding a mean row."""
        self.entries: U64s = np.empty(2 * part.owned, np.uint64)
        """Two words for each row, which hold a `kernels.ENTRY`."""
        self._entries = self.entries.view(kernels.ENTRY)
        self._waiting, self._owing = np.empty((2, part.span // 64), np.uint64)
        # Among very many workers, a bound for every vertex would outweigh our share of the graph.
        bounded = min(part.peers * part.span, 4 * (part.span + len(csr.targets)))
        self._bounds = np.empty(bounded + 1, np.uint16)
        heap = np.full(part.owned + kernels.HEAP_PADDING, np.inf), np.empty(part.owned, np.uint32)
        self._growth = Growth(u64(part.first), self._entries, self._bounds, self._waiting, self._owing, *heap)
        most_sent = max(_BATCH_OFFERS, MESSAGE_EDGES * part.peers)
        if part.peers == 1:  # a program may keep thousands of small graphs
            most_sent = min(most_sent, len(csr.targets) + 1)
        self._top_degree = int(np.diff(csr.offsets[::2]).max(initial=0))
        room = most_sent + min(kernels.GROUP * self._top_degree, len(csr.targets))
        offers = np.empty(room, np.uint32), np.empty(room), np.empty(room, np.uint32)
        self._outbox = Outbox(offers, u64(most_sent), np.empty(kernels.GROUP, np.uint32))

    def plant(self, roots: U32s, goal: int | None) -> None:
        """Begin a search. No bucket is open."""
        self.entries.view(np.uint8).fill(0xFF)  # NaN, `NONE` and `OUTSIDE`
        for array, byte in (self._bounds, 0xFF), (self._waiting, 0), (self._owing, 0):
            array.view(np.uint8).fill(byte)
        self._reached = self.heap_size = self._swept = self._passed = self._paid = 0
        self._bucket = Bucket(0.0, 0.0, False)
        row = -1 if goal is None else goal - self.part.first
        self._goal_row = row if 0 <= row < self.part.owned else None
        own = self.part.own(roots)
        self.weigh((own.copy(), np.zeros(len(own)), own.copy()))

    def weigh(self, offers: Offers) -> Offers:
        """At any time, in a bucket or between two. Returns those that are for other workers."""
        self.heap_size, left, found = kernels.weigh(
            offers, self._growth, self.heap_size, self._passed, self._bucket.horizon
        )
        self._reached += found
        return _first(offers, left)

    @property
    def needful_work(self) -> int:
        """No less than it takes to expand each row once that has been reached so far."""
        return self._reached + min(self._reached * self._top_degree, len(self.csr.targets))

    @property
    def is_owing(self) -> bool:
        return bool(self._owing.any())

    def open_bucket(self, horizon: float, free_work: int, is_strict: bool) -> Iterator[Step]:
        """Pay what is due, and sweep. A step's offers last until the next is taken.

        A row that comes within the horizon ahead of the sweep joins it, but only until that has done `free_work`.
        For under a horizon that is too far, this could spread over the whole graph, in no useful order.
        """
        last_horizon, light = self._bucket.horizon, self.csr.longest_light
        # One step on, as a sum may be rounded down to the horizon.
        due = math.nextafter(horizon, math.inf) - light if light < math.inf else math.inf
        self._bucket, self._paid = Bucket(horizon, due, is_strict), 0
        if due >= 0 and self.is_owing:
            yield from self._pay(last_horizon)
            if horizon == math.inf:  # few waited, but now many may, and they need a horizon
                return
        self._passed = 0 if free_work else len(self._waiting)
        while self._swept < len(self._waiting):
            step = self.expand(free_work if free_work > 0 else _MOST_WORK)
            free_work -= step[0]
            self._passed = self._swept if free_work > 0 else len(self._waiting)
            yield step

    def expand(self, most_work: int) -> Step:
        """Go on with the sweep, and after that with the heap."""
        state = self.heap_size, self._passed, self._swept
        self.heap_size, self._swept, work, sent, found = kernels.expand(
            self.csr, self._growth, self._outbox, self._bucket, *state, min(most_work, _MOST_WORK)
        )
        self._reached += found
        return work, _first(self._outbox.offers, sent)

    def _pay(self, last_horizon: float) -> Iterator[Step]:
        """All that is owed leads beyond the last horizon, unless its row has come nearer, and so waits anew."""
        beaten = np.packbits(self._bounds < int(kernels.leading_bits(last_horizon)), bitorder="little")
        swept = 0
        while swept < len(self._owing):
            swept, work, count = kernels.offer_owed(
                self.csr, self._growth, self._outbox, self._bucket.due, beaten, swept, _MOST_WORK
            )
            self._paid += work
            rows = math.ceil(work / self.row_work)  # their arcs were counted when they were expanded
            yield rows, self.weigh(_first(self._outbox.offers, count))

    def close_bucket(self) -> int:
        """Returns how many rows wait."""
        keys, rows = self._growth.keys, self._growth.rows
        kernels.empty_heap(keys, rows[: self.heap_size], self._entries, self._waiting)
        self.heap_size = self._swept = self._passed = 0
        return int(np.bitwise_count(self._waiting).sum())

    def distance_at(self, rank: int, waiting: int) -> float:
        """Between buckets: about the distance within which `rank` of all `waiting` rows lie, or else infinity."""
        if rank >= waiting:
            return math.inf
        step = waiting // _SAMPLE + 1
        sample = np.empty(-(-waiting // step))
        kernels.sample_waiting(self._waiting, self._entries, step, sample)
        return float(np.partition(sample, rank // step)[rank // step])

    def hint(self) -> Hint | None:
        """For the other workers, once so much is falling due that it is worth sending.

        They know only what they have offered, so without it they would send much that is long beaten.
        """
        part = self.part
        if part.peers == 1 or self._paid * _VERTICES_TO_AN_ARC < part.peers * part.span:
            return None
        return part.first, self._bounds[:-1][part.first : part.first + part.owned].copy()

    def learn(self, first: int, bounds: U16s) -> None:
        known = self._bounds[:-1][first : first + len(bounds)]
        np.minimum(known, bounds[: len(known)], out=known)

    @property
    def goal_distance(self) -> float:
        """So far. It is infinite unless the goal is ours."""
        if self._goal_row is None:
            return math.inf
        distance, parent, _ = self._entries.item(self._goal_row)
        return math.inf if parent == NONE else float(distance)

    def finish(self, limit: float) -> tuple[int, float]:
        """End a search, keeping the rows that lie within `limit`. Returns their number and greatest distance."""
        return kernels.trim(self._entries, limit)

    def entries_to_overwrite(self) -> U64s:
        return self.entries

    def columns(self, rows: Rows = _ALL) -> tuple[F64s, U32s]:
        """The distance and the parent of `rows`, which are infinity and `NONE` where it is unreached."""
        return self._entries["distance"][rows], self._entries["parent"][rows]

    def unpack(self, distances: F64s, parents: I64s) -> None:
        kernels.unpack(self._entries, distances, parents)


def _first(offers: Offers, count: int) -> Offers:
    return offers[0][:count], offers[1][:count], offers[2][:count]
