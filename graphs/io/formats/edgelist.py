"""Edge lists, as SNAP, GAP and LDBC have them: a line for each edge, with blanks between its ends."""

from pathlib import Path

import numpy as np

from graphs.columns import Column
from graphs.io.tables.text_table import read_table
from graphs.io.writing.graph_views import GraphToWrite, checked
from graphs.io.writing.lines import as_words, write_rows

read = read_table


def write(path: Path, graph: GraphToWrite) -> None:
    head = "" if graph.directed else "# Undirected graph\n"
    if graph.weighted:
        head += "# source target weight\n"
    elif graph.labels.column(np.arange(0)).dtype.kind != "i":
        head += "# source target\n"  # so that the first edge is not taken for a header
    if path.suffix.lower() in (".el", ".e"):  # GAP and LDBC allow no comments
        head = ""
        graph.lose_direction()
    write_rows(
        path, head, ([_words(graph, column) for column in columns] for columns in graph.labelled_batches())
    )


def _words(graph: GraphToWrite, column: Column) -> Column:
    if column.dtype.kind in "if":
        return column
    return np.array(as_words(graph, checked(column.tolist(), "an edge list", r"[\r\n]")), object)
