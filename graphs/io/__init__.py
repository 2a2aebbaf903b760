"""Reading graph files and writing tables. `reading.py` is the way in, and each format has a file."""

from graphs.io.atomic import atomic_output
from graphs.io.opened import OpenedGraph
from graphs.io.options import ReadOptions
from graphs.io.reading import LoadedGraph, load, open_graph
from graphs.io.table import TableWriter

__all__ = ["LoadedGraph", "OpenedGraph", "ReadOptions", "TableWriter", "atomic_output", "load", "open_graph"]
