"""Eccentricity and its extremes, and sums of all distances. To NetworkX, all need every node to reach every other."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx
import numpy as np

from graphs.backend.arrays.converted import HOPS, Converted, name_or_hops
from graphs.backend.arrays.lengths import ANY, FLOAT, INT, NUMPY, decline, typed
from graphs.backend.arrays.totals import common_kind, totals_of
from graphs.metrics.diameter import diameter as longest_distance
from graphs.metrics.traversal.adjacency import add_up_exactly

Eccentricities = dict[Any, Any]
Extreme = Callable[..., Any]


def eccentricity(G: Converted, v: Any, weight: Hashable) -> Any:
    if v is None:
        _require_connected(G)
        totals = totals_of(G, None, name_or_hops(weight), "out", ANY)
        return dict(zip(G.nodes, typed(totals.farthest, totals.farthest_kinds), strict=True))
    if v in G.original:
        return _of_some(G, [v], weight)[v]
    return _of_some(G, list(dict.fromkeys(G.original.nbunch_iter(v))), weight)


def diameter(G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable) -> Any:
    if e is None and not G.directed and (weight is None or not usebounds):
        lengths = G.lengths(name_or_hops(weight))
        edges, kind = G.edges(lengths), common_kind(lengths, ANY)
        if kind is not None and add_up_exactly(edges.weights):  # or our bounds might find it a last digit off
            _require_connected(G)
            longest = longest_distance(edges, edges.weights is not None, G.workers(len(G.nodes)))
            return typed(np.array([longest], np.float64), np.array([kind if longest else INT], np.uint8))[0]
    return _extreme(max, G, e, usebounds, weight)


def radius(G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable) -> Any:
    return _extreme(min, G, e, usebounds, weight)


def periphery(G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable) -> list[Any]:
    return _nodes_at(max, G, e, usebounds, weight)


def center(G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable) -> list[Any]:
    return _nodes_at(min, G, e, usebounds, weight)


def average_shortest_path_length(G: Converted, weight: Hashable, method: str | None) -> Any:
    if method in ("bellman-ford", "floyd-warshall", "floyd-warshall-numpy"):
        decline(f"{method} has a rounding of its own")
    if method not in (None, "unweighted", "dijkstra"):
        raise ValueError(f"method not supported: {method}")
    if (count := len(G.nodes)) == 1:
        return 0
    if not _is_connected(G):
        raise nx.NetworkXError(f"Graph is not {'strongly ' * G.directed}connected.")
    total = _sum_of_distances(G, None if method == "unweighted" else weight, NUMPY)
    return total / (count * (count - 1))


def wiener_index(G: Converted, weight: Hashable) -> Any:
    if not _is_connected(G):
        return math.inf
    return _sum_of_distances(G, weight, ANY) if G.directed else _sum_of_distances(G, weight, NUMPY) / 2


def _of_some(G: Converted, nodes: list[Any], weight: Hashable) -> Eccentricities:
    totals = totals_of(G, G.indices(nodes), name_or_hops(weight), "out", ANY)
    if (totals.reached < len(G.nodes) - 1).any():
        raise _not_connected(G)
    return dict(zip(nodes, typed(totals.farthest, totals.farthest_kinds), strict=True))


def _extreme(
    extreme: Extreme, G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable
) -> Any:
    """One more search, from the first node that has it, gives its type."""
    if e is not None:
        return extreme(e.values())
    return eccentricity(G, _nodes_at(extreme, G, None, usebounds, weight)[0], weight)


def _nodes_at(
    extreme: Extreme, G: Converted, e: Eccentricities | None, usebounds: bool, weight: Hashable
) -> list[Any]:
    if e is None:
        if usebounds is True and not G.directed and weight is not None:
            decline("its bounds have a rounding of their own")
        _require_connected(G)
        farthest = totals_of(G, None, name_or_hops(weight), "out", shown=0).farthest
        e = dict(zip(G.nodes, farthest.tolist(), strict=True))
    wanted = extreme(e.values())
    return [node for node, value in e.items() if value == wanted]


def _sum_of_distances(G: Converted, weight: Hashable, shown: int) -> Any:
    """A float, unless the result will show whether it is an int."""
    totals = totals_of(G, None, name_or_hops(weight), "out", shown)
    kinds = totals.sum_kinds | (FLOAT & ~shown)
    if (totals.sum[kinds & FLOAT == 0] >= 2**53).any():
        decline("the int distances are too large to add up exactly")
    return sum(typed(totals.sum, kinds))


def _is_connected(G: Converted) -> bool:
    """Strongly, if it is directed. It takes a search or two, so the others are not made in vain."""
    return all(len(each.search([0], HOPS).vertices) == len(G.nodes) for each in {G.forwards, G.backwards})


def _require_connected(G: Converted) -> None:
    if not _is_connected(G):
        raise _not_connected(G)


def _not_connected(G: Converted) -> Exception:
    kind, connected = ("digraph", "strongly connected") if G.directed else ("graph", "connected")
    error: Exception = nx.NetworkXError(f"Found infinite path length because the {kind} is not {connected}")
    return error
