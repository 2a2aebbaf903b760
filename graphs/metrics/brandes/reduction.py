"""What to search for betweenness: a graph made smaller.

In an undirected graph, a tree that hangs from the rest has one path between any two of its vertices, whatever
its lengths. So it is scored by counting, and folded into its root as a weight (Baglioni et al., 2012). With a
cutoff nothing is folded, as each vertex of a tree reaches differently far. Nor is it where rounding decides ties,
as the sums from each vertex of a tree round differently.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from graphs.compiled import Bools, F64s, U32s, kernel
from graphs.compiled.lanes import LANES
from graphs.metrics.components import components_of
from graphs.metrics.traversal.adjacency import Adjacency, add_up_exactly, laid_out
from graphs.structures.edges import EdgeArrays


class Weights(NamedTuple):
    """For how many of the graph's sources, and of its targets, each vertex stands."""

    as_source: F64s
    as_target: F64s


class Scores(NamedTuple):
    """Sums over ordered pairs."""

    of_vertices: F64s
    of_edges: F64s
    """By arc, where they are the core's. Those are empty if they are not wanted."""


class Folds(NamedTuple):
    """In order, each vertex that has come to be a leaf, its one neighbour, and the edge between them."""

    leaves: U32s
    parents: U32s
    edge_ids: U32s


@dataclass(frozen=True)
class ReducedGraph:
    core: Adjacency
    weights: Weights
    """By vertex of the core."""
    cutoff: float
    in_trees: Scores
    """What folding has counted, for the graph's vertices and edges."""

    @classmethod
    def of(
        cls,
        edges: EdgeArrays,
        sources: Bools,
        targets: Bools,
        cutoff: float = math.inf,
        exact_ties: bool = False,
    ) -> Self:
        """With `exact_ties`, paths tie only if their rounded sums are equal, so no length may vanish in a sum."""
        is_folded = (
            not edges.directed and cutoff == math.inf and (not exact_ties or add_up_exactly(edges.weights))
        )
        core, folds = edges.cached(("core", is_folded), lambda: _core_of(edges, is_folded))
        weights = Weights(sources.astype(np.float64), targets.astype(np.float64))
        in_trees = Scores(np.zeros(edges.nodes), np.zeros(len(edges.sources)))
        if is_folded:
            fold_trees(folds, components_of(edges), weights, Weights(*np.zeros((2, edges.nodes))), in_trees)
        of_core = Weights(*(each[core.vertices] for each in weights))
        return cls(core._replace(leeway=1.0) if exact_ties else core, of_core, cutoff, in_trees)

    @property
    def sources(self) -> U32s:
        return self.core.sources[self.weights.as_source[self.core.sources] > 0]

    def scores(self, of_vertices: F64s, of_arcs: F64s) -> Scores:
        """Those of the graph's vertices and edges, from the sums over the core. `of_arcs` may be empty."""
        vertex_scores, edge_scores = self.in_trees.of_vertices.copy(), self.in_trees.of_edges
        vertex_scores[self.core.vertices] += of_vertices
        if len(of_arcs):
            edge_scores = edge_scores + np.bincount(self.core.edge_ids, of_arcs, len(edge_scores))
        return Scores(vertex_scores, edge_scores)


def _core_of(edges: EdgeArrays, is_folded: bool) -> tuple[Adjacency, Folds]:
    """Neither depends on the sources or the targets."""
    in_core = edges.sources != edges.targets
    folds, count = np.empty((3, edges.nodes if is_folded else 0), np.uint32), 0
    if is_folded:
        degree, edges_at = np.zeros((2, edges.nodes), np.uint32)
        count = peel_leaves(edges.sources, edges.targets, in_core, degree, edges_at, Folds(*folds))
    return laid_out(edges, LANES, usable=in_core), Folds(*folds[:, :count].copy())


@kernel
def peel_leaves(
    ends: U32s, other_ends: U32s, in_core: Bools, degree: U32s, edges_at: U32s, folds: Folds
) -> int:
    """Take each vertex of degree 1 out of the core, until there is none. Returns how many it has listed."""
    # The XOR of the ids of a vertex's remaining edges is the edge itself once there is only one.
    for edge in range(len(ends)):
        for end in (ends[edge], other_ends[edge]):
            degree[end] += in_core[edge]
            edges_at[end] ^= edge
    count = 0
    for leaf in range(len(degree)):
        while degree[leaf] == 1:
            edge = edges_at[leaf]
            parent = ends[edge] ^ other_ends[edge] ^ leaf
            folds.leaves[count], folds.parents[count], folds.edge_ids[count] = leaf, parent, edge
            count += 1
            edges_at[parent] ^= edge
            degree[parent] -= 1
            degree[leaf], in_core[edge] = 0, False
            leaf = parent
    return count


@kernel
def fold_trees(
    folds: Folds, component: U32s, weights: Weights, by_component: Weights, in_trees: Scores
) -> None:
    """Merge the weights of each leaf into its parent's, and score both. `by_component` must be zero."""
    (as_source, as_target), (sources_in, targets_in) = weights, by_component
    scores, edge_scores = in_trees
    for vertex in range(len(component)):
        sources_in[component[vertex]] += as_source[vertex]
        targets_in[component[vertex]] += as_target[vertex]
    for at in range(len(folds.leaves)):
        leaf, parent, edge = folds.leaves[at], folds.parents[at], folds.edge_ids[at]
        sources, targets = as_source[leaf], as_target[leaf]
        all_sources, all_targets = sources_in[component[leaf]], targets_in[component[leaf]]
        edge_scores[edge] = sources * (all_targets - targets) + targets * (all_sources - sources)
        as_source[parent] += sources
        as_target[parent] += targets
        # The parent lies between the leaf's tree and all that has not been folded into it yet.
        scores[parent] += sources * (all_targets - as_target[parent])
        scores[parent] += targets * (all_sources - as_source[parent])


KERNELS = (peel_leaves, fold_trees)
