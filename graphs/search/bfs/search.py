"""Breadth-first search as a dataflow, a level to a round.

    starts ─▶ ┌─────┐
              │ BFS │ ──▶ announcements and tallies ─┐
          ┌─▶ └─────┘                                │
          └────────── by node ── loop variable ──────┘

A time is (epoch, round), and each epoch is one search. The notification for a round says that every announcement
for its level has arrived. So the first one to reach a vertex gives its distance, which is never corrected.

| algorithm | what a round does |
|---|---|
| `push` | the frontier announces itself along every edge, and each owner takes the announcements as they come |
| `sorted` | the same, but the owner first sorts them into buckets, so that what it looks up is in the cache |
| `auto` | it pushes, and no worker announces a vertex twice |
| `hybrid` | as `auto`, but while the frontier is wide the unreached vertices pull (Beamer et al., SC 2012) |

`rounds.py` has a worker's part in a round, `tree.py` pushes, and `pulling.py` pulls.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dataflow import Batch, Exchange, Input, Notifier, Output, Pipeline, Scope, Stream
from graphs.compiled import Kernel
from graphs.errors import InputError
from graphs.memory import fits_in_memory
from graphs.progress import Progress
from graphs.search.bfs import pulling
from graphs.search.bfs.graph500 import FiveRules
from graphs.search.bfs.pulling import FEW_PEERS, DirectionOptimizer, InEdges, Survey
from graphs.search.bfs.rounds import ALWAYS_PUSHED, Rounds, decode, grow_alone, is_for_all
from graphs.search.bfs.tree import (
    Tree,
    announce,
    claim,
    erase_stale,
    push_thin_levels,
    sift,
    sort_rows,
    unpack_pages,
)
from graphs.search.skeleton.in_process import WholeGraph
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import WORKER_BYTES, Query, Reach, Search
from graphs.search.skeleton.spread import SpreadGraph
from graphs.sources import EdgeSource
from graphs.structures.csr import CSR

ALGORITHMS = ("auto", "push", "sorted", "hybrid")

# To pull on a directed graph takes a second CSR, which about this many searches repay.
_SEARCHES_THAT_REPAY_IN_EDGES = 5

_LEAST_PATIENCE = 8  # rounds, within which a small-world graph is done or wide
# A graph as sparse as a road network that is still thin by then will stay so. A denser one may yet open out, so it
# gets as many more rounds as its further arcs would take to copy and search.
_SPARSE_DEGREE = 4
_ARCS_IN_A_ROUND = 1 << 15  # for each worker, as a round's cost grows with their number
_VERTICES_IN_A_ROUND = 1 << 18


def check_algorithm(algorithm: object) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"the algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")


@dataclass(frozen=True)
class BreadthFirst(Search[Tree, Rounds]):
    algorithm: str = "hybrid"

    name = "BFS"
    validator = FiveRules
    distance_type = np.int64
    gives_up_for_good = False

    @classmethod
    def choose(
        cls, source: EdgeSource, algorithm: str, searches: int | None, workers: int, processes: int = 1
    ) -> "BreadthFirst":
        """`auto` becomes `hybrid` where that pays. `searches` is None where it is not known, which suggests many."""
        asked = cls(source, workers, processes, algorithm)
        if algorithm != "auto":
            return asked
        hybrid = replace(asked, algorithm="hybrid")
        if not source.directed:
            return hybrid
        repaid = searches is None or searches >= _SEARCHES_THAT_REPAY_IN_EDGES
        return hybrid if repaid and fits_in_memory(hybrid.bytes_needed()) else asked

    @property
    def pulls(self) -> bool:
        return self.algorithm == "hybrid"

    def new_tree(self, part: Partition, csr: CSR) -> Tree:
        return Tree(part, csr)

    def tree_bytes(self, rows: int, arcs: int) -> int:
        return 21 * rows + 4 * arcs

    def bytes_needed(self, validates: bool = False) -> int:
        nodes = self.source.nodes or 0
        bucketed, stored, heads = 6 * self.arcs, 4 * self.arcs, max(4 * nodes, min(self.arcs, 32 * nodes))
        building, searching = bucketed + 8 * nodes, stored + 20 * nodes + self.peers * nodes // 8
        if self.algorithm == "sorted":
            searching += bucketed * 2 // 3  # the busiest round of a random graph
        if self.pulls:
            searching += heads + min(self.peers, FEW_PEERS) * nodes  # the ranks, as they arrive and joined up
        if self.pulls and self.source.directed:
            building, searching = building + stored + 8 * nodes, searching + stored + 8 * nodes
        peak = max(building, searching) + (8 * self.arcs if validates else 0)
        return peak // self.processes + self.workers * WORKER_BYTES

    def kernels(self) -> list[Kernel[..., Any]]:
        needed = [*super().kernels(), announce, claim, erase_stale, push_thin_levels]
        if self.algorithm != "push" or self.peers > 1:  # a search alone sifts
            needed += sort_rows, sift
        if self.algorithm == "sorted":
            needed.append(unpack_pages)
        if self.pulls:
            needed += pulling.KERNELS
        return needed

    def new_stepper(self, graph: SpreadGraph[Tree, Rounds], tree: Tree) -> Rounds:
        team, in_edges, surveys = graph.team, None, []
        # Machines with different amounts of memory may have chosen differently.
        algorithm = team.tell(self.algorithm)
        if algorithm == "hybrid":
            # To announce along every edge is to send each to the owner of its target.
            rows = graph.sorted(tree.all_announcements(team.progress)) if self.source.directed else tree.csr
            in_edges = InEdges(rows, tree.part)
            surveys = [Survey(*each) for each in team.share(list(in_edges.survey))]
            in_edges.arrange(surveys)
        return Rounds(tree, algorithm, in_edges, DirectionOptimizer(surveys, graph.vertices.count))

    def flow(self, scope: Scope, starts: Stream, stepper: Callable[[], Rounds]) -> Stream:
        def logic(begun: Input, news: Input, output: Output, notify: Notifier) -> None:
            for time, _ in begun:
                notify.notify_at(time)
            for time, batch in news:
                stepper().hear(time[1], decode(batch))
                notify.notify_at(time)
            for time in notify:
                output.give_from(time, stepper().play(time[1]))

        def to_owners(batch: Batch, peers: int) -> list[Batch]:
            """Pairs go to the owner of their first vertex."""
            return [batch] * peers if is_for_all(batch) else stepper().part.split_pairs(*batch)

        with scope.iterative() as rounds:
            handle, news = rounds.loop_variable()
            by_owner = Exchange.by_batch(to_owners)
            announced = starts.enter(rounds).binary_notify(news, Pipeline(), by_owner, self.name, [], logic)
            announced.connect_loop(handle)
            return announced

    def patience(self, rows: int, arcs: int) -> float:
        rounds = rows / _VERTICES_IN_A_ROUND + max(0, arcs - _SPARSE_DEGREE * rows) / _ARCS_IN_A_ROUND
        return _LEAST_PATIENCE + rounds / self.peers

    def grow_alone(self, tree: Tree, query: Query) -> Reach:
        return grow_alone(None, tree, query)

    def prepare_alone(self, graph: WholeGraph[Tree]) -> tuple[CSR, Callable[[Tree, Query], Reach]]:
        is_wide, directed = self.arcs > ALWAYS_PUSHED, self.source.directed

        def both_ways(progress: Progress) -> tuple[CSR, InEdges | None]:
            """Needed or not, in-edges are laid out at once: that reorders rows, which another thread may soon read."""
            csr = graph.sorted(progress)
            return csr, InEdges.of_whole(csr, graph.part) if is_wide else None

        def backwards(progress: Progress) -> InEdges:
            return InEdges.of_whole(graph.sorted(progress, backwards=True), graph.part)

        if directed:
            csr = graph.kept("rows", graph.sorted)
            in_edges = graph.kept("in-edges", backwards) if self.pulls and is_wide else None
        else:
            csr, in_edges = graph.kept("rows", both_ways)
        return csr, partial(grow_alone, in_edges if self.pulls else None)
