"""One worker's part of a live search, and what it says and does in the rounds of a batch.

It has the arcs and the parents of its own vertices, and the distances of all. So it can tell without asking whether
a neighbour would do as a parent, and a level of a repair takes one round in place of three.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from graphs.compiled import U32s, U64s
from graphs.compiled.bits import NO_PAIRS, all_packed, all_unpacked
from graphs.search.bfs.pulling import InEdges
from graphs.search.bfs.tree import UNREACHED, Tree
from graphs.search.live import repair
from graphs.search.live.flow import Conversation, Letter, Order, by_owner
from graphs.search.live.open_rows import OpenRows
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import NONE
from graphs.structures.csr import CSR

_ARCS_IN_A_ROUND = 1 << 16  # or more if more tasks wait. Between rounds, a worker looks at the clock
_SECONDS_FOR_A_TASK = 100e-9  # to sort, send and do it, and what it leads to in that round

Step = Callable[[U64s, int], tuple[U64s, U64s]]


@dataclass
class Outcome:
    """Of a batch. It is the same on every worker."""

    is_last: bool = False
    missing: U64s = field(default_factory=lambda: NO_PAIRS)
    """Arcs that were to be removed, and are not there. If there is one, nothing has changed."""
    gave_up: bool = False
    """The edges have changed, and the distances await a fresh search."""
    touched: list[U32s] = field(default_factory=list)
    """The vertices whose distance was set."""


class LiveShard:
    tree: Tree
    in_edges: InEdges

    def __init__(self, part: Partition, out_arcs: CSR, in_arcs: CSR, roots: U32s) -> None:
        """It takes over the arcs, which are the same in an undirected graph, and is ready after `widen`."""
        self.part, self.roots, self._out = part, roots.copy(), OpenRows(out_arcs)
        self._in = self._out if in_arcs is out_arcs else OpenRows(in_arcs)
        self._entries = np.empty(0, np.uint64)
        self.distance = np.empty(0, np.uint32)
        """By vertex. Between batches, it is right for every worker's."""
        self.patience = 0.0
        """The seconds after which a repair is given up."""
        self._deadline = 0.0
        self.outcomes: deque[Outcome] = deque()
        """The next batch can begin before this worker has heard that the last has ended everywhere."""

    def widen(self, span: int) -> None:
        """Give every worker so many rows. Those that no vertex of the graph has yet are like isolated ones."""
        former, peers = self.part.span, self.part.peers
        self.part = Partition(span, self.part.index, peers, span)
        for rows in {self._out, self._in}:
            rows.lay_out(self.part, former)
        self.part.renumber(self.roots, former)
        distance, self.distance = self.distance.reshape(peers, -1), np.full(peers * span, NONE, np.uint32)
        self.distance.reshape(peers, span)[:, : distance.shape[1]] = distance

        self._entries = np.pad(self._entries, (0, span - len(self._entries)), constant_values=UNREACHED)
        self._new_tree()
        depths, parents = self.tree.columns()
        self.part.renumber(parents, former)
        parents[depths == NONE] = NONE
        self.in_edges = InEdges(self._in.csr, self.part)
        self.in_edges.arrange([])  # with no survey of hubs, it leaves each row in its order

    def converse(self, letter: Letter) -> Conversation:
        order = Order(*letter)
        self.outcomes.append(outcome := Outcome(is_last=not len(order.header)))
        if outcome.is_last:
            return
        span, removals = order.header.tolist()
        if span > self.part.span:
            self.widen(span)
        if removals:
            heard = yield [[self._out.missing(order.removed)]] * self.part.peers
            outcome.missing = np.concatenate([missing for (missing,) in heard])
            if len(outcome.missing):
                return
        added_in, removed_in = self._edit(order)

        self._deadline = perf_counter() + self.patience
        withdrawn = (yield from self._spread(self._withdraw, removed_in)) if removals else NO_PAIRS
        if not outcome.gave_up:
            offers = np.empty_like(withdrawn)
            repair.best_offers(withdrawn, self._in.csr, self.part.first, self.distance, offers)
            yield from self._spread(self._relax, np.concatenate((offers, added_in)))

    def _edit(self, order: Order) -> tuple[U64s, U64s]:
        """Returns the arcs into our vertices that were added, and those that were removed."""
        edits = {self._out: (order.added, order.removed)}
        edits.setdefault(self._in, (order.added_in, order.removed_in))  # unless they are the same rows
        for rows, (added, removed) in edits.items():
            rows.remove(removed)
            if not rows.has_room_for(len(added)):
                rows.lay_out(self.part, self.part.span, added)
                self.in_edges.csr = self._in.csr
                if rows is self._out:
                    self._new_tree()
            rows.add(added)
        vertices, _ = all_unpacked(np.concatenate(edits[self._in]))
        self.in_edges.refresh(vertices - np.uint32(self.part.first))
        return edits[self._in]

    def _spread(self, step: Step, tasks: U64s) -> Generator[Sequence[Letter], Sequence[Letter], U64s]:
        """One phase, until no worker has a task left or one gives up. Returns our vertices that it touched."""
        own, outcome = [], self.outcomes[-1]
        while True:
            left, touched = step(tasks, max(_ARCS_IN_A_ROUND, 4 * len(tasks)))
            own.append(touched)
            left.sort()
            is_late = len(left) > 0 and perf_counter() + len(left) * _SECONDS_FOR_A_TASK > self._deadline
            state = np.array([len(left), is_late], np.uint64)
            news = all_packed(touched, self.distance[touched])
            shares = by_owner(left, self.part.span, self.part.peers)
            states, all_news, all_tasks = zip(*(yield [(state, news, each) for each in shares]), strict=True)

            any_left, outcome.gave_up = np.any(states, axis=0).tolist()
            if outcome.gave_up:
                return NO_PAIRS
            if not outcome.touched:  # the wait for the slowest worker's edits is no part of the repair
                self._deadline = perf_counter() + self.patience
            vertices, distances = all_unpacked(np.concatenate(all_news))
            self.distance[vertices] = distances
            outcome.touched.append(vertices)
            if not any_left:
                return np.concatenate(own)
            tasks = np.concatenate(all_tasks)

    def _withdraw(self, tasks: U64s, most_arcs: int) -> tuple[U64s, U64s]:
        rows = self._out.csr, self._in.csr
        return repair.withdraw(tasks, *rows, self.part.first, self.distance, self._entries, most_arcs)

    def _relax(self, tasks: U64s, most_arcs: int) -> tuple[U64s, U64s]:
        order = all_packed(self.distance[all_unpacked(tasks)[1]], np.arange(len(tasks), dtype=np.uint64))
        order.sort()
        return repair.relax(
            tasks, order, self._out.csr, self.part.first, self.distance, self._entries, most_arcs
        )

    def _new_tree(self) -> None:
        self.tree = Tree(self.part, self._out.csr, self._entries)
