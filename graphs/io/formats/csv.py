"""CSV and TSV: a row for each edge. An undirected graph is written with Gephi's column of types."""

from pathlib import Path

import numpy as np

from graphs.io.tables.text_table import read_table
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.rows import as_cells
from graphs.io.writing.table import TableWriter

read = read_table


def write(path: Path, graph: GraphToWrite) -> None:
    names = ["source", "target", *["weight"] * graph.weighted, *["type"] * (not graph.directed)]
    with TableWriter(path, names, graph.exact_labels) as table:
        for batch in graph.labelled_batches():
            cells = list(map(as_cells, batch))
            table.write(cells if graph.directed else [*cells, np.full(len(cells[0]), "Undirected", object)])
    graph.notes += filter(None, [table.note])
