"""Graph500's five rules for a search tree, checked with no code or data structure of the search's.

1. The parents form a tree for each root.
2. A tree edge goes from one level to the next.
3. No edge skips a level: its target is at most one level below its source.
4. No edge leads from a reached vertex to an unreached one.
5. Every tree edge is an edge of the graph.

An undirected edge is given once each way, which makes 3 and 4 the symmetric rules that Graph500 states. Where a
search stopped at some depth, edges from that level are excused from 3 and 4.

The validator keeps its own copy of the edges, each with the owner of its source. The owners then show their
results to all, a window at a time, so that no worker holds the whole result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dataflow import Batch, Exchange, Input, Scope, Stream
from graphs.compiled import U64, Bools, U32s, kernel
from graphs.compiled.intrinsics import prefetch
from graphs.search.common.team import Team
from graphs.search.common.verdict import raise_first_fault

_NONE = 2**32 - 1
_WINDOW = 1 << 20


class Validator:
    """Worker i owns the vertices from i * `span`. Both methods are collective."""

    def __init__(self, team: Team, span: int, arcs: Callable[[Scope], Stream]) -> None:
        self._team, self._span, self._first = team, span, team.index * span
        self._windows_per_worker = -(-span // _WINDOW)
        self._arcs: defaultdict[int, list[tuple[U32s, U32s]]] = defaultdict(list)  # by the target's window
        with team.worker.dataflow() as scope:
            stream = arcs(scope).map_batches(lambda pair: (pair[0] // np.uint32(span), *pair))
            taken = stream.unary(
                Exchange.by_column(0), "validator", lambda input, output: self._keep(input)
            ).probe()
        team.worker.step_while(lambda: not taken.done())

    def check(
        self, roots: ArrayLike, distance: NDArray[Any], parent: NDArray[Any], max_depth: int = _NONE
    ) -> None:
        """Takes this worker's rows, with 2^32 - 1 for "none". Raises `InvalidTree` on every worker."""
        distance, parent = np.array(distance, np.uint32), np.array(parent, np.uint32)
        counts = self._team.share(len(distance))
        faults = list(self._check_own(roots, distance, parent, counts, min(max_depth, _NONE - 1)))
        for owner, count in enumerate(counts):
            for start in range(0, count, _WINDOW):
                rows = slice(start, start + _WINDOW)
                their_distance, their_parent = self._team.tell([distance[rows], parent[rows]], owner)
                arcs = self._arcs[owner * self._windows_per_worker + start // _WINDOW]
                faults += self._check_window(
                    distance,
                    owner * self._span + start,
                    their_distance,
                    their_parent,
                    arcs,
                    min(max_depth, _NONE),
                )
        raise_first_fault(self._team, faults)

    def _keep(self, input: Input) -> None:
        for _, (_, sources, targets) in input:
            owners, rows = np.divmod(targets, np.uint32(self._span))
            windows = owners * np.uint32(self._windows_per_worker) + rows // np.uint32(_WINDOW)
            order = np.argsort(windows.astype(np.min_scalar_type(windows.max())), kind="stable")
            starts = np.flatnonzero(np.diff(windows[order])) + 1
            for group in np.split(order, starts):
                pair = sources[group] - np.uint32(self._first), rows[group] % np.uint32(_WINDOW)
                self._arcs[int(windows[group[0]])].append(pair)

    def _check_own(
        self, roots: ArrayLike, distance: U32s, parent: U32s, counts: list[int], deepest: int
    ) -> Iterator[str]:
        """With rule 2, under which every step up the tree is one level up, this leaves no room for a cycle."""
        vertices = np.arange(self._first, self._first + len(distance))
        reached, is_root = distance != _NONE, np.isin(vertices, roots)
        owners, rows = np.divmod(parent, np.uint32(self._span))
        parent_exists = rows < np.array([*counts, 0])[np.minimum(owners, len(counts))]
        for broken, what in (
            (
                is_root & ((distance != 0) | (parent != vertices)),
                "is a root, yet not its own parent at distance 0",
            ),
            (~is_root & ((distance == 0) | (parent == vertices)), "poses as a root"),
            (reached & ~parent_exists, "has a distance, and no vertex as its parent"),
            (~reached & (parent != _NONE), "has a parent and no distance"),
            (reached & (distance > deepest), "lies beyond the depth limit"),
        ):
            if broken.any():
                yield f"rule 1: vertex {vertices[broken.argmax()]} {what}"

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
                is_reached = distance[targets[bad]] != _NONE
                yield f"rule 3: {edge} skips a level" if is_reached else f"rule 4: {edge} leaves the tree"
        parent_rows = parent - np.uint32(self._first)  # wraps round for a parent before ours
        children = np.flatnonzero((parent_rows < len(own_distance)) & (distance != 0))
        off_level = own_distance[parent_rows[children]].astype(np.int64) + 1 != distance[children]
        if off_level.any():
            yield f"rule 2: vertex {first + children[off_level.argmax()]} is not one level below its parent"
        if not in_graph[children].all():
            yield f"rule 5: vertex {first + children[in_graph[children].argmin()]} has no edge from its parent"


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
