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
from graphs.io.edges.in_memory import NamedEdges, ranked, remarks_on_accents
from graphs.io.edges.matrix_entries import Entries
from graphs.io.opening.file import LineError
from graphs.io.opening.options import SKIP_ADVICE, ReadOptions
from graphs.io.tables.column_names import named_columns
from graphs.io.tables.frames import Frame, as_frame
from graphs.io.tables.remarks import on_skipped_rows
from graphs.io.tables.typed_table import EdgeColumns, judge
from graphs.labels import TextLabels
from graphs.sources import Edges
from graphs.structures.edges import EdgeArrays, checked_columns, numbered_edges
from graphs.structures.naming import SidedLabels, is_integer

_KEYWORDS = {
    "--format edgelist": "from_table with source and target",
    "--format matrix": "scipy.sparse.coo_array(table)",
    "--format": "from_table",
    "--columns": "from_table's source and target",
    "--bipartite": "from_table with bipartite=True",
    "--skip-incomplete": "from_table with skip_incomplete=True",
}


def table_edges(
    table: Any,
    ends: tuple[Hashable, Hashable] | None = None,
    options: ReadOptions | None = None,
) -> EdgeArrays:
    """With `options` the ends are labels. Without, they are indices if they are all integers."""
    try:
        frame = as_frame(table)
        if (
            options is None
            and frame.width == 2
            and all(map(_are_integers, columns := [frame.column(0), frame.column(1)]))
        ):
            return _indexed(columns[:: -1 if named_columns(frame.names) == (1, 0) else 1])
    except LineError as cause:
        raise InputError(str(cause)) from None
    asked = replace(options or ReadOptions(), columns=ends and [_position(frame, end) + 1 for end in ends])
    try:
        found = judge(frame, asked)
        if isinstance(found, Entries):
            edges, remarks = _of_matrix(frame, found, asked)
        else:
            edges, remarks = _of_columns(frame, found, asked, are_labels=options is not None)
    except LineError as cause:
        raise InputError(_in_keywords(str(cause), frame)) from None
    warn_of(_in_keywords(remark, frame) for remark in remarks)
    return edges


def _position(frame: Frame, column: Hashable) -> int:
    keys = frame.keys or list(range(frame.width))
    if keys.count(column) != 1:
        listed = ", ".join(map(repr, keys[:12])) + ", ..." * (len(keys) > 12)
        raise InputError(
            f"the table has {keys.count(column) or 'no'} columns called {column!r}, among {listed}"
        )
    return keys.index(column)


def _in_keywords(message: str, frame: Frame) -> str:
    """A message on a file advises flags. Here it is the arguments of `from_table` that help."""
    keys = frame.keys or list(range(frame.width))

    def arguments(flag: re.Match[str]) -> str:
        return f"from_table with source={keys[int(flag[1]) - 1]!r}, target={keys[int(flag[2]) - 1]!r}"

    message = re.sub(r"--columns ([0-9]+),([0-9]+)", arguments, message)
    return re.sub("|".join(_KEYWORDS), lambda flag: _KEYWORDS[flag[0]], message)


def _of_matrix(frame: Frame, entries: Entries, options: ReadOptions) -> tuple[EdgeArrays, list[str]]:
    graph = entries.graph(options)
    source, labels = graph.source, None
    if isinstance(graph.labels, TextLabels):
        given = {str(name): name for name in (*frame.column(0).tolist(), *frame.keys)}
        labels = [given.get(name, name) for name in graph.labels.column(np.arange(source.nodes)).tolist()]
    ends = checked_columns((source.sources, source.targets), source.nodes)
    return EdgeArrays(source.nodes, source.directed, *ends, labels), graph.notes.remarks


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
    if found.direction:
        found.give_directions(graph, columns[2])
    source, _ = graph.source(options, found.notes)
    remarks = (
        found.notes.remarks + on_skipped_rows(int(np.count_nonzero(incomplete))) + _remarks_on(labels or [])
    )
    ends = checked_columns((source.sources, source.targets), source.nodes)
    return EdgeArrays(source.nodes, source.directed, *ends, labels), remarks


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
    remarks = remarks_on_accents(texts)
    if 0 < len(texts) < len(labels) and (
        twins := {str(each) for each in labels if is_integer(each)} & set(texts)
    ):
        remarks.append(f"{min(twins)} and {min(twins)!r} are different vertices: give both columns one type")
    return remarks
