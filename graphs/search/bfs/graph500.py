"""Graph500's conventions for a breadth-first search: how roots are drawn, edges counted and a tree validated.

Its five rules for a tree are these.

1. The parents form a tree for each root.
2. A tree edge goes from one level to the next.
3. No edge skips a level: its target is at most one level below its source.
4. No edge leads from a reached vertex to an unreached one.
5. Every tree edge is an edge of the graph.

An undirected edge is given once each way, which makes 3 and 4 the symmetric rules that Graph500 states. Where a
search stopped at some depth, edges from that level are excused from 3 and 4.

The validator keeps each edge with the owner of its source. The owners then show their results to all, a window at a
time, so that no worker holds the whole result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dataflow import Batch, Scope, Stream
from graphs.compiled import ONE, U64, ZERO, Bools, U32s, U64s, kernel, u64
from graphs.compiled.intrinsics import prefetch
from graphs.errors import InputError
from graphs.generate import mix
from graphs.search.bfs.tree import DEPTH_SHIFT, Tree
from graphs.search.skeleton.search import NONE, Query, Reach
from graphs.search.skeleton.spread import SpreadGraph
from graphs.search.skeleton.validator import Validator
from graphs.search.skeleton.vertices import WINDOW
from graphs.team import Team

_SHOWN_AT_ONCE = 1 << 20  # rows of a result, in one window


def random_roots(graph: SpreadGraph[Tree, Any], count: int, seed: int) -> list[int]:
    """Collective: the keys of distinct vertices that have an edge to another.

    They are those that hash lowest, and so the same for any layout.
    """
    part, csr = graph.vertices.part, graph.tree.csr
    salt = mix(np.array([seed % 2**64], np.uint64) ^ np.uint64(0x5EED))

    def lowest(keys: NDArray[np.int64]) -> NDArray[np.int64]:
        scores = mix(mix(keys.view(np.uint64)) + salt)
        some = np.argpartition(scores, count)[:count] if count < len(keys) else np.arange(len(keys))
        return keys[some[np.argsort(scores[some])]]

    possible = np.empty(part.owned, np.bool_)
    mark_possible_roots(csr.offsets, csr.targets, part.first, possible)
    chosen = np.empty(0, np.int64)
    for start in range(0, part.owned, WINDOW):
        rows = start + np.flatnonzero(possible[start : start + WINDOW])
        chosen = lowest(np.concatenate((chosen, graph.vertices.keys_of_rows(rows))))
    chosen = lowest(np.concatenate(graph.team.share(chosen)))
    if len(chosen) < count:
        raise InputError(
            f"cannot draw {count:,} roots: {len(chosen):,} vertices have an edge to another vertex"
        )
    return chosen.tolist()


@kernel
def mark_possible_roots(offsets: U64s, targets: U32s, first: U64, possible: Bools) -> None:
    """Mark the rows that have an edge to another vertex."""
    for row in range(u64(len(possible))):
        edge = offsets[row]
        while edge < offsets[row + ONE] and u64(targets[edge]) == first + row:
            edge += ONE
        possible[row] = edge < offsets[row + ONE]


def traversed_edges(graph: SpreadGraph[Tree, Any], reach: Reach) -> int:
    """Collective: the count for TEPS, which is the source's edges that lead on from the vertices that were expanded."""
    tree = graph.tree
    arcs = count_arcs(tree.csr.offsets, tree.entries, int(min(reach.limit, NONE)))
    total = int(sum(graph.team.share(arcs)))
    return total if graph.source.directed else total // 2


@kernel
def count_arcs(offsets: U64s, entries: U64s, depth: U64) -> int:
    """The edges of the rows that lie above `depth`."""
    arcs = ZERO
    for row in range(u64(len(entries))):
        arcs += (offsets[row + ONE] - offsets[row]) * u64(entries[row] >> DEPTH_SHIFT < depth)
    return arcs


@kernel
def first_bad_arc(
    sources: U32s,
    targets: U32s,
    first_source: U64,
    source_distance: U32s,
    distance: U32s,
    parent: U32s,
    max_depth: U64,
    in_graph: Bools,
) -> int:
    """The position of an arc that breaks rule 3 or 4, or -1. Marks the targets whose tree edge it meets."""
    bad = -1
    for i in range(len(sources)):
        coming = min(i + 32, len(sources) - 1)
        prefetch(source_distance, sources[coming])
        prefetch(distance, targets[coming])
        prefetch(parent, targets[coming])
        source, target = sources[i], targets[i]
        level = source_distance[source]
        if (level < max_depth) & (distance[target] > level + 1) & (bad < 0):
            bad = i
        if parent[target] == first_source + source:
            in_graph[target] = True
    return bad


class FiveRules(Validator):
    KERNELS = (first_bad_arc,)
    _KEEPING_END = 0

    def __init__(self, team: Team, span: int, arcs: Callable[[Scope], Stream]) -> None:
        self._windows_per_worker = -(-span // _SHOWN_AT_ONCE)
        self._arcs: defaultdict[int, list[tuple[U32s, U32s]]] = defaultdict(list)  # by the target's window
        super().__init__(team, span, arcs)

    def check(self, query: Query, distance: ArrayLike, parent: ArrayLike) -> None:
        distance, parent = np.array(distance, np.uint32), np.array(parent, np.uint32)
        max_depth = NONE if query.max_depth is None else min(query.max_depth, NONE)
        if query.goal is not None:
            max_depth = min(max_depth, int(self._fetch(distance, np.array([query.goal]))[0]))
        reached, vertices = distance != NONE, self._first + np.arange(len(distance))
        # With rule 2, under which every step up the tree is one level up, rule 1 leaves no room for a cycle.
        further = {
            "poses as a root": (distance == 0) & (parent != vertices),
            "lies beyond the depth limit": reached & (distance > max_depth),
        }
        faults = list(self._check_vertices(query.roots, distance, parent, reached, further))
        for owner, count in enumerate(self._team.share(len(distance))):
            for start in range(0, count, _SHOWN_AT_ONCE):
                rows = slice(start, start + _SHOWN_AT_ONCE)
                their_distance, their_parent = self._team.tell([distance[rows], parent[rows]], owner)
                arcs = self._arcs[owner * self._windows_per_worker + start // _SHOWN_AT_ONCE]
                first = owner * self._span + start
                faults += self._check_window(distance, first, their_distance, their_parent, arcs, max_depth)
        self._agree(faults)

    def _keep(self, arcs: Batch) -> None:
        sources, targets = arcs
        owners, rows = np.divmod(targets, np.uint32(self._span))
        windows = owners * np.uint32(self._windows_per_worker) + rows // np.uint32(_SHOWN_AT_ONCE)
        order = np.argsort(windows.astype(np.min_scalar_type(windows.max())), kind="stable")
        starts = np.flatnonzero(np.diff(windows[order])) + 1
        for group in np.split(order, starts):
            pair = sources[group] - np.uint32(self._first), rows[group] % np.uint32(_SHOWN_AT_ONCE)
            self._arcs[int(windows[group[0]])].append(pair)

    def _check_window(
        self,
        own_distance: U32s,
        first: int,
        distance: U32s,
        parent: U32s,
        arcs: list[Batch],
        max_depth: int,
    ) -> Iterator[str]:
        in_graph = np.zeros(len(distance), np.bool_)
        for sources, targets in arcs:
            bad = first_bad_arc(
                sources, targets, self._first, own_distance, distance, parent, max_depth, in_graph
            )
            if bad >= 0:
                edge = f"the edge from {self._first + int(sources[bad])} to {first + int(targets[bad])}"
                is_reached = distance[targets[bad]] != NONE
                yield f"rule 3: {edge} skips a level" if is_reached else f"rule 4: {edge} leaves the tree"
        parent_rows = parent - np.uint32(self._first)  # wraps round for a parent before ours
        children = np.flatnonzero((parent_rows < len(own_distance)) & (distance != 0))
        off_level = own_distance[parent_rows[children]].astype(np.int64) + 1 != distance[children]
        if off_level.any():
            yield f"rule 2: vertex {first + children[off_level.argmax()]} is not one level below its parent"
        if not in_graph[children].all():
            yield f"rule 5: vertex {first + children[in_graph[children].argmin()]} has no edge from its parent"
