"""What the arguments of a call mean: a count, a set of vertices, and a value for each vertex or for each edge.

A released call keeps its reading of an argument. Where another reading is likely, it warns and says what to write.
A warning points at the caller's line, so arguments are read in the caller's thread, before any worker starts.
"""

from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from graphs.columns import (
    Column,
    are_durations,
    as_floats,
    is_boolean,
    is_collection,
    is_integer,
    is_number,
    objects,
    values_of,
)
from graphs.compiled import Bools, F64s, U32s
from graphs.errors import InputError, warn_once
from graphs.optional import is_data_frame, is_from
from graphs.sources import as_lengths
from graphs.structures.edges import EdgeArrays
from graphs.structures.vertices import Index, Label, Said, Vertices, unwrapped
from graphs.table_rows import TableRows

_FEW_VERTICES = 100  # of more, a list that has only 0 and 1 is not as long as a mask by chance


def at_least(lowest: int, value: Any, name: str) -> int:
    """The argument called `name`, as a count."""
    if not is_integer(value) or value < lowest:
        raise InputError(f"{name} must be an int of at least {lowest}, not {value!r}")
    return int(value)


def root_indices(vertices: Vertices, root: Any) -> U32s:
    """`root` is one vertex or a collection of them. The indices are distinct, and at least one."""
    if is_integer(root) or not _are_several(vertices, unwrapped(root)[1]):
        return np.array([vertices.index_of(root)], np.uint32)
    if not len(roots := vertex_set(vertices, root, "root", may_be_mask=False)):
        raise InputError("there is no root: the collection is empty")
    return roots


def _are_several(vertices: Vertices, given: Any) -> bool:
    """Where labels are tuples, a tuple is a label, even a mistyped one whose items would pass for indices."""
    return is_collection(given) and not vertices.has_label_of(
        tuple if isinstance(given, tuple) else type(given)
    )


def vertex_mask(vertices: Vertices, given: Any, name: str) -> Bools | None:
    """As `vertex_set`, as a new mask. None stays None."""
    if given is None:
        return None
    mask = np.zeros(len(vertices), np.bool_)
    mask[vertex_set(vertices, given, name)] = True
    return mask


def vertex_set(vertices: Vertices, given: Any, name: str, may_be_mask: bool = True) -> U32s:
    """The rising indices that the argument called `name` chooses: a collection of vertices, or a mask."""
    said, items = unwrapped(given)
    if isinstance(items, Mapping):
        items = _chosen_keys(items, name)
    elif not is_collection(items):
        raise InputError(f"{name} must be a boolean mask or a collection of vertices, not {items!r}")
    values, is_series = _column(items, name), is_from(items, "pandas", "Series")
    are_booleans = _are_all(values, "b", is_boolean)
    if are_booleans and not may_be_mask:
        raise InputError("the roots must be vertices, not a mask: use graphs.Index(numpy.flatnonzero(mask))")
    if are_booleans or (may_be_mask and not said and _are_zeros_and_ones(values)):
        mask = by_vertex(vertices, given if is_series else values, f"the {name} mask", False)
        if not (are_booleans or is_series or name == "ignore" or len(mask) > _FEW_VERTICES):
            warn_once(
                name,
                f"{name} has a 0 or a 1 for each vertex, and is taken for a mask: "
                "write a mask with True and False, and vertices as a set",
            )
        return np.flatnonzero(mask).astype(np.uint32)
    if is_series and not said and values.dtype.kind in "iuf" and _is_by_vertex(vertices, items.index):
        warn_once(
            name,
            f"the values of {name} are taken for vertices, though its index has labels: "
            "for those, give series.index or a mask such as series > 0, and else series.tolist()",
        )
    return np.unique(vertices.indices_of([values], said)[0])


def _chosen_keys(given: Mapping[Any, Any], name: str) -> list[Any]:
    if all(map(is_boolean, given.values())):
        return [key for key, value in given.items() if value]
    if any(is_number(value) and value != 1 for value in given.values()):
        warn_once(
            name,
            f"every key of {name} counts once, whatever its number: give the keys as a set, or True or False for each",
        )
    return list(given)


def _are_all(values: Column, kinds: str, fits: Callable[[Any], bool]) -> bool:
    """Whether an array is of one of these `kinds`, or else has cells that all fit."""
    return values.dtype.kind in kinds or (
        values.dtype == object and len(values) > 0 and all(map(fits, values))
    )


def _are_zeros_and_ones(values: Column) -> bool:
    """So many that they would name a vertex twice."""
    return len(values) > 2 and _are_all(values, "iu", is_integer) and values.min() >= 0 and values.max() <= 1


def by_vertex(vertices: Vertices, given: Any, name: str, missing: Any = None) -> Column:
    """A value for each vertex. A dict or a pandas Series goes by its keys, and a vertex not in it gets `missing`."""
    said, given = unwrapped(given)
    places: U32s | None = None
    if isinstance(given, Mapping):
        values, (places,) = values_of(given.values()), vertices.indices_of([objects(given)], said or Label)
    else:
        values = _in_order(given, name)
        places = _places(vertices, given.index, said, name) if is_from(given, "pandas", "Series") else None
    if places is None:
        if len(values) != len(vertices):
            raise InputError(
                f"{name} has the shape {values.shape}, and the graph has {len(vertices):,} vertices"
            )
        return values
    if len(np.unique(places)) < len(places):
        raise InputError(
            f"{name} has the vertex {vertices[int(np.bincount(places).argmax())]!r} more than once"
        )
    aligned = np.empty_like(values) if len(places) == len(vertices) else np.full(len(vertices), missing)
    aligned[places] = values
    return aligned


def _places(vertices: Vertices, index: Any, said: Said, name: str) -> U32s | None:
    """The vertex of each row of a Series, or None if they are in order.

    Its index holds labels. But unnamed ints may also be what is left of the row numbers of a `vertex_table`.
    """
    keys, is_whole = values_of(index), len(index) == len(vertices)
    if said or _is_by_vertex(vertices, index):
        return vertices.indices_of([keys], said or Label)[0]
    by_label, by_index = (_if_all_known(vertices, keys, each) for each in (Label, Index))
    is_in_order = index.is_monotonic_increasing
    only_counts = is_from(index, "pandas", "RangeIndex") and (keys == np.arange(len(keys))).all()
    are_rivals = by_label is not None and by_index is not None and (by_label != by_index).any()
    if are_rivals and (only_counts or not (is_whole and is_in_order)):
        warn_once(
            name,
            f"the index of {name} is taken for {'positions' if only_counts else 'labels'}, and could be either: "
            "write graphs.Label(series) or graphs.Index(series)",
        )
    if only_counts:
        return None
    if by_label is not None and (is_whole or vertices.has_labels or index.name is not None):
        return by_label
    if is_whole and by_index is None and (vertices.has_labels or not is_in_order):
        warn_once(
            name,
            f"{name} is taken by position, as its index does not hold the graph's labels: "
            "index it by those, or give series.to_numpy()",
        )
    return by_index if is_whole else None


def _is_by_vertex(vertices: Vertices, index: Any) -> bool:
    """Whether a pandas index that is more than row numbers has any of the labels."""
    if index.dtype.kind in "iu" and index.name is None:
        return False
    return vertices.has_labels and any(vertices.find(key) is not None for key in values_of(index[:1000]))


def _if_all_known(vertices: Vertices, keys: Column, said: Said) -> U32s | None:
    try:
        return vertices.indices_of([keys], said)[0]
    except InputError:
        return None


def by_edge(edges: EdgeArrays, given: Any, name: str) -> Column:
    """A value for each edge. If the edges are from a table, it may be one for each row, in a Series of any order."""
    values, rows, count = _in_order(given, name), edges.rows, len(edges.sources)
    is_series = is_from(given, "pandas", "Series")
    if rows and is_series and given.index.equals(rows.pandas_index(count)):
        return values  # as from `edge_table`
    if rows and not rows.are_merged and len(rows.by_edge()) == count:
        if is_series and (places := _rows_in(given.index, rows, name)) is not None:
            return values.take(places)
        if len(values) == rows.count != count:
            values = values[rows.by_edge()]
    if len(values) != count:
        raise InputError(f"{name} have the shape {values.shape}, and there are {count:,} edges")
    if is_series and _seems_sorted(given):
        warn_once(
            name,
            f"{name} are taken by position, though the Series seems to have been sorted: "
            "if it is not in the order of the edges use series.sort_index(), and else series.to_numpy()",
        )
    return values


def _rows_in(index: Any, rows: TableRows, name: str) -> Column | None:
    """For each edge, the place of its row in a Series with this `index`, or None if that cannot tell."""
    if rows.index is None:
        return None
    of_table, positions = rows.pandas_index(), rows.by_edge()
    if index.equals(of_table):
        return positions
    fits_by_position = len(index) == len(positions)
    is_by_edge_id = fits_by_position and len(index) != rows.count and is_from(index, "pandas", "RangeIndex")
    if is_by_edge_id or not (index.is_unique and of_table.is_unique) or index.nlevels != of_table.nlevels:
        return None
    places: Column = index.get_indexer(of_table.take(positions))
    if (places < 0).any():
        return None
    if fits_by_position:
        warn_once(
            name,
            f"{name} are in another order than the rows of the table, and are matched to them by their index: "
            "write series.loc[table.index] for that, or series.to_numpy() to go by position",
        )
    return places


def _seems_sorted(series: Any) -> bool:
    if series.index.is_monotonic_increasing:
        return False
    return bool(
        series.index.dtype.kind in "iu" or series.is_monotonic_increasing or series.is_monotonic_decreasing
    )


def checked_weights(edges: EdgeArrays, weights: Any) -> F64s:
    """`weights` as the lengths of `edges`. The array may be the caller's."""
    if np.ma.is_masked(weights) and weights.shape == edges.sources.shape:  # type: ignore[no-untyped-call, unused-ignore]
        raise InputError(f"the weight of {edges.name_edge(int(weights.mask.argmax()))} is masked")
    return as_weights(by_edge(edges, weights, "the weights"), edges.name_edge)


def as_weights(values: Column, name_edge: Callable[[int], str]) -> F64s:
    def error(edge: int, fault: str) -> InputError:
        return InputError(f"the weight of {name_edge(edge)} is {fault}")

    def refuse(edge: int, cell: Any) -> float:
        raise error(edge, f"not a number: {repr(cell)[:40]}")

    if len(values) and values.dtype.kind not in "iufmO":
        raise InputError(f"weights must be real numbers, not {values.dtype}")
    lengths = as_lengths(as_floats(values, refuse), False, error)
    if are_durations(values):
        warn_once("durations", "the weights are durations, and are taken as seconds")
    return lengths


def _in_order(given: Any, name: str) -> Column:
    if isinstance(given, Mapping | Set) or not is_collection(given):
        raise InputError(f"{name} must be a sequence in order, not a {type(given).__name__}")
    return _column(given, name)


def _column(given: Any, name: str) -> Column:
    if is_data_frame(given) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{name} must have one dimension, not the shape {given.shape}")
    return values_of(given)
