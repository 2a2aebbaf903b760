"""A table in memory as a graph. Its columns are found as those of a file are."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError, warn_of
from graphs.io.edges.binary_columns import is_empty, is_exact_integer
from graphs.io.edges.in_memory import NamedEdges, ranked, remarks_on_accents, remarks_on_both_ways
from graphs.io.edges.matrix_entries import Entries
from graphs.io.opening.file import LineError
from graphs.io.opening.options import SKIP_ADVICE, ReadOptions
from graphs.io.tables.cells import is_number
from graphs.io.tables.frames import Frame, as_frame, is_labelled_matrix
from graphs.io.tables.remarks import on_skipped_rows
from graphs.io.tables.spellings import remarks_on_twins
from graphs.io.tables.two_rows import TAKEN_FOR_TWO_ROWS, are_sources_and_targets
from graphs.io.tables.typed_table import EdgeColumns, judge
from graphs.labels import TextLabels
from graphs.optional import is_data_frame
from graphs.sources import Edges
from graphs.structures.edges import EdgeArrays, checked_columns, numbered_edges, simplified
from graphs.structures.naming import SidedLabels, is_integer

_SIDES = {"a": "left", "b": "right"}
_KEYWORDS = {
    " (see --format)": "",
    "--format matrix": "scipy.sparse.coo_array(table)",
    "--columns": "from_table's source and target",
    "--bipartite": "from_table with bipartite=True",
    "--skip-incomplete": "from_table with skip_incomplete=True",
    "--directed": "from_table with directed=True",
    "--simplify": "simplify=True",
    "--weighted": "weight=True",
    "--weight '": "weight='",
    "--weight": "weight=",
}


def table_edges(
    table: Any,
    ends: tuple[Hashable, Hashable] | None = None,
    options: ReadOptions | None = None,
    simplify: bool = False,
    weight: Hashable = None,
) -> EdgeArrays:
    """With `options` the ends are labels. Without, they are indices if they are all integers.

    `weight` is None, True, or the key of a column.
    """
    keys: list[Any] = []
    try:
        keys = (frame := as_frame(table)).keys
        columns = ends and [_position(keys, end) + 1 for end in ends]
        has_no_column = not frame.names or is_labelled_matrix(table)
        weight = True if weight == "weight" and has_no_column else weight
        position = weight if weight is None or weight is True else _position(keys, weight) + 1
        if (position is True or position == 3) and not ends and _are_triples(table, frame, bool(options)):
            columns, position = [1, 2], 3
        asked = replace(options or ReadOptions(), columns=columns, weight=position)
        edges, remarks = _edges_of(table, frame, asked, bool(options))
    except LineError as cause:
        raise InputError(_in_keywords(str(cause), keys)) from None
    if weight is not None and weight is not True:
        edges = replace(edges, weight_names=(weight,))
    if not simplify and not edges.directed:
        remarks += remarks_on_both_ways(edges.sources, edges.targets, edges.nodes)
    warn_of(_in_keywords(remark, keys) for remark in remarks)
    return simplified(edges) if simplify else edges


def _are_triples(table: Any, frame: Frame, may_be_matrix: bool) -> bool:
    """Whether the rows are (u, v, w) by convention, whatever their values suggest."""
    if frame.width != 3 or frame.names or is_data_frame(table):
        return False
    return not may_be_matrix or (isinstance(table, list | tuple) and isinstance(table[0], tuple))


def _edges_of(
    table: Any, frame: Frame, options: ReadOptions, are_labels: bool
) -> tuple[EdgeArrays, list[str]]:
    remarks = []
    if options.columns is None and is_labelled_matrix(table):
        entries = Entries.of_array(table.to_numpy(np.float64, na_value=np.nan))
        entries.row_names, entries.column_names = list(map(str, table.index)), list(map(str, table.columns))
        return _of_matrix(entries, [*table.index, *table.columns], options)
    has_two_rows = frame.height == 2 < frame.width and not frame.names and options.columns is None
    if has_two_rows and are_sources_and_targets(frame.texts([0, 1], frame.width)):
        frame, remarks = frame.transposed(), [TAKEN_FOR_TWO_ROWS]
    found = judge(frame, options)
    if isinstance(found, Entries):
        return _of_matrix(found, [*frame.column(0).tolist(), *frame.keys], options)
    found.notes.remarks[:0] = remarks
    return _of_columns(frame, found, options, are_labels)


def _position(keys: list[Any], column: Hashable) -> int:
    if keys.count(column) != 1:
        listed = ", ".join(map(repr, keys[:12])) + ", ..." * (len(keys) > 12)
        raise LineError(
            f"the table has {keys.count(column) or 'no'} columns called {column!r}, among {listed}"
        )
    return keys.index(column)


def _in_keywords(message: str, keys: list[Any]) -> str:
    """A message on a file advises flags. Here it is the arguments of `from_table` that help."""

    def arguments(flag: re.Match[str]) -> str:
        return f"from_table with source={keys[int(flag[1]) - 1]!r}, target={keys[int(flag[2]) - 1]!r}"

    def key(position: re.Match[str]) -> str:
        return repr(keys[int(position[0]) - 1])

    start, among, candidates = message.partition("--weight, among ")
    message = start + among + re.sub(r"(^|(?<=, ))[0-9]+(?=, |$)", key, candidates)
    message = re.sub(r"--weight ([0-9]+)", lambda flag: f"weight={keys[int(flag[1]) - 1]!r}", message)
    message = re.sub(r"(?<=use )--columns ([0-9]+),([0-9]+)", arguments, message)
    return re.sub("|".join(map(re.escape, _KEYWORDS)), lambda flag: _KEYWORDS[flag[0]], message)


def _of_matrix(entries: Entries, names: list[Any], options: ReadOptions) -> tuple[EdgeArrays, list[str]]:
    """`names` are the values that the names in `entries` were made from."""
    graph = entries.graph(options)
    source, labels = graph.source, None
    if isinstance(graph.labels, TextLabels):
        given = {str(name): name for name in names}
        texts = graph.labels.column(np.arange(source.nodes)).tolist()
        labels = [given.get(text, text) for text in texts]
        if graph.has_prefixes:
            labels = SidedLabels((_SIDES[text[0]], given.get(text[1:], text[1:])) for text in texts)
    ends = checked_columns((source.sources, source.targets), source.nodes)
    return EdgeArrays(source.nodes, source.directed, *ends, labels, source.weights), graph.notes.remarks


def _of_columns(
    frame: Frame, found: EdgeColumns, options: ReadOptions, are_labels: bool
) -> tuple[EdgeArrays, list[str]]:
    columns = [frame.column(at) for at in found.wanted]
    incomplete = is_empty(columns[0]) | is_empty(columns[1])
    if incomplete.any():
        if not options.skip_incomplete:
            raise LineError(f"the row at position {incomplete.argmax()} has an empty end; {SKIP_ADVICE}")
        columns = [column[~incomplete] for column in columns]
    sources, targets = map(_with_plain_integers, columns[:2])
    labels: list[Any] | None = None
    if options.bipartite:
        (left, (sources, _)), (right, (targets, _)) = _numbered(sources, sources), _numbered(targets, targets)
        labels = SidedLabels([*(("left", each) for each in left), *(("right", each) for each in right)])
        targets = targets + np.uint32(len(left))
    elif are_labels or not (_are_integers(sources) and _are_integers(targets)):
        labels, (sources, targets) = _numbered(sources, targets)
    else:
        indexed = _indexed([sources, targets])
        sources, targets = indexed.sources, indexed.targets
    vertices: Sequence[Any] = range(indexed.nodes) if labels is None else labels
    graph = NamedEdges(vertices, (sources, targets))
    if found.weights:
        graph.weights = found.weights.lengths(
            columns[-1],
            lambda at, cause: LineError(f"the row at position {np.flatnonzero(~incomplete)[at]}: {cause}"),
        )
    if found.direction:
        found.give_directions(graph, columns[2])
    source, _ = graph.source(options, found.notes)
    remarks = (
        found.notes.remarks + on_skipped_rows(int(np.count_nonzero(incomplete))) + _remarks_on(labels or [])
    )
    ends = checked_columns((source.sources, source.targets), source.nodes)
    names = ("weight", frame.keys[found.weights.column]) if found.weights else ("weight",)
    return EdgeArrays(source.nodes, source.directed, *ends, labels, source.weights, names), remarks


def _indexed(columns: list[NDArray[Any]]) -> EdgeArrays:
    try:
        return numbered_edges(tuple(columns))
    except InputError as error:
        raise InputError(
            f"{error}. Integer columns are indices; IndexedEdgeList.from_table makes them labels"
        ) from None


def _are_integers(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "iu"


def _with_plain_integers(values: NDArray[Any]) -> NDArray[Any]:
    """One empty cell is enough to make floats or objects of a column of integers."""
    if values.dtype.kind == "O" and all(is_integer(each) and abs(each) < 2**63 for each in values):
        return values.astype(np.int64)
    if values.dtype.kind == "O" and all(isinstance(each, float) for each in values):
        values = values.astype(np.float64)
    if values.dtype.kind == "f":
        if not (exact := is_exact_integer(values)).all():
            raise LineError(f"an end is {values[exact.argmin()]}, which is no exact integer")
        return values.astype(np.int64)
    return values


def _numbered(sources: NDArray[Any], targets: NDArray[Any]) -> tuple[list[Any], Edges]:
    """The labels, and the ends as their indices. Integers ascend, and others come as first named, as in a file."""
    if all(np.can_cast(each.dtype, np.int64) and _are_integers(each) for each in (sources, targets)):
        keys, edges = ranked(sources, targets)
        return keys.tolist(), edges
    cells: list[Any] = [None] * (2 * len(sources))
    cells[0::2], cells[1::2] = (
        list(each) if each.dtype.kind in "mM" else each.tolist() for each in (sources, targets)
    )
    try:
        indices = dict(zip(dict.fromkeys(cells), count(), strict=False))
    except TypeError as error:
        raise LineError(f"a label must be hashable: {error}") from None
    ends = np.fromiter(map(indices.__getitem__, cells), np.uint32, len(cells))
    return list(indices), (ends[0::2], ends[1::2])


def _remarks_on(labels: list[Any]) -> list[str]:
    texts = [label for label in labels if isinstance(label, str)]
    remarks = remarks_on_accents(texts) + (remarks_on_twins(texts) if all(map(is_number, texts)) else [])
    if 0 < len(texts) < len(labels) and (
        twins := {str(each) for each in labels if is_integer(each)} & set(texts)
    ):
        remarks.append(f"{min(twins)} and {min(twins)!r} are different vertices: give both columns one type")
    return remarks
