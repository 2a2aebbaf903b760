"""The one way in: unpack a file, detect its format, and hand it to that format's reader."""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from graphs.compiled import U32s
from graphs.io.arrays import gather, ranked, require_room
from graphs.io.detect import BINARY_MAGIC, binary_format, text_format
from graphs.io.encoding import in_utf8, with_ascii_syntax
from graphs.io.file import InputFile
from graphs.io.opened import OpenedGraph
from graphs.io.options import ReadOptions
from graphs.io.spool import Spool
from graphs.io.unpack import plain_file
from graphs.labels import Labels, RankedLabels
from graphs.sources import TextLabelsFound

_DETECT_ALL = ReadOptions()
_WITH_NAMES = ("adjlist", "graphml", "gml", "pajek")
_WITH_COLUMNS = ("edgelist", "csv", "npy", "parquet")
_WITH_SIDES = (*_WITH_COLUMNS, "adjlist", "mtx", "konect")


@dataclass(frozen=True)
class LoadedGraph:
    """A whole graph in memory. Vertices are 0 to `nodes` - 1, and `labels` has those as its keys."""

    sources: U32s
    targets: U32s
    nodes: int
    directed: bool
    labels: Labels
    description: str
    """One line on how the file was read."""
    stated_edges: int
    """How many edges the file has. Among directed ones, an undirected edge is in the arrays twice."""


@contextmanager
def open_graph(path: str | os.PathLike[str], options: ReadOptions = _DETECT_ALL) -> Iterator[OpenedGraph]:
    """Open a graph file, or standard input for "-". Its edges can be read until the block ends."""
    with Spool() as spool:
        yield _opened(plain_file(path, spool), options, spool)


def load(path: str | os.PathLike[str], options: ReadOptions = _DETECT_ALL) -> LoadedGraph:
    """Read a whole graph file into memory. Integer labels are in ascending order, others as first named."""
    with open_graph(path, options) as opened:
        try:
            return _loaded(opened)
        except TextLabelsFound:
            return _loaded(opened.as_text())


def _loaded(opened: OpenedGraph) -> LoadedGraph:
    source, labels, nodes = opened.source, opened.labels, opened.source.nodes
    require_room((24 if nodes is None else 8) * source.expected_edges, opened.file)
    edges = gather(source)
    if nodes is None:
        keys, edges = ranked(*edges)
        labels, nodes = RankedLabels(keys, labels), len(keys)
    count = len(edges[0])
    return LoadedGraph(
        *edges, nodes, source.directed, labels, opened.describe(nodes, count), count - opened.mirrored
    )


def _opened(file: InputFile, options: ReadOptions, spool: Spool) -> OpenedGraph:
    format = options.format or binary_format(file)
    if format not in BINARY_MAGIC:
        file = with_ascii_syntax(file, options.encoding, spool)
        if (nul := file.read().find(0)) >= 0:
            raise file.error(nul, "binary data where text was expected (see --format and --encoding)")
        format = format or text_format(file) or "csv"
    if options.columns is not None and format not in _WITH_COLUMNS:
        raise file.refusal(f"--columns does not apply to the {format} format (see --format)")
    if options.bipartite and format not in _WITH_SIDES:
        raise file.refusal(
            f"--bipartite does not apply to the {format} format, which has one set of vertices"
        )
    if format in ("edgelist", "csv"):
        from graphs.io import edgelist

        return edgelist.read(file, options, spool)
    if format in _WITH_NAMES:
        file = in_utf8(file, spool)
    # Only the reader that is needed is imported, to keep start-up short.
    opened: OpenedGraph = importlib.import_module(f"graphs.io.{format}").read(file, options)
    return opened
