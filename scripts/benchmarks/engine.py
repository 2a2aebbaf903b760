"""The engine on two workers: a loop's round against bare pyzmq, and keyed sums against Bytewax.

Every figure is timed inside the workers, from when both are ready, so start-up counts for nobody.
"""

import importlib.util
import multiprocessing
import operator
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import make_dataclass
from functools import partial
from typing import Any

import click
import numpy as np
import zmq
from harness import alternate, print_table, seconds_of, two_free_addresses

from dataflow import Exchange, Input, Notifier, Output, Pipeline, Scope, Worker, execute

ROUNDS = 4000
KEYS = 1000
RECORDS = 500_000  # on each worker, as are the two below
ARRAY_BATCHES = 400
BULK_BATCHES = 500
BATCH_LENGTH = 1 << 16
HAS_BYTEWAX = importlib.util.find_spec("bytewax") is not None


def in_two_processes(work: Callable[[int], Any]) -> list[Any]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(work, range(2)))


def on_two_workers(build: Callable[[Worker, Scope], Any]) -> tuple[float, list[Any]]:
    """The seconds that the slower worker took to run a dataflow, and what `build` returned on each."""

    def program(worker: Worker) -> tuple[float, Any]:
        with worker.dataflow() as scope:
            scope.to_stream([])
        worker.run()
        with worker.dataflow() as scope:
            result = build(worker, scope)
        return seconds_of(worker.run), result

    seconds, results = zip(*execute(program, workers=2), strict=True)
    return max(seconds), list(results)


def bare_side(folder: str, payload: Any, exchanges: int, index: int) -> float:
    with zmq.Context() as context, context.socket(zmq.PULL) as inbox, context.socket(zmq.PUSH) as outbox:
        inbox.bind(f"ipc://{folder}/{index}")
        outbox.connect(f"ipc://{folder}/{1 - index}")

        def exchange(count: int) -> None:
            for _ in range(count):
                outbox.send(payload, copy=False)
                inbox.recv(copy=len(payload) < zmq.COPY_THRESHOLD)

        exchange(10)
        return seconds_of(lambda: exchange(exchanges))


def bare_exchange(payload: bytes, exchanges: int) -> float:
    """Seconds for one message each way."""
    with tempfile.TemporaryDirectory() as folder:
        return max(in_two_processes(partial(bare_side, folder, payload, exchanges))) / exchanges


def empty_round() -> float:
    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for round in notify:
            if round < ROUNDS:
                notify.notify_at(round + 1)

    def build(worker: Worker, scope: Scope) -> None:
        handle, cycle = scope.loop_variable()
        cycle.unary_notify(Exchange(int), "round", [1], logic).connect_loop(handle)

    return on_two_workers(build)[0] / ROUNDS


def talking_round() -> float:
    """In a nested scope, each worker tells every worker a small record, and waits to have heard all."""
    to_all = Exchange.by_batch(lambda batch, peers: [batch] * peers)

    def logic(input: Input, output: Output, notify: Notifier) -> None:
        for round, _ in input:
            notify.notify_at(round)
        for round in notify:
            output.give(round, [(round[1], 1)])

    def build(worker: Worker, scope: Scope) -> None:
        with scope.iterative() as inner:
            handle, cycle = inner.loop_variable(limit=ROUNDS)
            cycle.unary_notify(to_all, "round", [(0, 0)], logic).connect_loop(handle)

    return on_two_workers(build)[0] / ROUNDS


def bulk_batch() -> float:
    """Seconds for one array each way."""
    to_other = np.ones(BATCH_LENGTH, np.int64)

    def build(worker: Worker, scope: Scope) -> None:
        swap = Exchange.by_batch(lambda batch, _: [batch, None] if worker.index else [None, batch])
        scope.from_batches(to_other for _ in range(BULK_BATCHES)).exchange(swap)

    return on_two_workers(build)[0] / BULK_BATCHES


def pairs(index: int) -> Iterator[tuple[str, int]]:
    """One worker's records. The keys are strings because Bytewax takes no others."""
    names = [str(key) for key in range(KEYS)]
    return ((names[(n * 7 + index) % KEYS], n) for n in range(RECORDS))


def checked_rate(records: int, seconds: float, total: float, expected: int) -> float:
    if total != expected:
        raise AssertionError(f"the sums come to {total}, not {expected}")
    return records / seconds


def record_sum() -> float:
    def build(worker: Worker, scope: Scope) -> list[Any]:
        return scope.to_stream(pairs(worker.index)).aggregate(operator.add, int).collect()

    seconds, sums = on_two_workers(build)
    total = sum(value for each in sums for _, value in each)
    return checked_rate(2 * RECORDS, seconds, total, RECORDS * (RECORDS - 1))


def array_sum() -> float:
    """Every record crosses the exchange: nothing is summed beforehand."""
    values = np.arange(BATCH_LENGTH)

    def build(worker: Worker, scope: Scope) -> Any:
        keys = np.random.default_rng(worker.index).integers(KEYS, size=(16, BATCH_LENGTH), dtype=np.int32)
        sums = np.zeros(KEYS, np.int64)

        def add(input: Input) -> None:
            for _, batch in input:
                np.add.at(sums, *batch)

        source = scope.from_batches((keys[n % len(keys)], values) for n in range(ARRAY_BATCHES))
        source.sink(Exchange.by_column(0), "sum", add)
        return sums

    seconds, sums = on_two_workers(build)
    batches = 2 * ARRAY_BATCHES
    return checked_rate(batches * BATCH_LENGTH, seconds, np.sum(sums), batches * int(values.sum()))


FAN_OUT_RECORDS: dict[str, Callable[[int], Any]] = {
    "tuples": lambda n: (n, 1.5, "tea"),
    "flat dicts": lambda n: {"id": n, "price": 1.5, "name": "tea"},
    "dicts that hold a list": lambda n: {"id": n, "price": 1.5, "tags": ["tea", "jam"]},
    "dataclasses": partial(make_dataclass("Sale", ["id", "price", "name"]), price=1.5, name="tea"),
}


def fan_out(make: Callable[[int], Any], readers: int) -> float:
    """Seconds a record, to make it and hand it to so many readers, which do nothing."""

    def build(worker: Worker, scope: Scope) -> None:
        stream = scope.to_stream(map(make, range(RECORDS // 5)))
        for _ in range(readers):
            stream.sink(Pipeline(), "reader", list)

    return on_two_workers(build)[0] / (RECORDS // 5)


def bytewax_side(addresses: list[str], combines: bool, index: int) -> tuple[float, int]:
    from itertools import islice

    import bytewax.operators as op
    from bytewax.dataflow import Dataflow
    from bytewax.inputs import DynamicSource, StatelessSourcePartition
    from bytewax.testing import TestingSink, cluster_main

    started: list[float] = []
    ended: list[float] = []
    sums: list[tuple[str, int]] = []

    class Share(StatelessSourcePartition):
        remaining = pairs(index)

        def next_batch(self) -> list[tuple[str, int]]:
            started.append(time.perf_counter())
            return [next(self.remaining), *islice(self.remaining, 4095)]

    class Source(DynamicSource):
        def build(self, *_: object) -> Share:
            return Share()

    flow = Dataflow("sum")
    records = op.input("pairs", flow, Source())
    if combines:
        totals = op.reduce_final("sum", records, operator.add)
    else:
        totals = op.fold_final("sum", records, int, operator.add)
    op.inspect("clock", totals, lambda *_: ended.append(time.perf_counter()))
    op.output("sums", totals, TestingSink(sums))
    cluster_main(flow, addresses, index)
    return ended[-1] - started[0], sum(value for _, value in sums)


def bytewax_sum(combines: bool) -> float:
    """`reduce_final` combines each batch by key before the exchange. `fold_final` sends every record."""
    addresses = two_free_addresses()
    seconds, totals = zip(*in_two_processes(partial(bytewax_side, addresses, combines)), strict=True)
    return checked_rate(2 * RECORDS, max(seconds), sum(totals), RECORDS * (RECORDS - 1))


def compare(
    title: str, unit: str, scale: float, contenders: dict[str, Callable[[], float]], runs: int
) -> None:
    medians = alternate(contenders, runs)
    base = next(iter(medians.values()))
    rows = [(name, value * scale, value / base) for name, value in medians.items()]
    print_table(title, ["", unit, "times the first"], rows)


@click.command(help=__doc__)
@click.option("--runs", default=5, help="Runs of each contender, of which the median counts.")
@click.argument("parts", nargs=-1, type=click.Choice(["rounds", "bulk", "sums", "fan-out"]))
def main(runs: int, parts: tuple[str, ...]) -> None:
    if not parts or "rounds" in parts:
        rounds = {
            "bare pyzmq, a small message each way": partial(bare_exchange, bytes(32), ROUNDS),
            "empty round": empty_round,
            "nested round with a broadcast record": talking_round,
        }
        compare("A loop's round", "µs", 1e6, rounds, runs)
    if not parts or "bulk" in parts:
        bulk = {
            "bare pyzmq": partial(bare_exchange, bytes(8 * BATCH_LENGTH), BULK_BATCHES),
            "dataflow": bulk_batch,
        }
        compare(f"An array of {BATCH_LENGTH // 128} KiB each way", "µs", 1e6, bulk, runs)
    if not parts or "sums" in parts:
        sums: dict[str, Callable[[], float]] = {}
        if HAS_BYTEWAX:
            sums["Bytewax, reduce_final"] = partial(bytewax_sum, combines=True)
            sums["Bytewax, fold_final"] = partial(bytewax_sum, combines=False)
        sums |= {"dataflow, Python records": record_sum, "dataflow, array batches": array_sum}
        compare("A keyed sum", "million records a second", 1e-6, sums, runs)
    if not parts or "fan-out" in parts:
        rows = []
        for name, make in FAN_OUT_RECORDS.items():
            one, two = alternate({n: partial(fan_out, make, n) for n in (1, 2)}, runs).values()
            rows.append((name, one * 1e6, two * 1e6, (two - one) * 1e6))
        print_table("A fan-out, µs a record", ["", "one reader", "two", "the second"], rows)


if __name__ == "__main__":
    main()
