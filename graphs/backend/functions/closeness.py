"""Closeness and harmonic centrality, which NetworkX takes over the distances *to* a node."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphs.backend.arrays.converted import Converted, name_or_hops
from graphs.backend.arrays.lengths import FLOAT, INT, NUMPY, typed
from graphs.backend.arrays.totals import common_kind, of_all_nodes, totals_of
from graphs.compiled import F64s, U8s
from graphs.metrics.ties import levelled


def closeness_centrality(G: Converted, u: Any, distance: Hashable, wf_improved: bool) -> Any:
    weight = name_or_hops(distance)
    nodes = None if u is None else G.roots([u], weight)
    totals = totals_of(G, nodes, weight, "in", NUMPY)
    is_far = totals.sum > 0
    scores = np.divide(totals.reached, totals.sum, out=np.zeros(len(is_far)), where=is_far)
    if wf_improved:
        scores *= totals.reached / max(1, len(G.nodes) - 1)
    numbers = typed(scores if distance is None else levelled(scores), totals.sum_kinds * is_far | FLOAT)
    return dict(zip(G.nodes, numbers, strict=True)) if u is None else numbers[0]


def harmonic_centrality(G: Converted, nbunch: Any, distance: Hashable, sources: Any) -> dict[Any, Any]:
    """Its keys are in the order of a set. A node that nothing reaches has the int 0."""
    weight = name_or_hops(distance)
    is_whole = nbunch is None and sources is None
    if is_whole and (kind := common_kind(lengths := G.lengths(weight), NUMPY)) is not None:
        scored, scores = set(G.nodes), of_all_nodes(G, lengths, "in").harmonic
        kinds = np.where(scores > 0, kind | FLOAT, INT).astype(np.uint8)
    else:
        scored, sources = (set(G.original.nbunch_iter(each)) for each in (nbunch, sources))
        scores, kinds = _harmonic_sums(G, G.indices(sources), G.indices(scored), weight)
    positions = G.indices(scored)
    return dict(zip(scored, typed(levelled(scores[positions]), kinds[positions]), strict=True))


def _harmonic_sums(G: Converted, sources: list[int], scored: list[int], weight: Hashable) -> tuple[F64s, U8s]:
    """By node. The searches start from the smaller of the two sets."""
    is_backwards = len(scored) < len(sources)
    direction, roots, others = (
        (G.backwards, scored, sources) if is_backwards else (G.forwards, sources, scored)
    )
    is_other = np.zeros(len(G.nodes), np.bool_)
    is_other[others] = True
    sums, kinds = np.zeros(len(G.nodes)), np.zeros(len(G.nodes), np.uint8)
    for root, (vertices, distances, marks) in zip(roots, direction.search_each(roots, weight), strict=True):
        counts = is_other[vertices] & (distances > 0)
        terms, term_kinds = 1 / distances[counts], marks[counts] | FLOAT
        if is_backwards:
            sums[root], kinds[root] = terms.sum(), np.bitwise_or.reduce(term_kinds)
        else:
            sums[vertices[counts]] += terms
            kinds[vertices[counts]] |= term_kinds
    return sums, kinds
