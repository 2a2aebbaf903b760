"""Dicts of distances, nearest node first."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import networkx as nx

from graphs.backend.arrays.converted import HOPS, Converted, Outdated, name_or_hops
from graphs.backend.arrays.lengths import decline, typed
from graphs.metrics.traversal.first_come import Reached

Distances = dict[Any, Any]
AllPairs = Iterator[tuple[Any, Distances]]


def shortest_path_length(G: Converted, source: Any, target: Any, weight: Hashable) -> Distances | AllPairs:
    if source is not None and target is not None:
        decline("it has a search of its own for one pair")
    if source is None and target is None:
        return _all_pairs(G, name_or_hops(weight), None)
    root = source if target is None else target
    return _from_nearest(G, [root], name_or_hops(weight), None, source is None)


def single_source_shortest_path_length(G: Converted, source: Any, cutoff: float | None) -> Distances:
    return _from_nearest(G, [source], HOPS, cutoff)


def single_target_shortest_path_length(G: Converted, target: Any, cutoff: float | None) -> Distances:
    return _from_nearest(G, [target], HOPS, cutoff, backwards=True)


def all_pairs_shortest_path_length(G: Converted, cutoff: float | None) -> AllPairs:
    return _all_pairs(G, HOPS, cutoff)


def single_source_dijkstra_path_length(
    G: Converted, source: Any, cutoff: float | None, weight: Hashable
) -> Distances:
    return _from_nearest(G, [source], weight, cutoff)


def multi_source_dijkstra_path_length(
    G: Converted, sources: Any, cutoff: float | None, weight: Hashable
) -> Distances:
    if not sources:
        raise ValueError("there must be at least one source")
    return _from_nearest(G, sources, weight, cutoff)


def all_pairs_dijkstra_path_length(G: Converted, cutoff: float | None, weight: Hashable) -> AllPairs:
    return _all_pairs(G, weight, cutoff)


def _from_nearest(
    G: Converted, roots: Any, weight: Hashable, cutoff: float | None, backwards: bool = False
) -> Distances:
    direction, role = (G.backwards, "Target") if backwards else (G.forwards, "Source")
    return _as_dict(G, direction.search(G.roots(roots, weight, role), weight, _farthest(cutoff, weight)))


def _all_pairs(G: Converted, weight: Hashable, cutoff: float | None) -> AllPairs:
    """Each search sees the graph as it then is. Once that has changed, it is a call of its own."""

    def from_source(source: Any) -> Any:
        if G.is_current:
            with suppress(Outdated, NotImplementedError):
                return _from_nearest(G, [source], weight, cutoff)
        if weight is HOPS:
            return nx.single_source_shortest_path_length(G.original, source, cutoff)
        return nx.single_source_dijkstra_path_length(G.original, source, cutoff, weight)

    G.lengths(weight)  # to decline now
    return ((source, from_source(source)) for source in G.original)


def _farthest(cutoff: float | None, weight: Hashable) -> float:
    """By hops, NetworkX goes on from any level below the cutoff. By length, it stops at any distance above it."""
    if cutoff is None or cutoff > 1e300:
        return math.inf
    if weight is HOPS:
        return float(math.ceil(cutoff)) if cutoff > 0 else 0.0
    return -1.0 if cutoff < 0 else float(cutoff) if cutoff >= 0 else math.inf


def _as_dict(G: Converted, reached: Reached) -> Distances:
    return dict(
        zip(G.labels[reached.vertices].tolist(), typed(reached.distances, reached.marks), strict=True)
    )
