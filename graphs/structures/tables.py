"""A table in memory as a graph, or as a batch of edges for one. Its columns are found as those of a file are."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphs.columns import Column, is_integer, listed, numbered, objects
from graphs.errors import InputError, warn_of, warn_once
from graphs.io.edges.in_memory import ranked, remarks_on_both_ways
from graphs.io.edges.matrix_entries import Entries
from graphs.io.edges.spellings import remarks_on_accents, remarks_on_twins
from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.file import LineError
from graphs.io.opening.options import DETECT_ALL, ReadOptions
from graphs.io.tables.column_names import is_attribute, named_columns
from graphs.io.tables.edge_columns import EdgeColumns
from graphs.io.tables.rewriting import TAKEN_FOR_TWO_ROWS, are_sources_and_targets
from graphs.io.tables.typed_table import Frame, edges_in, judge
from graphs.labels import TextLabels
from graphs.optional import is_data_frame
from graphs.remarks import Remark, as_keyword, worded
from graphs.sources import Edges, with_way_back
from graphs.structures.edges import EdgeArrays, between_indices, simplified
from graphs.structures.frames import as_frame, is_labelled_matrix, transposed
from graphs.structures.vertices import Label, Said, Vertices
from graphs.table_rows import TableLayout, TableRows

_SIDES = {"a": "left", "b": "right"}
_NAME_OF_ROW = "the row at position {}".format


def table_edges(
    table: Any,
    said: Said,
    weight: Hashable = None,
    ends: tuple[Hashable, Hashable] | None = None,
    options: ReadOptions = DETECT_ALL,
    simplify: bool = False,
) -> EdgeArrays:
    """Ends that are all integers are indices, unless they are `said` to be labels.

    `weight` is None, True, or the key of a column.
    """
    with _opened(table) as frame:
        columns = ends and [_position(frame.keys, end) + 1 for end in ends]
        is_matrix = is_labelled_matrix(table)
        weight = True if weight == "weight" and (is_matrix or not frame.names) else weight
        position = weight if weight is None or weight is True else _position(frame.keys, weight) + 1
        if (position is True or position == 3) and not ends and _are_triples(table, frame, said is Label):
            columns, position = [1, 2], 3
        options = replace(options, columns=columns, weight=position)
        if is_matrix and not ends:
            edges, remarks = _of_labelled_matrix(table, options)
        else:
            edges, remarks = _of_frame(frame, options, said)
    if weight is not None and weight is not True:
        edges = replace(edges, weight_names=(weight,))
    if not simplify and not edges.directed and not options.bipartite:
        remarks += remarks_on_both_ways(edges.sources, edges.targets, edges.nodes)
    warn_of(worded(remark, partial(_as_argument, frame.keys)) for remark in remarks)
    if not said and edges.labels is None and is_data_frame(table) and _leave_gaps(edges):
        warn_once(
            "gaps",
            f"the table's integer ids are taken for indices, so the graph has all the vertices from 0 to "
            f"{edges.nodes - 1:,}, though some are in no row: write IndexedEdgeList.from_table(table) if the ids "
            "are labels, and else graphs.Index(table)",
        )
    return simplified(edges, keep_rows=True) if simplify else edges


def batch_ends(
    table: Any, layout: TableLayout, directed: bool, indices: Callable[[Column, Column], Edges]
) -> tuple[Edges, TableRows]:
    """The ends of more rows for a graph, by their `indices` there. They are read as its own were, if they are alike."""

    def number(*ends: Column) -> tuple[Sequence[Any], Edges]:
        return (), indices(*(map(_on_side, _SIDES.values(), ends) if columns and layout.has_sides else ends))

    with _opened(table, layout.keys) as frame:
        rows = TableRows(frame.height, index=frame.index)
        keys = [layout.keys[at] for at in layout.ends if layout.keys]
        columns = [frame.keys.index(key) for key in keys] if set(keys) <= set(frame.keys) else []
        if not columns and isinstance(table, Mapping) and not named_columns(frame.names):
            raise LineError("the columns in a dict must have names such as source and target")
        if frame.width == 2 or (frame.pair and not columns):
            return number(*map(frame.column, columns or _as_pair(frame).ends))[1], rows
        chosen = judge(frame, options := ReadOptions(columns=[at + 1 for at in columns] or None))
        if isinstance(chosen, Entries):
            raise LineError("a batch must have a row for each edge, and this is a matrix")
        if chosen.direction and layout.two_way_edges == 2:
            chosen.direction = replace(chosen.direction, may_list_ways_back=False)
        graph, _ = edges_in(list(map(frame.column, chosen.wanted)), chosen, options, number, _NAME_OF_ROW)
    warn_of(
        worded(remark, partial(_as_argument, frame.keys)) for remark in chosen.notes.remarks if not columns
    )
    if not isinstance(is_one_way := graph.directed, np.ndarray) or layout.two_way_edges == 1:
        return graph.edges, rows
    if not directed and layout.two_way_edges and is_one_way.any():
        raise InputError(
            "the batch has a one-way row, and the graph is undirected, as all its rows are two-way"
        )
    is_two_edges = ~is_one_way & directed
    return with_way_back(graph.edges, None, is_two_edges)[0], rows.with_ways_back(graph.edges, is_two_edges)


@contextmanager
def _opened(table: Any, keys: tuple[Any, ...] = ()) -> Iterator[Frame]:
    frame = None
    try:
        yield (frame := as_frame(table, keys))
    except LineError as cause:
        raise InputError(worded(cause, partial(_as_argument, frame.keys if frame else []))) from None


def _are_triples(table: Any, frame: Frame, may_be_matrix: bool) -> bool:
    """Whether the rows are (u, v, w) by convention, whatever their values suggest."""
    if frame.width != 3 or frame.names or is_data_frame(table):
        return False
    return not may_be_matrix or (isinstance(table, list | tuple) and isinstance(table[0], tuple))


def _position(keys: list[Any], column: Hashable) -> int:
    if keys.count(column) != 1:
        listed = ", ".join(map(repr, keys[:12])) + ", ..." * (len(keys) > 12)
        raise LineError(
            f"the table has {keys.count(column) or 'no'} columns called {column!r}, among {listed}"
        )
    return keys.index(column)


def _as_argument(keys: list[Any], option: str, value: Any) -> str:
    """How the option of a file is spelled for a table in memory, whose columns have these `keys`."""
    match option, value:
        case "format", "matrix":
            return "scipy.sparse.coo_array(table)"
        case "format" | "header", _:
            return ""
        case "columns", tuple():
            source, target = (keys[each - 1] if isinstance(each, int) else each for each in value)
            return f"from_table with source={source!r}, target={target!r}"
        case "columns", _:
            return "from_table's source and target"
        case "weight", int() if value is not True:
            return as_keyword(option, keys[value - 1])
        case "weight" | "simplify", _:
            return as_keyword(option, value)
    return f"from_table with {as_keyword(option, value)}"


def _of_labelled_matrix(table: Any, options: ReadOptions) -> tuple[EdgeArrays, list[Remark]]:
    entries = Entries.of_array(table.to_numpy(np.float64, na_value=np.nan))
    entries.row_names, entries.column_names = list(map(str, table.index)), list(map(str, table.columns))
    return _of_matrix(entries, [*table.index, *table.columns], options)


def _of_matrix(entries: Entries, names: list[Any], options: ReadOptions) -> tuple[EdgeArrays, list[Remark]]:
    """`names` are the values that the names in `entries` were made from."""
    graph = entries.graph(options)
    source, vertices = graph.source, None
    if isinstance(graph.labels, TextLabels):
        given = {str(name): name for name in names}
        labels = [
            (_SIDES[text[0]], given.get(text[1:], text[1:])) if graph.has_prefixes else given.get(text, text)
            for text in graph.labels.words()
        ]
        vertices = Vertices(source.nodes, labels, graph.has_prefixes)
    return EdgeArrays.of_source(source, vertices), graph.notes.remarks


def _of_frame(frame: Frame, options: ReadOptions, said: Said) -> tuple[EdgeArrays, list[Remark]]:
    remarks = []
    has_two_rows = frame.height == 2 < frame.width and not frame.names and options.columns is None
    if has_two_rows and are_sources_and_targets(frame.texts([0, 1], frame.width)):
        frame, remarks = transposed(frame), [TAKEN_FOR_TWO_ROWS]
    are_indices = (
        said is not Label and frame.pair and all(_are_integers(frame.column(at)) for at in frame.pair)
    )
    chosen = _as_pair(frame) if are_indices else judge(frame, options)
    if isinstance(chosen, Entries):
        return _of_matrix(chosen, [*listed(frame.column(0)), *frame.keys], options)

    number = _on_two_sides if options.bipartite else partial(_numbered, said)
    graph, on_rows = edges_in(list(map(frame.column, chosen.wanted)), chosen, options, number, _NAME_OF_ROW)
    source, _, rows = graph.source(options, chosen.notes)
    labels, notes = graph.names if isinstance(graph.names, list) else None, chosen.notes
    vertices = None if labels is None else Vertices(len(labels), labels, options.bipartite)
    edges = replace(
        EdgeArrays.of_source(source, vertices),
        weight_names=("weight", frame.keys[chosen.weights.column]) if chosen.weights else ("weight",),
        rows=rows and replace(rows, index=frame.index),
        layout=TableLayout(tuple(frame.keys), chosen.ends, options.bipartite, notes.two_way_edges),
    )
    return edges, [*remarks, *notes.remarks, *on_rows, *notes.on_added_edges, *_remarks_on(labels or [])]


def _as_pair(frame: Frame) -> EdgeColumns:
    """Two columns are the ends whatever they hold, and their names can only say which comes first."""
    assert frame.pair is not None
    first, second = frame.pair
    names = [str(frame.keys[at]) for at in frame.pair]
    if frame.width > 2 and not named_columns(names) and any(map(is_attribute, names)):
        warn_once(
            "index",
            f"the ends are taken from the columns {names}, and not from the index: if it has one, use reset_index()",
        )
    is_turned = named_columns(names) == (1, 0)
    return EdgeColumns((second, first) if is_turned else (first, second))


def _numbered(said: Said, sources: Column, targets: Column) -> tuple[Sequence[Any], Edges]:
    """Integer labels ascend, and others come as first named, as in a file. Indices go by a range."""
    are_integers = _are_integers(sources) and _are_integers(targets)
    if said is not Label and (said or are_integers):
        try:
            edges = between_indices(sources, targets)
        except InputError as error:
            advice = "Integer columns are indices; IndexedEdgeList.from_table makes them labels"
            raise InputError(f"{error}. {advice}") from None
        return range(edges.nodes), (edges.sources, edges.targets)
    if are_integers and np.can_cast(np.result_type(sources, targets), np.int64):
        keys, ends = ranked(sources, targets)
        return keys.tolist(), ends
    labels, (sources, targets) = numbered([sources, targets])
    return labels, (sources, targets)


def _on_two_sides(sources: Column, targets: Column) -> tuple[Sequence[Any], Edges]:
    (left, (sources, _)), (right, (targets, _)) = (
        _numbered(Label, ends, ends) for ends in (sources, targets)
    )
    labels = [*(("left", each) for each in left), *(("right", each) for each in right)]
    return labels, (sources, targets + np.uint32(len(left)))


def _on_side(side: str, ends: Column) -> Column:
    return objects(
        end if isinstance(end, tuple) and end[:1] == (side,) else (side, end) for end in listed(ends)
    )


def _are_integers(values: Column) -> bool:
    return values.dtype.kind in "iu"


def _leave_gaps(edges: EdgeArrays) -> bool:
    if edges.nodes > 2 * len(edges.sources):
        return True
    is_named = np.zeros(edges.nodes, np.bool_)
    is_named[edges.sources] = is_named[edges.targets] = True
    return not is_named.all()


def _remarks_on(labels: list[Any]) -> list[Remark]:
    texts = [label for label in labels if isinstance(label, str)]
    remarks = remarks_on_accents(texts) + (remarks_on_twins(texts) if all(map(is_number, texts)) else [])
    if 0 < len(texts) < len(labels) and (
        twins := {str(each) for each in labels if is_integer(each)} & set(texts)
    ):
        remarks.append(
            Remark(f"{min(twins)} and {min(twins)!r} are different vertices: give both columns one type")
        )
    return remarks
