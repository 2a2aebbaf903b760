"""Targeted attack: remove the most central vertex, recompute, and repeat (Holme et al., 2002).

A removal changes no score outside its own weak component, so only that is measured again. Every worker has the whole
graph and takes a share of each step's sources. Worker 0 alone has the scores, and tells the others which vertex goes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphs.compiled import Bools, U32s, load
from graphs.metrics.brandes import reduction
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.brandes.sums import load_kernels, ordered_scores
from graphs.metrics.components import lowest_in_component, unite
from graphs.metrics.masks import kept_edges, kept_vertices, without_ignored
from graphs.metrics.measure import OverSources, require_positive, require_room, require_summable
from graphs.metrics.ties import most_central, warn_of_false_ties
from graphs.metrics.traversal import adjacency
from graphs.structures.arguments import at_least, vertex_mask
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.team import Team
from graphs.workers import run


class Removal(NamedTuple):
    vertex: int
    """The index of the vertex removed."""
    betweenness: float
    """Its score just before."""
    largest_component: int
    """The size of the largest weak component just after."""


def attack(
    graph: Any,
    steps: int | None = None,
    *,
    ignore: Iterable[Any] | None = None,
    workers: int = 1,
    progress: bool = False,
    weight: Any = None,
) -> list[Removal]:
    """Remove the vertex of highest betweenness `steps` times, or until none is left. `graph` is not changed.

    Of vertices that tie, the lowest index goes. `ignore` gives vertices that are gone from the start. `weight`
    is as for `betweenness`.

    >>> attack([(0, 1), (1, 2), (2, 3), (3, 4)], steps=1)
    [Removal(vertex=2, betweenness=4.0, largest_component=2)]
    """
    workers = at_least(1, workers, "workers")
    edges = private_copy(with_weights(graph, weight))
    warn_of_false_ties(edges)
    job = Attack(edges, steps, vertex_mask(edges.vertices, ignore, "ignore"), workers)
    return run(job, workers, phase="attack", progress=progress)


class Attack:
    """A measure, for `workers` workers of this machine."""

    def __init__(self, edges: EdgeArrays, steps: int | None, ignored: Bools | None, workers: int) -> None:
        require_room(edges, workers, workers)
        self._edges = replace(edges, labels=None, rows=None)  # which need not travel to the workers
        self._kept = kept_vertices(edges, ignored)
        require_positive(edges, self._kept)
        require_summable(edges)
        remaining = int(self._kept.sum())
        self._steps = remaining if steps is None else min(remaining, at_least(0, steps, "steps"))
        load(unite, *adjacency.KERNELS, *(() if edges.directed else reduction.KERNELS))
        load_kernels(edges.weights is not None)

    def __call__(self, team: Team) -> list[Removal] | None:
        removals: list[Removal] = []
        over_sources = OverSources(team)
        kept, scores = self._kept.copy(), np.where(self._kept, 0.0, -1.0)
        stale, component = kept, self._components(kept)
        for _ in range(self._steps):
            graph = ReducedGraph.of(without_ignored(self._edges, stale), stale[stale], stale[stale])
            fresh = ordered_scores(
                graph, False, over_sources, lambda done: team.progress((len(removals) + done) / self._steps)
            )
            if fresh is not None:
                scores[stale] = fresh.of_vertices if self._edges.directed else fresh.of_vertices / 2
            vertex = team.tell(most_central(scores) if team.leads else None)

            kept[vertex] = False
            stale = kept & (component == component[vertex])  # no other component's scores can change
            component = self._components(kept)
            if team.leads:
                largest = int(np.bincount(component[kept]).max(initial=0))
                removals.append(Removal(vertex, float(scores[vertex]), largest))
                scores[vertex] = -1
                team.progress(len(removals) / self._steps)
        return removals if team.leads else None

    def _components(self, kept: Bools) -> U32s:
        edges = self._edges
        whole = kept_edges(edges, kept)
        return lowest_in_component(edges.nodes, edges.sources[whole], edges.targets[whole])
