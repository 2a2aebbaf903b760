"""What only BFS asks of a distributed graph and its last search. Every function is collective."""

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.generate import mix
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.kernels import count_arcs, mark_possible_roots
from graphs.search.common.graph import NONE
from graphs.search.common.vertices import WINDOW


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
