"""Betweenness, with NetworkX's ties, samples and scales."""

import math
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from random import Random
from typing import Any

import networkx as nx
import numpy as np

from _timely_graphs import NAME
from graphs.backend.arrays.converted import Converted, name_or_hops
from graphs.backend.arrays.lengths import decline
from graphs.compiled import Bools, F64s
from graphs.metrics.betweenness import Betweenness, Counted
from graphs.metrics.brandes.even_split import EvenSplit
from graphs.metrics.measure import compute
from graphs.metrics.ties import levelled, whole_where_near
from graphs.workers import Job

Scores = dict[Any, float]


def betweenness_centrality(
    G: Converted, k: int | None, normalized: bool, weight: Hashable, endpoints: bool, seed: Random
) -> Scores:
    paths = _Paths(G, weight)
    sources = G.nodes if k is None or k == len(G.nodes) else seed.sample(G.nodes.copy(), k)
    sums, scale = paths.sums(sources, endpoints=endpoints), partial(_scale, G, normalized, bool(endpoints))
    if sources is G.nodes or endpoints:
        return paths.by_node(sums * scale(len(sources) if endpoints else None))
    # No node lies between itself and another, so one that was drawn has one source fewer.
    scales = np.full(len(sums), scale(len(sources)))
    scales[G.indices(sources)] = scale(len(sources) - 1) if len(sources) > 1 or len(sums) < 3 else math.nan
    return paths.by_node(sums * scales)


def edge_betweenness_centrality(
    G: Converted, k: int | None, normalized: bool, weight: Hashable, seed: Random
) -> Scores:
    paths = _Paths(G, weight, for_edges=True)
    sources = G.nodes if k is None else seed.sample(G.nodes.copy(), k)
    return paths.by_edge(paths.sums(sources) * _scale(G, normalized, True, len(sources)))


def betweenness_centrality_subset(
    G: Converted, sources: Iterable[Any], targets: Iterable[Any], normalized: bool, weight: Hashable
) -> Scores:
    paths = _Paths(G, weight)
    return paths.by_node(paths.sums(sources, set(targets)) * _scale(G, normalized, False))


def edge_betweenness_centrality_subset(
    G: Converted, sources: Iterable[Any], targets: Iterable[Any], normalized: bool, weight: Hashable
) -> Scores:
    paths = _Paths(G, weight, for_edges=True)
    return paths.by_edge(paths.sums(sources, set(targets)) * _scale(G, normalized, True))


def girvan_newman(G: Converted, most_valuable_edge: Any) -> Iterator[Any]:
    """NetworkX's own loop, on our scores."""

    def most_central_edge(graph: Any) -> Any:
        scores = nx.edge_betweenness_centrality(graph, backend=NAME)
        return max(scores, key=scores.get)

    choose = most_central_edge if most_valuable_edge is None else most_valuable_edge
    yield from nx.community.girvan_newman(G.original, choose, backend="networkx")


def _scale(G: Converted, normalized: bool, counts_ends: bool, sources: int | None = None) -> float:
    """What to multiply a sum over ordered pairs by, if it has so many of the nodes that can be an end as sources."""
    ends = len(G.nodes) - (not counts_ends)
    if ends < 2:
        return 1.0
    sources = ends if sources is None else sources
    return 1 / (sources * (ends - 1)) if normalized else ends / (sources * (1 if G.directed else 2))


class _Paths:
    """The shortest paths of a graph. Whatever is to be declined is declined when this is made."""

    def __init__(self, graph: Converted, weight: Hashable, for_edges: bool = False) -> None:
        self._graph, self._for_edges = graph, for_edges
        self._lengths = graph.lengths(name_or_hops(weight))
        self._edges = graph.edges(self._lengths)
        if (weights := self._edges.weights) is not None:
            longest_path = min(weights.sum(), weights.max() * len(graph.nodes))
            if weights.min() <= longest_path * 2**-52:
                decline("a weight is zero or vanishes in a sum, so the count of paths depends on their order")
        if for_edges and any(map(self._is_like_an_edge, graph.nodes)):
            decline("a node is a pair that is also an edge, and it mixes up their scores")

    def sums(self, sources: Iterable[Any], targets: set[Any] | None = None, endpoints: bool = False) -> F64s:
        """Over ordered pairs. A source counts as often as it is listed, and a target that is no node is ignored."""
        graph, edges = self._graph, self._edges
        repeats = np.bincount(np.array(graph.indices(sources), np.int64), minlength=edges.nodes)
        is_target = np.full(edges.nodes, targets is None)
        is_target[graph.indices(graph.index.keys() & (targets or ()))] = True
        sums = np.zeros(len(edges.sources) if self._for_edges else edges.nodes)
        for times in set(repeats.tolist()) - {0}:
            sums += times * self._scores(repeats == times, is_target, endpoints)
        return whole_where_near(sums if graph.directed else 2 * sums)

    def by_node(self, scores: F64s) -> Scores:
        return dict(zip(self._graph.nodes, levelled(scores).tolist(), strict=True))

    def by_edge(self, scores: F64s) -> Scores:
        """Of parallel edges, the lightest share the score, and the others have none."""
        graph, edges = self._graph, self._edges
        if not graph.original.is_multigraph():
            keys = zip(
                graph.labels[edges.sources].tolist(), graph.labels[edges.targets].tolist(), strict=True
            )
            return dict(zip(keys, levelled(scores).tolist(), strict=True))
        parallel, are_edges = np.diff(graph.forwards.firsts), graph.forwards.arcs.are_edges
        is_listed = np.repeat(are_edges, parallel)
        is_lightest = (self._lengths.is_lightest if self._lengths else is_listed)[is_listed]
        pair = np.repeat(np.arange(len(scores)), parallel[are_edges])
        shares = scores[pair] / np.bincount(pair, is_lightest)[pair] * is_lightest
        return dict(zip(graph.original.edges, levelled(shares).tolist(), strict=True))

    def _scores(self, sources: Bools, targets: Bools, endpoints: bool) -> F64s:
        workers = self._graph.workers(int(sources.sum()))
        counted = Counted(
            sources=sources, targets=targets, endpoints=endpoints, for_edges=self._for_edges, exact_ties=True
        )

        def plan(edges: Any, _: object) -> Job[F64s]:
            if self._for_edges and not targets.all():
                return EvenSplit(edges, sources, targets, workers)
            return Betweenness(edges, counted, workers)

        return compute("betweenness", self._edges, workers, False, plan)

    def _is_like_an_edge(self, node: Any) -> bool:
        has_edge = self._graph.original.has_edge
        return isinstance(node, tuple) and len(node) == 2 and (has_edge(*node) or has_edge(*node[::-1]))
