"""What the arguments of a call mean: a count, a set of vertices, and a value for each vertex or for each edge.

A released call keeps its reading of an argument. Where another reading is likely, it warns and says what to write.
A warning points at the caller's line, so arguments are read in the caller's thread, before any worker starts.
"""

from collections.abc import Callable, Mapping, Set
from itertools import filterfalse
from typing import Any

import numpy as np

from graphs.columns import (
    Column,
    are_durations,
    as_floats,
    examples_of,
    is_boolean,
    is_collection,
    is_integer,
    is_number,
    listed,
    objects,
    values_of,
)
from graphs.compiled import Bools, F64s, U32s
from graphs.errors import InputError, warn_once
from graphs.optional import is_data_frame, is_from
from graphs.sources import as_lengths
from graphs.structures.edges import EdgeArrays
from graphs.structures.vertices import Label, Said, Vertices, unwrapped
from graphs.table_rows import TableRows

_FEW_VERTICES = 100  # in a larger graph, a list of the vertices 0 and 1 is not as long as a mask by chance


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
    kind = tuple if isinstance(given, tuple) else type(given)
    return is_collection(given) and not vertices.has_label_of(kind)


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
    are_booleans = _are_booleans(values, name) or (isinstance(items, np.ndarray) and items.dtype == np.bool_)
    if are_booleans and not may_be_mask and not is_series:
        raise InputError("the roots must be vertices, not a mask: use graphs.Index(numpy.flatnonzero(mask))")
    if are_booleans or (may_be_mask and (is_series or not said) and _are_zeros_and_ones(values)):
        mask = by_vertex(vertices, given if is_series else values, f"the {name} mask", False)
        if not (are_booleans or is_series or name == "ignore" or len(mask) > _FEW_VERTICES):
            advice = "write a mask with True and False, and vertices as a set"
            warn_once(name, f"{name} has a 0 or a 1 for each vertex, and is taken for a mask: {advice}")
        return np.flatnonzero(mask).astype(np.uint32)
    if is_series and not said and values.dtype.kind in "iuf" and _holds_labels(vertices, items.index):
        advice = "for those, give series.index or a mask such as series > 0, and else series.tolist()"
        warn_once(name, f"the values of {name} are taken for vertices, though its index has labels: {advice}")
    return np.unique(vertices.indices_of([values], said)[0])


def _chosen_keys(given: Mapping[Any, Any], name: str) -> list[Any]:
    if _are_booleans(values_of(given.values()), name):
        return [key for key, value in given.items() if value]
    if any(isinstance(value, str) or (is_number(value) and value != 1) for value in given.values()):
        advice = "give the keys as a set, or True or False for each"
        warn_once(name, f"every key of {name} counts once, whatever its value: {advice}")
    return list(given)


def _are_booleans(values: Column, name: str) -> bool:
    kinds = set(map(is_boolean, examples_of(values)))
    if len(kinds) > 1:
        raise InputError(f"{name} has True or False, and also {next(filterfalse(is_boolean, values))!r}")
    return True in kinds


def _are_zeros_and_ones(values: Column) -> bool:
    """So many that they would name a vertex twice."""
    are_integers = all(map(is_integer, examples_of(values)))
    return len(values) > 2 and are_integers and bool(values.min() >= 0 and values.max() <= 1)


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
    if len(places) < len(vertices):
        aligned, values = np.full(len(vertices), missing, object), objects(listed(values))
    else:
        aligned = np.empty_like(values)
    aligned[places] = values
    return aligned


def _places(vertices: Vertices, index: Any, said: Said, name: str) -> U32s | None:
    """The vertex of each row of a Series, or None if it is taken by position. Unnamed ints may only number the rows."""
    keys = values_of(index)
    if said or _holds_labels(vertices, index):
        return vertices.indices_of([keys], said or Label)[0]

    def are_all_labels() -> bool:
        return bool(index.is_unique) and None not in map(vertices.find, listed(keys))

    if is_from(index, "pandas", "RangeIndex") and np.array_equal(keys, np.arange(len(keys))):
        by_label, is_doubtful = False, vertices.first_doubtful(keys) is not None and are_all_labels()
    elif by_label := are_all_labels():
        may_be_rows = len(keys) > 0 and keys.max() < len(vertices)
        is_doubtful = may_be_rows and (not _ascends(index) or vertices.first_doubtful(keys) is not None)
    else:
        is_doubtful = len(keys) == len(vertices) and not _ascends(index)
    if is_doubtful:
        advice = "write graphs.Label(series) or graphs.Index(series) for what its index holds, or series.to_numpy()"
        warn_once(
            name, f"{name} is taken by {'label' if by_label else 'position'}, but that is in doubt: {advice}"
        )
    return vertices.indices_of([keys], Label)[0] if by_label else None


def _holds_labels(vertices: Vertices, index: Any) -> bool:
    """Whether a pandas index is more than row numbers, and has any of the labels."""
    if not vertices.has_labels or (index.dtype.kind in "iu" and index.name is None):
        return False
    return any(vertices.find(key) is not None for key in values_of(index[:1000]))


def _ascends(index: Any) -> bool:
    """As the row numbers of a table do, even if it has been filtered."""
    return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique)


def by_edge(edges: EdgeArrays, given: Any, name: str) -> Column:
    """A value for each edge, by position. If their table has more or fewer rows, one for each row will do."""
    values, count = _in_order(given, name), len(edges.sources)
    rows = edges.rows or TableRows(count)
    is_by_row = len(values) == rows.count != count and not rows.are_merged and len(rows.by_edge()) == count
    if len(values) != count and not is_by_row:
        raise InputError(f"{name} have the shape {values.shape}, and there are {count:,} edges")
    if is_from(given, "pandas", "Series"):
        expected = rows.pandas_index(None if is_by_row else count)
        may_be_renumbered = _ascends(given.index) and (_ascends(expected) or len(values) != rows.count)
        if not (given.index.equals(expected) or may_be_renumbered):
            warn_once(
                name,
                f"{name} are taken by position, but the index of the Series is not that of the edges: "
                "match them by series.loc[graphs.edge_table(graph).index], or else give series.to_numpy()",
            )
    return values[rows.by_edge()] if is_by_row else values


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
