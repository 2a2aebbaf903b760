"""The one way in: unpack a file, detect its format, and hand it to that format's reader."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from graphs.compiled import F64s, U32s
from graphs.io.detect import binary_format, text_format, zipped_formats
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import gather, ranked, require_room
from graphs.io.formats import TABLE_SHAPES, Format, format_named
from graphs.io.opening.encoding import with_ascii_syntax
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import DETECT_ALL, ReadOptions
from graphs.io.opening.spool import Spool
from graphs.io.opening.unpack import Source, plain_file
from graphs.labels import Labels, RankedLabels
from graphs.remarks import Remark
from graphs.sources import TextLabelsFound
from graphs.table_rows import TableRows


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
    notes: Notes
    """With all the remarks that end the description."""
    name: str
    """What the user calls the file."""
    weights: F64s | None = None
    rows: TableRows | None = None


@contextmanager
def open_graph(path: Source, options: ReadOptions = DETECT_ALL) -> Iterator[GraphFile]:
    """Open a graph file, or standard input for "-". Its edges can be read until the block ends."""
    format = None if options.format is None else format_named(options.format)
    with Spool() as spool:
        yield _read_as(format, plain_file(path, spool, zipped_formats(format)), options)


def load(path: Source, options: ReadOptions = DETECT_ALL) -> LoadedGraph:
    """Read a whole graph file into memory. Integer labels are in ascending order, others as first named."""
    with open_graph(path, options) as graph_file:
        try:
            loaded = _loaded(graph_file)
        except TextLabelsFound:
            return _loaded(graph_file.as_text())
        if options.keep_columns and loaded.rows is None:  # what streams the ends of the edges skips the rest
            return replace(loaded, rows=graph_file.as_text().rows)
        return loaded


def _loaded(graph_file: GraphFile) -> LoadedGraph:
    source, labels, nodes = graph_file.source, graph_file.labels, graph_file.source.nodes
    require_room(
        ((24 if nodes is None else 8) + 8 * source.weighted) * source.expected_edges, graph_file.file
    )
    edges, weights = gather(source)
    if nodes is None:
        keys, edges = ranked(*edges)
        labels, nodes = RankedLabels(keys, labels), len(keys)
    count = len(edges[0])
    notes = replace(graph_file.notes, remarks=graph_file.remarks(nodes, count))
    return LoadedGraph(
        *edges,
        nodes,
        source.directed,
        labels,
        graph_file.describe(nodes, count),
        count - graph_file.mirrored,
        notes,
        graph_file.file.name,
        weights,
        graph_file.rows,
    )


def _read_as(format: Format | None, file: InputFile, options: ReadOptions) -> GraphFile:
    if format is None or format in TABLE_SHAPES:
        format = binary_format(file, by_suffix=format is None) or format
    if not (format and format.is_binary):
        file = with_ascii_syntax(file, options.encoding)
        if (nul := file.read().find(0)) >= 0:
            raise file.error(nul, Remark("binary data where text was expected", format=..., encoding=...))
        format = text_format(file, options, format)
        # The formats with attributes are nested, and a whole graph on one line is usual in them.
        file = replace(file, has_rows=not format.has_attributes)
    for option, is_given, applies in (
        ("columns", options.columns is not None, format.has_columns),
        ("keep_columns", options.keep_columns, format.has_columns),
        ("bipartite", options.bipartite, format.has_sides),
        ("label", options.label is not None, format.has_attributes),
        ("network", options.network not in (None, 1, "1"), format.has_networks),
    ):
        if is_given and not applies:
            misfit = Remark(f"an option does not apply to the {format.name} format", **{option: ...})
            raise file.refusal(misfit, Remark("the file may be in another", format=...))
    if options.weighted and not (options.wants_own_weights or format.names_weights):
        raise file.refusal(Remark(f"the {format.name} format has no names for weights", weight=True))
    graph_file = format.module.read(file, options)
    if options.weighted and not graph_file.source.weighted:
        raise file.refusal(f"it has no weights, read as {graph_file.format}")
    return graph_file
