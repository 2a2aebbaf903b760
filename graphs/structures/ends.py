"""The ends of edges that a caller lists, as pairs, arrays or a table: for a new graph, or among vertices that exist."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from graphs.columns import (
    Column,
    are_two_columns,
    integers_or_objects,
    is_collection,
    is_integer,
    values_of,
)
from graphs.errors import InputError
from graphs.optional import is_data_frame, is_from
from graphs.sources import Edges
from graphs.structures.edges import EdgeArrays, between_indices
from graphs.structures.vertices import Label, NewLabels, Vertices, unwrapped
from graphs.table_rows import NO_LAYOUT, TableLayout, TableRows

_FORMS = (
    "edges must be pairs of vertices, an (m, 2) array, two arrays (sources, targets) or a flat [u, v, ...]"
)


def has_named_columns(edges: Any) -> bool:
    """Whether it is a table whose names, and not their order, say which columns are the ends."""
    if isinstance(edges, list | tuple):
        return len(edges) > 0 and (hasattr(edges[0], "_fields") or _is_record(edges[0]))
    if isinstance(edges, Mapping):  # or else its keys are pairs
        return not isinstance(next(iter(edges.keys()), ()), tuple)
    if isinstance(edges, np.ndarray):
        return edges.dtype.names is not None
    return is_data_frame(edges) or is_from(edges, "pandas", "Series")


def _is_record(row: Any) -> bool:
    return isinstance(row, Mapping) or (is_from(row, "pandas", "Series") and row.index.dtype.kind == "O")


def ends_among(
    vertices: Vertices,
    edges: Any,
    layout: TableLayout = NO_LAYOUT,
    directed: bool = True,
    int_is_index: bool = False,
    new: NewLabels | None = None,
) -> tuple[Edges, TableRows | None]:
    """The ends of more edges for a graph, and their rows if they are a table. The rest is as for `index_of`."""
    said, edges = unwrapped(edges)
    if not is_collection(edges) and not hasattr(edges, "__array__"):
        raise InputError(f"{_FORMS}, not a {type(edges).__name__}")
    edges = list(edges) if isinstance(edges, Set | Iterator) else edges
    is_table = has_named_columns(edges) or _are_whole_rows(edges, layout)
    if is_table and not said and not int_is_index and vertices.has_integers:
        said = Label  # as in `from_table`, so there is no doubt

    def indices(*columns: Column) -> Edges:
        sources, targets = vertices.indices_of(columns, said, int_is_index, new)
        return sources, targets

    if not is_table:
        return indices(*_columns(edges)), None
    from graphs.structures.tables import batch_ends

    return batch_ends(edges, layout, directed, indices)


def _are_whole_rows(edges: Any, layout: TableLayout) -> bool:
    """Whether they are rows of a wider table, without its names. They must also make sense as (u, v, ...)."""
    is_row = isinstance(edges, list) and len(edges) > 0 and isinstance(edges[0], list | tuple)
    return is_row and len(edges[0]) == len(layout.keys) > 2 and layout.ends == (0, 1)


def numbered_edges(edges: Any) -> EdgeArrays:
    """A new graph of edges between indices."""
    return between_indices(*_columns(edges))


def _columns(edges: Any) -> tuple[Column, Column]:
    if are_two_columns(edges):
        sources, targets = map(_array, edges)
        if len(sources) != len(targets):
            raise InputError(f"there are {len(sources):,} sources and {len(targets):,} targets")
        return sources, targets
    table = _array(edges) if hasattr(edges, "__array__") else None
    if table is None or (table.ndim == 1 and table.dtype == object):
        items = edges if isinstance(edges, list) else list(edges if table is None else table)
        table = integers_or_objects(items if not items or is_integer(items[0]) else _flattened(items))
    if table.ndim == 1 and len(table) % 2 == 0 and table.dtype.kind in "iufO":
        table = table.reshape(-1, 2)
    if table.ndim != 2 or table.shape[1] != 2:
        raise InputError(f"{_FORMS}; these have the shape {table.shape}")
    return table[:, 0], table[:, 1]


def _array(values: Any) -> Column:
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call, unused-ignore]
        raise InputError("some endpoints are masked")
    return values_of(values) if hasattr(values, "__array__") else integers_or_objects(values)


def _flattened(pairs: list[Any]) -> list[Any]:
    """One plain loop is twice as fast as checking the lengths and then `itertools.chain`."""
    ends = []
    try:
        for source, target in pairs:
            ends.append(source)
            ends.append(target)
    except (TypeError, ValueError):
        raise InputError(f"{_FORMS}; found {pairs[len(ends) // 2]!r}") from None
    if isinstance(ends[0], str) and (word := next((pair for pair in pairs if isinstance(pair, str)), None)):
        raise InputError(f"{_FORMS}; found {word!r}")  # "ab" unpacks, and is no pair
    return ends
