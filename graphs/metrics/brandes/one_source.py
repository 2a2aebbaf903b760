"""Brandes's algorithm from one source at a time, for deep graphs and for path counts of any size.

Counts are plain floats until one passes `STRIDE`. Then a vertex has `paths * 2**exponent` shortest paths. Each
has its own exponent, since one level can hold counts as far apart as 1 and 2**1100.
"""

import math

import numpy as np

from graphs.compiled import ONE, ZERO, F64s, I32s, U32s, U64s, inline, kernel, u64
from graphs.metrics.brandes.reduction import ReducedGraph

UNREACHED = 2**32 - 1
SHIFT = 512  # exponents move in strides this long, so that neighbours nearly always have the same one
STRIDE = 2.0**SHIFT


class OneSource:
    """One worker's state for searches over one graph."""

    def __init__(self, graph: ReducedGraph) -> None:
        nodes = len(graph.weight)
        self._graph = graph
        self._depth = np.full(nodes, UNREACHED, np.uint32)
        self._reached = np.empty(nodes + 1, np.uint32)
        self._tails, self._heads = np.empty((2, len(graph.heads) + 1), np.uint32)
        self._paths, self._dependency = np.zeros((2, nodes))
        self._exponent = np.zeros(nodes, np.int32)

    def add(self, source: int, scores: F64s) -> None:
        """Add the dependencies of `source`."""
        graph, tails, heads = self._graph, self._tails, self._heads
        count, steps = list_steps(graph.starts, graph.heads, source, self._depth, self._reached, tails, heads)
        found = self._reached[:count], tails[:steps], heads[:steps], graph.weight
        if not add_if_paths_are_few(*found, self._paths, self._dependency, scores):
            add_with_exponents(*found, self._paths, self._exponent, self._dependency, scores)


@kernel
def list_steps(
    starts: U64s, heads: U32s, source: int, depth: U32s, reached: U32s, step_tails: U32s, step_heads: U32s
) -> tuple[int, int]:
    """List the vertices reached and the edges that lead one level deeper, by depth. Returns both lengths."""
    reached[0], depth[source] = source, 0
    done, count, steps = ZERO, ONE, ZERO
    while done < count:
        tail = reached[done]
        done += ONE
        deeper = depth[tail] + ONE
        for arc in range(starts[tail], starts[tail + ONE]):
            head = heads[arc]
            known = u64(depth[head])
            depth[head] = min(known, deeper)
            reached[count], step_tails[steps], step_heads[steps] = head, tail, head
            count += u64(known > deeper)
            steps += u64(known >= deeper)
    for vertex in reached[:count]:
        depth[vertex] = UNREACHED
    return count, steps


@kernel
def add_if_paths_are_few(
    reached: U32s, tails: U32s, heads: U32s, weight: F64s, paths: F64s, per_path: F64s, scores: F64s
) -> bool:
    """Count paths along the steps and share them back, unless a count passes `STRIDE`.

    A vertex's dependency is `paths * per_path`. Leaves both zero.
    """
    source = reached[0]
    paths[source] = 1.0
    for step in range(len(tails)):
        count = paths[heads[step]] + paths[tails[step]]
        if count > STRIDE:
            for vertex in reached:
                paths[vertex] = 0
            return False
        paths[heads[step]] = count
    for step in range(len(tails) - 1, -1, -1):
        tail, head = tails[u64(step)], heads[u64(step)]
        per_path[tail] += weight[head] / paths[head] + per_path[head]
    per_path[source] = 0.0
    source_weight = weight[source]
    for vertex in reached:
        scores[vertex] += source_weight * paths[vertex] * per_path[vertex]
        paths[vertex] = per_path[vertex] = 0
    return True


@kernel
def add_with_exponents(
    reached: U32s,
    tails: U32s,
    heads: U32s,
    weight: F64s,
    paths: F64s,
    exponent: I32s,
    dependency: F64s,
    scores: F64s,
) -> None:
    """The same, for any count. Leaves `paths`, `exponent` and `dependency` zero."""
    source = reached[0]
    paths[source] = 1.0
    for step in range(len(tails)):
        tail, head = tails[step], heads[step]
        if paths[tail] > STRIDE:
            paths[tail] /= STRIDE
            exponent[tail] += SHIFT
        if exponent[tail] > exponent[head]:
            paths[head] = _scaled(paths[head], exponent[head] - exponent[tail])
            exponent[head] = exponent[tail]
        paths[head] += _scaled(paths[tail], exponent[tail] - exponent[head])
    for step in range(len(tails) - 1, -1, -1):
        tail, head = tails[u64(step)], heads[u64(step)]
        share = _scaled(paths[tail] / paths[head], exponent[tail] - exponent[head])
        dependency[tail] += share * (weight[head] + dependency[head])
    dependency[source] = 0.0
    for vertex in reached:
        scores[vertex] += weight[source] * dependency[vertex]
        paths[vertex] = dependency[vertex] = exponent[vertex] = 0


@inline
def _scaled(value: float, exponent: int) -> float:
    return value if exponent == 0 else math.ldexp(value, exponent)


KERNELS = (list_steps, add_if_paths_are_few, add_with_exponents)
