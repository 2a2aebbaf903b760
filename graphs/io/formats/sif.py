"""Cytoscape's SIF: on each line a vertex, and perhaps a kind of interaction and the vertices that it leads to."""

from collections.abc import Iterator
from itertools import islice

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, require_room
from graphs.io.edges.vocabulary import words_of
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, Line, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.cells import PADDING
from graphs.io.tables.column_names import is_attribute
from graphs.io.tables.column_values import Column

_ROWS_TO_JUDGE_BY = 500


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(16 * file.size, file)
    # One tab between two cells, anywhere, makes spaces part of the names.
    delimiter = "\t" if any("\t" in line.text.strip() for line in file.lines()) else None
    graph, seen = EdgeCollector(), set[tuple[int, str, int]]()
    has_header = _has_header([cells for _, cells in islice(_rows(file, delimiter), _ROWS_TO_JUDGE_BY)])
    for line, cells in islice(_rows(file, delimiter), has_header, None):
        if len(cells) == 2:
            raise file.error(line.start, f"the interaction {excerpt(cells[1])} has no target")
        source = graph.vertex(cells[0])
        for target in map(graph.vertex, cells[2:]):
            if (source, cells[1], target) not in seen:  # the format says that a repeated entry does not count
                seen.add((source, cells[1], target))
                graph.add(source, target)
    notes = Notes(["the first line is a header"] * has_header, ["kinds of interaction"])
    return NamedEdges(list(graph.keys), graph.edges).graph_file(file, "SIF", options, notes)


def _rows(file: InputFile, delimiter: str | None) -> Iterator[tuple[Line, list[str]]]:
    for line in file.lines():
        cells = [name for cell in line.text.split(delimiter) if (name := cell.strip(PADDING))]
        if cells and not line.text.startswith("#"):
            yield line, cells


def _has_header(rows: list[list[str]]) -> bool:
    """The format has none, but many files do."""
    kinds = [cells[1] for cells in rows if len(cells) > 2]
    if len(kinds) < 2 or len(rows[0]) < 3 or kinds.count(kinds[0]) > 1:
        return False
    return is_attribute(kinds[0]) or "interaction" in words_of(kinds[0])


def recognises(file: InputFile, lines: list[str]) -> bool:
    """Tables get the extension too. They have further columns, quotes or weights, or their vertices in second place."""
    if file.suffix != ".sif":
        return False
    delimiter = "\t" if any("\t" in line for line in lines) else None
    rows = [line.split(delimiter) for line in lines if not line.startswith("#")]
    edges = [cells for cells in rows if len(cells) > 2]
    if not edges:
        return all(len(cells) == 1 for cells in rows)
    if rows[0][0].startswith('"') or (_has_header(rows) and len(rows[0]) > 3):
        return False
    sources, kinds = {cells[0] for cells in rows}, {cells[1] for cells in edges}
    targets = {cell for cells in edges for cell in cells[2:]}
    if Column([cells[-1] for cells in edges]).is_measure or len(kinds) > max(len(targets), 2):
        return False
    # Kinds that are numbers may equal some vertices, but the targets have more values, or share more.
    return 2 * len(kinds) <= len(targets) or len(kinds & sources) <= len(targets & sources)
