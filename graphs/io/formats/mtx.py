"""Matrix Market coordinate files. An entry is an edge from its row to its column."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import gather, require_room
from graphs.io.edges.numbered import NumberedSource, Numbering, check_declared_vertices, whole_numbers
from graphs.io.opening.file import InputFile, Line, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_rows
from graphs.remarks import Remark
from graphs.sources import ArraySource, EdgeSource, TextLabelsFound, with_way_back

_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_NO_LENGTHS = ("complex", "skew-symmetric")
_ZERO = re.compile(r"[-+]?[.,]?0[0.,]*([eE][-+]?[0-9]+)?")
_LINES_AT_THE_TOP = 200
_STORED_ZEROS = Remark("it stores entries that are zero, and each is an edge: take out any that is not meant")


class _WithoutZeros(NumberedSource):
    """Workers can report nothing but a fault. So one that meets a zero has the file opened again, with a remark."""

    parses_zeros = True

    def parse(self, line: str) -> tuple[int, int] | None:
        self.stop_at_zero(line)
        return super().parse(line)

    def stop_at_zero(self, line: str) -> None:
        if (values := self.cells(line)[2:]) and all(map(_ZERO.fullmatch, values)):
            raise TextLabelsFound


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    def with_zeros() -> GraphFile:
        return _read(file, options, allows_zeros=True).with_remarks([_STORED_ZEROS])

    try:
        return replace(_read(file, options, allows_zeros=False), reread=with_zeros)
    except TextLabelsFound:
        return with_zeros()


def _read(file: InputFile, options: ReadOptions, allows_zeros: bool) -> GraphFile:
    symmetry, header = _header(file, options)
    sizes = whole_numbers(header.text.split())
    if sizes is None or len(sizes) != 3:
        expected = f"expected rows, columns and entries, found {excerpt(header.text)}"
        raise file.error(header.start, Remark(expected, format=...) if symmetry is None else expected)
    rows, columns, entries = sizes
    symmetric = symmetry not in ("general", None)
    if rows != columns and (symmetric or not options.bipartite):
        cause = f"a matrix of {rows} by {columns} is not square"
        raise file.error(
            header.start,
            f"{cause}, so it cannot be {symmetry}" if symmetric else Remark(cause, bipartite=True),
        )
    numbering = Numbering(rows, columns if options.bipartite else None)
    check_declared_vertices(file, header, rows + (numbering.right or 0))
    declared = None if symmetry is None else not symmetric
    directed, why = options.direction(None if options.bipartite else declared, f"the matrix is {symmetry}")
    layout = file, header.stop, numbering.ends(), numbering.nodes, directed, BLANKS, "", entries, header
    stored = NumberedSource(*layout)
    if stored.has_weights() and not allows_zeros:
        stored = _WithoutZeros(*layout)
        # Most files that have zeros show one near the top, and then no worker starts in vain.
        for line in islice(file.lines(header.stop), _LINES_AT_THE_TOP):
            stored.stop_at_zero(line.text)
    stored, notes = stored.with_weights(options)
    graph_file = GraphFile(file, "Matrix Market", stored, numbering.labels, why, notes)
    if symmetric and (directed or options.bipartite):
        require_room(40 * stored.expected_edges, file)
        graph_file.source = _both_triangles(stored, rows if options.bipartite else 0)
        graph_file.notes.details.append("the stored triangle was mirrored")
    return graph_file


def _header(file: InputFile, options: ReadOptions) -> tuple[str | None, Line]:
    """The symmetry that the banner names, if there is a banner, and the line of sizes."""
    symmetry, comment = None, None
    for line in file.lines():
        words = line.text.lower().split()
        if words and not words[0].startswith(("%", "#")):
            # Some files have their sizes commented out, so that they pass for an edge list too.
            return symmetry, comment if comment and len(words) == 2 else line
        if len(sizes := line.text.lstrip("% ").split()) == 3 and whole_numbers(sizes):
            comment = Line(line.start, line.stop, " ".join(sizes), line.ending)
        if symmetry is None and "".join(words).lstrip("%").startswith("matrixmarket"):
            if "coordinate" not in words:
                raise file.error(
                    line.start, "only a sparse 'coordinate' matrix is a graph, not a dense 'array'"
                )
            if options.weighted and (kind := next(filter(_NO_LENGTHS.__contains__, words), None)):
                raise file.error(line.start, f"the entries of a {kind} matrix are no weights")
            symmetry = next((word for word in words if word in _SYMMETRIES), None)
            if symmetry is None and len(words) > 4:
                raise file.error(line.start, f"unknown symmetry {excerpt(words[-1])}")
    raise file.refusal("no line gives the size of the matrix; is it truncated?")


def _both_triangles(stored: EdgeSource, first_column_key: int) -> ArraySource:
    (rows, columns), weights = gather(stored)
    (rows, columns), weights = with_way_back((rows, columns - first_column_key), weights)
    return ArraySource(rows, columns + first_column_key, stored.nodes or 0, stored.directed, weights)


def write(path: Path, graph: GraphToWrite) -> None:
    symmetry = "general" if graph.directed else "symmetric"
    field = "real" if graph.weighted else "pattern"
    head = f"%%MatrixMarket matrix coordinate {field} {symmetry}\n{graph.nodes} {graph.nodes} {graph.edges}\n"
    batches = graph.numbered_batches()
    lower_triangle = ([np.maximum(*batch[:2]), np.minimum(*batch[:2]), *batch[2:]] for batch in batches)
    write_rows(path, head, batches if graph.directed else lower_triangle)
