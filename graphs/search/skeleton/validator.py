"""What every validator does: keep its own copy of the edges, check roots and parents, and agree on a verdict.

A validator uses no code or data structure of the search's, so that a fault there cannot hide itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dataflow import Batch, Exchange, Input, Output, Scope, Stream
from graphs.compiled import Bools, Kernel, U32s
from graphs.search.skeleton.search import NONE, Query
from graphs.team import Team


class InvalidTree(RuntimeError):
    """A search's result breaks one of the rules."""


class Validator(ABC):
    """Worker i owns the vertices from i * `span`. Making one and `check` are collective."""

    KERNELS: ClassVar[tuple[Kernel[..., Any], ...]] = ()
    _KEEPING_END: ClassVar[int]
    """An arc is kept by the owner of its source (0) or of its target (1)."""

    def __init__(self, team: Team, span: int, arcs: Callable[[Scope], Stream]) -> None:
        self._team, self._span, self._first = team, span, team.index * span

        def keep(input: Input, output: Output) -> None:
            for _, batch in input:
                self._keep(batch[1:])

        with team.worker.dataflow() as scope:
            addressed = arcs(scope).map_batches(
                lambda batch: (batch[self._KEEPING_END] // np.uint32(span), *batch)
            )
            taken = addressed.unary(Exchange.by_column(0), "validator", keep).probe()
        team.worker.step_while(lambda: not taken.done())

    @abstractmethod
    def check(self, query: Query, distance: ArrayLike, parent: ArrayLike) -> None:
        """Takes this worker's rows, as `Tree.columns` gives them. Raises `InvalidTree` on every worker."""

    @abstractmethod
    def _keep(self, arcs: Batch) -> None:
        """Store a copy of these."""

    def _check_vertices(
        self, roots: U32s, distance: NDArray[Any], parent: U32s, reached: Bools, further: dict[str, Bools]
    ) -> Iterator[str]:
        """Rule 1, which needs no edge. `further` has the subclass's own faults, each with the rows that have it."""
        counts = np.array([*self._team.share(len(distance)), 0])
        vertices = self._first + np.arange(len(distance))
        is_root, is_own_parent = np.isin(vertices, roots), parent == vertices
        owners, rows = np.divmod(parent, np.uint32(self._span))
        has_parent = rows < counts[np.minimum(owners, self._team.peers)]
        for what, broken in (
            ("is a root, yet not its own parent at distance 0", is_root & ((distance != 0) | ~is_own_parent)),
            ("poses as a root", ~is_root & is_own_parent),
            ("has a distance, and no vertex as its parent", reached & ~has_parent),
            ("has a parent and no distance", ~reached & (parent != NONE)),
            *further.items(),
        ):
            if broken.any():
                yield f"rule 1: vertex {vertices[broken.argmax()]} {what}"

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

    def _agree(self, faults: list[str]) -> None:
        """Collective. Each fault begins with the number of its rule, and the lowest is raised everywhere."""
        if firsts := list(filter(None, self._team.share(min(faults, default=None)))):
            raise InvalidTree(f"validation failed: {min(firsts)}")
