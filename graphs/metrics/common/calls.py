"""How a measure runs when a Python program calls it: on threads, where Ctrl-C can end it, under one progress bar."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar

from dataflow import Worker, execute
from graphs.progress import Leash, Progress, bar_if
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays, private_copy
from graphs.structures.naming import at_least
from graphs.workers import interruptibly

T_co = TypeVar("T_co", covariant=True)

_MOST_UNINTERRUPTED = 1 << 17  # vertices and edges, on which no kernel takes more than a fraction of a second


class Job(Protocol[T_co]):
    def run(self, worker: Worker, progress: Progress) -> T_co | None:
        """The program of every worker. Worker 0 calls `progress`, and returns the result."""


class Measure(Protocol[T_co]):
    def run(self, worker: Worker | None, progress: Progress) -> T_co | None:
        """As a `Job`, or in the caller alone."""


def compute(
    name: str,
    graph: Any,
    weight: Any,
    workers: int,
    shows_progress: bool,
    plan: Callable[[EdgeArrays, Progress], Measure[T_co]],
) -> T_co:
    edges, workers = with_weights(graph, weight), at_least(1, workers, "workers")
    is_long = edges.nodes + len(edges.sources) > _MOST_UNINTERRUPTED
    edges = private_copy(edges) if is_long else edges
    with Leash() as leash, leash.bar(bar_if(shows_progress), name) as show:
        job = interruptibly(partial(plan, edges, show), is_long)
        if workers == 1:
            result = interruptibly(partial(job.run, None, show), is_long)
        else:
            result = execute(partial(job.run, progress=show), workers, start_method="threads")[0]
    assert result is not None
    return result
