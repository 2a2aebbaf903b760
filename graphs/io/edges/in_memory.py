"""Graphs in memory: gathering a source's edges, numbering labels, and settling direction."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import F64s, U32s
from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.spellings import remarks_on_accents
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.labels import TextLabels
from graphs.memory import require_memory
from graphs.remarks import Remark
from graphs.sources import MAX_VERTICES, ArraySource, Edges, EdgeSource, with_way_back
from graphs.table_rows import TableRows

_UNCHECKED_BYTES = 1 << 24
_SAMPLED_EDGES = 50_000
_MANY = 0.05


def require_room(needed: int, file: InputFile) -> None:
    """Refuse to read a file into memory that is not there."""
    if needed > _UNCHECKED_BYTES:
        require_memory(needed, f"reading {file.name}")


def gather(source: EdgeSource) -> tuple[Edges, F64s | None]:
    """All the edges of `source`, as keys, and their weights if it has any."""
    if isinstance(source, ArraySource):
        sources, targets = (
            np.ascontiguousarray(each, np.uint32) for each in (source.sources, source.targets)
        )
        return (sources, targets), source.weights
    room = source.expected_edges + source.expected_edges // 8
    ends = np.empty((2, room), np.int64 if source.nodes is None else np.uint32)
    weights, count = np.empty(room * source.weighted), 0
    for batch in source.share(0, 1):
        stop = count + len(batch[0])
        if stop > ends.shape[1]:
            filled, ends = ends[:, :count], np.empty((2, 2 * stop), ends.dtype)
            ends[:, :count] = filled
            weights = np.resize(weights, 2 * stop * source.weighted)
        ends[0, count:stop], ends[1, count:stop] = batch[:2]
        if source.weighted:
            weights[count:stop] = batch[2]
        count = stop
    source.check_total(count)
    return (ends[0, :count], ends[1, :count]), weights[:count] if source.weighted else None


def ranked(sources: NDArray[Any], targets: NDArray[Any]) -> tuple[NDArray[np.int64], Edges]:
    """The distinct keys in ascending order, and the edges with each key replaced by its rank among them."""
    greatest = max(int(sources.max(initial=0)), int(targets.max(initial=0)))
    if min(sources.min(initial=0), targets.min(initial=0)) == 0 and greatest < 8 * len(sources) + (1 << 16):
        present = np.zeros(greatest + 1, np.bool_)
        present[sources] = present[targets] = True
        keys, ranks = np.flatnonzero(present), np.cumsum(present, dtype=np.uint32) - np.uint32(1)
        edges = ranks[sources], ranks[targets]
    else:
        keys, inverse = np.unique(np.concatenate([sources, targets]), return_inverse=True)
        edges = inverse[: len(sources)].astype(np.uint32), inverse[len(sources) :].astype(np.uint32)
    if len(keys) > MAX_VERTICES:
        raise InputError(f"the graph has {len(keys)} vertices, and the limit is {MAX_VERTICES}")
    return keys, edges


def has_reverse(sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.bool_]:
    """For each edge, whether its reverse is an edge too. A loop is its own."""
    sources, targets = sources.astype(np.uint64), targets.astype(np.uint64)
    return np.isin(targets << 32 | sources, sources << 32 | targets)


def share_listed_both_ways(sources: NDArray[Any], targets: NDArray[Any]) -> float:
    """Of the edges that are no loops, the share whose reverse is an edge too."""
    sources, targets = [ends[sources != targets] for ends in (sources, targets)]
    return int(has_reverse(sources, targets).sum()) / max(len(sources), 1)


def remarks_on_both_ways(sources: U32s, targets: U32s, nodes: int) -> list[Remark]:
    """For an undirected graph. Of a large one, only the edges at a range of vertices are looked at."""
    if len(sources) > _SAMPLED_EDGES:
        first, length = sources[len(sources) // 2], max(1, nodes * _SAMPLED_EDGES // len(sources) // 2)
        near = (sources - first < length) | (targets - first < length)  # unsigned, so lower ones wrap around
        sources, targets = sources[near], targets[near]
    share = share_listed_both_ways(sources, targets)
    if share < _MANY:
        return []
    return [Remark(f"about {share:.0%} of the edges are listed both ways, and so count twice", simplify=True)]


@dataclass
class NamedEdges:
    """Edges between vertices with names, on their way to a `GraphFile`."""

    names: Sequence[Any]
    edges: Edges
    directed: NDArray[np.bool_] | bool | None = None
    """What the file declares, for all edges or for each."""
    why: str = ""
    aliases: Mapping[str, int] | None = None
    weights: F64s | None = None
    rows: TableRows | None = None
    two_way_edges: int | None = None
    """As in `TableLayout`."""

    def drop_unused_names(self) -> None:
        used, self.edges = ranked(*self.edges)
        self.names = [self.names[key] for key in used.tolist()]

    def source(self, options: ReadOptions, notes: Notes) -> tuple[ArraySource, str, TableRows | None]:
        """The edges with their direction settled, the reason for that, and their rows."""
        edges, weights, declared, rows = self.edges, self.weights, self.directed, self.rows
        if isinstance(declared, np.ndarray):
            if options.directed is None and declared.any() and not declared.all():
                notes.details.append(f"edges that run both ways: {np.count_nonzero(~declared):,}")
                rows = rows and rows.with_ways_back(edges, ~declared)
                edges, weights = with_way_back(edges, weights, ~declared)
                self._note_added_edges(len(edges[0]) - len(declared), notes)
            declared = bool(declared.any())
        notes.two_way_edges = self.two_way_edges if options.directed is None else 1
        directed, why = options.direction(declared, self.why)
        return ArraySource(*edges, len(self.names), directed, weights), why, rows

    def _note_added_edges(self, added: int, notes: Notes) -> None:
        if added and self.two_way_edges == 1:
            cause = (
                f"most two-way links have a row for each way; for the other {added:,} the way back is added, "
                "although it may have been taken out"
            )
            notes.remarks.append(Remark(cause, directed=True))
        elif added and self.rows:
            cause = (
                f"{added:,} of the {len(self.edges[0]):,} rows run both ways, as {self.why}, and so make a second "
                "edge, after all the others: graphs.edge_table gives each edge with its row"
            )
            notes.on_added_edges = [Remark(cause)]

    def graph_file(self, file: InputFile, format: str, options: ReadOptions, notes: Notes) -> GraphFile:
        notes = replace(
            notes, details=[*notes.details], remarks=notes.remarks + remarks_on_accents(self.names)
        )
        graph = self
        if options.bipartite:
            names, edges = _kept_apart(self.names, self.edges)
            graph = replace(self, names=names, edges=edges, aliases=None)
        source, why, rows = graph.source(options, notes)
        labels, mirrored = TextLabels(graph.names, graph.aliases), source.expected_edges - len(self.edges[0])
        return GraphFile(file, format, source, labels, why, notes, mirrored=mirrored, rows=rows)


def _kept_apart(names: Sequence[str], edges: Edges) -> tuple[list[str], Edges]:
    left, sources = np.unique(edges[0], return_inverse=True)
    right, targets = np.unique(edges[1], return_inverse=True)
    sides = [f"a{names[key]}" for key in left.tolist()] + [f"b{names[key]}" for key in right.tolist()]
    return sides, (sources.astype(np.uint32), (targets + len(left)).astype(np.uint32))


@dataclass
class EdgeCollector:
    """Numbers vertices as they are first named, and keeps edges compactly."""

    keys: dict[str, int] = field(default_factory=dict)
    _ends: "array[int]" = field(default_factory=lambda: array("I"))
    _directed: bytearray = field(default_factory=bytearray)

    def vertex(self, name: str) -> int:
        return self.keys.setdefault(name, len(self.keys))

    def add(self, source: int, target: int, directed: bool = True) -> None:
        self._ends.extend((source, target))
        self._directed.append(directed)

    @property
    def edge_count(self) -> int:
        return len(self._directed)

    @property
    def edges(self) -> Edges:
        ends: NDArray[Any] = np.frombuffer(self._ends, np.uint32)
        return ends[0::2].copy(), ends[1::2].copy()

    def direct_all(self, directed: bool) -> None:
        self._directed = bytearray([directed]) * len(self._directed)

    def directions(self, if_no_edges: bool) -> NDArray[np.bool_] | bool:
        return np.frombuffer(self._directed, np.bool_) if self._directed else if_no_edges
