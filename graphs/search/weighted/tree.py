"""One worker's part of a tree of shortest paths, and the rows that wait to grow it. Its memory serves every search."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from graphs.compiled import F64s, U32s, U64s
from graphs.errors import InputError
from graphs.search.common.graph import NONE
from graphs.search.common.partition import Partition
from graphs.search.common.vertices import Rows
from graphs.search.weighted import heap, kernels
from graphs.search.weighted.kernels import Offers
from graphs.sources import MESSAGE_EDGES
from graphs.structures.csr import WeightedCSR

Step = tuple[int, Offers]  # the work done in rows and arcs, and the offers for other workers

_MOST_WORK = 1 << 21  # in one call, between which offers and Ctrl-C are heard
_MOST_PAID = 1 << 17  # rows, likewise
_BATCH_OFFERS = 1 << 16
_SAMPLE = 512
_ALL = slice(None)


class Reach(NamedTuple):
    """How far a search came."""

    vertices: int
    farthest: float

    def require_finite(self) -> None:
        if self.farthest == math.inf:
            raise InputError("a distance overflows: it exceeds 1.8e308, so scale the weights down")


class _Debt(NamedTuple):
    """Rows whose heavy arcs are yet to be followed. None of those offers less than `due`."""

    due: float
    rows: U32s


def tree_bytes(rows: int, arcs: int) -> int:
    """With its CSR."""
    return 54 * rows + 12 * arcs


class Tree:
    def __init__(self, part: Partition, csr: WeightedCSR) -> None:
        self.part, self.csr = part, csr
        self.entries: U64s = np.empty(2 * part.owned, np.uint64)
        """Two words for each row, which hold a `kernels.ENTRY`."""
        fields = self.entries.view(kernels.ENTRY)
        self._distance, self._parent, self._place = fields["distance"], fields["parent"], fields["place"]
        self._heap = np.full(part.owned + heap.PADDING, np.inf), np.empty(part.owned, np.uint32)
        self._waiting = np.zeros(part.span // 64, np.uint64)
        # Among very many workers, a bound for every vertex would outweigh our share of the graph.
        self._bounds = np.empty(
            min(part.peers * part.span, 4 * (part.span + len(csr.targets))) + 1, np.uint16
        )
        self._state: tuple[Any, ...] = (
            part.first,
            self._distance,
            self._parent,
            self._place,
            *self._heap,
            self._waiting,
            self._bounds,
        )
        self._heap_size = self._swept = 0
        self._horizon = 0.0
        self._debts: list[_Debt] = []
        self._owing = np.empty(min(part.owned, _MOST_WORK + kernels.GROUP), np.uint32)
        self._goal_row: int | None = None
        self._most_sent = max(_BATCH_OFFERS, MESSAGE_EDGES * part.peers)
        if part.peers == 1:  # a program may keep thousands of small graphs
            self._most_sent = min(self._most_sent, len(csr.targets) + 1)
        degree = int(np.diff(csr.offsets[::2]).max(initial=0))
        room = self._most_sent + min(kernels.GROUP * degree, len(csr.targets))
        self._outbox = np.empty(room, np.uint32), np.empty(room), np.empty(room, np.uint32)
        self._group = np.empty(kernels.GROUP, np.uint32)

    def plant(self, roots: U32s, goal: int | None) -> None:
        """Begin a search. No bucket is open."""
        self.entries.view(np.uint8).fill(0xFF)  # NaN, `NONE` and `OUTSIDE`
        self._bounds.view(np.uint8).fill(0xFF)
        self._waiting.fill(0)
        self._debts.clear()
        row = -1 if goal is None else goal - self.part.first
        self._goal_row = row if 0 <= row < self.part.owned else None
        own = self.part.own(roots)
        self.weigh((own, np.zeros(len(own)), own))

    def weigh(self, offers: Offers) -> Offers:
        """At any time, in a bucket or between two. Returns those that are for other workers."""
        self._heap_size, left = kernels.weigh(
            *offers, *self._state, self._heap_size, self._swept, self._horizon
        )
        return _first(offers, left)

    @property
    def has_debts(self) -> bool:
        return bool(self._debts)

    def open_bucket(self, horizon: float) -> Iterator[Step]:
        """Pay the debts that are due, and sweep. A step's offers last until the next is taken."""
        self._horizon = horizon
        if due := [debt for debt in self._debts if debt.due <= horizon]:
            self._debts = [debt for debt in self._debts if debt.due > horizon]
            yield from self._pay(due)
        yield from self._sweep()

    def expand_nearest(self, most_work: int) -> Step:
        """After the sweep, go on with the heap. There is no work if that is empty."""
        return self._expand(self._owing[:0], min(most_work, _MOST_WORK))[0]

    def _sweep(self) -> Iterator[Step]:
        may_owe = max(self._horizon, self.csr.longest_light) < math.inf
        owing: list[U32s] = []
        nearest = math.inf
        while self._swept < len(self._waiting):
            step, owed, least = self._expand(self._owing if may_owe else self._owing[:0], _MOST_WORK)
            owing.append(self._owing[:owed].copy())
            nearest = min(nearest, least)
            yield step
        if len(rows := np.concatenate(owing)):
            self._debts.append(_Debt(nearest + self.csr.longest_light, rows))

    def _expand(self, owing: U32s, most_work: int) -> tuple[Step, int, float]:
        arrays = *self.csr[:3], *self._outbox, *self._state
        bucket = self._heap_size, self._swept, self._horizon
        self._heap_size, self._swept, work, sent, owed, least = kernels.expand(
            *arrays, *bucket, most_work, self._most_sent, self._group, owing
        )
        return (work, _first(self._outbox, sent)), owed, least

    def _pay(self, debts: list[_Debt]) -> Iterator[Step]:
        least_offer = int(kernels.leading_bits(min(debt.due for debt in debts)))
        beaten = np.packbits(self._bounds < least_offer, bitorder="little")
        rows = np.sort(np.concatenate([debt.rows for debt in debts]))  # which is the order of memory
        arrays = *self.csr[:3], *self._outbox, self.part.first, self._distance, self._bounds, beaten
        while len(rows):
            done, count = kernels.offer_heavy(*arrays, rows[:_MOST_PAID], self._most_sent)
            rows = rows[done:]
            yield done, self.weigh(_first(self._outbox, count))

    def close_bucket(self) -> int:
        """Returns how many rows wait."""
        keys, rows = self._heap
        kernels.empty_heap(keys, rows[: self._heap_size], self._place, self._waiting)
        self._heap_size = self._swept = 0
        return int(np.bitwise_count(self._waiting).sum())

    def distance_at(self, rank: int, waiting: int) -> float:
        """Between buckets: about the distance within which `rank` of all `waiting` rows lie, or else infinity."""
        if rank >= waiting:
            return math.inf
        step = waiting // _SAMPLE + 1
        sample = np.empty(-(-waiting // step))
        kernels.sample_waiting(self._waiting, self._distance, step, sample)
        return float(np.partition(sample, rank // step)[rank // step])

    @property
    def goal_distance(self) -> float:
        """So far. It is infinite unless the goal is ours."""
        is_reached = self._goal_row is not None and self._parent[self._goal_row] != NONE
        return float(self._distance[self._goal_row]) if is_reached else math.inf

    def finish(self, limit: float) -> Reach:
        """End a search, keeping the rows that lie within `limit`."""
        return Reach(*kernels.trim(self._distance, self._parent, limit))

    def columns(self, rows: Rows = _ALL) -> tuple[F64s, U32s]:
        """The distance and the parent of `rows`, which are infinity and `NONE` where it is unreached."""
        return self._distance[rows], self._parent[rows]


def _first(offers: Offers, count: int) -> Offers:
    return offers[0][:count], offers[1][:count], offers[2][:count]
