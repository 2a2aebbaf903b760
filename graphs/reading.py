"""Graph files, as edge lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from graphs.errors import warn_of
from graphs.io import LoadedGraph, ReadOptions, Source, load
from graphs.io.edges.in_memory import remarks_on_both_ways
from graphs.remarks import as_flag, worded
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.edges import EdgeArrays, simplified
from graphs.structures.vertices import Vertices
from graphs.table_rows import TableLayout


def read(
    path: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    bipartite: bool = False,
    label: str | None = None,
    network: str | int | None = None,
    skip_incomplete: bool = False,
    keep_spellings: bool = False,
    simplify: bool = False,
    weight: bool | str | int | None = None,
    invert_weights: bool = False,
    keep_columns: bool = False,
) -> IndexedEdgeList:
    r"""Read a path or an open file as the commands do. The options are their flags, and None means: detect it.

    Labels are strings, as written: the vertex that the file calls 30 is `"30"` or `Label(30)`. Each remark on the
    file is a `ReadWarning`.

    `weight` is True for the file's own weights, or their column or attribute, by name or by position from 1.
    With `keep_columns`, a table's other columns come out again in `edge_table`.

    >>> from io import BytesIO
    >>> roads = read(BytesIO(b"from,to,km\nAyr,Troon,12\n"), weight="km", directed=False)
    >>> roads.labels, roads.weights
    (('Ayr', 'Troon'), array([12.]))
    """
    options = ReadOptions(
        format=format,
        directed=directed,
        columns=columns,
        header=header,
        delimiter=delimiter,
        encoding=encoding,
        bipartite=bipartite,
        label=label,
        network=network,
        skip_incomplete=skip_incomplete,
        keep_spellings=keep_spellings,
        weight=weight,
        invert_weights=invert_weights,
        keep_columns=keep_columns,
    )
    loaded, edges = load_edges(path, options, simplify)
    warn_of(f"{loaded.name}: {remark}" for remark in loaded.notes.remarks + loaded.notes.on_added_edges)
    return IndexedEdgeList.from_graph(edges)


def load_edges(path: Source, options: ReadOptions, simplify: bool) -> tuple[LoadedGraph, EdgeArrays]:
    """The graph as the file has it, and the edges to work on."""
    loaded = load(path, options)
    notes = loaded.notes
    labels = Vertices(loaded.nodes, file=loaded.labels)
    edges = EdgeArrays(
        loaded.nodes,
        loaded.directed,
        loaded.sources,
        loaded.targets,
        labels,
        loaded.weights,
        tuple(filter(None, [options.weight_name or "weight", notes.weight_name])),
        rows=loaded.rows,
        layout=TableLayout(tuple(notes.names), notes.ends, two_way_edges=notes.two_way_edges),
    )
    if simplify:
        return loaded, simplified(edges, keep_rows=options.keep_columns)
    if not edges.directed and (remarks := remarks_on_both_ways(edges.sources, edges.targets, edges.nodes)):
        notes = replace(notes, remarks=notes.remarks + remarks)
        loaded = replace(
            loaded,
            description="; ".join([loaded.description, *(worded(each, as_flag) for each in remarks)]),
            notes=notes,
        )
    return loaded, edges
