"""Masks of vertices, above all `ignore`: those that a measure treats as deleted."""

import numpy as np

from graphs.compiled import Bools
from graphs.structures.edges import EdgeArrays


def kept_vertices(edges: EdgeArrays, ignored: Bools | None) -> Bools:
    return np.ones(edges.nodes, np.bool_) if ignored is None else ~ignored


def kept_edges(edges: EdgeArrays, kept: Bools) -> Bools:
    """A mask of the edges between `kept` vertices."""
    return kept[edges.sources] & kept[edges.targets]


def without_ignored(edges: EdgeArrays, kept: Bools) -> EdgeArrays:
    """The graph on the `kept` vertices. Vertices and edges are numbered afresh in the same order.

    The last one is cached, and with it whatever is laid out for it.
    """
    if kept.all():
        return edges

    def build() -> tuple[Bools, EdgeArrays]:
        number, whole = np.cumsum(kept, dtype=np.uint32) - np.uint32(1), kept_edges(edges, kept)
        sources, targets = number[edges.sources[whole]], number[edges.targets[whole]]
        weights = None if edges.weights is None else edges.weights[whole]
        return kept.copy(), EdgeArrays(int(kept.sum()), edges.directed, sources, targets, weights=weights)

    return edges.cached("without ignored", build, serves=lambda last: np.array_equal(last[0], kept))[1]
