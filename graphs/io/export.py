"""Writing a graph in the format that a file's extension names, with a note on whatever that cannot keep."""

import importlib
from pathlib import Path

from graphs.io.detect import SUFFIXES
from graphs.io.outgoing import Outgoing

_FORMATS = {
    **dict.fromkeys((".txt", ".edges", ".edgelist", ".el", ".e"), "edgelist"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    **SUFFIXES,
}
GRAPH_SUFFIXES = tuple(_FORMATS)


def write_graph(path: Path, format: str | None, graph: Outgoing) -> list[str]:
    """Write to a `path` from `atomic_output`, and return notes for the user.

    A stream with neither an extension nor a `format` gets an edge list.
    """
    format = format or _FORMATS.get(path.suffix.lower(), "edgelist")
    module = importlib.import_module(f"graphs.io.{'edgelist' if format == 'csv' else format}")
    (module.write_table if format == "csv" else module.write)(path, graph)
    return graph.notes
