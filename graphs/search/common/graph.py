"""A graph spread over the workers, as each worker's program sees it: loading it, and reading a search's result.

Every method is collective: all workers call it, in the same order and with the same arguments.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dataflow import Batch, Probe, Scope, Stream, Worker
from graphs.compiled import Bools, Kernel, U32s
from graphs.progress import ProgressBar
from graphs.search.common import key_table
from graphs.search.common.edge_share import EdgeShare
from graphs.search.common.modes import reversed_edges
from graphs.search.common.partition import Partition, halve_pairs
from graphs.search.common.team import Team
from graphs.search.common.vertices import Rows, Vertices, ask_owners
from graphs.sources import EdgeSource
from graphs.structures import csr

NONE = 2**32 - 1  # the parent of an unreached vertex
WORKER_BYTES = 40 << 20  # beyond what a worker shares with the process that started it


class SearchTree(Protocol):
    """One worker's rows of a result. A root is its own parent."""

    part: Partition

    def columns(self, rows: Rows = ...) -> tuple[NDArray[Any], U32s]:
        """The distance and the parent of `rows`."""


class ResultRows(NamedTuple):
    keys: NDArray[Any]
    unreached: Bools
    """Where this is set, the other columns mean nothing."""
    distances: NDArray[Any]
    parent_keys: NDArray[Any]
    root_keys: NDArray[Any] | None = None


class SpreadGraph(ABC):
    vertices: Vertices
    edge_count: int
    load_seconds: float
    build_seconds: float

    def __init__(self, worker: Worker, source: EdgeSource) -> None:
        self.source, self.team = source, Team(worker)

    @property
    @abstractmethod
    def tree(self) -> SearchTree:
        """That of the last search."""

    def arcs(self, scope: Scope, edges: Iterator[Batch]) -> Stream:
        """Edges from the source with vertices for their ends, an undirected one each way."""
        numbered = self.vertices.number(scope.from_batches(edges))
        return numbered if self.source.directed else numbered.concat(numbered.map_batches(reversed_edges))

    def arcs_again(self, scope: Scope) -> Stream:
        """Read anew from the source, for a validator."""
        return self.arcs(scope, self.source.share(self.team.index, self.team.peers))

    def find(self, keys: Sequence[int | None]) -> list[int | None]:
        """The vertex that has each key, if one has."""
        own = [None if key is None else self.vertices.vertex_of(key) for key in keys]
        claims = zip(*self.team.share(own), strict=True)
        return [next((vertex for vertex in each if vertex is not None), None) for each in claims]

    def path_keys(self, goal: int) -> list[int]:
        """Worker 0 gets the keys on the tree's path from a root to `goal`: none, if that is unreached."""
        team, tree = self.team, self.tree
        path: list[int] = []
        vertex: int | None = goal
        while vertex is not None:
            owner = vertex // tree.part.span
            stretch, vertex = team.tell(_climb(tree, vertex) if owner == team.index else None, owner)
            path += stretch if team.index == 0 else []
        return self._keys_on(path)

    def result_rows(self, with_roots: bool) -> Iterator[ResultRows]:
        """Worker 0 gets the whole result in order of key, a window at a time. The others get nothing."""
        vertices = self.vertices
        roots = self._nearest_roots() if with_roots else None
        for rows in vertices.windows():
            keys, (distances, parents) = vertices.keys_of_rows(rows), self.tree.columns(rows)
            unreached = parents == NONE
            parent_keys = vertices.keys_of(np.where(unreached, np.uint32(vertices.part.first), parents))
            columns = [keys, unreached, distances, parent_keys]
            if roots is not None:
                columns.append(vertices.keys_of(roots[rows]))
            pieces = list(self.team.swap({0: columns} if len(keys) else {}).values())
            if len(pieces) > 1:
                merged = [np.concatenate(column) for column in zip(*pieces, strict=True)]
                order = np.argsort(merged[0], kind="stable")  # which merges sorted runs in linear time
                pieces = [[column.take(order) for column in merged]]
            yield from (ResultRows(*piece) for piece in pieces)

    def _load(self, connect: Callable[[Iterator[Batch]], Probe], bar: ProgressBar) -> None:
        """Feed this worker's edges to the dataflow that `connect` starts. If the source fails, all raise."""
        started, share = perf_counter(), EdgeShare(self.source, self.team)
        loaded = connect(share.batches())
        with bar("loading") as share.progress:
            self.team.worker.step_while(lambda: not loaded.done())
        self.edge_count = share.total()
        self.vertices.settle()
        self.load_seconds = perf_counter() - started

    def _path_keys_in(self, whole: SearchTree | None, goal: int) -> list[int]:
        """As `path_keys`, where worker 0 has the `whole` tree. This spares a step at each change of owner."""
        return self._keys_on(_climb(whole, goal)[0] if whole else [])

    def _keys_on(self, climbed: list[int]) -> list[int]:
        keys: list[int] = self.vertices.keys_of(np.array(climbed[::-1], np.uint32)).tolist()
        return keys

    def _nearest_roots(self) -> U32s:
        """The root above each row, or the row's own vertex if it is unreached. Each step doubles the height."""
        part, parents = self.tree.part, self.tree.columns()[1]
        own = np.arange(part.first, part.first + part.owned, dtype=np.uint32)
        above = np.where(parents == NONE, own, parents)
        while True:
            below, above = above, ask_owners(self.team, part, above, above)
            if all(self.team.share(np.array_equal(above, below))):
                return above


def _climb(tree: SearchTree, vertex: int) -> tuple[list[int], int | None]:
    """The way from `vertex` towards its root as far as this tree has it, and the vertex where it goes on."""
    parents, first = tree.columns()[1], tree.part.first
    stretch: list[int] = []
    while 0 <= vertex - first < len(parents):
        if (parent := int(parents[vertex - first])) == NONE:
            return stretch, None
        stretch.append(vertex)
        if parent == vertex:
            return stretch, None
        vertex = parent
    return stretch, vertex


def expected_arcs(source: EdgeSource) -> int:
    return source.expected_edges * (1 if source.directed else 2)


def loading_kernels(nodes: int | None, peers: int) -> list[Kernel[..., Any]]:
    """Those that make each worker's CSR from a source with so many vertices, if that is known."""
    return [*csr.KERNELS, *[halve_pairs] * (peers > 1), *key_table.KERNELS * (nodes is None)]
