"""Totals of each node's distances, with the kinds of number that NetworkX would give them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from graphs.backend.arrays.converted import Converted
from graphs.backend.arrays.lengths import INT, Lengths
from graphs.compiled import F64s, U8s
from graphs.metrics.distances import Distances, all_distances
from graphs.modes import Mode


class Totals(NamedTuple):
    """For each node asked about, over the other nodes that it reaches."""

    reached: F64s
    sum: F64s
    farthest: F64s
    sum_kinds: U8s
    farthest_kinds: U8s


def totals_of(
    graph: Converted, nodes: Sequence[int] | None, weight: Hashable, mode: Mode, shown: int
) -> Totals:
    """For these nodes, or all. `shown` has the bits of a kind that the caller's result shows.

    Where those differ between edges they depend on the path, which only a search in NetworkX's order finds.
    """
    if nodes is None:
        lengths = graph.lengths(weight)
        if (kind := common_kind(lengths, shown)) is not None:
            found = of_all_nodes(graph, lengths, mode)
            kinds = np.where(found.reached > 0, kind, INT).astype(np.uint8)
            return Totals(found.reached, found.sum, found.farthest, kinds, kinds * (found.farthest > 0))
        nodes = range(len(graph.nodes))

    numbers, kinds = np.empty((3, len(nodes))), np.empty((2, len(nodes)), np.uint8)
    searches = (graph.backwards if mode == "in" else graph.forwards).search_each(nodes, weight)
    for position, (_, distances, marks) in enumerate(searches):
        numbers[:, position] = len(distances) - 1, distances.sum(), distances[-1]
        kinds[:, position] = np.bitwise_or.reduce(marks), marks[distances.searchsorted(distances[-1])]
    return Totals(numbers[0], numbers[1], numbers[2], kinds[0], kinds[1])


def of_all_nodes(graph: Converted, lengths: Lengths | None, mode: Mode) -> Distances:
    edges, workers = graph.edges(lengths), graph.workers(len(graph.nodes))
    return all_distances("distances", edges, edges.weights is not None, mode, workers, None, False)


def common_kind(lengths: Lengths | None, shown: int) -> int | None:
    """The `shown` bits that all arcs have, or None if they differ."""
    if lengths is None or not len(lengths.kinds):
        return INT
    kinds = lengths.kinds & shown
    return int(kinds[0]) if (kinds == kinds[0]).all() else None
