"""The scores of a reduced graph, as the sum of its sources' dependencies."""

import functools

import numpy as np

from graphs.compiled import F64s, U32s, load
from graphs.compiled.lanes import LANES
from graphs.memory import available_memory
from graphs.metrics.brandes import many_sources, one_source
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.common.source_sharing import Dealer
from graphs.metrics.traversal.breadth_first import breadth_first
from graphs.metrics.traversal.dijkstra import dijkstra
from graphs.progress import Progress

FEWEST_LANES = 4  # fewer sources than this are faster one by one
SMALL_BYTES = 1 << 26  # not worth asking the system about


def load_kernels(is_weighted: bool) -> None:
    load(
        one_source.add_if_paths_are_few,
        *[dijkstra] if is_weighted else [breadth_first, *many_sources.KERNELS],
    )


def ordered_scores(
    graph: ReducedGraph, for_edges: bool, dealer: Dealer, progress: Progress
) -> tuple[F64s, F64s] | None:
    """The scores of vertices, and of edges if asked, over ordered pairs. Collective, as `Dealer.deal`."""
    parts = dealer.deal(DependencySum(graph, for_edges, dealer.peers), graph.sources, LANES, progress)
    return graph.scores(*np.split(np.sum(parts, axis=0), [graph.core.nodes])) if parts else None


class DependencySum:
    """One worker's sum. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, graph: ReducedGraph, for_edges: bool, peers: int) -> None:
        self.totals = np.zeros(graph.core.nodes + for_edges * len(graph.core.heads))
        self._scores = np.split(self.totals, [graph.core.nodes])
        self._graph = graph
        needed = many_sources.ManySources.bytes_needed(graph) * peers
        self._uses_lanes = graph.core.lengths is None and (
            needed < SMALL_BYTES or needed < available_memory() // 2
        )
        self._failures_in_a_row = self._runs_to_skip = 0

    def add(self, run: U32s) -> None:
        if not self._add_at_once(run):
            self._one.add(run, *self._scores)

    def _add_at_once(self, run: U32s) -> bool:
        if len(run) < FEWEST_LANES or not self._uses_lanes:
            return False
        if self._runs_to_skip:
            self._runs_to_skip -= 1
            return False
        added = self._many.add(run, *self._scores)
        # A graph that is too deep from one run is likely to be so from the next: try ever more rarely.
        self._runs_to_skip = 0 if added else 2**self._failures_in_a_row - 1
        self._failures_in_a_row = 0 if added else self._failures_in_a_row + 1
        return added

    @functools.cached_property
    def _many(self) -> many_sources.ManySources:
        return many_sources.ManySources(self._graph)

    @functools.cached_property
    def _one(self) -> one_source.OneSource:
        return one_source.OneSource(self._graph)
