"""A live search as each worker's program sees it. Worker 0 gives it batches, and the others follow.

It takes over the rows of a breadth-first search, and leaves gaps in them (`open_rows.py`). Each batch of changes is an
epoch of `flow.py`, in which every worker edits its own rows and mends its part of the tree (`shard.py`, `repair.py`).
A repair that runs long is given up, and the rows are lent back for a fresh search. So no batch takes much more than a
few of those. Between batches, every distance is what a fresh search would give.
"""

from typing import Any, NamedTuple

import numpy as np

from graphs.compiled import I64s, Kernel, Stopwatch, U32s, kernel, u64
from graphs.compiled.bits import all_unpacked
from graphs.errors import InputError
from graphs.memory import require_memory
from graphs.modes import reversed_edges
from graphs.progress import no_progress
from graphs.search.bfs.graph500 import FiveRules
from graphs.search.bfs.pulling import DirectionOptimizer, Survey, refresh_in_edges
from graphs.search.bfs.rounds import Rounds
from graphs.search.bfs.search import BreadthFirst
from graphs.search.bfs.tree import Pairs, Tree
from graphs.search.live import open_rows, repair
from graphs.search.live.flow import LAST_ORDER, Letter, cancel, orders_for, repair_flow, sealed
from graphs.search.live.shard import LiveShard, Outcome
from graphs.search.skeleton.fallback import Fallback
from graphs.search.skeleton.partition import Partition, span_for
from graphs.search.skeleton.search import NONE, Query, Search
from graphs.search.skeleton.spread import Share, SpreadGraph
from graphs.search.skeleton.vertices import DenseVertices
from graphs.sources import MAX_VERTICES, pair_keys

PATIENCE = 0.4
"""For a repair, as a share of the last fresh search. The rest of three is for a new one and its answer."""
_SPARE_ROWS = 1 / 8


class LiveBreadthFirst(BreadthFirst):
    """The search that a `LiveGraph` takes over, with all that it will then need."""

    def bytes_needed(self, validates: bool = False) -> int:
        needed = _bytes_needed(self, self.source.nodes or 0, self.arcs)
        return max(needed + 8 * self.arcs * validates // self.processes, super().bytes_needed())

    def kernels(self) -> list[Kernel[..., Any]]:
        return [
            *super().kernels(),
            *open_rows.KERNELS,
            *repair.KERNELS,
            cancel,
            report_changes,
            refresh_in_edges,
        ]


class Answer(NamedTuple):
    """The arrays are good until the next batch."""

    indices: U32s
    distances: U32s
    """Of the vertices whose distance has changed: `NONE` if they are no longer reached."""
    is_afresh: bool


class MissingEdge(Exception):
    def __init__(self, position: int) -> None:
        self.position = position
        """The first removal that finds no edge left."""


class Directory:
    """What worker 0 alone keeps: which vertex has each index, and the distances that it last reported.

    Every row of every worker has an index. The graph's vertices come first, so a new one takes a spare row.
    """

    def __init__(self, vertices: U32s, span: int) -> None:
        """`vertices` are those of the graph, by index, numbered in this `span`. It is ready after `widen`."""
        self.vertex, self.span = vertices, span
        self.index = np.empty(0, np.uint32)
        self.reached = 0
        self._reported, self._answer = np.empty(0, np.uint32), np.empty((2, 1), np.uint32)

    def widen(self, span: int, peers: int) -> None:
        Partition(span, 0, peers, span).renumber(self.vertex, self.span)
        is_spare = np.ones(peers * span, np.bool_)
        is_spare[self.vertex] = False
        self.vertex = np.concatenate((self.vertex, np.flatnonzero(is_spare).astype(np.uint32)))
        self.span = span
        self.index = np.empty_like(self.vertex)
        self.index[self.vertex] = np.arange(len(self.vertex), dtype=np.uint32)
        self._answer = np.empty((2, peers * span + 1), np.uint32)  # branch-free code writes one past the end
        self._reported = np.pad(self._reported, (0, peers * span - len(self._reported)), constant_values=NONE)

    def changes(self, distance: U32s, touched: U32s | None) -> tuple[U32s, U32s]:
        """The indices, rising, whose distance is not the last reported, and that distance. None says to look at all.

        The arrays are good until the next call: to touch fresh memory for millions would take as long as a search.
        """
        indices = self.index[:0] if touched is None else np.sort(self.index[touched])
        changed, distances = self._answer
        looked_at = len(self.vertex) if touched is None else len(indices)
        count, gained = report_changes(
            looked_at, indices, self.vertex, distance, self._reported, changed, distances
        )
        self.reached += gained
        return changed[:count], distances[:count]


@kernel
def report_changes(
    looked_at: int,
    indices: U32s,
    vertex: U32s,
    distance: U32s,
    reported: U32s,
    changed: U32s,
    distances: U32s,
) -> tuple[int, int]:
    """With no `indices`, it looks at the first so many. Returns how many changed, and how many more are reached."""
    count = gained = 0
    for at in range(looked_at):
        index = indices[at] if len(indices) else np.uint32(at)
        now, before = distance[vertex[index]], reported[index]
        changed[u64(count)], distances[u64(count)], reported[index] = index, now, now
        count += now != before
        gained += (before == NONE) - (now == NONE)
    return count, gained


class LiveGraph:
    def __init__(self, graph: SpreadGraph[Tree, Rounds], roots: U32s) -> None:
        """Collective. It takes over the rows of `graph`, those of a `LiveBreadthFirst`. `search_afresh` comes next."""
        self._graph, self._team = graph, graph.team
        self.keys: I64s | None = None
        """On worker 0, the key of each index, unless it is the index."""
        self.directory = self._gather_directory()
        self._shard = self._take_rows(roots)
        span = _span_for(max(self._team.share(self._shard.part.owned)), self._team.peers)
        self._shard.widen(span)
        if self._team.leads:
            self.directory.widen(span, self._team.peers)
        worker = self._team.worker
        with worker.dataflow() as scope:
            self._orders, orders = scope.new_input()
            self._probe = repair_flow(worker, scope, orders, self._shard.converse).probe()

    def search_afresh(self) -> Answer:
        """Collective. Only worker 0's answer means anything."""
        team, shard = self._team, self._shard
        with Stopwatch() as searching:
            self._grow_tree()
            by_owner = shard.distance.reshape(team.peers, -1)
            by_owner[team.index] = shard.tree.columns()[0]
            others = {peer: [by_owner[peer]] for peer in range(team.peers) if peer != team.index}
            team.copy({peer: [by_owner[team.index]] for peer in others}, others)
        shard.patience = PATIENCE * searching.seconds
        return Answer(*self.directory.changes(shard.distance, None), True)

    def require_room(self, nodes: int) -> None:
        """On worker 0, before a batch that brings the vertices to so many."""
        if nodes > len(self.directory.vertex):
            peers = self._team.peers
            vertices = peers * _span_for(-(-nodes // peers), peers)
            if vertices < nodes:
                raise InputError(f"a live search takes at most {vertices:,} vertices")
            require_memory(_bytes_needed(self._graph.search, vertices, 0), f"a search of {nodes:,} vertices")

    def update(self, added: Pairs, removed: Pairs, nodes: int) -> Answer:
        """On worker 0, while the others `follow`. Ends are indices below `nodes`. Raises `MissingEdge`."""
        directory, peers, directed = self.directory, self._team.peers, self._graph.source.directed
        if nodes > len(directory.vertex):
            directory.widen(_span_for(-(-nodes // peers), peers), peers)
        added, removed = ((directory.vertex[ends[0]], directory.vertex[ends[1]]) for ends in (added, removed))
        outcome = self._play(orders_for(added, removed, directed, directory.span, peers))
        if len(outcome.missing):
            raise MissingEdge(_first_missing(outcome, removed, directed))
        if outcome.gave_up:
            return self.search_afresh()
        return Answer(*directory.changes(self._shard.distance, np.concatenate(outcome.touched)), False)

    def end(self) -> None:
        """On worker 0, while the others `follow`."""
        self._play([LAST_ORDER] * self._team.peers)

    def follow(self) -> Outcome:
        """On any other worker: take part in the next batch."""
        outcome = self._play([])
        if outcome.gave_up:
            self.search_afresh()
        return outcome

    def fill_columns(self, directory: Directory, distance: I64s, parent: I64s) -> None:
        """Write this worker's vertices into arrays by index, which hold -1. For threads, which share the directory."""
        depths, parents = self._shard.tree.columns()
        rows = np.flatnonzero(parents != NONE)
        indices = directory.index[self._shard.part.first :][rows]
        distance[indices], parent[indices] = depths[rows], directory.index[parents[rows]]

    def validate(self) -> None:
        """Collective: Graph500's rules, on the edges as they stand."""
        tree = self._shard.tree
        arcs = map(reversed_edges, tree.all_announcements(no_progress))
        validator = FiveRules(self._team, tree.part.span, lambda scope: scope.from_batches(arcs))
        validator.check(Query(self._shard.roots), *tree.columns())

    def _grow_tree(self) -> None:
        """Lend the rows to the usual search, which keeps nothing: the next change would outdate a borrowed copy."""
        team, shard, vertices = self._team, self._shard, len(self._shard.distance)
        surveys = [Survey(*each) for each in team.share(list(shard.in_edges.resurvey()))]
        rounds = Rounds(shard.tree, "hybrid", shard.in_edges, DirectionOptimizer(surveys, vertices))
        fallback = Fallback(team, self._graph.search, shard.tree)
        self._graph.put_share(Share(shard.tree, rounds, fallback, DenseVertices(team, vertices)))
        shard.tree.entries_to_overwrite()
        self._graph.grow(Query(shard.roots))
        self._graph.take_share()

    def _play(self, orders: list[Letter]) -> Outcome:
        for peer, order in enumerate(orders):
            self._orders.send_batch(sealed(order, 0, peer))
        epoch = self._orders.time
        self._orders.advance_to(epoch + 1)
        self._team.worker.step_while(lambda: self._probe.frontier[0][0] <= epoch)
        return self._shard.outcomes.popleft()

    def _gather_directory(self) -> Directory:
        """Indices are in the order of the keys. Any worker but the first gets an empty one."""
        team, vertices = self._team, self._graph.vertices
        span, leads = vertices.part.span, team.leads
        if isinstance(vertices, DenseVertices):
            return Directory(np.arange(vertices.count * leads, dtype=np.uint32), span)
        counts = team.share(vertices.part.owned) * leads
        keys = np.empty(sum(counts), np.int64)
        places = dict(enumerate([each] for each in np.split(keys, np.cumsum(counts[:-1], dtype=int))))
        team.copy({0: [vertices.keys_of_rows(slice(None))]}, places)
        in_use = np.flatnonzero(np.arange(span) < np.array(counts)[:, None]).astype(np.uint32)
        order = np.argsort(keys)
        self.keys = keys[order]
        return Directory(in_use[order], span)

    def _take_rows(self, roots: U32s) -> LiveShard:
        tree, rounds, _, _ = self._graph.take_share()
        assert rounds.in_edges is not None
        return LiveShard(tree.part, tree.csr, rounds.in_edges.csr, roots)


def _bytes_needed(search: Search[Any, Any], nodes: int, arcs: int) -> int:
    """While rows are laid out anew, they are there twice."""
    copies = 1 + search.source.directed + 1
    spread = copies * int(4 * arcs * (1 + open_rows.GAPS)) + arcs + 60 * nodes
    return spread // search.processes + (4 * search.workers + 28) * nodes


def _span_for(rows: int, peers: int) -> int:
    return min(span_for(int(rows * (1 + _SPARE_ROWS)) + 1), MAX_VERTICES // peers // 64 * 64)


def _first_missing(outcome: Outcome, removed: Pairs, directed: bool) -> int:
    """Of equal removals, the last ones are those that find no edge."""
    arcs = pair_keys(*removed, directed)
    missing, counts = np.unique(outcome.missing, return_counts=True)
    if not directed:
        counts //= 1 + np.equal(*all_unpacked(missing))  # a loop is two arcs too
    order = np.argsort(arcs, kind="stable")
    stops = arcs[order].searchsorted(missing, side="right")
    return int(order[(stops - counts)[np.isin(missing, arcs)]].min())
