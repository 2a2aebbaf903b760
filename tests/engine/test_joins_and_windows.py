"""`join`, `distinct` and `window` give what plain Python does, and keep only what they may still need."""

import gc
import operator
import random
import weakref
from collections import Counter
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pytest

from dataflow import Pipeline, execute

on_one_and_three = pytest.mark.parametrize("workers", [1, 3])
in_both_ways = pytest.mark.parametrize("across_times", [False, True])


def timed_records(seed, nested):
    """(time, (key, value)), with repeats. In a loop, many of the times are not in line."""
    rng = random.Random(seed)
    times = [(rng.randrange(4), rng.randrange(4)) if nested else rng.randrange(12) for _ in range(60)]
    return [(time, (rng.choice(["a", "b", 3, None, (1, 2)]), rng.randrange(3))) for time in times]


def results_of(build, inputs, workers, nested):
    """Counts each (time, record) of `build(*streams)`."""

    def program(worker):
        with worker.dataflow() as scope, scope.iterative() as inner:
            streams = [scope.to_stream(each[worker.index :: worker.peers]) for each in inputs]
            streams = [each.enter(inner) if nested else each for each in streams]
            timed = [each.delay(lambda pair, _: pair[0]).map(operator.itemgetter(1)) for each in streams]
            return build(*timed).collect_by_time()

    shares = execute(program, workers)
    return Counter(
        (time, record) for share in shares for time, records in share.items() for record in records
    )


@on_one_and_three
@in_both_ways
@pytest.mark.parametrize("nested", [False, True])
def test_join(workers, across_times, nested):
    lefts, rights = timed_records(1, nested), timed_records(2, nested)
    expected = Counter(
        (tuple(map(max, time, then)) if nested else max(time, then), (key, (left, right)))
        for time, (key, left) in lefts
        for then, (other_key, right) in rights
        if key == other_key and (across_times or time == then)
    )
    found = results_of(
        lambda one, other: one.join(other, across_times=across_times), [lefts, rights], workers, nested
    )
    assert found == expected


@on_one_and_three
@in_both_ways
@pytest.mark.parametrize("nested", [False, True])
def test_distinct(workers, across_times, nested):
    records = timed_records(3, nested)

    def came_before(time, record):
        return any(
            then != time and np.less_equal(then, time).all() for then, other in records if other == record
        )

    expected = Counter({each for each in records if not (across_times and came_before(*each))})
    assert (
        results_of(lambda each: each.distinct(across_times=across_times), [records], workers, nested)
        == expected
    )


@on_one_and_three
@pytest.mark.parametrize(("size", "step"), [(1, None), (4, None), (5, 2), (3, 1), (2, 5)])
def test_window(workers, size, step):
    records = timed_records(4, nested=False)
    expected = Counter(
        (start + size - 1, record)
        for start in range(0, 12, step or size)
        for time, record in records
        if start <= time < start + size
    )
    assert results_of(lambda each: each.window(size, step), [records], workers, nested=False) == expected


def test_a_window_in_a_loop_counts_rounds():
    found = results_of(lambda each: each.window(3), [[((1, 0), "a"), ((2, 4), "b")]], 1, nested=True)
    assert found == Counter([((1, 2), "a"), ((2, 5), "b")])


@pytest.mark.parametrize(
    ("size", "step", "error"), [(0, None, ValueError), (2, 0, ValueError), (1.5, 1, TypeError)]
)
def test_a_window_needs_whole_sizes(size, step, error):
    with pytest.raises(error):
        results_of(lambda each: each.window(size, step), [[]], 1, nested=False)


@on_one_and_three
def test_columns_and_missing_keys(workers):
    def program(worker):
        with worker.dataflow() as scope:
            stream = scope.to_stream((np.array([np.nan, 1.0]), np.array([7, 8])))
            return stream.distinct().collect(), stream.join(stream).collect()

    distinct, joined = ([*chain(*each)] for each in zip(*execute(program, workers), strict=True))
    assert sorted(value for _, value in distinct) == [7, 8]
    assert Counter(pair for _, pair in joined) == {(7, 7): workers**2, (8, 8): workers**2}


@on_one_and_three
@pytest.mark.parametrize(("unit", "other_unit"), [("ns", "ns"), ("D", "D"), ("D", "us")])
def test_rows_match_records_whatever_the_unit_of_a_time(workers, unit, other_unit):
    days = np.array(["2020-01-01", "2020-01-02"], f"M8[{unit}]")

    def program(worker):
        with worker.dataflow() as scope:
            rows = scope.to_stream((days, np.arange(2)))
            records = scope.to_stream(list(zip(days.astype(f"M8[{other_unit}]"), range(2), strict=True)))
            edges = scope.to_stream(np.array([[0, 1], [1, 2], [0, 1]]))
            return [
                each.count().collect()
                for each in (rows.join(records), rows.concat(records).distinct(), edges.distinct())
            ]

    assert execute(program, workers)[0] == [[2 * workers**2], [2], [2]]


@on_one_and_three
def test_a_join_needs_pairs(workers):
    with pytest.raises(TypeError, match=r"'join' needs \(key, value\) records, not 'ab'"):
        results_of(lambda each: each.join(each), [[(0, "ab")]], workers, nested=False)


def test_a_reader_may_change_what_it_gets():
    def program(worker):
        with worker.dataflow() as scope:
            lists = scope.to_stream([("key", [])]).delay(lambda *_: 2)
            later = scope.to_stream([("key", 3), ("key", 3), ("key", 4)]).delay(lambda pair, _: pair[1])
            windowed = lists.window(3, 1).map(lambda pair: pair[1].append(0) or len(pair[1]))
            joined = lists.join(later, across_times=True).map(
                lambda pair: pair[1][0].append(0) or len(pair[1][0])
            )
            return windowed.collect(), joined.collect()

    assert execute(program) == [([1, 1, 1], [1, 1, 1])]


def test_a_large_join_is_made_as_it_is_read():
    def program(worker):
        sizes = []
        with worker.dataflow() as scope:
            side = scope.to_stream([(0, value) for value in range(30_000)])
            side.join(side).sink(
                Pipeline(), "count", lambda input: sizes.extend(len(batch) for _, batch in input)
            )
        worker.step_while(lambda: not sizes)
        raise LookupError(sum(sizes))

    with pytest.raises(LookupError) as ending:
        execute(program)
    assert 0 < ending.value.args[0] < 10**6


@dataclass(frozen=True)
class Watched:
    number: int


@pytest.mark.parametrize(
    ("build", "alive"),
    [
        (lambda ours, other: ours.join(other), [0, 0, 0]),
        (lambda ours, other: ours.join(other, across_times=True), [10, 0, 0]),
        (lambda ours, other: ours.distinct(), [0, 0, 0]),
        (lambda ours, other: ours.distinct(across_times=True), [10, 10, 0]),
        (lambda ours, other: ours.window(4, 2).distinct(), [2, 2, 0]),
    ],
)
def test_state_is_freed_as_the_frontier_passes(build, alive):
    """Counted after ten times, once the other input has closed, and at the end."""

    def program(worker):
        with worker.dataflow() as scope:
            (ours, stream), (other, other_stream) = scope.new_input(), scope.new_input()
            probe = build(stream, other_stream).probe()
        watched, counts = weakref.WeakSet(), []
        for time in range(10):
            watched.add(value := Watched(time))
            ours.send((0, value))
            for handle in ours, other:
                handle.advance_to(time + 1)
        del value
        for end in lambda: worker.step_while(lambda: probe.less_than(10)), other.close, ours.close:
            end()
            for _ in range(10):
                worker.step()
            gc.collect()
            counts.append(len(watched))
        return counts

    assert execute(program) == [alive]
