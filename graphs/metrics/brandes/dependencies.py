"""The scores of a reduced graph, as the sum of its sources' dependencies."""

import functools

import numpy as np

from graphs.compiled import F64s, U32s, load
from graphs.compiled.lanes import LANES
from graphs.memory import available_memory
from graphs.metrics.brandes import many_sources, one_source
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.common.source_sharing import SourceSharing, in_turns
from graphs.progress import Progress

FEWEST_LANES = 4  # fewer sources than this are faster one by one
SMALL_BYTES = 1 << 26  # not worth asking the system about


def load_kernels() -> None:
    load(*many_sources.KERNELS, *one_source.KERNELS)


def scores_here(graph: ReducedGraph, progress: Progress) -> F64s:
    dependencies, done = DependencySum(graph), 0
    for sources in in_turns(graph.sources, LANES, len(graph.heads)):
        dependencies.add(sources)
        done += len(sources)
        progress(done / len(graph.sources))
    return graph.scores(dependencies.totals)


def shared_scores(graph: ReducedGraph, sharing: SourceSharing, progress: Progress) -> F64s | None:
    """Call it on every worker, with equal graphs. Only worker 0 gets the scores, and hears of progress."""
    own = DependencySum(graph, sharing.peers)
    totals = sharing.sum(own, graph.sources, LANES, len(graph.heads), progress)
    return None if totals is None else graph.scores(totals)


class DependencySum:
    """One worker's sum. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, graph: ReducedGraph, peers: int = 1) -> None:
        self.totals = np.zeros(len(graph.weight))
        self._graph = graph
        needed = many_sources.ManySources.bytes_needed(graph) * peers
        self._lanes_fit = needed < SMALL_BYTES or needed < available_memory() // 2
        self._failures_in_a_row = self._runs_to_skip = 0

    def add(self, sources: U32s) -> None:
        for first in range(0, len(sources), LANES):
            run = sources[first : first + LANES]
            if not self._add_at_once(run):
                for source in run.tolist():
                    self._one.add(source, self.totals)

    def _add_at_once(self, run: U32s) -> bool:
        if len(run) < FEWEST_LANES or not self._lanes_fit:
            return False
        if self._runs_to_skip:
            self._runs_to_skip -= 1
            return False
        added = self._many.add(run, self.totals)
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
