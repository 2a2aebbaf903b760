"""Each built-in operator gives the same answer as plain Python, on any number of workers."""

import operator
from collections import Counter

import numpy as np
import pytest

from dataflow import Exchange, Pipeline

on_one_and_three = pytest.mark.parametrize("workers", [1, 3])


def share(worker, count):
    return range(worker.index, count, worker.peers)


def merged(lists):
    return sorted(record for each in lists for record in each)


@on_one_and_three
def test_record_operators(run, workers):
    def program(worker):
        seen = []
        with worker.dataflow() as scope:
            numbers = scope.to_stream(share(worker, 10_000)).inspect(seen.append)
            results = numbers.map(lambda n: n * 3).filter(lambda n: n % 2).flat_map(lambda n: [n, -n])
            return seen, results.collect()

    seen, results = zip(*run(program, workers), strict=True)
    assert merged(seen) == list(range(10_000))
    assert merged(results) == sorted(sign * n * 3 for n in range(1, 10_000, 2) for sign in (1, -1))


@on_one_and_three
def test_batch_operators_see_arrays_and_record_operators_see_rows(run, workers):
    def program(worker):
        forms = set()
        with worker.dataflow() as scope:
            pairs = scope.to_stream(np.array(share(worker, 90))).map_batches(lambda a: (a, a / 2))
            kept = pairs.filter(lambda row: row[0] % 2 == 0)
            rows = kept.inspect_batches(lambda batch: forms.add(tuple(c.dtype.kind for c in batch))).collect()
        return forms, rows

    forms, rows = zip(*run(program, workers), strict=True)
    assert set.union(*forms) == {("i", "f")}
    assert merged(rows) == [(n, n / 2) for n in range(0, 90, 2)]


def test_pipeline_moves_nothing_and_exchange_routes_by_remainder(run):
    def program(worker):
        with worker.dataflow() as scope:
            numbers = scope.to_stream(range(-50, 50) if worker.index == 1 else [])
            return numbers.map(int).collect(), numbers.exchange(lambda n: n).collect()

    stayed, moved = zip(*run(program, 3), strict=True)
    assert stayed == ([], list(range(-50, 50)), [])
    assert moved == tuple([n for n in range(-50, 50) if n % 3 == index] for index in range(3))


@pytest.mark.parametrize("workers", [2, 3])
def test_by_column_agrees_across_batch_forms(run, workers):
    def program(worker):
        keys = np.arange(-20, 20) if worker.index == 0 else np.arange(0)
        forms = [
            (keys * 2, keys),
            (keys * 2, keys.astype(np.int8)),
            (keys * 2, keys.astype(float)),
            np.column_stack([keys * 2, keys]),
            np.array([(k * 2, k) for k in keys], dtype="i8,i4"),
            [(k * 2, k) for k in keys.tolist()],
        ]
        with worker.dataflow() as scope:
            streams = [scope.to_stream(form).exchange(Exchange.by_column(1)) for form in forms]
            return [stream.map(lambda row: row[1]).collect() for stream in streams]

    for index, by_form in enumerate(run(program, workers)):
        assert by_form == [[k for k in range(-20, 20) if k % workers == index]] * 6


def test_equal_keys_meet_whatever_their_type(run):
    def program(worker):
        keys = [f"word{n}" for n in range(30)] + [("a", 1), b"b", None, frozenset("xyz"), 2.5]
        seven = [7, 7.0, np.int32(7)][worker.index]
        with worker.dataflow() as scope:
            return scope.to_stream([*keys, seven]).exchange(lambda key: key).collect()

    results = run(program, 3)
    assert all(set(Counter(keys).values()) == {3} for keys in results)
    assert sum(map(len, results)) == 3 * 36


def test_by_batch_routes_whole_batches(run):
    def program(worker):
        to_last = Exchange.by_batch(lambda batch, peers: [None] * (peers - 1) + [batch])
        with worker.dataflow() as scope:
            return scope.from_batches([np.full(2, worker.index), [9]]).exchange(to_last).collect()

    assert [sorted(each) for each in run(program, 3)] == [[], [], [0, 0, 1, 1, 2, 2, 9, 9, 9]]


@on_one_and_three
def test_concat_and_broadcast(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            own = scope.to_stream([worker.index])
            return own.concat(own, scope.to_stream(np.array([-1]))).broadcast().collect()

    expected = sorted([*range(workers)] * 2 + [-1] * workers)
    assert [sorted(each) for each in run(program, workers)] == [expected] * workers


@on_one_and_three
def test_partition_and_branch(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            numbers = scope.to_stream(share(worker, 40))
            parts = [*numbers.partition(4, lambda n: n // 10), *numbers.branch(lambda n: n >= 25)]
            return [part.collect() for part in parts]

    expected = [range(10), range(10, 20), range(20, 30), range(30, 40), range(25), range(25, 40)]
    assert [merged(part) for part in zip(*run(program, workers), strict=True)] == list(map(list, expected))


@on_one_and_three
def test_delay_count_and_branch_when(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            counts = scope.to_stream(share(worker, 25)).delay(lambda n, time: time + n // 10).count()
            return [side.collect_by_time() for side in counts.branch_when(lambda time: time == 1)]

    assert run(program, workers) == [[{0: [10], 2: [5]}, {1: [10]}]] + [[{}, {}]] * (workers - 1)


@on_one_and_three
def test_aggregate_gives_one_total_for_each_key_and_time(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            numbers = scope.to_stream(share(worker, 200)).delay(lambda n, _: n // 100)
            return numbers.map(lambda n: (str(n % 7), n)).aggregate(operator.add, int).collect_by_time()

    results = run(program, workers)
    for time in (0, 1):
        numbers = range(100 * time, 100 * time + 100)
        expected = [(str(key), sum(n for n in numbers if n % 7 == key)) for key in range(7)]
        assert merged(result.get(time, []) for result in results) == expected


@on_one_and_three
def test_state_machine_takes_times_in_order_and_forgets(run, workers):
    def spell(key, letter, word):
        return (None, [(key, word)]) if letter == "." else (word + letter, [])

    def program(worker):
        text = "timely.flow."
        letters = [(time, key) for time in reversed(share(worker, len(text))) for key in "ab"]
        with worker.dataflow() as scope:
            timed = scope.to_stream(letters).delay(lambda pair, _: pair[0])
            return timed.map(lambda pair: (pair[1], text[pair[0]])).state_machine(spell, str).collect()

    assert merged(run(program, workers)) == [("a", "flow"), ("a", "timely"), ("b", "flow"), ("b", "timely")]


@on_one_and_three
def test_unary_and_binary(run, workers):
    def program(worker):
        sides, matches = (set(), set()), []

        def double(input, output):
            for time, batch in input:
                output.give(time, [2 * n for n in batch])

        def intersect(left, right, output):
            for side, input in enumerate([left, right]):
                for time, batch in input:
                    sides[side].update(batch)
                    output.give(time, [n for n in batch if n in sides[1 - side]])

        with worker.dataflow() as scope:
            numbers = scope.to_stream(share(worker, 50))
            evens, by_value = numbers.unary(Pipeline(), "double", double), Exchange(lambda n: n)
            evens.binary(numbers, by_value, by_value, "intersect", intersect).inspect(matches.append)
        worker.run()
        return matches

    assert merged(run(program, workers)) == list(range(0, 50, 2))


def test_workers_without_data_or_dataflows_finish(run):
    def program(worker):
        with worker.dataflow():
            pass
        with worker.dataflow() as scope:
            counts = scope.to_stream(np.arange(0)).exchange(lambda n: n).count().collect()
        worker.run()
        return worker.index, worker.peers, counts, worker.step()

    assert run(program, 3) == [(index, 3, [], False) for index in range(3)]


def test_profile_counts_records_and_bytes(run):
    def program(worker):
        with worker.dataflow() as scope:
            scope.to_stream(np.arange(10_000)).exchange(Exchange.by_column(0)).filter(lambda n: n < 10)
        worker.run()
        return {each.name: each for each in worker.profile()}, worker.bytes_sent

    for profile, bytes_sent in run(program, 2):
        assert (profile["filter"].records_in, profile["filter"].records_out) == (10_000, 10)
        assert 40_000 <= profile["to_stream"].bytes_sent <= bytes_sent < 45_000
        assert 80_000 <= profile["to_stream"].bytes_out < 82_000
        assert profile["exchange"].bytes_sent == 0
        assert profile["filter"].seconds > 0


def test_a_drawing_shows_exchanges_loops_and_scopes(run_local):
    def program(worker):
        with worker.dataflow() as scope, scope.iterative() as inner:
            handle, cycle = inner.loop_variable()
            inside = scope.to_stream([]).enter(inner).concat(cycle)
            named = inside.unary(Exchange(int), 'say "hi"', lambda input, output: None)
            named.connect_loop(handle)
            named.leave()
        return [line.strip() for line in scope.draw().splitlines()]

    assert run_local(program)[0] == [
        "flowchart TD",
        *['n0["to_stream"]', 'n1["enter"]', 'n2["say #34;hi#34;"]', 'n3["loop_variable 1"]', 'n4["leave"]'],
        *["n0 --> n1", "n1 ==>|exchange| n2", "n3 -.->|exchange| n2", "n2 --> n3", "n2 --> n4"],
    ]
