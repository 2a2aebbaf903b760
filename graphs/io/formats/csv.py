"""CSV and TSV: a row for each edge. An undirected graph is written with Gephi's column of types."""

from pathlib import Path

import numpy as np

from graphs.io.tables.text_table import read_table
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.table import TableWriter

read = read_table


def write(path: Path, graph: GraphToWrite) -> None:
    names = ["source", "target"] if graph.directed else ["source", "target", "type"]
    with TableWriter(path, names, graph.exact_labels) as table:
        for ends in graph.labelled_batches():
            table.write(ends if graph.directed else [*ends, np.full(len(ends[0]), "Undirected", object)])
    graph.notes += filter(None, [table.note])
