"""Adjacency lists: on each line a vertex, then the vertices that it points to."""

from pathlib import Path

from graphs.io.edges.in_memory import gather
from graphs.io.tables.neighbours import read_neighbours
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import as_words, neighbours, write_lines

read = read_neighbours


def write(path: Path, graph: GraphToWrite) -> None:
    words = as_words(graph, graph.names("an adjacency list", r"[\r\n]|:$"))
    rows = neighbours(*gather(graph.source)[0], graph.nodes)
    write_lines(path, (" ".join(words[each] for each in (key, *row)) for key, row in enumerate(rows)))
    graph.lose_direction()
    graph.lose_weights("An adjacency list holds only the ends of edges")
