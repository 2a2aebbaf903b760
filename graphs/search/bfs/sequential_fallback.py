"""When worker 0 does a breadth-first search alone, and how. `common/borrowing.py` says why."""

import math
from collections.abc import Callable

import numpy as np

from graphs.memory import fits_in_memory
from graphs.search.bfs.messages import Query
from graphs.search.bfs.rounds import Levels
from graphs.search.bfs.sequential import search_whole
from graphs.search.bfs.tree import Tree
from graphs.search.common.borrowing import borrow_rows
from graphs.search.common.partition import Partition
from graphs.search.common.team import Arrays, Team
from graphs.structures.csr import CSR

_LEAST_PATIENCE = 8  # rounds, within which a small-world graph is done or wide
# A graph as sparse as a road network that is still thin by then will stay so. A denser one may yet open out, so it
# gets as many more rounds as its further arcs would take to copy and search.
_SPARSE_DEGREE = 4
_ARCS_IN_A_ROUND = 1 << 15  # for each worker, as a round's cost grows with their number
_VERTICES_IN_A_ROUND = 1 << 18


class SequentialFallback:
    """Every method is collective."""

    def __init__(self, team: Team, tree: Tree, is_one_machine: bool) -> None:
        self._tree = tree
        self.whole: Tree | None = None
        """On worker 0, the tree of the last search that it did alone."""
        self._has_borrowed = False
        self.patience = math.inf
        """How many rounds a search may waste before this is the better way."""
        if is_one_machine and team.peers > 1:
            each_arcs, self._rows = zip(*team.share((len(tree.csr.targets), tree.part.owned)), strict=True)
            arcs, rows = sum(each_arcs), sum(self._rows)
            if team.tell(team.index == 0 and fits_in_memory(4 * arcs + 21 * team.peers * tree.part.span)):
                rounds = rows / _VERTICES_IN_A_ROUND + max(0, arcs - _SPARSE_DEGREE * rows) / _ARCS_IN_A_ROUND
                self.patience = _LEAST_PATIENCE + rounds / team.peers

    def search(self, team: Team, query: Query, reported: int, report: Callable[[Levels], None]) -> int:
        """Search afresh, give each worker its rows, and report levels from `reported` on. Returns the depth limit."""

        def report_the_rest(levels: Levels) -> None:
            skipped = max(0, reported - levels.depth)
            if skipped < len(levels.sizes):
                report(levels._replace(depth=levels.depth + skipped, sizes=levels.sizes[skipped:]))

        if not self._has_borrowed:
            self._borrow(team)
        max_depth = np.zeros(1, np.int64)
        shares: dict[int, Arrays] = {}
        if self.whole:
            max_depth[0] = search_whole(self.whole, None, query, report_the_rest)
            spans = self.whole.entries.reshape(team.peers, -1)
            shares = {peer: [spans[peer, :rows], max_depth] for peer, rows in enumerate(self._rows)}
        team.copy(shares, {0: [self._tree.entries_to_overwrite(), max_depth]})
        return int(max_depth[0])

    def _borrow(self, team: Team) -> None:
        span = self._tree.part.span
        if rows := borrow_rows(team, span, *self._tree.csr):
            self.whole = Tree(Partition.even(team.peers * span, 0, 1), CSR(*rows))
        self._has_borrowed = True
