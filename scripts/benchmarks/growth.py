"""Whether the engine's cost for each record, operator, pending time and open epoch stays put as they multiply.

Every figure is the processor time of all workers together, taken inside them, from when the dataflow is built.
"""

import operator
import time
from collections.abc import Callable
from functools import partial

import click
import numpy as np
from harness import alternate, print_table

from dataflow import Exchange, Input, Notifier, Output, Pipeline, Scope, Stream, Worker, execute

Build = Callable[[Worker, Scope], Callable[[], None]]
"""Builds a dataflow, and returns what feeds it."""

STARTS = 5000
CHAIN_EPOCHS = 20
PAUSE_SECONDS = 5


def processor_seconds(build: Build, workers: int) -> float:
    def program(worker: Worker) -> float:
        with worker.dataflow() as scope:
            feed = build(worker, scope)
        started = time.process_time()
        feed()
        worker.run()
        return time.process_time() - started

    return sum(execute(program, workers))


def collatz(worker: Worker, scope: Scope) -> Callable[[], None]:
    """The guide's loop."""
    starts = scope.to_stream(range(1, STARTS + 1) if worker.index == 0 else [])
    with scope.iterative() as inner:
        again, cycle = inner.loop_variable()
        unfinished = starts.enter(inner).concat(cycle).filter(lambda n: n > 1)
        unfinished.map(lambda n: 3 * n + 1 if n % 2 else n // 2).exchange(lambda n: n).connect_loop(again)
        unfinished.leave().count().collect_by_time()
    return lambda: None


def array_loop(worker: Worker, scope: Scope) -> Callable[[], None]:
    again, cycle = scope.loop_variable(limit=20)
    keys = scope.to_stream(np.arange(worker.index, 1_000_000, worker.peers)).concat(cycle)
    keys.map_batches(lambda batch: batch * 48271 % 2147483647).exchange(Exchange.by_column(0)).connect_loop(
        again
    )
    return lambda: None


def chain(length: int, worker: Worker, scope: Scope) -> Callable[[], None]:
    handle, stream = scope.new_input()
    for _ in range(length):
        stream = stream.aggregate(operator.add, int)
    probe = stream.probe()

    def feed() -> None:
        for epoch in range(CHAIN_EPOCHS):
            handle.send((worker.index, 1))
            handle.advance_to(epoch + 1)
            worker.step_while(partial(probe.less_equal, epoch))
        handle.close()

    return feed


def pending(count: int, worker: Worker, scope: Scope) -> Callable[[], None]:
    """Worker 1 waits with its notifications, long enough to report that it is idle, while worker 0 pauses."""

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for _ in notify:
            pass

    handle, stream = scope.new_input()
    stream.unary_notify(Pipeline(), "wait", range(count), logic)

    def feed() -> None:
        time.sleep(0 if worker.index else PAUSE_SECONDS)
        handle.close()

    return feed


def open_epochs(count: int, worker: Worker, scope: Scope, *, in_loop: bool) -> Callable[[], None]:
    """A second input keeps every epoch open until all have been given."""

    def summed(stream: Stream) -> Stream:
        return stream.aggregate(operator.add, int)

    (handle, fed), (gate, nothing) = scope.new_input(), scope.new_input()
    stream = fed.concat(nothing)
    if in_loop:
        with scope.iterative() as inner:
            again, cycle = inner.loop_variable(limit=2)
            summed(stream.enter(inner).concat(cycle)).connect_loop(again)
    else:
        summed(stream)

    def feed() -> None:
        for epoch in range(count):
            handle.send((epoch, 1))
            handle.advance_to(epoch + 1)
            worker.step()
        handle.close()
        gate.close()

    return feed


def show_loops(runs: int) -> None:
    rows = []
    for name, build in {
        f"Collatz on {STARTS:,} starts": collatz,
        "20 rounds of 1M in arrays": array_loop,
    }.items():
        found = alternate({count: partial(processor_seconds, build, count) for count in (1, 2, 3)}, runs)
        rows.append((name, *found.values(), found[3] / found[1]))
    print_table("A loop with an exchange, seconds", ["", "1 worker", "2", "3", "3 / 1"], rows)


def show_growth(runs: int) -> None:
    jobs = [
        ("a chain of `aggregate`, for each epoch", chain, 100, 800, CHAIN_EPOCHS),
        (f"pending notifications, while a peer pauses {PAUSE_SECONDS} s", pending, 4000, 40_000, 1),
        ("open epochs", partial(open_epochs, in_loop=False), 1000, 10_000, 1),
        ("open epochs in a loop", partial(open_epochs, in_loop=True), 1000, 10_000, 1),
    ]
    rows = []
    for name, build, few, many, repeats in jobs:
        found = alternate({n: partial(processor_seconds, partial(build, n), 2) for n in (few, many)}, runs)
        each = [seconds / count / repeats * 1e6 for count, seconds in found.items()]
        rows.append((name, few, each[0], many, each[1], each[1] / each[0]))
    print_table("On two workers", ["", "few", "µs each", "many", "µs each", "ratio"], rows)


@click.command(help=__doc__)
@click.option("--runs", default=5, help="Runs of each contender, of which the median counts.")
@click.argument("parts", nargs=-1, type=click.Choice(["loops", "counts"]))
def main(runs: int, parts: tuple[str, ...]) -> None:
    if not parts or "loops" in parts:
        show_loops(runs)
    if not parts or "counts" in parts:
        show_growth(runs)


if __name__ == "__main__":
    main()
