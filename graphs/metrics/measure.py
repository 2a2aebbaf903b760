"""What every measure over sources shares: how it is called, what it refuses, and one pass over its sources.

A *measure* is made from checked edges, and is then a job for `workers.run`. Making it checks the arguments, lays the
graph out (once, in the cache of the edges) and loads the kernels, so that workers inherit all that. Every worker has
the whole graph. In a pass of `OverSources`, each takes its share of the sources, a *run* at a time, and either adds
what it finds to totals or hands back rows.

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
from graphs.memory import require_memory
from graphs.progress import Progress
from graphs.structures.arguments import at_least
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.team import Team
from graphs.workers import Job, run

T = TypeVar("T")
Rows = tuple[NDArray[Any], ...]
Turn = tuple[int, int, Rows | None]
"""Where a worker's last run starts among the sources, how many more of them it has done, and that run's rows."""

_MOST_EDGES = 2**31 - 2**16  # so that arcs, and the lists of them, can be numbered in 32 bits
_MOST_UNINTERRUPTED = 1 << 17  # vertices and edges, on which no kernel takes more than a fraction of a second
_TURN_SECONDS = 0.05  # between reports of progress, which is also when a worker hears that the run has ended
_RUNS_AHEAD = 4  # of the slowest worker, beyond which one that sends rows waits


def compute(
    name: str,
    edges: EdgeArrays,
    workers: int,
    progress: bool,
    make: Callable[[EdgeArrays, Progress], Job[T]],
) -> T:
    """A measure as a library call, under a progress bar with this `name`. To `make` it may be long work too."""
    workers = at_least(1, workers, "workers")
    is_long = edges.nodes + len(edges.sources) > _MOST_UNINTERRUPTED
    edges = private_copy(edges) if is_long else edges
    measure = run(lambda team: make(edges, team.progress), phase=name, progress=progress, is_long=is_long)
    return run(measure, workers, phase=name, progress=progress, is_long=is_long)


class Part(Protocol):
    """One worker's part in a pass over sources."""

    totals: F64s

    def add(self, run: U32s) -> Rows | None:
        """Search from these sources. Add what that finds to `totals`, or else return it, and so for every run."""


class OverSources:
    """Passes over sources, one after another. Making one is collective, and so is each pass."""

    def __init__(self, team: Team) -> None:
        self.team = team
        if team.peers > 1:
            # Time counts the sources of all passes. So once one is complete, worker 0 has all that came before it.
            with team.worker.dataflow() as scope:
                self._outbox, sent = scope.new_input()
                arrived = sent.exchange(lambda _: 0)
                self._inbox, self._probe = arrived.collect_by_time(), arrived.probe()

    def __call__(
        self,
        own: Part,
        sources: U32s,
        run: int,
        progress: Progress,
        take: Callable[[Rows], None] | None = None,
    ) -> list[F64s]:
        """`own` takes its share of the sources, at most `run` consecutive ones at a time.

        Worker 0 hears of `progress`, and gets every worker's totals. The others get none. If runs return rows, worker 0
        must `take` them, which it does in the order of the sources. The others wait for it, so rows never pile up.
        """
        team = self.team
        receiver = _Receiver(len(sources), progress, take)
        # Whole runs are dealt out in turn, since neighbouring runs cost about the same.
        run = min(run, len(sources) // team.peers + 1)
        stride = run * team.peers
        turns = _in_turns(own, sources, range(team.index * run, len(sources), stride), run)
        if team.peers == 1:
            for turn in turns:
                receiver.hear(turn)
            return [own.totals]

        worker, outbox, inbox = team.worker, self._outbox, self._inbox
        first, end = outbox.time, outbox.time + len(sources) + 1

        def lags_behind(time: int) -> bool:
            """Meanwhile, hear what has come of this pass. A quick worker may have begun the next."""
            for each in [each for each in inbox if each < end]:
                for news in inbox.pop(each):
                    receiver.hear(news)
            return self._probe.less_than(max(first, time))

        for start, count, rows in turns:
            outbox.advance_to(first + start)
            outbox.send((start, count, rows))
            worker.step()
            worker.step_while(
                partial(lags_behind, first if rows is None else outbox.time - _RUNS_AHEAD * stride)
            )
        outbox.send((team.index, own.totals))
        outbox.advance_to(end)
        worker.step_while(partial(lags_behind, end))
        return [totals for _, totals in sorted(receiver.totals.items())]


class _Receiver:
    """Worker 0's side of one pass."""

    def __init__(self, sources: int, progress: Progress, take: Callable[[Rows], None] | None) -> None:
        self._sources, self._progress, self._take = sources, progress, take
        self._done = self._taken = 0
        self._early: dict[int, tuple[int, Rows]] = {}
        self.totals: dict[int, F64s] = {}
        """By worker."""

    def hear(self, news: Turn | tuple[int, F64s]) -> None:
        """A turn, or at the end a worker's index and totals."""
        if len(news) == 2:
            self.totals[news[0]] = news[1]
            return
        start, count, rows = news
        if rows is not None:
            self._early[start] = count, rows
        while self._take and self._taken in self._early:
            length, rows = self._early.pop(self._taken)
            self._take(rows)
            self._taken += length
        self._done += count
        self._progress(self._done / self._sources)


def _in_turns(own: Part, sources: U32s, starts: range, run: int) -> Iterator[Turn]:
    """Add the runs at `starts`. A turn ends now and then, and after every run that has rows."""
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
    require_memory(
        copies * laid_out + workers * searched, f"measuring {edges.nodes:,} vertices and {count:,} edges"
    )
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
