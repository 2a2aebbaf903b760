"""Graph files, as edge lists."""

from collections.abc import Sequence
from dataclasses import replace

from graphs.errors import warn_of
from graphs.io import LoadedGraph, ReadOptions, Source, load
from graphs.io.edges.in_memory import share_listed_both_ways
from graphs.structures.edge_list import IndexedEdgeList
from graphs.structures.edges import EdgeArrays, simplified
from graphs.structures.naming import FileLabels

_SAMPLED_EDGES = 50_000
_MANY = 0.05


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
) -> IndexedEdgeList:
    """Read a path or an open file as the commands do. The options are their flags, and None means: detect it.

    Labels are strings, as written. So `"30"` is the vertex that the file calls 30, and `30` is the vertex at
    index 30. Each remark on the file is a `ReadWarning`.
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
    )
    loaded, edges = load_edges(path, options, simplify)
    warn_of(f"{loaded.name}: {remark}" for remark in loaded.notes.remarks)
    return IndexedEdgeList.from_graph(edges)


def load_edges(path: Source, options: ReadOptions, simplify: bool) -> tuple[LoadedGraph, EdgeArrays]:
    """The graph as the file has it, and the edges to work on."""
    loaded = load(path, options)
    edges = EdgeArrays(
        loaded.nodes, loaded.directed, loaded.sources, loaded.targets, FileLabels(loaded.labels, loaded.nodes)
    )
    if simplify:
        return loaded, simplified(edges)
    if not edges.directed and (share := _sampled_share_both_ways(edges)) >= _MANY:
        remark = f"about {share:.0%} of the edges are listed both ways, and so count twice (--simplify merges them)"
        notes = replace(loaded.notes, remarks=[*loaded.notes.remarks, remark])
        loaded = replace(loaded, description=f"{loaded.description}; {remark}", notes=notes)
    return loaded, edges


def _sampled_share_both_ways(edges: EdgeArrays) -> float:
    """Of a large graph, only the edges at a range of vertices are looked at. Both ways touch the same ones."""
    sources, targets = edges.sources, edges.targets
    if len(sources) > _SAMPLED_EDGES:
        first, length = sources[len(sources) // 2], max(1, edges.nodes * _SAMPLED_EDGES // len(sources) // 2)
        near = (sources - first < length) | (targets - first < length)  # unsigned, so lower ones wrap around
        sources, targets = sources[near], targets[near]
    return share_listed_both_ways(sources, targets)
