"""When worker 0 does weighted searches alone, and how. `common/borrowing.py` says why."""

import math

from graphs.compiled import U32s
from graphs.memory import fits_in_memory
from graphs.search.common.borrowing import borrow_rows
from graphs.search.common.partition import Partition
from graphs.search.common.team import Arrays, Team
from graphs.search.weighted.stepping import search_whole
from graphs.search.weighted.tree import Tree, tree_bytes
from graphs.structures.csr import WeightedCSR

_LEAST_PATIENCE = 100  # rounds, within which a small-world graph is done or wide
_ARCS_IN_A_ROUND = 1 << 16  # that are copied in the time of one


class SequentialFallback:
    """Every method is collective."""

    def __init__(self, team: Team, tree: Tree, is_one_machine: bool) -> None:
        self._tree = tree
        self.whole: Tree | None = None
        """On worker 0, the tree of the last search that it did alone."""
        self.has_borrowed = False
        self.patience = math.inf
        """How many rounds a search may waste before this is the better way."""
        own = len(tree.csr.targets), tree.part.owned, tree.csr.longest_light
        arcs, self._rows, self._longest_light = zip(*team.share(own), strict=True)
        needed = tree_bytes(team.peers * tree.part.span, sum(arcs))
        if is_one_machine and team.peers > 1 and team.tell(team.index == 0 and fits_in_memory(needed)):
            self.patience = _LEAST_PATIENCE + sum(arcs) / _ARCS_IN_A_ROUND

    def search(self, team: Team, roots: U32s, goal: int | None) -> float:
        """Search afresh, and give each worker its rows. Returns the goal's distance."""
        if not self.has_borrowed:
            self._borrow(team)
        shares: dict[int, Arrays] = {}
        if self.whole:
            search_whole(self.whole, roots, goal)
            spans = self.whole.entries.reshape(team.peers, -1, 2)
            shares = {peer: [spans[peer, :rows].ravel()] for peer, rows in enumerate(self._rows)}
        team.copy(shares, {0: [self._tree.entries]})
        return float(team.tell(self.whole and self.whole.goal_distance))

    def _borrow(self, team: Team) -> None:
        span, csr = self._tree.part.span, self._tree.csr
        if rows := borrow_rows(team, 2 * span, csr.offsets, csr.targets, csr.lengths):
            # Each worker has split its own arcs. What matters is that no heavy one is as short as this.
            whole = WeightedCSR(rows[0], rows[1], rows[2], min(self._longest_light))
            self.whole = Tree(Partition.even(team.peers * span, 0, 1), whole)
        self.has_borrowed = True
