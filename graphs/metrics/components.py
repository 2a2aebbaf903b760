"""Weakly connected components, by union-find with path halving (Tarjan and van Leeuwen, 1984).

Of two roots, the lower becomes the parent. So a parent is never above its child, and a component is named by its
lowest vertex.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphs.compiled import I64s, U32s, inline, kernel
from graphs.memory import require_memory
from graphs.metrics.masks import kept_vertices, without_ignored
from graphs.structures.arguments import vertex_mask
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays


def largest_component_size(graph: Any, ignore: Iterable[Any] | None = None) -> int:
    """The number of vertices in the largest component, whatever way the edges point.

    `ignore` is a boolean mask or a collection of vertices, which count as deleted.

    >>> largest_component_size([(0, 1), (2, 1), (2, 3)], ignore=[2])
    2
    """
    edges = with_weights(graph, None)
    require_memory(24 * edges.nodes, f"finding the components of {edges.nodes:,} vertices")
    rest = without_ignored(edges, kept_vertices(edges, vertex_mask(edges.vertices, ignore, "ignore")))
    return int(component_sizes(rest).max(initial=0))


def component_sizes(edges: EdgeArrays) -> I64s:
    """The size of each weak component, in the order of their lowest vertices."""
    sizes = np.bincount(components_of(edges))
    return sizes[sizes > 0].astype(np.int64, copy=False)


def components_of(edges: EdgeArrays) -> U32s:
    """As `lowest_in_component`, and cached: never write to it."""
    return edges.cached("components", lambda: lowest_in_component(edges.nodes, edges.sources, edges.targets))


def lowest_in_component(nodes: int, sources: U32s, targets: U32s) -> U32s:
    """For each vertex, the lowest vertex of its weak component. The ids must have been checked."""
    parent = np.arange(nodes, dtype=np.uint32)
    unite(sources, targets, parent)
    return parent


@kernel
def unite(sources: U32s, targets: U32s, parent: U32s) -> None:
    for edge in range(len(sources)):
        one, other = _root(parent, sources[edge]), _root(parent, targets[edge])
        parent[max(one, other)] = min(one, other)
    # A parent is never above its child, so it points to the root by the time the child is reached.
    for vertex in range(len(parent)):
        parent[vertex] = parent[parent[vertex]]


@inline
def _root(parent: U32s, vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex
