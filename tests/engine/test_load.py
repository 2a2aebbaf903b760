"""Real processes under load: memory stays bounded, nothing is lost, and nothing deadlocks."""

import gc
import io
import tempfile
import time as clock
import tracemalloc

import numpy as np
import psutil
import pytest

from dataflow import Exchange, execute

MEGABYTE = 1 << 20
WORDS = MEGABYTE // 8

to_last = Exchange.by_batch(lambda batch, peers: [None] * (peers - 1) + [batch])


def to_other(worker):
    return Exchange.by_batch(lambda batch, _: [batch, None] if worker.index else [None, batch])


class Gauge:
    """How far the resident memory of this process, ZeroMQ's queues included, has risen."""

    def __init__(self):
        self._process = psutil.Process()
        self._start = self._process.memory_info().rss
        self.peak = [0]  # a list, so that a program can return it before its dataflow has run

    def read(self, value=None):
        self.peak[0] = max(self.peak[0], self._process.memory_info().rss - self._start)
        return value


def from_generator(scope, arrays):
    return scope.from_batches(arrays), lambda: None


def from_records(scope, arrays):
    return scope.to_stream(row.tobytes() for array in arrays for row in array.reshape(64, -1)), lambda: None


def from_source(scope, arrays):
    def logic(capability, output):
        array = next(arrays, None)
        capability.drop() if array is None else output.give(0, array)

    return scope.source("arrays", logic), lambda: None


def from_input(scope, arrays):
    handle, stream = scope.new_input()
    return stream, lambda: [handle.send_batch(array) for array in arrays]


def from_input_records(scope, arrays):
    handle, stream = scope.new_input()
    return stream, lambda: [handle.send(array) for array in arrays]


def from_flat_map(scope, arrays):
    return scope.to_stream([0]).flat_map(lambda _: arrays), lambda: None


def bytes_in(batch):
    return sum(memoryview(record).nbytes for record in batch) if isinstance(batch, list) else batch.nbytes


@pytest.mark.parametrize(
    "feed", [from_generator, from_records, from_source, from_input, from_input_records, from_flat_map]
)
def test_ten_times_the_input_takes_about_the_same_memory(feed):
    def peaks(megabytes):
        def program(worker):
            gauge = Gauge()

            def consume(batch):
                clock.sleep(bytes_in(batch) / MEGABYTE / 1000)
                return gauge.read([bytes_in(batch)])

            arrays = (gauge.read(np.full(WORDS, n)) for n in range(0 if worker.index else megabytes))
            with worker.dataflow() as scope:
                stream, send = feed(scope, arrays)
                sizes = stream.exchange(to_last).map_batches(consume).collect()
            send()
            return sizes, gauge.peak

        (_, [sender]), (sizes, [receiver]) = execute(program, 2)
        assert sum(sizes) == megabytes * MEGABYTE
        return sender + receiver

    assert peaks(400) < peaks(40) + 25 * MEGABYTE


def test_two_workers_flood_each_other_round_a_loop():
    def program(worker):
        gauge = Gauge()
        with worker.dataflow() as scope:
            handle, cycle = scope.loop_variable(limit=3)
            arrays = scope.from_batches(np.ones(WORDS, np.int64) for _ in range(150))
            swapped = arrays.concat(cycle).exchange(to_other(worker))
            swapped.connect_loop(handle)
            return swapped.map_batches(lambda array: gauge.read([int(array.sum())])).collect(), gauge.peak

    for sums, [peak] in execute(program, 2):
        assert sums == [WORDS] * 150 * 4
        assert peak < 75 * MEGABYTE


def test_a_loop_that_multiplies_its_records_far_past_the_window_does_not_deadlock():
    def program(worker):
        with worker.dataflow() as scope:
            handle, cycle = scope.loop_variable(limit=3)
            swapped = scope.to_stream([bytes(MEGABYTE)]).concat(cycle).exchange(to_other(worker))
            swapped.flat_map(lambda record: [record] * 4).connect_loop(handle)
            return swapped.count().collect()

    assert execute(program, 2) == [[2, 8, 32, 128], []]


def test_an_operator_in_a_loop_can_give_more_than_it_may_hold():
    def program(worker):
        gauge, heard = Gauge(), []

        def logic(input, output, notify):
            for _, batch in input:
                clock.sleep(0.001 * worker.index)
                heard.append(gauge.read(len(batch)))
            for time in notify:
                output.give_from(time, (gauge.read(np.ones(WORDS)) for _ in range(100)))

        with worker.dataflow() as scope:
            handle, cycle = scope.loop_variable()
            cycle.unary_notify(to_other(worker), "flood", [0, 1], logic).connect_loop(handle)
        return heard, gauge.peak

    for heard, [peak] in execute(program, 2):
        assert heard == [WORDS] * 200
        assert peak < 50 * MEGABYTE


def test_finished_times_and_dataflows_leave_nothing_behind():
    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            probe = stream.count().probe()

        def churn():
            for _ in range(100):
                handle.send(0)
                handle.advance_to(handle.time + 1)
                with worker.dataflow() as scope:
                    passing = scope.to_stream([0]).count().probe()
                worker.step_while(lambda: probe.less_than(handle.time) or not passing.done())  # noqa: B023
            gc.collect()
            return tracemalloc.get_traced_memory()[0]

        tracemalloc.start()
        before = churn()
        return churn() - before

    assert max(execute(program, 2)) < 20_000


def test_an_idle_worker_sleeps():
    def program(worker):
        with worker.dataflow() as scope:
            scope.to_stream([0.5 * worker.index]).map(clock.sleep).count()
        started = clock.process_time()
        worker.run()
        return clock.process_time() - started

    assert execute(program, 2)[0] < 0.1


def test_large_records_do_not_queue_wherever_their_bulk_is(everywhere):
    """The producer counts how far it has got ahead of the sink, which tells it through a shared file."""
    size, count = 1 << 20, 70

    class Slotted:
        __slots__ = ("bulk",)

        def __init__(self, bulk):
            self.bulk = bulk

    def forms():
        import pandas as pd
        import polars as pl
        import pyarrow as pa

        def numbers():
            return {"x": np.ones(size // 8)}

        return {
            "ninth field": lambda n: (*range(8), bytes(size)),
            "last of many keys": lambda n: {**dict.fromkeys(range(1100)), "bulk": "x" * size},
            "far down": lambda n: [[[[[[[[[[bytes(size)]]]]]]]]]],
            "slot": lambda n: Slotted(bytes(size)),
            "stream of bytes": lambda n: io.BytesIO(bytes(size)),
            "long list": lambda n: [bytes(size // 100) for _ in range(100)],
            "set": lambda n: {bytes(size)},
            "after a small one": lambda n: bytes(size if n else 1),
            "every other": lambda n: bytes(n % 2 * size),
            "pandas": lambda n: pd.DataFrame(numbers()),
            "Polars": lambda n: pl.DataFrame(numbers()),
            "Arrow": lambda n: (n, pa.table(numbers())),
        }

    def greatest_lead(worker, make, feed):
        taken, leads = np.memmap(path, np.int64, "r+"), [0]

        def records():
            taken[0] = 0
            for n in range(count):
                leads.append(n - int(taken[0]))
                yield make(n)

        def consume(_):
            clock.sleep(0.001)
            taken[0] += 1

        last, own = Exchange(lambda _: worker.peers - 1), () if worker.index else records()
        with worker.dataflow() as scope:
            handle, fed = scope.new_input()
            if feed == "columns":
                stream = scope.from_batches(np.array([record], object) for record in own)
            elif feed == "map":
                stream = scope.to_stream([] if worker.index else range(count)).map(lambda _: next(own))
            else:
                stream = fed if feed == "handle" else scope.to_stream(own)
            stream.exchange(last).inspect(consume)
        for record in own if feed == "handle" else ():
            handle.send(record)
        handle.close()
        worker.run()
        return max(leads)

    def program(worker):
        made = forms()
        ways = [(name, "stream") for name in made] + [
            ("after a small one", "handle"),
            ("slot", "columns"),
            ("set", "map"),
        ]
        return {way: greatest_lead(worker, made[way[0]], way[1]) for way in ways}

    with tempfile.NamedTemporaryFile() as file:
        np.zeros(1, np.int64).tofile(path := file.name)
        leads = everywhere(program)[0]
    assert {way: lead for way, lead in leads.items() if lead > 24} == {}
