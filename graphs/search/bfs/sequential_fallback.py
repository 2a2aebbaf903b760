"""The last resort for a search that is thousands of levels deep and never wide: worker 0 does it alone.

Such a search has nothing to share out, and where neighbours have different owners each level costs a round of
messages, a thousand times its work. So once rounds have wasted more time than a copy of the graph takes, worker
0 borrows that copy. This is the one exception to "a worker stores only its own vertices", and is made only
where all workers have the same machine's memory, and it has room.
"""

import math
from collections.abc import Callable

import numpy as np

from graphs.memory import fits_in_memory
from graphs.search.bfs.direction import DirectionOptimizer
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.rounds import Levels, Rounds
from graphs.search.bfs.tree import Tree
from graphs.search.common.partition import Partition
from graphs.search.common.team import Team
from graphs.structures.csr import CSR

_LEAST_PATIENCE = 4096  # rounds: about a second
_BYTES_COPIED_IN_A_ROUND = 1 << 17


class SequentialFallback:
    """Every method is collective."""

    def __init__(self, team: Team, tree: Tree, plan: Plan) -> None:
        self._team, self._tree, self._algorithm = team, tree, plan.algorithm
        self.whole: Tree | None = None
        """On worker 0, the tree of the last search that it did alone."""
        self._has_borrowed = False
        self.patience = math.inf
        """How many thin rounds, over all searches, are cheaper than the copy."""
        if plan.processes == 1 and team.peers > 1:
            copied = sum(team.share(tree.csr.targets.nbytes + 20 * tree.part.span))
            if team.tell(fits_in_memory(3 * copied)):  # as it is sent, as it arrives, and joined up
                self.patience = _LEAST_PATIENCE + copied // _BYTES_COPIED_IN_A_ROUND

    def search(self, query: Query, reported: int, report: Callable[[Levels], None]) -> int:
        """Search afresh, give each worker its rows, and report levels from `reported` on. Returns the depth limit."""

        def report_the_rest(levels: Levels) -> None:
            skipped = max(0, reported - levels.depth)
            if skipped < len(levels.sizes):
                report(levels._replace(depth=levels.depth + skipped, sizes=levels.sizes[skipped:]))

        if not self._has_borrowed:
            self._borrow()
        answers = {}
        if self.whole:
            rounds = Rounds(self.whole, self._algorithm, None, DirectionOptimizer())
            rounds.report = report_the_rest
            rounds.play_alone(query)
            shares = self.whole.entries.reshape(self._team.peers, -1)
            answers = {peer: [share, rounds.max_depth] for peer, share in enumerate(shares)}
        entries, max_depth = self._team.swap(answers)[0]
        self._tree.entries[:] = entries[: self._tree.part.owned]
        return int(max_depth)

    def _borrow(self) -> None:
        part, csr = self._tree.part, self._tree.csr
        degrees = np.pad(np.diff(csr.offsets), (0, part.span - part.owned))
        if shares := self._team.swap({0: [degrees, csr.targets]}).values():
            degrees, targets = map(np.concatenate, zip(*shares, strict=True))
            offsets = np.zeros(len(degrees) + 1, np.uint64)
            np.cumsum(degrees, out=offsets[1:])
            self.whole = Tree(Partition.even(len(degrees), 0, 1), CSR(offsets, targets))
        self._has_borrowed = True
