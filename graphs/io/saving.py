"""Writing a graph in the format that a file's extension names, with a note on whatever that cannot keep."""

from pathlib import Path

from graphs.io.formats import EDGE_LIST, format_named, format_with_suffix
from graphs.io.writing.graph_views import GraphToWrite


def write_graph(path: Path, format: str | None, graph: GraphToWrite) -> list[str]:
    """Write to a `path` from `atomic_output`, and return notes for the user.

    A stream with neither an extension nor a `format` gets an edge list.
    """
    chosen = format_named(format) if format else format_with_suffix(path.suffix.lower()) or EDGE_LIST
    chosen.module.write(path, graph)
    return graph.notes
