"""The rules that prove a tree of shortest paths, checked with no code or data structure of the search's.

1. Each root is its own parent at distance 0, and no other vertex is its own. A vertex has a parent if it has a
   distance, and not otherwise.
2. A vertex has an edge from its parent, whose length is exactly what its distance adds to the parent's.
3. No edge offers its target less than the target's distance.
4. No edge leads from a reached vertex to an unreached one.
5. Parents lead to a root. With edges of length zero, rule 2 alone would allow a cycle.

Where a search stopped at its goal, no vertex lies beyond the goal, and edges that lead beyond it are excused from 4.

The validator keeps its own copy of the edges, each with the owner of its target, and asks other owners for what it
needs of their vertices, a batch at a time.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dataflow import Batch, Exchange, Scope, Stream
from graphs.compiled import F64s, U32s
from graphs.search.common.team import Team
from graphs.search.common.verdict import raise_first_fault

_NONE = 2**32 - 1
_NO_ARCS = np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0)


class Validator:
    """Worker i owns the vertices from i * `span`. Both methods are collective."""

    def __init__(self, team: Team, span: int, arcs: Callable[[Scope], Stream]) -> None:
        self._team, self._span, self._first = team, span, team.index * span
        self._arcs: list[Batch] = []

        def keep(batch: Batch) -> Batch:
            self._arcs.append([column.copy() for column in batch[1:]])
            return []

        with team.worker.dataflow() as scope:
            addressed = arcs(scope).map_batches(lambda batch: (batch[1] // np.uint32(span), *batch))
            taken = addressed.exchange(Exchange.by_column(0)).map_batches(keep).probe()
        team.worker.step_while(lambda: not taken.done())
        self._arcs += [_NO_ARCS] * (max(team.share(len(self._arcs))) - len(self._arcs))

    def check(
        self, roots: ArrayLike, distance: ArrayLike, parent: ArrayLike, goal: int | None = None
    ) -> None:
        """Takes this worker's rows, with infinity and 2^32 - 1 for "none". Raises `InvalidTree` on every worker."""
        distance, parent = np.array(distance, np.float64), np.array(parent, np.uint32)
        limit = np.inf if goal is None else float(self._fetch(distance, np.array([goal]))[0])
        raise_first_fault(self._team, list(self._check_vertices(roots, distance, parent, limit)))
        raise_first_fault(
            self._team, [*self._check_edges(distance, parent, limit), *self._check_cycles(parent)]
        )

    def _check_vertices(self, roots: ArrayLike, distance: F64s, parent: U32s, limit: float) -> Iterator[str]:
        counts = np.array([*self._team.share(len(distance)), 0])
        vertices = self._first + np.arange(len(distance))
        reached, is_root = distance != np.inf, np.isin(vertices, roots)
        owners, rows = np.divmod(parent, np.uint32(self._span))
        has_parent = rows < counts[np.minimum(owners, self._team.peers)]
        faults = {
            "is a root, yet not its own parent at distance 0": is_root
            & ((distance != 0) | (parent != vertices)),
            "poses as a root": ~is_root & (parent == vertices),
            "has a distance, and no vertex as its parent": reached & ~has_parent,
            "has a parent and no distance": ~reached & (parent != _NONE),
            "has a distance that is no length": ~(distance >= 0),
            "lies beyond the goal": reached & (distance > limit),
        }
        yield from (
            f"rule 1: vertex {vertices[at.argmax()]} {what}" for what, at in faults.items() if at.any()
        )

    def _check_edges(self, distance: F64s, parent: U32s, limit: float) -> Iterator[str]:
        unexplained = (parent != _NONE) & (parent != self._first + np.arange(len(parent)))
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
        ancestor = np.where(parent == self._first + np.arange(len(parent)), np.uint32(_NONE), parent)
        for _ in range((self._span * self._team.peers).bit_length()):
            climbing = np.flatnonzero(ancestor != _NONE)
            if not any(self._team.share(len(climbing))):
                return
            ancestor[climbing] = self._fetch(ancestor, ancestor[climbing])
        if (is_lost := ancestor != _NONE).any():
            yield f"rule 5: the parents of vertex {self._first + is_lost.argmax()} go round in a cycle"

    def _fetch(self, column: NDArray[Any], vertices: NDArray[Any]) -> NDArray[Any]:
        """Collective: what the owners of `vertices` have for them in their `column`."""
        owners, rows = np.divmod(vertices, self._span)
        places = {owner: np.flatnonzero(owners == owner) for owner in range(self._team.peers)}
        questions = self._team.swap({owner: rows[at] for owner, at in places.items()})
        values = np.empty(len(vertices), column.dtype)
        for owner, answer in self._team.swap(
            {peer: column[asked] for peer, asked in questions.items()}
        ).items():
            values[places[owner]] = answer
        return values
