"""CSV and TSV: a row for each edge. An undirected graph is written with Gephi's column of types."""

from pathlib import Path

import numpy as np

from graphs.errors import InputError
from graphs.io.tables.text_table import read_table
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.rows import as_cells
from graphs.io.writing.table import TableWriter

read = read_table


def write(path: Path, graph: GraphToWrite) -> None:
    if "type" in map(str.lower, graph.edge_columns) and not graph.directed:
        raise InputError("the name 'type' is taken, by the column that says that the edges are undirected")
    own = ["source", "target", *["weight"] * graph.weighted]
    with TableWriter(
        path, [*own, *graph.edge_columns, *["type"] * (not graph.directed)], graph.exact_labels
    ) as table:
        for batch, empty in graph.table_batches():
            cells = [*map(as_cells, batch[: len(own)]), *batch[len(own) :]]
            if not graph.directed:
                cells, empty = [*cells, np.full(len(cells[0]), "Undirected", object)], [*empty, None]
            table.write(cells, empty)
    graph.notes += filter(None, [table.note])
