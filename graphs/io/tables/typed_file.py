"""Reading the edges of a binary file with columns. Integers are streamed, and other labels read whole."""

from typing import Any

import numpy as np

from graphs.columns import Column, numbered, objects
from graphs.io.edges.binary_columns import ColumnSource, row_of_file
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.opening.file import LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.spellings import merge_whole_numbers
from graphs.io.tables.typed_table import EdgeColumns
from graphs.labels import NumberLabels
from graphs.sources import Edges, TextLabelsFound


def read_columns(
    source: ColumnSource,
    columns: EdgeColumns,
    format: str,
    options: ReadOptions,
    declared: tuple[bool | None, str] = (None, ""),
) -> GraphFile:
    """`declared` is the direction that the file states, and where."""
    source.weights, source.weighted = columns.weights, columns.weights is not None

    def in_memory() -> GraphFile:
        require_room(56 * source.expected_edges, source.file)
        try:
            graph, remarks = columns.edges(
                _whole(source, len(columns.wanted)), options, _as_text, row_of_file
            )
        except LineError as cause:
            raise source.file.refusal(cause) from None
        if "" in graph.names and graph.rows:
            row = graph.rows.by_edge()[np.isin(graph.edges, graph.names.index("")).any(axis=0).argmax()]
            raise source.file.refusal(f"{row_of_file(row)} has an endpoint that is not text")
        if graph.directed is None:
            graph.directed, graph.why = declared
        remarks += [] if options.keep_spellings else merge_whole_numbers(graph)
        return graph.graph_file(source.file, format, options, columns.notes).with_remarks(remarks)

    if options.bipartite or columns.direction:
        return in_memory()
    try:
        source.first_key = next((int(batch[0][0]) for batch in source.share(0, 1) if len(batch[0])), None)
    except TextLabelsFound:
        return in_memory()
    source.directed, why = options.direction(*declared)
    return GraphFile(source.file, format, source, NumberLabels(), why, columns.notes, in_memory)


def _whole(source: ColumnSource, width: int) -> list[Column]:
    """All batches as one. Ends with the same text share it, so that memory goes with the number of vertices."""
    shared: dict[Any, Any] = {}
    parts: list[list[Column]] = [[] for _ in range(width)]
    for _, batch in source.batches(0, 1):
        for at, column in enumerate(batch):
            if at < 2 and column.dtype.kind in "OSU":
                column = objects(map(shared.setdefault, cells := column.tolist(), cells))
            parts[at].append(column.copy())
    return [np.concatenate(each or [np.empty(0, np.int64)]) for each in parts]


def _as_text(*ends: Column) -> tuple[list[str], Edges]:
    labels, (sources, targets) = numbered(ends, _as_label)
    return list(map(_as_label, labels)), (sources, targets)


def _as_label(cell: object) -> str:
    """Empty if it is no text."""
    try:
        cell = cell.item() if isinstance(cell, np.generic) else cell
        name = cell.decode() if isinstance(cell, bytes) else str(cell)
        return name if b"\0" not in name.encode() else ""
    except UnicodeError:
        return ""
