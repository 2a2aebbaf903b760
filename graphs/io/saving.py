"""Writing a graph in the format that a file's extension names, with a note on whatever that cannot keep."""

from pathlib import Path

from graphs.errors import InputError
from graphs.io.formats import EDGE_LIST, FORMATS, format_named, format_with_suffix
from graphs.io.writing.graph_views import GraphToWrite
from graphs.remarks import Remark


def write_graph(path: Path, format: str | None, graph: GraphToWrite) -> list[Remark | str]:
    """Write to a `path` from `atomic_output`, and return notes for the user.

    A stream with neither an extension nor a `format` gets an edge list.
    """
    chosen = format_named(format) if format else format_with_suffix(path.suffix.lower()) or EDGE_LIST
    for whose, columns in ("vertices", graph.vertex_columns), ("edges", graph.edge_columns):
        if columns and whose not in chosen.holds:
            others = " ".join(each.suffixes[0] for each in FORMATS if whose in each.holds)
            raise InputError(
                f"the {chosen.name} format has no place for values of the {whose}: write one of {others}"
            )
    try:
        chosen.module.write(path, graph)
    except UnicodeEncodeError as error:
        raise InputError(
            f"no file can hold the character {error.object[error.start]!r}, which is half of one"
        ) from None
    return graph.notes
