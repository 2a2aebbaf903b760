"""The two ways in which a library call holds a graph: whole in the caller, or spread over threads."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from dataflow import Worker, start
from graphs.progress import Leash, Progress, ProgressBar, no_progress_bar
from graphs.search.common.modes import reversed_edges
from graphs.sources import EdgeSource
from graphs.structures.buckets import Buckets

G = TypeVar("G")


def bucketed(source: EdgeSource, show: Progress, *, forwards: bool, backwards: bool) -> Buckets:
    """All edges, by source, by target or both. This is the first half of a build, and `show` is told so."""
    assert source.nodes is not None
    buckets = Buckets(
        0, source.nodes, source.expected_edges * (forwards + backwards), weighted=source.weighted
    )
    done = 0
    for batch in source.share(0, 1):
        if forwards:
            buckets.add(*batch)
        if backwards:
            buckets.add(*reversed_edges(batch))
        done += len(batch[0])
        show(done / source.expected_edges / 2)
    return buckets


@contextmanager
def graph_on_threads(
    build: Callable[[Worker, ProgressBar], G], workers: int, bar: ProgressBar
) -> Iterator[Callable[[Callable[[G], Any]], list[Any]]]:
    """Gives a function that has every worker take a step with its side of the graph, and lists their results."""

    def serve(worker: Worker) -> None:
        graph = build(worker, partial(leash.bar, no_progress_bar if worker.index else bar))
        worker.caller.send("built")
        while step := worker.caller.receive():
            worker.caller.send(step(graph))

    def on_each(step: Callable[[G], Any]) -> list[Any]:
        for index in everyone:
            run.send(index, step)
        return [run.receive(index) for index in everyone]

    everyone = range(workers)
    with Leash() as leash, start(serve, workers, start_method="threads") as run:
        for index in everyone:
            run.receive(index)
        yield on_each
        for index in everyone:
            run.send(index, None)
        run.results()
