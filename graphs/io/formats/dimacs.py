"""DIMACS: a problem line `p KIND VERTICES EDGES`, then a line for each arc (`a`) or edge (`e`)."""

from pathlib import Path

import numpy as np

from graphs.columns import Column
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.numbered import NumberedSource, Numbering, check_declared_vertices, whole_numbers
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_rows
from graphs.remarks import Remark

_SKIPPED = ("c", "n", "%", "#")  # comments, and the roles or weights of vertices
_COST_COLUMN = 5  # of a flow problem's `a SOURCE TARGET LEAST MOST COST`


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    lines = (
        line for line in file.lines() if line.text.strip() and not line.text.lstrip().startswith(_SKIPPED)
    )
    header = next(lines, None)
    if header is None:
        raise file.refusal("no problem line such as 'p sp VERTICES EDGES'")
    words = header.text.split()
    sizes = whole_numbers(words[2:4])
    if words[0] != "p" or sizes is None or len(sizes) != 2:
        raise file.error(
            header.start, Remark(f"expected 'p sp VERTICES EDGES', found {excerpt(header.text)}", format=...)
        )
    nodes, edges = sizes
    check_declared_vertices(file, header, nodes)
    first = next((line.text.lstrip()[0] for line in lines), "a" if words[1] == "sp" else "e")
    # The PACE challenges use the same header and extension, with nothing before an edge's ends.
    tag = "" if first.isdigit() else "e" if first == "e" else "a"
    directed, why = options.direction(tag == "a", "it lists arcs" if tag == "a" else "it lists edges")
    numbering = Numbering(nodes)
    ends = numbering.ends(first_column=len(tag))
    source = NumberedSource(file, header.stop, ends, nodes, directed, BLANKS, tag, edges, header, _SKIPPED)
    has_costs = words[1] == "min"
    source, notes = source.with_weights(options, _COST_COLUMN if has_costs else None)
    notes.weights = "the costs" * has_costs
    return GraphFile(file, "DIMACS", source, numbering.labels, why, notes)


def write(path: Path, graph: GraphToWrite) -> None:
    def lines(columns: list[Column]) -> list[Column]:
        tags = np.full(len(columns[0]), "a" if graph.directed else "e", object)
        needs_lengths = graph.directed and not graph.weighted  # every arc has one
        return [tags, *columns, np.ones_like(columns[0])] if needs_lengths else [tags, *columns]

    head = f"p {'sp' if graph.directed else 'edge'} {graph.nodes} {graph.edges}\n"
    write_rows(path, head, map(lines, graph.numbered_batches()))
