"""Sets of vertices as arguments, above all `ignore`: those that a metric treats as deleted."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphs.compiled import Bools
from graphs.errors import InputError
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import is_integer


def chosen_vertices(edges: EdgeArrays, vertices: Iterable[Any], name: str) -> Bools:
    """A new mask. `vertices`, the argument called `name`, is a boolean mask or a collection of vertices."""
    if isinstance(vertices, str | bytes) or not np.iterable(vertices):
        raise InputError(f"{name} must be a boolean mask or a collection of vertices, not {vertices!r}")
    given = vertices if isinstance(vertices, np.ndarray) else list(vertices)
    if not _is_mask(given):
        chosen = np.zeros(edges.nodes, np.bool_)
        chosen[[edges.index_of(vertex) for vertex in given]] = True
        return chosen
    if np.shape(given) != (edges.nodes,):
        raise InputError(
            f"the {name} mask has the shape {np.shape(given)}, and the graph has {edges.nodes:,} vertices"
        )
    return np.array(given, np.bool_)


def kept_vertices(edges: EdgeArrays, ignore: Iterable[Any] | None) -> Bools:
    return np.ones(edges.nodes, np.bool_) if ignore is None else ~chosen_vertices(edges, ignore, "ignore")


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


def _is_mask(given: Any) -> bool:
    """Booleans, or so many zeros and ones that they would name a vertex twice."""
    if isinstance(given, np.ndarray) and given.dtype == np.bool_:
        return True
    if len(given) > 0 and all(isinstance(item, bool | np.bool_) for item in given):
        return True
    return len(given) > 2 and all(is_integer(item) and item in (0, 1) for item in given)
