"""What to search for betweenness: a graph made smaller.

In an undirected graph, a tree that hangs from the rest has one path between any two of its vertices, whatever
its lengths. So it is scored by counting, and folded into its root as a weight (Baglioni et al., 2012). With a
cutoff nothing is folded, as each vertex of a tree reaches differently far. Nor is it where rounding decides ties,
as the sums from each vertex of a tree round differently.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from graphs.compiled import Bools, F64s, U32s, kernel
from graphs.compiled.lanes import LANES
from graphs.metrics.components import lowest_in_component
from graphs.metrics.traversal.adjacency import Adjacency, Arcs, add_up_exactly
from graphs.structures.edges import EdgeArrays


@dataclass(frozen=True)
class ReducedGraph:
    core: Adjacency
    as_source: F64s
    as_target: F64s
    """For how many of the graph's sources, and of its targets, each vertex of the core stands."""
    cutoff: float
    in_trees: tuple[F64s, F64s]
    """The scores of the graph's vertices and edges that folding has counted, over ordered pairs."""

    @classmethod
    def of(
        cls,
        edges: EdgeArrays,
        sources: Bools,
        targets: Bools,
        cutoff: float = math.inf,
        exact_ties: bool = False,
    ) -> Self:
        as_source, as_target = sources.astype(np.float64), targets.astype(np.float64)
        in_trees = np.zeros(edges.nodes), np.zeros(len(edges.sources))
        in_core = edges.sources != edges.targets
        if not edges.directed and cutoff == math.inf and (not exact_ties or add_up_exactly(edges.weights)):
            component = lowest_in_component(edges.nodes, edges.sources, edges.targets)
            ends, weights = (edges.sources, edges.targets), (as_source, as_target)
            fold_trees(*ends, component, in_core, *weights, *in_trees)
        core = Adjacency.of(edges, Arcs.of(edges, usable=in_core), LANES, exact_ties)
        return cls(core, as_source[core.vertices], as_target[core.vertices], cutoff, in_trees)

    @property
    def sources(self) -> U32s:
        return self.core.sources[self.as_source[self.core.sources] > 0]

    def scores(self, of_vertices: F64s, of_arcs: F64s) -> tuple[F64s, F64s]:
        """Those of the graph's vertices and edges, from the sums over the core. `of_arcs` may be empty."""
        vertex_scores, edge_scores = self.in_trees[0].copy(), self.in_trees[1]
        vertex_scores[self.core.vertices] += of_vertices
        if len(of_arcs):
            edge_scores = edge_scores + np.bincount(self.core.edge_ids, of_arcs, len(edge_scores))
        return vertex_scores, edge_scores


@kernel
def fold_trees(
    ends: U32s,
    other_ends: U32s,
    component: U32s,
    in_core: Bools,
    as_source: F64s,
    as_target: F64s,
    scores: F64s,
    edge_scores: F64s,
) -> None:
    """Merge each vertex of degree 1 into its neighbour, until there is none."""
    sources_in, targets_in = np.zeros(len(component)), np.zeros(len(component))
    for vertex in range(len(component)):
        sources_in[component[vertex]] += as_source[vertex]
        targets_in[component[vertex]] += as_target[vertex]
    # The XOR of the ids of a vertex's remaining edges is the edge itself once there is only one.
    degree, edges_at = np.zeros(len(component), np.int64), np.zeros(len(component), np.int64)
    for edge in range(len(ends)):
        for end in (ends[edge], other_ends[edge]):
            degree[end] += in_core[edge]
            edges_at[end] ^= edge
    for leaf in range(len(degree)):
        while degree[leaf] == 1:
            edge = edges_at[leaf]
            parent = ends[edge] ^ other_ends[edge] ^ leaf
            sources, targets = as_source[leaf], as_target[leaf]
            all_sources, all_targets = sources_in[component[leaf]], targets_in[component[leaf]]
            edge_scores[edge] = sources * (all_targets - targets) + targets * (all_sources - sources)
            as_source[parent] += sources
            as_target[parent] += targets
            # The parent lies between the leaf's tree and all that has not been folded into it yet.
            scores[parent] += sources * (all_targets - as_target[parent])
            scores[parent] += targets * (all_sources - as_source[parent])
            edges_at[parent] ^= edge
            degree[parent] -= 1
            degree[leaf], in_core[edge] = 0, False
            leaf = parent
