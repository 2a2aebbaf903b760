"""Random nested records give one answer, however many workers there are and however they were started."""

import collections
import dataclasses
import datetime
import decimal
import os
import random
from operator import itemgetter

import numpy as np
from shares import joined

from dataflow import Pipeline, execute

SEEDS = int(os.environ.get("RECORD_SEEDS", 60))  # set it higher for a longer search


def test_random_records_give_one_answer_through_exchanges_and_fan_outs():
    rows = [collections.namedtuple("Row", fields) for fields in ("a b", "b a")]
    box, key = dataclasses.make_dataclass("Box", "ab"), dataclasses.make_dataclass("Key", "ab", frozen=True)

    def random_key(rng, depth):
        n = rng.randrange(-3, 4)
        if depth and rng.random() < 0.4:
            kind = rng.choice([*rows, key, lambda *parts: parts, lambda *parts: frozenset(parts[:1])])
            return kind(random_key(rng, depth - 1), random_key(rng, depth - 1))
        day = datetime.datetime(2020, 1, 9 + n)
        numbers = [n, n << 70, n / 2, complex(n, 1), n > 0, decimal.Decimal(n), np.int16(n), np.float32(n)]
        times = [day, day.date(), day.time(), datetime.timedelta(n), np.datetime64(day, "ns")]
        missing = [None, float("nan"), np.datetime64("NaT", "s")]
        return rng.choice([*numbers, *times, *missing, f"é{n}", bytes(n + 3), np.str_(n)])

    def random_record(rng, depth):
        if not depth or rng.random() < 0.2:
            return rng.choice(
                [random_key(rng, 2)] * 6 + [bytearray(b"x"), np.arange(3), {random_key(rng, 1)}]
            )
        kinds = [
            *rows,
            box,
            key,
            lambda *parts: parts,
            lambda *parts: list(parts),
            lambda a, b: {"a": a, (1, 2): b},
        ]
        return rng.choice(kinds)(random_record(rng, depth - 1), random_record(rng, rng.randrange(depth)))

    def parts_of(value):
        if isinstance(value, box | key | dict):
            return list((value if isinstance(value, dict) else vars(value)).values())
        return list(value) if isinstance(value, tuple | list) else []

    def spoil(value):
        for part in parts_of(value):
            spoil(part)
        if isinstance(value, list | dict | set | bytearray):
            value.clear()
        elif isinstance(value, np.ndarray):
            value[:] = -1
        elif isinstance(value, box):
            value.a = "spoilt"

    def records(seed):
        rng = random.Random(seed)
        return [
            (random_key(rng, 2), random_record(rng, rng.randrange(10))) for _ in range(rng.randrange(1, 30))
        ]

    def program(worker):
        batches = (records(seed) for seed in range(worker.index, SEEDS, worker.peers))
        with worker.dataflow() as scope:
            stream, seen = scope.from_batches(batches), []
            for move in (
                lambda s: s.exchange(itemgetter(0)),
                lambda s: s.exchange(lambda record: len(type(record[1]).__name__)),
                lambda s: s,
            ):
                stream.inspect(spoil)
                moved = move(stream)
                stream.sink(Pipeline(), "spoil", lambda input: [spoil(batch) for _, batch in input])
                seen.append(moved.map(repr).collect())
                stream = moved
        return seen

    expected = sorted(repr(record) for seed in range(SEEDS) for record in records(seed))
    for workers, method in (1, "fork"), (3, "fork"), (1, "spawn"), (3, "spawn"):
        for shares in zip(*execute(program, workers, start_method=method), strict=True):
            assert sorted(joined(shares)) == expected
