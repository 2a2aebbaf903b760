"""A graph laid out for many searches.

Sources are taken in runs that lie close together, since a run is searched at once, or at least in the same cache.
Vertices are numbered by degree, so that the processor can predict how long each loop over a vertex's arcs will be.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from graphs.compiled import Bools, F64s, I64s, U32s, U64s, kernel
from graphs.structures.edges import EdgeArrays
from graphs.structures.radix import count_keys, group_starts, scatter, sorted_by

ROUNDING = 2e-10
"""Lengths within this fraction of each other tie, as in igraph."""

_ARCS_TO_FIND_A_SOURCE = 512  # how far to look for the vertices of a run, for each of them


class Arcs(NamedTuple):
    """The ways along a graph's edges, with the id of each one's edge."""

    tails: U32s
    heads: U32s
    edge_ids: U32s

    @classmethod
    def of(cls, edges: EdgeArrays, mode: str = "out", usable: Bools | bool = True) -> Self:
        """Loops are left out, as no shortest path takes one."""
        used = (edges.sources != edges.targets) & usable
        sources, targets, ids = (
            edges.sources[used],
            edges.targets[used],
            np.flatnonzero(used).astype(np.uint32),
        )
        if edges.directed and mode != "all":
            return cls(sources, targets, ids) if mode == "out" else cls(targets, sources, ids)
        return cls(np.concatenate((sources, targets)), np.concatenate((targets, sources)), np.tile(ids, 2))


@dataclass(frozen=True)
class Adjacency:
    """The vertices that have an arc, numbered afresh. The arcs out of v are those from `starts[v]` to the next."""

    starts: U64s
    tails: U32s
    heads: U32s
    edge_ids: U32s
    lengths: F64s | None
    leeway: float
    """A path is among the shortest if its length, times this, is at most the least."""
    vertices: U32s
    """Each vertex's index in the graph."""
    sources: U32s
    """The vertices that an arc leaves, run after run."""

    @classmethod
    def of(cls, edges: EdgeArrays, arcs: Arcs, run: int, exact_ties: bool = False) -> Self:
        """With `exact_ties`, paths tie only if their rounded sums are equal, so no length may vanish in a sum."""
        starts = group_starts(arcs.tails, edges.nodes)
        degree = np.diff(starts).astype(np.int64)
        sources = np.empty(np.count_nonzero(degree), np.uint32)
        hubs_first = np.argsort(-degree, kind="stable")
        gather_runs(starts, sorted_by(arcs.tails, starts, arcs.heads), hubs_first, run, degree > 0, sources)

        by_degree = sources[np.argsort(-degree[sources], kind="stable")]  # stable, to keep neighbours near
        is_sink = (degree == 0) & (np.diff(group_starts(arcs.heads, edges.nodes)) > 0)
        vertices = np.concatenate((by_degree, np.flatnonzero(is_sink).astype(np.uint32)))
        number = np.empty(edges.nodes, np.uint32)
        number[vertices] = np.arange(len(vertices))

        tails = number[arcs.tails]
        starts = group_starts(tails, len(vertices))
        tails, heads, ids = (
            sorted_by(tails, starts, column) for column in (tails, number[arcs.heads], arcs.edge_ids)
        )
        lengths = None if edges.weights is None else edges.weights.take(ids)
        leeway = 1.0 if exact_ties or add_up_exactly(edges.weights) else 1 - ROUNDING
        return cls(starts, tails, heads, ids, lengths, leeway, vertices, number[sources])

    @property
    def nodes(self) -> int:
        return len(self.vertices)


def add_up_exactly(lengths: F64s | None) -> bool:
    """Whole numbers add up with no rounding. From 2^48 up, a length may be whole only because it was rounded."""
    return lengths is None or bool(
        lengths.max(initial=0) < 2**48 and lengths.sum() < 2**53 and (lengths == np.floor(lengths)).all()
    )


@kernel
def gather_runs(starts: U64s, heads: U32s, seeds: I64s, run: int, waiting: Bools, order: U32s) -> None:
    """Fill `order` with the `waiting` vertices: each seed, then those nearest to it until its run is full."""
    last_seed = np.empty(len(waiting), np.int64)
    queue = np.empty(run * _ARCS_TO_FIND_A_SOURCE + 1, np.int64)
    last_seed[:] = -1
    placed, reach = 0, len(queue) - 1
    for seed in seeds:
        if not waiting[seed]:
            continue
        queue[0] = last_seed[seed] = seed
        done, queued, budget = 0, 1, reach
        reach //= 2  # for the next seed of this run, or else every vertex might look this far, and in vain
        while done < queued:
            vertex = queue[done]
            done += 1
            if waiting[vertex]:
                waiting[vertex] = False
                order[placed] = vertex
                placed += 1
                if placed % run == 0:
                    reach = len(queue) - 1
                    break
            for head in heads[starts[vertex] : starts[vertex + 1]][:budget]:
                budget -= 1
                if last_seed[head] != seed:
                    last_seed[head] = seed
                    queue[queued] = head
                    queued += 1


KERNELS = (count_keys, scatter, gather_runs)
