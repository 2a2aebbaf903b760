"""KONECT: `% sym|asym|bip WEIGHTS`, perhaps `% EDGES LEFT RIGHT`, then a line for each edge."""

from pathlib import Path

from graphs.io.edges.graph_file import WEIGHTS_IGNORED, GraphFile
from graphs.io.edges.numbered import (
    UNKNOWN_SIDE,
    NumberedSource,
    Numbering,
    check_declared_vertices,
    whole_numbers,
)
from graphs.io.opening.file import InputFile, Line
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_rows

_DIRECTED = {"asym": True, "sym": False, "bip": False}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    lines = (line for line in file.lines() if line.text.strip())
    first = next(lines, Line(0, 0, "", ""))
    kind = next(iter(_comment_words(first)), "")
    if kind not in _DIRECTED:
        raise file.error(first.start, "expected '% sym', '% asym' or '% bip'; try --format edgelist")
    header = next(lines, first)
    sizes = whole_numbers(_comment_words(header))
    edges, left, right = None, UNKNOWN_SIDE, UNKNOWN_SIDE
    if sizes and len(sizes) in (2, 3):
        edges, left, right = sizes[0], sizes[1], sizes[-1]
    numbering = Numbering(left, right) if kind == "bip" or options.bipartite else Numbering(max(left, right))
    if edges is not None:
        check_declared_vertices(file, header, numbering.left + (numbering.right or 0))
    directed, why = options.direction(_DIRECTED[kind], f"the header says {kind}")
    # Network Repository republishes these files with commas.
    first_edge = next((line.text for line in file.lines(first.stop) if line.text.strip()[:1].isdigit()), "")
    delimiter = options.separator or ("," if first_edge.partition(",")[0].strip().isdigit() else BLANKS)
    source = NumberedSource(
        file, first.stop, numbering.ends(), numbering.nodes, directed, delimiter, "", edges, header
    )
    remarks = ["the sides are a1, a2, ... and b1, b2, ..."] * (numbering.right is not None)
    return GraphFile(
        file, "KONECT", source, numbering.labels, why, remarks + [WEIGHTS_IGNORED] * source.has_weights()
    )


def _comment_words(line: Line) -> list[str]:
    text = line.text.strip().lower()
    return text.lstrip("%").split() if text.startswith("%") else []


def write(path: Path, graph: GraphToWrite) -> None:
    # "positive" is KONECT's word for unweighted edges that may repeat.
    head = f"% {'asym' if graph.directed else 'sym'} positive\n% {graph.edges} {graph.nodes} {graph.nodes}\n"
    write_rows(path, head, graph.numbered_batches())
