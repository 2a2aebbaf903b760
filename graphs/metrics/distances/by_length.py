"""Totals of weighted distances, from one source at a time. What is totalled is the distances *from* each."""

import numpy as np

from graphs.compiled import ONE, F64s, U32s, U64s, kernel
from graphs.metrics.distances.by_hops import COUNT, FARTHEST, HARMONIC, SUM, Totals
from graphs.metrics.traversal.adjacency import Adjacency
from graphs.metrics.traversal.dijkstra import Dijkstra


class LengthTotals:
    """One worker's totals."""

    def __init__(self, graph: Adjacency) -> None:
        self.totals = np.zeros((graph.nodes, 4))
        self._search = Dijkstra(graph, lists_steps=False)

    def add(self, run: U32s) -> None:
        for paths in self._search.paths_from(run):
            add_lengths(paths.bounds, paths.reached, paths.distances, self.totals)


@kernel
def add_lengths(bounds: U64s, reached: U32s, distances: F64s, totals: Totals) -> None:
    for search in range(len(bounds) - 1):
        count = length = harmonic = farthest = 0.0
        for place in range(bounds[search] + ONE, bounds[search + 1]):
            count += 1
            length += distances[place]
            harmonic += 1 / distances[place] if distances[place] else 0.0  # as in networkx
            farthest = max(farthest, distances[place])
        own = totals[reached[bounds[search]]]
        own[COUNT], own[SUM], own[HARMONIC], own[FARTHEST] = count, length, harmonic, farthest
