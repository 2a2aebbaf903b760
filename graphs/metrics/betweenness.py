"""Betweenness centrality (Brandes, 2001): its conventions, sampling and scaling. `brandes/` does the work."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dataflow import Worker, execute
from graphs.compiled import F64s
from graphs.errors import InputError
from graphs.metrics.brandes.dependencies import load_kernels, scores_here, shared_scores
from graphs.metrics.brandes.reduction import for_all_sources, for_sample
from graphs.metrics.common.arguments import at_least, is_large, require_room
from graphs.metrics.common.masks import kept_vertices, without_ignored
from graphs.metrics.common.source_sharing import SourceSharing
from graphs.progress import Progress, progress_bar
from graphs.structures.convert import EdgeArrays, as_edges
from graphs.structures.edges import private_copy
from graphs.workers import interruptibly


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
    """
    edges, workers = as_edges(graph), at_least(1, workers, "workers")
    dtype = _result_type(out, dtype, edges.nodes)
    is_long = is_large(edges)
    edges = private_copy(edges) if is_long else edges
    job = interruptibly(partial(Betweenness, edges, ignore, normalized, samples, seed, workers), is_long)
    with progress_bar("betweenness", progress) as show:
        if workers == 1 and not is_long:
            scores: F64s | None = job.run_here(show)
        else:
            scores = execute(partial(job.run, progress=show), workers, start_method="threads")[0]
    assert scores is not None
    if (highest := scores.max(initial=0)) > np.finfo(dtype).max:
        raise InputError(
            f"a score of {highest:,.0f} does not fit in {dtype}: use a wider type, or normalized"
        )
    if out is None:
        return scores.astype(dtype, copy=False)
    out[:] = scores
    return out


class Betweenness:
    """A checked and planned computation, ready to run on `workers` workers of this machine."""

    def __init__(
        self,
        edges: EdgeArrays,
        ignore: Iterable[Any] | None,
        normalized: bool,
        samples: int | None,
        seed: int,
        workers: int,
    ) -> None:
        require_room(edges, 1, workers)
        self._kept = kept_vertices(edges, ignore)
        self._normalized = normalized
        rest = without_ignored(edges, self._kept)
        self._sample = _draw(rest.nodes, samples, at_least(0, seed, "seed"))
        self._graph = for_all_sources(rest) if self._sample is None else for_sample(rest, self._sample)
        load_kernels()

    @property
    def samples(self) -> int | None:
        """The number of sources behind an estimate, or None if the scores are exact."""
        return None if self._sample is None else len(self._sample)

    def run(self, worker: Worker, progress: Progress) -> F64s | None:
        """The program of every worker. Worker 0 calls `progress`, and returns the scores."""
        scores = shared_scores(self._graph, SourceSharing(worker), progress)
        return None if scores is None else self._scaled(scores)

    def run_here(self, progress: Progress) -> F64s:
        """The scores, computed in this process."""
        return self._scaled(scores_here(self._graph, progress))

    def _scaled(self, scores: F64s) -> F64s:
        others = len(scores) - 1
        if self._sample is not None:
            # No vertex depends on itself, so one in the sample has been measured from one source fewer.
            measured_from = np.full(len(scores), len(self._sample))
            measured_from[self._sample] -= 1
            scores = scores * others / measured_from
        if self._normalized and others > 1:
            pairs = others * (others - 1) / (1 if self._graph.directed else 2)
            scores = np.minimum(scores / pairs, 1)  # only rounding can exceed it
        by_index = np.zeros(len(self._kept))
        by_index[self._kept] = scores
        return by_index


def _draw(nodes: int, samples: int | None, seed: int) -> NDArray[Any] | None:
    """Distinct sources, or None if that would be all of them."""
    if samples is None:
        return None
    count = max(2, at_least(1, samples, "samples"))  # a lone source says nothing of its own score
    return np.sort(np.random.default_rng(seed).choice(nodes, count, replace=False)) if count < nodes else None


def _result_type(out: Any, dtype: DTypeLike, nodes: int) -> np.dtype[Any]:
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
    if out.shape != (nodes,):
        raise InputError(
            f"out has the shape {out.shape}, and must have {(nodes,)}: one score for each vertex"
        )
    if out.dtype.kind != "f":
        raise InputError(f"out must hold floats, not {out.dtype}")
    if wanted not in (np.float64, out.dtype):
        raise InputError(f"out holds {out.dtype}, and dtype asks for {wanted}")
    if not out.flags.writeable:
        raise InputError("out is read-only")
    return np.dtype(out.dtype)
