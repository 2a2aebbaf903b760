"""Adjacency lists: on each line a vertex, then the vertices that it points to."""

from pathlib import Path

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, gather, require_room
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import is_comment, split_line, split_words
from graphs.io.tables.sample import take_sample
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import as_word, neighbours, write_lines


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(4 * file.size, file)
    sample = take_sample(file, options)
    rows = (line for line in file.lines(sample.start) if not is_comment(line.text, sample.comment_marks))
    # A tab often only sets a vertex apart from its neighbours, between which there are spaces.
    spaced = (
        sample.delimiter == "\t" and not options.delimiter and all(row.filled <= 2 for row in sample.rows())
    )
    delimiter = BLANKS if spaced else sample.delimiter
    colons = bool(sample.lines) and all(row.cells[0].partition(" ")[0].endswith(":") for row in sample.rows())
    if options.header:
        next(rows, None)
    graph = EdgeCollector()
    for line in rows:
        text = line.text.replace(":", delimiter, 1) if colons else line.text
        try:
            cells = split_words(text) if delimiter == BLANKS else split_line(text, delimiter)
        except LineError as cause:
            raise file.error(line.start, cause) from None
        if any(cells) and not cells[0]:
            raise file.error(line.start, "the source is empty")
        keys = [graph.vertex(cell) for cell in cells if cell]
        for target in keys[1:]:
            graph.add(keys[0], target)
    return NamedEdges(list(graph.keys), graph.edges).graph_file(file, "an adjacency list", options, [])


def write(path: Path, graph: GraphToWrite) -> None:
    words = [as_word(name) for name in graph.names("an adjacency list", r"[\r\n]|:$")]
    rows = neighbours(*gather(graph.source), graph.nodes)
    write_lines(path, (" ".join(words[each] for each in (key, *row)) for key, row in enumerate(rows)))
    graph.lose_direction()
