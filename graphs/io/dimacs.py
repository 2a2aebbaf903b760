"""DIMACS: a problem line `p KIND VERTICES EDGES`, then a line for each arc (`a`) or edge (`e`)."""

from graphs.io.file import InputFile, excerpt
from graphs.io.numbered import NumberedSource, Numbering, check_declared_vertices, whole_numbers
from graphs.io.opened import WEIGHTS_IGNORED, OpenedGraph
from graphs.io.options import BLANKS, ReadOptions

_SKIPPED = ("c", "n", "%", "#")  # comments, and the roles or weights of vertices


def read(file: InputFile, options: ReadOptions) -> OpenedGraph:
    lines = (
        line for line in file.lines() if line.text.strip() and not line.text.lstrip().startswith(_SKIPPED)
    )
    header = next(lines, None)
    if header is None:
        raise file.refusal("no problem line such as 'p sp VERTICES EDGES'")
    words = header.text.split()
    sizes = whole_numbers(words[2:4])
    if words[0] != "p" or sizes is None or len(sizes) != 2:
        raise file.error(header.start, f"expected 'p sp VERTICES EDGES', found {excerpt(header.text)}")
    nodes, edges = sizes
    check_declared_vertices(file, header, nodes)
    first = next((line.text.lstrip()[0] for line in lines), "a" if words[1] == "sp" else "e")
    # The PACE challenges use the same header and extension, with nothing before an edge's ends.
    tag = "" if first.isdigit() else "e" if first == "e" else "a"
    directed, why = options.direction(tag == "a", "it lists arcs" if tag == "a" else "it lists edges")
    numbering = Numbering(nodes)
    ends = numbering.ends(first_column=len(tag))
    source = NumberedSource(file, header.stop, ends, nodes, directed, BLANKS, tag, edges, header, _SKIPPED)
    return OpenedGraph(
        file, "DIMACS", source, numbering.labels, why, [WEIGHTS_IGNORED] * source.has_weights()
    )
