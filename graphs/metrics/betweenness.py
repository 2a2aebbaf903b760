"""Betweenness centrality (Freeman, 1977): its conventions, sampling and scaling. `brandes/` does the work.

Options are data, and no kernel knows them: sources, targets and samples are weights on vertices, a cutoff is the
distance at which every vertex starts, and scores with `endpoints` follow from those of the edges. All sums are over
ordered pairs until the very end.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphs.columns import is_column, is_number, values_of
from graphs.compiled import Bools, F64s
from graphs.errors import InputError, warn_once
from graphs.metrics.brandes.reduction import ReducedGraph
from graphs.metrics.brandes.sums import load_kernels, ordered_scores
from graphs.metrics.masks import kept_edges, kept_vertices, without_ignored
from graphs.metrics.measure import (
    OverSources,
    checked_cutoff,
    compute,
    require_positive,
    require_room,
    require_summable,
)
from graphs.metrics.ties import warn_of_false_ties
from graphs.structures.arguments import at_least, vertex_mask
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays
from graphs.team import Team

Vertices = Iterable[Any] | None


def betweenness(
    graph: Any,
    ignore: Iterable[Any] | None = None,
    out: NDArray[Any] | None = None,
    dtype: DTypeLike = np.float64,
    normalized: bool = False,
    workers: int = 1,
    *,
    samples: int | None = None,
    seed: int = 0,
    progress: bool = False,
    weight: Any = None,
    cutoff: float | None = None,
    sources: Vertices = None,
    targets: Vertices = None,
    endpoints: bool = False,
) -> NDArray[Any]:
    """For each vertex, by index, the share of shortest paths through it, summed over pairs of other vertices.

    An undirected pair counts once, and parallel edges make separate paths.

    >>> betweenness([(0, 1), (0, 2), (1, 3), (2, 3)])
    array([0. , 0.5, 0.5, 0. ])

    `ignore`: a boolean mask or a collection of vertices, which count as deleted and score 0.
    `out`, `dtype`: the array to fill, or the float type of a new one. The sums are always made in float64.
    `normalized`: divide by the number of pairs of other vertices, so that scores lie from 0 to 1.
    `samples`: estimate without bias from this many sources, drawn with `seed`.
    `progress`: show a bar on standard error if the call turns out to be long.
    `weight`: the edges' lengths: True for the graph's own, an attribute's or column's name, or an array by edge id.
    `cutoff`: count only paths that are at most this long.
    `sources`, `targets`: count only paths from and to these. In an undirected graph, each way counts half.
    `endpoints`: count a path for its two ends as well.
    """
    wanted, edges = _result_type(out, dtype), with_weights(graph, weight)
    _check_shape(out, edges.nodes)
    if weight is None:
        _check_for_weights(ignore, len(edges.sources))
    counted = Counted.read(edges, (ignore, sources, targets), cutoff, samples, seed, normalized, endpoints)
    scores = compute(
        "betweenness", edges, workers, progress, lambda edges, _: Betweenness(edges, counted, workers)
    )
    if (highest := scores.max(initial=0)) > np.finfo(wanted).max:
        raise InputError(
            f"a score of {highest:,.0f} does not fit in {wanted}: use a wider type, or normalized"
        )
    if out is None:
        return scores.astype(wanted, copy=False)
    out[:] = scores
    return out


def edge_betweenness(
    graph: Any,
    weight: Any = None,
    workers: int = 1,
    *,
    ignore: Vertices = None,
    cutoff: float | None = None,
    sources: Vertices = None,
    targets: Vertices = None,
    normalized: bool = False,
    samples: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> F64s:
    """For each edge, by id, the share of shortest paths along it, summed over pairs. Arguments as for `betweenness`.

    >>> edge_betweenness([(0, 1), (1, 2), (0, 2)], weight=[0.1, 0.2, 0.3])
    array([1.5, 1.5, 0.5])
    """
    edges = with_weights(graph, weight)
    counted = Counted.read(
        edges, (ignore, sources, targets), cutoff, samples, seed, normalized, for_edges=True
    )
    return compute(
        "edge betweenness", edges, workers, progress, lambda edges, _: Betweenness(edges, counted, workers)
    )


def _check_for_weights(ignore: Any, edge_count: int) -> None:
    """Every other measure has `weight` for its second argument."""
    if isinstance(ignore, str | bool):
        raise InputError(
            f"ignore must be a boolean mask or a collection of vertices; for lengths, write weight={ignore!r}"
        )
    if not (is_column(ignore) or isinstance(ignore, tuple)) or len(ignore) != edge_count:
        return
    values = values_of(ignore)
    # Few would delete a vertex for each edge, and betweenness takes no length of 0.
    if edge_count > 2 and all(map(is_number, values)) and values.min() > 0:
        advice = "for lengths write weight=..., and for vertices give a set"
        warn_once("weights", f"`ignore`, the second argument, has a number for each edge: {advice}")


@dataclass(frozen=True)
class Counted:
    """Which paths count, and for what: the arguments of `betweenness`, with masks for its sets of vertices."""

    ignored: Bools | None = None
    sources: Bools | None = None
    targets: Bools | None = None
    cutoff: float | None = None
    samples: int | None = None
    seed: int = 0
    normalized: bool = False
    endpoints: bool = False
    for_edges: bool = False
    exact_ties: bool = False

    @classmethod
    def read(cls, edges: EdgeArrays, sets: Iterable[Vertices], *rest: Any, **named: Any) -> Counted:
        """`sets` are a caller's `ignore`, `sources` and `targets`. Whatever is in doubt gets a warning."""
        warn_of_false_ties(edges)
        ignored, sources, targets = map(
            partial(vertex_mask, edges.vertices), sets, ("ignore", "sources", "targets")
        )
        return cls(ignored, sources, targets, *rest, **named)


class Betweenness:
    """A measure, for `workers` workers of this machine."""

    def __init__(self, edges: EdgeArrays, counted: Counted, workers: int) -> None:
        require_room(edges, 1, workers)
        kept = kept_vertices(edges, counted.ignored)
        require_positive(edges, kept)
        self._counted, self._rest = counted, without_ignored(edges, kept)
        require_summable(self._rest)
        self._scored = kept_edges(edges, kept) if counted.for_edges else kept
        self._sources, targets = (
            (kept if given is None else given)[kept] for given in (counted.sources, counted.targets)
        )
        self.source_count = int(self._sources.sum())
        self._searched = _draw(self._sources, counted.samples, at_least(0, counted.seed, "seed"))
        self._graph = ReducedGraph.of(
            self._rest, self._searched, targets, checked_cutoff(counted.cutoff), counted.exact_ties
        )
        load_kernels(edges.weights is not None)

    @property
    def samples(self) -> int | None:
        """The number of sources behind an estimate, or None if the scores are exact."""
        return None if self._searched is self._sources else int(self._searched.sum())

    def __call__(self, team: Team) -> F64s | None:
        counted, rest = self._counted, self._rest
        found = ordered_scores(
            self._graph, counted.for_edges or counted.endpoints, OverSources(team), team.progress
        )
        if found is None:
            return None
        through, along = self._estimates(*found)
        scores, choices = (along, rest.nodes) if counted.for_edges else (through, rest.nodes - 1)
        if counted.endpoints:
            # A path uses two edges at a vertex that it passes, and one at each of its ends.
            used = np.bincount(rest.sources, along, rest.nodes) + np.bincount(rest.targets, along, rest.nodes)
            scores, choices = used - through, rest.nodes
        by_index = np.zeros(len(self._scored))
        if counted.normalized and choices > 1:
            by_index[self._scored] = np.minimum(scores / (choices * (choices - 1)), 1)
        else:
            by_index[self._scored] = scores if rest.directed else scores / 2
        return by_index

    def _estimates(self, through: F64s, along: F64s) -> tuple[F64s, F64s]:
        if self.samples is None:
            return through, along
        # No vertex lies between itself and another, so one that is a source has one source fewer.
        count = self.source_count
        return through * (count - self._sources) / (
            self.samples - self._searched
        ), along * count / self.samples


def _draw(sources: Bools, samples: int | None, seed: int) -> Bools:
    """Some of `sources`, or that very mask if that would be all of them."""
    if samples is None:
        return sources
    count = max(2, at_least(1, samples, "samples"))  # a lone source says nothing of its own score
    if count >= len(choices := np.flatnonzero(sources)):
        return sources
    drawn = np.zeros_like(sources)
    drawn[np.random.default_rng(seed).choice(choices, count, replace=False)] = True
    return drawn


def _check_shape(out: NDArray[Any] | None, nodes: int) -> None:
    if out is not None and out.shape != (nodes,):
        raise InputError(
            f"out has the shape {out.shape}, and must have {(nodes,)}: one score for each vertex"
        )


def _result_type(out: Any, dtype: DTypeLike) -> np.dtype[Any]:
    try:
        wanted = np.dtype(dtype)
    except TypeError:
        raise InputError(f"dtype must be a float type, not {dtype!r}") from None
    if wanted.kind != "f":
        raise InputError(f"dtype must be a float type, not {wanted}")
    if out is None:
        return wanted
    if not isinstance(out, np.ndarray):
        raise InputError(f"out must be a NumPy array, not a {type(out).__name__}")
    if out.dtype.kind != "f":
        raise InputError(f"out must hold floats, not {out.dtype}")
    if wanted not in (np.float64, out.dtype):
        raise InputError(f"out holds {out.dtype}, and dtype asks for {wanted}")
    if not out.flags.writeable:
        raise InputError("out is read-only")
    return np.dtype(out.dtype)
