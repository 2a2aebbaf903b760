"""Reading graph files and writing tables. `loading.py` is the way in, and `formats/` lists what is read."""

from graphs.io.edges.graph_file import GraphFile
from graphs.io.loading import LoadedGraph, load, open_graph
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import Source
from graphs.io.writing.atomic import atomic_output
from graphs.io.writing.table import TableWriter

__all__ = [
    "GraphFile",
    "LoadedGraph",
    "ReadOptions",
    "Source",
    "TableWriter",
    "atomic_output",
    "load",
    "open_graph",
]
