"""Edge scores for a subset of targets, by networkx's rule.

A target passes its flow back in proportion to the numbers of paths, as in Brandes's sums. Any other vertex splits
its flow evenly among the arcs that lead to it. That is no sum over paths, so no tree can be folded.
"""

import numpy as np

from graphs.compiled import Bools, F64s, U32s, kernel, load, u64
from graphs.compiled.bits import unpacked
from graphs.compiled.lanes import LANES
from graphs.metrics.measure import OverSources, require_room
from graphs.metrics.traversal.adjacency import Adjacency, laid_out
from graphs.metrics.traversal.one_source import Paths, one_by_one
from graphs.structures.edges import EdgeArrays
from graphs.team import Team


class EvenSplit:
    """A measure, with exact ties. It gives scores by edge id, to which an undirected path adds half."""

    def __init__(self, edges: EdgeArrays, sources: Bools, targets: Bools, workers: int) -> None:
        require_room(edges, 1, workers)
        self._edges = edges
        self._graph = graph = laid_out(edges, LANES)._replace(leeway=1.0)
        self._sources = graph.sources[sources[graph.vertices[graph.sources]]]
        self._is_target = targets[graph.vertices]
        load(add_split_flows)

    def __call__(self, team: Team) -> F64s | None:
        own = _Flows(self._graph, self._is_target)
        if not (parts := OverSources(team)(own, self._sources, LANES, team.progress)):
            return None
        scores = np.bincount(self._graph.edge_ids, np.sum(parts, axis=0), len(self._edges.sources))
        return scores / (1.0 if self._edges.directed else 2.0)


class _Flows:
    """One worker's sum, by arc."""

    def __init__(self, graph: Adjacency, is_target: Bools) -> None:
        self.totals = np.zeros(len(graph.heads))
        self._search = one_by_one(graph)
        self._is_target, self._memory = is_target, np.empty((3, self._search.places))

    def add(self, run: U32s) -> None:
        paths, ways_in, flow = self._memory
        for found in self._search.paths_from(run):
            add_split_flows(found, self._is_target, paths, ways_in, flow, self.totals)


@kernel
def add_split_flows(
    found: Paths, is_target: Bools, paths: F64s, ways_in: F64s, flow: F64s, arc_scores: F64s
) -> None:
    bounds, reached, _, steps, arcs = found
    paths[: len(reached)] = ways_in[: len(reached)] = flow[: len(reached)] = 0
    for source in bounds[:-1]:
        paths[source] = 1
    for step in steps:
        tail, head = unpacked(step)
        paths[head] += paths[tail]
        ways_in[head] += 1
    for back in range(len(steps) - 1, -1, -1):
        tail, head = unpacked(steps[u64(back)])
        if is_target[reached[head]]:
            passed = paths[tail] / paths[head] * (flow[head] + 1)
        else:
            passed = flow[head] / ways_in[head]
        flow[tail] += passed
        arc_scores[arcs[u64(back)]] += passed
