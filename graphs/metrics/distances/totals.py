"""The job that searches from every vertex, and totals each one's distances."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dataflow import Worker
from graphs.compiled import Bools, F64s, U32s, load
from graphs.compiled.bitsets import BITS
from graphs.compiled.lanes import LANES
from graphs.metrics.common.arguments import require_room, require_summable
from graphs.metrics.common.calls import compute
from graphs.metrics.common.masks import kept_vertices, without_ignored
from graphs.metrics.common.source_sharing import dealer_for
from graphs.metrics.distances.by_hops import FARTHEST, HopTotals, add_hops
from graphs.metrics.distances.by_length import LengthTotals, total_lanes
from graphs.metrics.traversal.adjacency import Adjacency, Arcs
from graphs.metrics.traversal.run_by_length import relax_lanes
from graphs.modes import check_mode
from graphs.progress import Progress
from graphs.structures.edges import EdgeArrays

_OPPOSITE = {"out": "in", "in": "out", "all": "all"}


class Distances(NamedTuple):
    """By vertex index, over the distances to the other vertices that it reaches. An ignored vertex reaches none."""

    reached: F64s
    sum: F64s
    harmonic: F64s
    """The sum of their reciprocals."""
    farthest: F64s
    kept: Bools

    @property
    def mean(self) -> float:
        pairs = self.reached.sum()
        return float((self.sum / pairs).sum()) if pairs else np.nan


class AllDistances:
    """A checked and planned computation, ready to run on `workers` workers of this machine."""

    def __init__(self, edges: EdgeArrays, ignore: Iterable[Any] | None, mode: str, workers: int) -> None:
        check_mode(mode)
        self.is_weighted = edges.weights is not None
        require_room(edges, 1, workers, per_vertex=100 if self.is_weighted else 240)
        self.kept = kept_vertices(edges, ignore)
        rest = without_ignored(edges, self.kept)
        require_summable(rest)
        self._run = LANES if self.is_weighted else BITS
        # By hops, a vertex totals the searches that arrive at it, so those must run the other way.
        self.graph = Adjacency.of(
            rest, Arcs.of(rest, mode if self.is_weighted else _OPPOSITE[mode]), self._run
        )
        load(*[relax_lanes, total_lanes] if self.is_weighted else [add_hops])

    def run(self, worker: Worker | None, progress: Progress) -> Distances | None:
        return self.of_searches_from(self.graph.sources, worker, progress)

    def of_searches_from(self, sources: U32s, worker: Worker | None, progress: Progress) -> Distances | None:
        dealer = dealer_for(worker)
        own = LengthTotals(self.graph, dealer.peers) if self.is_weighted else HopTotals(self.graph)
        if not (parts := dealer.deal(own, sources, self._run, progress)):
            return None
        totals = np.sum(parts, axis=0)
        totals[:, FARTHEST] = np.max([part[:, FARTHEST] for part in parts], axis=0)
        by_index = np.zeros((4, len(self.kept)))
        by_index[:, np.flatnonzero(self.kept)[self.graph.vertices]] = totals.T
        return Distances(by_index[0], by_index[1], by_index[2], by_index[3], self.kept)


def all_distances(
    name: str, graph: Any, weight: Any, mode: str, workers: int, ignore: Iterable[Any] | None, progress: bool
) -> Distances:
    """For a public call, whose progress bar has this `name`."""
    return compute(
        name, graph, weight, workers, progress, lambda edges, _: AllDistances(edges, ignore, mode, workers)
    )
