"""What every measure over sources shares: how it is called, what it refuses, and one pass over its sources.

A *measure* is made from checked edges, and is then a job for `workers.run`. Making it checks the arguments, lays the
graph out (once, in the cache of the edges) and loads the kernels, so that workers inherit all that. Every worker has
the whole graph. In `over_sources`, each takes its share of the sources, a *run* at a time, and either adds what it
finds to totals or hands back rows.

The same sources go to the same worker in every call, and totals come in the order of the workers. So a result rounds
alike whenever the number of workers is the same.
"""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Real
from time import monotonic
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import Bools, F64s, U32s
from graphs.errors import InputError
from graphs.memory import fits_in_memory, require_memory
from graphs.progress import Progress
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.structures.naming import at_least
from graphs.team import Team
from graphs.workers import Job, run

T = TypeVar("T")
Rows = tuple[NDArray[Any], ...]

_MOST_EDGES = 2**31 - 2**16  # so that arcs, and the lists of them, can be numbered in 32 bits
_MOST_UNINTERRUPTED = 1 << 17  # vertices and edges, on which no kernel takes more than a fraction of a second
_TURN_SECONDS = 0.05  # between reports of progress, which is also when a worker hears that the run has ended
_RUNS_AHEAD = 4  # whose rows a worker may have sent before worker 0 has taken them


def compute(
    name: str,
    graph: Any,
    weight: Any,
    workers: int,
    progress: bool,
    make: Callable[[EdgeArrays, Progress], Job[T]],
) -> T:
    """A measure as a library call, under a progress bar with this `name`. To `make` it may be long work too."""
    edges, workers = with_weights(graph, weight), at_least(1, workers, "workers")
    is_long = edges.nodes + len(edges.sources) > _MOST_UNINTERRUPTED
    edges = private_copy(edges) if is_long else edges
    measure = run(lambda team: make(edges, team.progress), phase=name, progress=progress, is_long=is_long)
    return run(measure, workers, phase=name, progress=progress, is_long=is_long)


class Part(Protocol):
    """One worker's part in a pass over sources."""

    totals: F64s

    def add(self, run: U32s) -> Rows | None:
        """Search from these sources. Add what that finds to `totals`, or else return it, and so for every run."""


def over_sources(
    team: Team,
    own: Part,
    sources: U32s,
    run: int,
    progress: Progress,
    take: Callable[[Rows], None] | None = None,
) -> list[F64s]:
    """Collective: `own` takes its share of the sources, at most `run` consecutive ones at a time.

    Worker 0 hears of `progress`, and gets every worker's totals. The others get none. If runs return rows, worker 0
    must `take` them, which it does in the order of the sources. The others wait for it, so rows never pile up.
    """
    # Whole runs are dealt out in turn, since neighbouring runs cost about the same.
    run = min(run, len(sources) // team.peers + 1)
    stride = run * team.peers
    turns = _in_turns(own, sources, range(team.index * run, len(sources), stride), run)
    done = taken = 0
    early: dict[int, tuple[int, Rows]] = {}

    def hear(turn: tuple[int, int, Rows | None]) -> None:
        nonlocal done, taken
        start, count, rows = turn
        if rows is not None:
            early[start] = count, rows
        while take and taken in early:
            length, rows = early.pop(taken)
            take(rows)
            taken += length
        done += count
        progress(done / len(sources))

    if team.peers == 1:
        for turn in turns:
            hear(turn)
        return [own.totals]

    # A time is a position in `sources`. So once it is complete, worker 0 has taken all rows before it.
    worker = team.worker
    with worker.dataflow() as scope:
        outbox, sent = scope.new_input()
        heard = sent.exchange(lambda _: 0).inspect(hear).probe()
    for start, count, rows in turns:
        outbox.send((start, count, rows))
        outbox.advance_to(start + stride)
        worker.step()
        if rows is not None:
            worker.step_while(partial(heard.less_than, max(0, start - _RUNS_AHEAD * stride)))
    outbox.close()
    worker.step_while(lambda: not heard.done())
    return list(team.swap({0: own.totals}).values())


def _in_turns(own: Part, sources: U32s, starts: range, run: int) -> Iterator[tuple[int, int, Rows | None]]:
    """Add the runs at `starts`. Yields now and then the last one's start, how many more are done, and any rows."""
    count, due = 0, monotonic() + _TURN_SECONDS
    for start in starts:
        some = sources[start : start + run]
        rows, count = own.add(some), count + len(some)
        if rows is not None or start == starts[-1] or monotonic() >= due:
            yield start, count, rows
            count, due = 0, monotonic() + _TURN_SECONDS


def checked_cutoff(cutoff: Any) -> float:
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, Real) or isinstance(cutoff, bool) or cutoff < 0 or cutoff != cutoff:
        raise InputError(f"cutoff must be a number of at least 0, or None, not {cutoff!r}")
    return float(cutoff) if cutoff < sys.float_info.max else math.inf


def require_room(edges: EdgeArrays, copies: int, workers: int, per_vertex: int = 100) -> None:
    """Refuse a graph that leaves no room to lay it out `copies` times, and to search it on each worker."""
    count, is_weighted = len(edges.sources), edges.weights is not None
    arcs = count * (1 if edges.directed else 2)
    laid_out = 130 * edges.nodes + (56 + 12 * is_weighted) * arcs
    searched = per_vertex * edges.nodes + (12 + 12 * is_weighted) * arcs
    if not fits_in_memory(needed := copies * laid_out + workers * searched):
        edges.empty_cache()  # what earlier calls have left must not be why this one is refused
        require_memory(needed, f"measuring {edges.nodes:,} vertices and {count:,} edges")
    if max(count, edges.nodes // 2) > _MOST_EDGES:
        raise InputError(f"a measure over all roots takes at most {_MOST_EDGES:,} edges")


def require_summable(edges: EdgeArrays) -> None:
    """No distance may overflow, nor the sum of one vertex's."""
    heaviest = 0.0 if edges.weights is None else float(edges.weights.max(initial=0))
    if math.isinf(heaviest * edges.nodes * edges.nodes):
        raise InputError(f"a weight of {heaviest:g} is too large to add up: scale the weights down")


def require_positive(edges: EdgeArrays, kept: Bools) -> None:
    """Where paths are counted. To and fro along an edge of no length, there would be no end of them."""
    if edges.weights is not None:
        zero = np.flatnonzero(edges.weights == 0)
        sources, targets = edges.sources[zero], edges.targets[zero]
        if len(zero := zero[(sources != targets) & kept[sources] & kept[targets]]):
            raise InputError(
                f"the weight of {edges.name_edge(int(zero[0]))} is zero, and betweenness needs positive lengths"
            )
