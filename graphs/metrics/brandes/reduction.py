"""What to search for betweenness, and from where: a graph made smaller and laid out for the kernels.

In an undirected graph, a tree that hangs from the rest has one path between any two of its vertices, so it
is scored by counting, and folded into its root as a weight (Baglioni et al., 2012). The vertices that
remain are taken as sources in runs of `LANES` that lie close together, since a run is searched at once. They
are numbered by degree, so that the processor can predict how long each loop over a vertex's arcs will be.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import Bools, F64s, I64s, U32s, U64s, kernel
from graphs.compiled.lanes import LANES
from graphs.metrics.components import lowest_in_component, unite
from graphs.structures.edges import EdgeArrays
from graphs.structures.radix import count_keys, group_starts, scatter, sorted_by

GATHER_ARCS = 1 << 14  # how far to look for vertices that can join a run


@dataclass(frozen=True)
class ReducedGraph:
    starts: U64s
    heads: U32s
    """The arcs out of vertex v go to `heads[starts[v]:starts[v + 1]]`. An undirected edge is two arcs."""
    weight: F64s
    """How many of the graph's vertices each vertex stands for."""
    sources: U32s
    vertices: U32s
    """Each vertex's index in the graph."""
    in_trees: F64s
    """By index in the graph, the part of the score that folding has counted."""
    directed: bool

    def scores(self, dependencies: F64s) -> F64s:
        """The graph's scores, from the sum of all sources' dependencies."""
        scores = self.in_trees.copy()
        scores[self.vertices] += dependencies if self.directed else dependencies / 2
        return scores


def for_all_sources(edges: EdgeArrays) -> ReducedGraph:
    """Every vertex is a source."""
    nodes, weight, in_trees = edges.nodes, np.ones(edges.nodes), np.zeros(edges.nodes)
    tails, heads = _arcs(edges)
    if not edges.directed:
        component = lowest_in_component(nodes, edges.sources, edges.targets)
        degree = np.bincount(tails, minlength=nodes)
        fold_trees(tails, heads, np.bincount(component)[component], degree, weight, in_trees)
        in_core = (degree[tails] > 0) & (degree[heads] > 0)
        tails, heads = tails[in_core], heads[in_core]

    out_degree, in_degree = (np.bincount(ends, minlength=nodes) for ends in (tails, heads))
    hubs_first = np.argsort(-out_degree, kind="stable")
    sources = np.empty(np.count_nonzero(out_degree), np.uint32)
    gather_runs(*_adjacency(nodes, tails, heads), hubs_first, out_degree > 0, sources)
    sinks = np.flatnonzero((out_degree == 0) & (in_degree > 0))
    by_degree = sources[np.argsort(-out_degree[sources], kind="stable")]  # stable, to keep neighbours near
    vertices = np.concatenate((by_degree, sinks.astype(np.uint32)))

    number = np.empty(nodes, np.uint32)
    number[vertices] = np.arange(len(vertices))
    adjacency = _adjacency(len(vertices), number[tails], number[heads])
    return ReducedGraph(*adjacency, weight[vertices], number[sources], vertices, in_trees, edges.directed)


def for_sample(edges: EdgeArrays, sources: NDArray[Any]) -> ReducedGraph:
    """The given distinct vertices are the sources. Nothing is folded, as a source may lie in a tree."""
    nodes = edges.nodes
    starts, heads = _adjacency(nodes, *_arcs(edges))
    vertices = np.arange(nodes, dtype=np.uint32)
    return ReducedGraph(
        starts, heads, np.ones(nodes), vertices[sources], vertices, np.zeros(nodes), edges.directed
    )


def _arcs(edges: EdgeArrays) -> tuple[U32s, U32s]:
    proper = edges.sources != edges.targets  # no shortest path takes a loop
    tails, heads = edges.sources[proper], edges.targets[proper]
    if edges.directed:
        return tails, heads
    return np.concatenate((tails, heads)), np.concatenate((heads, tails))


def _adjacency(nodes: int, tails: U32s, heads: U32s) -> tuple[U64s, U32s]:
    starts = group_starts(tails, nodes)
    return starts, sorted_by(tails, starts, heads)


@kernel
def fold_trees(
    tails: U32s, heads: U32s, component_size: I64s, degree: I64s, weight: F64s, scores: F64s
) -> None:
    """Merge each vertex of degree 1 into its neighbour, until there is none. It is left with degree 0."""
    # The XOR of a vertex's remaining neighbours is the neighbour itself once there is only one.
    neighbours = np.zeros(len(degree), np.int64)
    for arc in range(len(tails)):
        neighbours[tails[arc]] ^= heads[arc]
    for leaf in range(len(degree)):
        while degree[leaf] == 1:
            parent = neighbours[leaf]
            weight[parent] += weight[leaf]
            # The parent lies between the leaf's tree and all that has not been folded into it yet.
            scores[parent] += weight[leaf] * (component_size[parent] - weight[parent])
            neighbours[parent] ^= leaf
            degree[parent] -= 1
            degree[leaf] = 0
            leaf = parent


@kernel
def gather_runs(starts: U64s, heads: U32s, seeds: I64s, waiting: Bools, order: U32s) -> None:
    """Fill `order` with the `waiting` vertices: each seed, then those nearest to it until its run is full."""
    last_seed = np.full(len(waiting), -1)
    queue = np.empty(GATHER_ARCS + 1, np.int64)
    placed, reach = 0, GATHER_ARCS
    for seed in seeds:
        if not waiting[seed]:
            continue
        queue[0] = last_seed[seed] = seed
        done, queued, budget = 0, 1, reach
        reach //= 2  # for the next seed of this run, or else every vertex might look this far, and in vain
        while done < queued:
            vertex = queue[done]
            done += 1
            if waiting[vertex]:
                waiting[vertex] = False
                order[placed] = vertex
                placed += 1
                if placed % LANES == 0:
                    reach = GATHER_ARCS
                    break
            for head in heads[starts[vertex] : starts[vertex + 1]][:budget]:
                budget -= 1
                if last_seed[head] != seed:
                    last_seed[head] = seed
                    queue[queued] = head
                    queued += 1


REDUCTION_KERNELS = (unite, count_keys, scatter, fold_trees, gather_runs)
