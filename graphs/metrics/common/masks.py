"""`ignore`: vertices that a metric treats as deleted."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphs.compiled import Bools
from graphs.errors import InputError
from graphs.structures.edges import EdgeArrays
from graphs.structures.naming import is_integer


def kept_vertices(edges: EdgeArrays, ignore: Iterable[Any] | None) -> Bools:
    """A mask of the vertices that remain. `ignore` is a boolean mask, or a collection of vertices."""
    kept = np.ones(edges.nodes, np.bool_)
    if ignore is None:
        return kept
    if isinstance(ignore, str | bytes) or not np.iterable(ignore):
        raise InputError(f"ignore must be a boolean mask or a collection of vertices, not {ignore!r}")
    given = ignore if isinstance(ignore, np.ndarray) else list(ignore)
    if not _is_mask(given):
        kept[[edges.index_of(vertex) for vertex in given]] = False
        return kept
    if np.shape(given) != kept.shape:
        raise InputError(
            f"the ignore mask has the shape {np.shape(given)}, and the graph has {edges.nodes:,} vertices"
        )
    return ~np.asarray(given, np.bool_)


def without_ignored(edges: EdgeArrays, kept: Bools) -> EdgeArrays:
    """The graph on the `kept` vertices, numbered afresh in the same order."""
    if kept.all():
        return edges
    number = np.cumsum(kept, dtype=np.uint32) - np.uint32(1)
    whole = kept[edges.sources] & kept[edges.targets]
    sources, targets = number[edges.sources[whole]], number[edges.targets[whole]]
    return EdgeArrays(int(kept.sum()), edges.directed, sources, targets)


def _is_mask(given: Any) -> bool:
    """Booleans, or so many zeros and ones that they would name a vertex twice."""
    if isinstance(given, np.ndarray) and given.dtype == np.bool_:
        return True
    if len(given) > 0 and all(isinstance(item, bool | np.bool_) for item in given):
        return True
    return len(given) > 2 and all(is_integer(item) and item in (0, 1) for item in given)
