"""The rules that prove a tree of shortest paths.

1. Each root is its own parent at distance 0, and no other vertex is its own. A vertex has a parent if it has a
   distance, and not otherwise.
2. A vertex has an edge from its parent, whose length is exactly what its distance adds to the parent's.
3. No edge offers its target less than the target's distance.
4. No edge leads from a reached vertex to an unreached one.
5. Parents lead to a root. With edges of length zero, rule 2 alone would allow a cycle.

Where a search stopped at its goal, no vertex lies beyond the goal, and edges that lead beyond it are excused from 4.

The validator keeps each edge with the owner of its target, and asks other owners for what it needs of their
vertices, a batch at a time.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from dataflow import Batch, Scope, Stream
from graphs.compiled import F64s, U32s
from graphs.search.skeleton.search import NONE, Query
from graphs.search.skeleton.validator import Validator
from graphs.team import Team

_NO_ARCS = np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0)


class LengthRules(Validator):
    _KEEPING_END = 1

    def __init__(self, team: Team, span: int, arcs: Callable[[Scope], Stream]) -> None:
        self._arcs: list[Batch] = []
        super().__init__(team, span, arcs)
        # Each batch takes a collective step to check, so every worker needs as many.
        self._arcs += [_NO_ARCS] * (max(team.share(len(self._arcs))) - len(self._arcs))

    def check(self, query: Query, distance: ArrayLike, parent: ArrayLike) -> None:
        distance, parent = np.array(distance, np.float64), np.array(parent, np.uint32)
        limit = np.inf if query.goal is None else float(self._fetch(distance, np.array([query.goal]))[0])
        reached = distance != np.inf
        further = {
            "has a distance that is no length": ~(distance >= 0),
            "lies beyond the goal": reached & (distance > limit),
        }
        self._agree(list(self._check_vertices(query.roots, distance, parent, reached, further)))
        self._agree([*self._check_edges(distance, parent, limit), *self._check_cycles(parent)])

    def _keep(self, arcs: Batch) -> None:
        self._arcs.append([column.copy() for column in arcs])

    def _check_edges(self, distance: F64s, parent: U32s, limit: float) -> Iterator[str]:
        unexplained = (parent != NONE) & (parent != self._first + np.arange(len(parent)))
        for sources, targets, lengths in self._arcs:
            rows = targets.astype(np.intp) - self._first
            before, found = self._fetch(distance, sources), distance[rows]
            with np.errstate(over="ignore"):
                offered = before + lengths
            unexplained[rows[(parent[rows] == sources) & (offered == found)]] = False
            for rule, what, at in (
                (3, "is a short cut", (offered < found) & (found < np.inf)),
                (4, "leaves the tree", (before < np.inf) & (found == np.inf) & (offered <= limit)),
            ):
                if at.any():
                    yield f"rule {rule}: the edge from {sources[at][0]} to {targets[at][0]} {what}"
        if unexplained.any():
            yield f"rule 2: vertex {self._first + unexplained.argmax()} has no edge of the right length from its parent"

    def _check_cycles(self, parent: U32s) -> Iterator[str]:
        """Each step doubles how far up `ancestor` is. A vertex that is done with has none."""
        ancestor = np.where(parent == self._first + np.arange(len(parent)), np.uint32(NONE), parent)
        for _ in range((self._span * self._team.peers).bit_length()):
            climbing = np.flatnonzero(ancestor != NONE)
            if not any(self._team.share(len(climbing))):
                return
            ancestor[climbing] = self._fetch(ancestor, ancestor[climbing])
        if (is_lost := ancestor != NONE).any():
            yield f"rule 5: the parents of vertex {self._first + is_lost.argmax()} go round in a cycle"
