"""Cytoscape's SIF: on each line a vertex, and perhaps a kind of interaction and the vertices that it leads to."""

import re

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, require_room
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.cells import PADDING, is_number

_COLUMN_NAME = re.compile(r"source|from|node[ _]?1|participant_a", re.IGNORECASE)


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(4 * file.size, file)
    # One tab anywhere makes spaces part of the names.
    delimiter = "\t" if any(b"\t" in chunk for chunk in file.chunks()) else None
    graph = EdgeCollector()
    for line in file.lines():
        cells = [name for cell in line.text.split(delimiter) if (name := cell.strip(PADDING))]
        if not cells or line.text.startswith("#"):
            continue
        if len(cells) == 2:
            raise file.error(line.start, f"the interaction {excerpt(cells[1])} has no target")
        source = graph.vertex(cells[0])
        for target in cells[2:]:
            graph.add(source, graph.vertex(target))
    notes = Notes(ignored=["kinds of interaction"])
    return NamedEdges(list(graph.keys), graph.edges).graph_file(file, "SIF", options, notes)


def recognises(file: InputFile, lines: list[str]) -> bool:
    """Tables of edges are given the extension too. They have a header, weights, or a vertex in second place."""
    if file.suffix != ".sif":
        return False
    delimiter = "\t" if any("\t" in line for line in lines) else None
    rows = [line.split(delimiter) for line in lines if not line.startswith("#")]
    edges = [cells for cells in rows if len(cells) > 1]
    if not edges or _COLUMN_NAME.fullmatch(rows[0][0]) or all(len(cells) == 2 for cells in edges):
        return False
    vertices = {cells[0] for cells in rows}
    if 4 * sum(cells[1] in vertices for cells in edges) > len(edges):
        return False
    return all(map(is_number, vertices)) or not all(is_number(cells[-1]) for cells in edges)
