"""A record arrives as it was sent, and nothing that its sender does later can change it."""

import numpy as np
import pytest

from dataflow import Exchange, Pipeline

MEGABYTE = 1 << 17  # in 8-byte numbers


def test_plain_records_keep_their_types(run):
    records = [
        *(None, True, 0, -(2**63), 2**64, -(10**40), 1.5, float("inf"), 2j),
        *("", "naïve \ud800", b"\x00", bytearray(b"ab"), (), (1, (2, [3, (4, bytearray(1))])), [], [(1, 2)]),
        *({1: "a", (2, 3): {4}}, frozenset([5]), np.float32(1.5), np.uint8(7), np.datetime64("2020-02-02")),
    ]
    rows = [[(1, "a"), (2, "b")], [(1,), (2, 3)], [(), ()], [((1, 2), [3]), ((4, 5), bytearray(b"6"))]]

    def program(worker):
        with worker.dataflow() as scope:
            return scope.from_batches([] if worker.index else [records, *rows]).broadcast().collect()

    expected = records + [row for batch in rows for row in batch]
    assert [list(map(repr, each)) for each in run(program, 2)] == [list(map(repr, expected))] * 2


@pytest.mark.parametrize("length", [3, 5000])
def test_arrays_keep_their_form_type_and_shape(run, length):
    numbers = np.arange(length)
    arrays = [
        *(numbers.astype(dtype) for dtype in ("u1", ">i4", "f2", "c16", "?", "M8[s]", "U5", "S3", "O")),
        numbers[::-2],
        np.asfortranarray(np.column_stack([numbers, -numbers])),
        np.array([(n, n / 2) for n in range(length)], dtype=[("id", "i2"), ("weight", "f8")]),
    ]

    def described(value):
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.flags.writeable, value.tolist()
        return type(value), [described(part) for part in value]

    batches = [*arrays, (numbers, numbers / 2), [numbers, (numbers,)]]

    def program(worker):
        seen = []
        with worker.dataflow() as scope:
            sent = scope.from_batches([] if worker.index else batches)
            sent.broadcast().inspect_batches(lambda batch: seen.append(described(batch)))
        return seen

    assert run(program, 2) == [list(map(described, batches))] * 2


@pytest.mark.parametrize("form", ["array", "columns", "record", "field"])
def test_changing_an_array_after_giving_it_does_not_change_what_arrives(run, form):
    def wrapped(array):
        return {"array": array, "columns": (array,), "record": [array], "field": [(0, {0: array})]}[form]

    def extremes(batch):
        while not isinstance(batch, np.ndarray):
            batch = batch[len(batch) - 1]
        return [int(batch.min()), int(batch.max())]

    def program(worker):
        buffer, reused = np.ones((2, MEGABYTE), np.int64)

        def give_and_reuse(input, output):
            for time, _ in input:
                for send in (output.give, lambda time, batch: output.give_from(time, [batch])):
                    reused[:] = 1
                    send(time, wrapped(reused))
                    reused[:] = -1

        with worker.dataflow() as scope:
            handle, fed = scope.new_input()
            given = scope.to_stream([0]).unary(Pipeline(), "give", give_and_reuse)
            streams = fed.concat(given, scope.to_stream(wrapped(buffer)))
            seen = streams.broadcast().map_batches(extremes).collect()
        handle.send_batch(wrapped(buffer))
        handle.send((0, buffer))
        buffer[:] = -1
        return seen

    assert [set(seen) for seen in run(program, 2)] == [{1}, {1}]


def test_each_reader_may_change_its_own_batch(run):
    def program(worker):
        kept = []

        def spoil(batch):
            total = int(batch.sum())
            batch[:] = -1
            return [total]

        with worker.dataflow() as scope:
            ones = scope.to_stream(np.ones(20_000, np.int64)).inspect_batches(kept.append)
            halves = Exchange.by_batch(lambda batch, peers: [batch[:15_000], batch[5_000:]])
            readers = [ones, ones.broadcast(), ones.exchange(halves), ones.concat(ones)]
            totals = [reader.map_batches(spoil).collect() for reader in readers]
        worker.run()
        return [sum(each) for each in totals], sum(int(batch.sum()) for batch in kept)

    assert run(program, 2) == [([20_000, 40_000, 30_000, 40_000], 20_000)] * 2
