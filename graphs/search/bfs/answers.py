"""What can be asked of a distributed graph and its last search. Every function is collective."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import Bools
from graphs.errors import InputError
from graphs.generate import mix
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.kernels import count_arcs, mark_possible_roots
from graphs.search.bfs.tree import Tree
from graphs.search.common.vertices import WINDOW

NONE = 2**32 - 1  # the distance and the parent of an unreached vertex


class ResultRows(NamedTuple):
    keys: NDArray[Any]
    distances: NDArray[Any]
    parent_keys: NDArray[Any]
    unreached: Bools
    """Where this is set, the distance and the parent mean nothing."""


def result_rows(graph: DistributedGraph) -> Iterator[ResultRows]:
    """Worker 0 gets the whole result in order of key, a window at a time. The others get nothing."""
    vertices = graph.vertices
    for rows in vertices.windows():
        keys, (distances, parents) = vertices.keys_of_rows(rows), graph.shard.tree.columns(rows)
        parent_keys = vertices.keys_of(np.where(distances == NONE, np.uint32(vertices.part.first), parents))
        pieces = list(graph.team.swap({0: [keys, distances, parent_keys]} if len(keys) else {}).values())
        if len(pieces) > 1:
            merged = [np.concatenate(column) for column in zip(*pieces, strict=True)]
            order = np.argsort(merged[0], kind="stable")  # which merges sorted runs in linear time
            pieces = [[column.take(order) for column in merged]]
        for keys, distances, parent_keys in pieces:
            yield ResultRows(keys, distances, parent_keys, distances == NONE)


def path_keys(graph: DistributedGraph, goal: int) -> list[int]:
    """Worker 0 gets the keys on the tree's path from the root to `goal`: none, if that is unreached."""
    team, was_sequential = graph.team, graph.shard.rounds.gave_up_at is not None
    tree = (was_sequential and graph.fallback.whole) or graph.shard.tree
    path: list[int] = []
    vertex: int | None = goal
    while vertex is not None:
        owner = 0 if was_sequential else vertex // tree.part.span
        stretch, vertex = team.tell(_climb(tree, vertex) if owner == team.index else None, owner)
        path += stretch if team.index == 0 else []
    keys: list[int] = graph.vertices.keys_of(np.array(path[::-1], np.uint32)).tolist()
    return keys


def _climb(tree: Tree, vertex: int) -> tuple[list[int], int | None]:
    """The way from `vertex` towards the root as far as this tree has it, and the vertex where it goes on."""
    (distance, parent), first = tree.columns(), tree.part.first
    stretch: list[int] = []
    while 0 <= vertex - first < len(distance):
        if distance[vertex - first] == NONE:
            return stretch, None
        stretch.append(vertex)
        if distance[vertex - first] == 0:
            return stretch, None
        vertex = int(parent[vertex - first])
    return stretch, vertex


def traversed_edges(graph: DistributedGraph) -> int:
    """Graph500's count for TEPS: the source's edges that lead on from the vertices that were expanded."""
    tree = graph.shard.tree
    arcs = count_arcs(tree.csr.offsets, tree.entries, min(graph.shard.rounds.max_depth, NONE))
    total = int(sum(graph.team.share(arcs)))
    return total if graph.source.directed else total // 2


def random_roots(graph: DistributedGraph, count: int, seed: int) -> list[int]:
    """The keys of distinct vertices that have an edge to another: those whose keys hash lowest, for any layout."""
    part, csr = graph.vertices.part, graph.shard.tree.csr
    salt = mix(np.array([seed % 2**64], np.uint64) ^ np.uint64(0x5EED))

    def lowest(keys: NDArray[np.int64]) -> NDArray[np.int64]:
        scores = mix(mix(keys.view(np.uint64)) + salt)
        some = np.argpartition(scores, count)[:count] if count < len(keys) else np.arange(len(keys))
        return keys[some[np.argsort(scores[some])]]

    possible = np.empty(part.owned, np.bool_)
    mark_possible_roots(*csr, part.first, possible)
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
