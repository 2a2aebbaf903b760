"""The way out of a search that is deep and never wide: worker 0 borrows a copy of the graph, and does it alone.

Such a search has nothing to share out, and where neighbours have different owners each step costs a round of
messages, up to a thousand times its work. This is the one exception to "a worker stores only its own vertices",
and is made only where all workers have the same machine's memory, and it has room.
"""

import math
from typing import Any

import numpy as np

from graphs.memory import fits_in_memory
from graphs.search.skeleton.partition import Partition
from graphs.search.skeleton.search import Query, Reach, Search, Tree
from graphs.structures.csr import CSR
from graphs.team import Arrays, Team


class Fallback:
    """Every method is collective."""

    def __init__(self, team: Team, search: Search[Any, Any], tree: Tree) -> None:
        self._search, self._tree = search, tree
        self.has_borrowed = False
        self.whole: Tree | None = None
        """On worker 0, the tree of the last search that it did alone."""
        self.patience = math.inf
        """How many rounds a search may waste before this is the better way."""
        own = tree.part.owned, len(tree.csr.targets), tree.csr.longest_light
        self._rows, self._arcs, self._longest_light = zip(*team.share(own), strict=True)
        needed = search.tree_bytes(team.peers * tree.part.span, sum(self._arcs))
        if search.processes == 1 and team.peers > 1 and team.tell(team.leads and fits_in_memory(needed)):
            self.patience = search.patience(sum(self._rows), sum(self._arcs))

    def grow(self, team: Team, query: Query) -> Reach:
        """Search afresh, and give each worker its rows of the result."""
        span = self._tree.part.span
        if not self.has_borrowed and (csr := self._borrow(team)):
            self.whole = self._search.new_tree(Partition.even(team.peers * span, 0, 1), csr)
        self.has_borrowed = True
        reach = np.empty(len(Reach._fields))  # it travels with the rows, which spares a step
        shares: dict[int, Arrays] = {}
        if self.whole:
            reach[:] = self._search.grow_alone(self.whole, query)
            spans = self.whole.entries.reshape(team.peers, span, -1)
            shares = {peer: [spans[peer, :rows].ravel(), reach] for peer, rows in enumerate(self._rows)}
        team.copy(shares, {0: [self._tree.entries_to_overwrite(), reach]})
        vertices, farthest, limit = reach.tolist()
        return Reach(int(vertices), farthest, limit)

    def _borrow(self, team: Team) -> CSR | None:
        """Worker 0 gets every worker's rows. Each span is filled up with empty ones, so vertices keep their numbers."""
        offsets, targets, lengths, _ = self._tree.csr
        own: dict[int, Arrays] = {0: [offsets[1:], targets, lengths]}
        if not team.leads:
            team.copy(own, {})
            return None
        is_weighted = self._search.source.weighted
        runs, arcs = 2 if is_weighted else 1, sum(self._arcs)
        whole = CSR(
            np.zeros(team.peers * self._tree.part.span * runs + 1, np.uint64),
            np.empty(arcs, np.uint32),
            np.empty(arcs if is_weighted else 0),
            # Each worker has split its own arcs. What matters is that no heavy one is as short as this.
            min(self._longest_light),
        )
        ends, starts = whole.offsets[1:].reshape(team.peers, -1), np.cumsum([0, *self._arcs], dtype=np.uint64)
        places: dict[int, Arrays] = {}
        for peer, rows in enumerate(self._rows):
            theirs = slice(starts[peer], starts[peer + 1])
            places[peer] = [ends[peer, : rows * runs], whole.targets[theirs], whole.lengths[theirs]]
        team.copy(own, places)
        for peer, rows in enumerate(self._rows):
            ends[peer, : rows * runs] += starts[peer]
            ends[peer, rows * runs :] = starts[peer + 1]
        return whole
