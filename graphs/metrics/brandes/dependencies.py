"""The scores of a reduced graph, as the sum of its sources' dependencies."""

import functools

import numpy as np

from graphs.compiled import F64s, U32s, load
from graphs.compiled.lanes import LANES
from graphs.metrics.brandes.many_sources import ManyByHops, ManyByLength, ManySources
from graphs.metrics.brandes.one_source import OneSource
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.common.attempts import Attempt
from graphs.metrics.common.source_sharing import Dealer
from graphs.progress import Progress


def load_kernels(is_weighted: bool) -> None:
    """Those of the first attempt. The others are compiled only for a graph that needs them."""
    load(*(ManyByLength if is_weighted else ManyByHops).KERNELS)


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
        self._graph = graph
        self._scores = scores, arc_scores = np.split(self.totals, [graph.core.nodes])
        ways: list[type[ManySources]] = [ManyByHops, ManyByLength]
        self._attempts, needed = [], 0
        for way in ways if graph.core.lengths is None else ways[1:]:
            needed += way.bytes_needed(graph.core) * peers
            self._attempts.append(Attempt(functools.partial(way, graph, scores, arc_scores), needed))

    def add(self, run: U32s) -> None:
        if not any(attempt.adds(run) for attempt in self._attempts):
            self._one.add(run, *self._scores)

    @functools.cached_property
    def _one(self) -> OneSource:
        return OneSource(self._graph)
