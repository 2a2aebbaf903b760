"""A graph laid out for many searches.

Sources are taken in runs that lie close together, since a run is searched at once, or at least in the same cache.
Vertices are numbered by degree, so that the processor can predict how long each loop over a vertex's arcs will be.
"""

from typing import NamedTuple

import numpy as np

from graphs.compiled import Bools, F64s, I64s, U32s, U64s, allocating_kernel
from graphs.structures import csr
from graphs.structures.csr import NO_LENGTHS, grouped
from graphs.structures.edges import EdgeArrays

ROUNDING = 2e-10
"""Lengths within this fraction of each other tie, as in igraph."""

_ARCS_TO_FIND_A_SOURCE = 512  # how far to look for the vertices of a run, for each of them


class Adjacency(NamedTuple):
    """The vertices that have an arc, numbered afresh. The arcs out of v are those from `starts[v]` to the next."""

    starts: U64s
    tails: U32s
    heads: U32s
    edge_ids: U32s
    is_weighted: bool
    lengths: F64s
    leeway: float
    """A path is among the shortest if its length, times this, is at most the least."""
    vertices: U32s
    """Each vertex's index in the graph."""
    sources: U32s
    """The vertices that an arc leaves, run after run."""

    @property
    def nodes(self) -> int:
        return len(self.vertices)


def laid_out(edges: EdgeArrays, run: int, mode: str = "out", usable: Bools | bool = True) -> Adjacency:
    """For runs of so many sources. Loops are left out, as no shortest path takes one."""
    ids = np.flatnonzero((edges.sources != edges.targets) & usable).astype(np.uint32)
    tails, heads = edges.sources[ids], edges.targets[ids]
    if not edges.directed or mode == "all":
        tails, heads, ids = np.concatenate((tails, heads)), np.concatenate((heads, tails)), np.tile(ids, 2)
    elif mode == "in":
        tails, heads = heads, tails

    starts, arcs, _, _ = grouped(tails, np.arange(len(tails), dtype=np.uint32), edges.nodes)
    heads, ids, degree = heads.take(arcs), ids.take(arcs), np.diff(starts).astype(np.int64)
    sources = np.empty(np.count_nonzero(degree), np.uint32)
    gather_runs(starts, heads, np.argsort(-degree, kind="stable"), run, degree > 0, sources)

    by_degree = sources[np.argsort(-degree[sources], kind="stable")]  # stable, to keep neighbours near
    is_head = np.zeros(edges.nodes, np.bool_)
    is_head[heads] = True
    vertices = np.concatenate((by_degree, np.flatnonzero(is_head & (degree == 0)).astype(np.uint32)))
    number = np.empty(edges.nodes, np.uint32)
    number[vertices] = np.arange(len(vertices))

    # The rows are sorted already, so each has only to move to its new place.
    degree, new_starts = degree[vertices], np.zeros(len(vertices) + 1, np.uint64)
    new_starts[1:] = degree.cumsum()
    arcs = np.repeat((starts[vertices] - new_starts[:-1]).astype(np.uint32), degree)
    arcs += np.arange(len(arcs), dtype=np.uint32)
    tails, heads, ids = np.repeat(number[vertices], degree), number.take(heads.take(arcs)), ids.take(arcs)
    lengths = NO_LENGTHS if edges.weights is None else edges.weights.take(ids)
    leeway = 1.0 if add_up_exactly(edges.weights) else 1 - ROUNDING
    is_weighted = edges.weights is not None
    return Adjacency(new_starts, tails, heads, ids, is_weighted, lengths, leeway, vertices, number[sources])


def add_up_exactly(lengths: F64s | None) -> bool:
    """Whole numbers add up with no rounding. From 2^48 up, a length may be whole only because it was rounded."""
    return lengths is None or bool(
        lengths.max(initial=0) < 2**48 and lengths.sum() < 2**53 and (lengths == np.floor(lengths)).all()
    )


@allocating_kernel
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


KERNELS = (*csr.KERNELS, gather_runs)
