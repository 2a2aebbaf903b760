"""`reduce`, `by_time`, and `join` and `distinct` on columns, give what plain Python does, for keys of any type."""

import datetime
import decimal
import math
import subprocess
import sys
from collections import Counter, defaultdict
from itertools import chain

import numpy as np
import pytest

from dataflow import Exchange, Pipeline, execute

on_one_and_three = pytest.mark.parametrize("workers", [1, 3])
in_both_ways = pytest.mark.parametrize("across_times", [False, True])


def by_time(build, inputs, workers=1):
    """Counts each (time, row) of `build(*streams)`. An input is a batch for each time, and workers take turns."""

    def program(worker):
        with worker.dataflow() as scope:
            handles, streams = zip(*[scope.new_input() for _ in inputs], strict=True)
            seen = build(*streams).collect_by_time()
        for time, batches in enumerate(zip(*inputs, strict=True)):
            for handle, batch in zip(handles, batches, strict=True):
                if time % worker.peers == worker.index:
                    handle.send_batch(batch)
                handle.advance_to(time + 1)
        return seen

    return Counter((time, row) for seen in execute(program, workers) for time in seen for row in seen[time])


def at_once(build, *inputs, workers=1):
    """Counts each row, where an input is some batches of one time."""

    def program(worker):
        with worker.dataflow() as scope:
            return build(
                *[scope.from_batches(each[worker.index :: worker.peers]) for each in inputs]
            ).collect()

    return Counter(chain(*execute(program, workers)))


def random_batches(seed, keys=300, times=6):
    """Some keys are far commoner than others, so that their rows outgrow their room many times."""
    random = np.random.default_rng(seed)
    sizes = random.integers(0, 400, times)
    return [
        ((random.random(size) ** 3 * keys).astype(int) << 40, random.integers(-3, 4, size)) for size in sizes
    ]


def rows_of(batches):
    return [(time, row) for time, batch in enumerate(batches) for row in np.transpose(batch).tolist()]


@on_one_and_three
@in_both_ways
@pytest.mark.parametrize("fold", [min, max, sum])
def test_reduce(workers, across_times, fold):
    batches, values, reported, expected = random_batches(1), defaultdict(list), {}, Counter()
    for time, batch in enumerate(batches):
        if not across_times:
            values, reported = defaultdict(list), {}
        for _, (key, value) in rows_of([batch]):
            values[key].append(value)
        totals = {key: fold(each) for key, each in values.items()}
        expected.update((time, pair) for pair in totals.items() - reported.items())
        reported = totals
    assert (
        by_time(lambda rows: rows.reduce(fold.__name__, across_times=across_times), [batches], workers)
        == expected
    )


@on_one_and_three
@in_both_ways
def test_join(workers, across_times):
    lefts, rights = random_batches(2), [(keys, values, -values) for keys, values in random_batches(3)]
    expected = Counter(
        (max(time, then), (*left, *right[1:]))
        for right_rows in [rows_of(rights)]
        for time, left in rows_of(lefts)
        for then, right in right_rows
        if left[0] == right[0] and (across_times or time == then)
    )
    found = by_time(lambda a, b: a.join(b, columns=True, across_times=across_times), [lefts, rights], workers)
    assert found == expected


@on_one_and_three
@in_both_ways
def test_distinct(workers, across_times):
    batches, firsts = random_batches(4), {}
    for time, row in rows_of(batches):
        firsts.setdefault((across_times or (time,), *row), (time, tuple(row)))
    found = by_time(lambda rows: rows.distinct(columns=True, across_times=across_times), [batches], workers)
    assert found == Counter(firsts.values())


def test_more_keys_than_are_searched_at_once():
    keys = np.random.default_rng(0).integers(150_000, size=400_000) * 0x9E3779B97F4A7C
    batches = [(keys[:300_000], np.ones(300_000, int)), (keys[300_000:], np.ones(100_000, int))]
    assert at_once(lambda rows: rows.reduce("sum"), batches) == Counter(Counter(keys.tolist()).items())


def test_distinct_keeps_the_form_of_a_batch():
    def forms(rows):
        return rows.distinct(columns=True).map_batches(lambda batch: [(type(batch), np.shape(batch))])

    assert at_once(forms, [np.array([1, 2, 1])]) == {(np.ndarray, (2,)): 1}
    assert at_once(forms, [np.array([[1, 2, 3], [1, 2, 3]])]) == {(np.ndarray, (1, 3)): 1}
    assert at_once(forms, [(np.array([1, 1, 1]), np.array([2, 2, 2]))]) == {(tuple, (2, 1)): 1}


def objects(*values):
    return np.fromiter(values, object)


DAY = np.array(["2020-01-01", "9000-01-01"], "M8[D]")
# Columns of keys, and how many rows each distinct key has in all.
KEYS = {
    "narrow and wide": (
        [np.array([1, -1], "i1"), np.array([1, 255], "u1"), np.array([255, 2**40])],
        [1, 1, 2, 2],
    ),
    "signed and unsigned": ([np.array([-1, 5]), np.array([2**64 - 1, 5], "u8")], [1, 1, 2]),
    "past a float's digits": ([np.array([2**53 + 1, 2**53, 1]), np.array([2.0**53, 1.0, 1.5])], [1, 1, 2, 2]),
    "floats": (
        [np.array([0.0, math.nan, 0.25], "f4"), np.array([-0.0, -math.nan, 0.25, 1e300])],
        [1, 2, 2, 2],
    ),
    "missing": (
        [np.array([0, 1]), np.ma.MaskedArray([0, 7, 8], [0, 1, 1]), np.ma.MaskedArray([1], [1])],
        [1, 2, 3],
    ),
    "missing as None": ([np.ma.MaskedArray([1, 2], [0, 1]), objects(None, 1, decimal.Decimal(1))], [2, 3]),
    "times": ([DAY, DAY[:1].astype("M8[ns]"), np.array([1, 2, "NaT", "NaT"], "M8[ns]")], [1, 1, 1, 2, 2]),
    "times as objects": ([DAY, objects(datetime.datetime(2020, 1, 1))], [1, 2]),
    "text": (
        [np.array(["a", "7"]), np.array(["a", "abc"], "T"), objects("abc", b"a"), np.array([7])],
        [1, 1, 1, 2, 2],
    ),
    "pairs": ([np.array([[1, 2], [2, 1]]), objects((1, 2))], [1, 2]),
}


@on_one_and_three
@pytest.mark.parametrize("kind", KEYS)
def test_equal_keys_are_one_key_and_no_others_are(workers, kind):
    columns, sizes = KEYS[kind]
    batches = [(keys, np.ones(len(keys), int)) for keys in columns]

    def sizes_seen(rows):
        sums = rows.reduce("sum").map(lambda row: ("sum", row[1]))
        distinct = rows.distinct(columns=True).map(lambda row: "distinct")
        return sums.concat(distinct, rows.join(rows, columns=True).map(lambda row: "pair"))

    expected = Counter({"distinct": len(sizes), "pair": sum(size**2 for size in sizes)})
    expected.update(("sum", size) for size in sizes)
    assert at_once(sizes_seen, batches, workers=workers) == expected
    assert at_once(sizes_seen, batches[::-1], workers=workers) == expected


def test_a_join_carries_any_values_unchanged():
    one = np.array([1])
    lefts = [(one, np.array([2**60 + 1]), np.array([[1.0, 2.0]])), (one, np.array([0.5]), np.array([[3, 4]]))]
    rights = [(one, np.array([3], "i1")), (one, np.ma.MaskedArray([300], [1]))]
    found = by_time(lambda a, b: a.join(b, columns=True, across_times=True).map(str), [lefts, rights])
    assert sorted(found) == [
        (0, "(1, 1152921504606846977, [1.0, 2.0], 3)"),
        (1, "(1, 0.5, [3, 4], 3)"),
        (1, "(1, 0.5, [3.0, 4.0], None)"),
        (1, "(1, 1152921504606846977, [1.0, 2.0], None)"),
    ]


@pytest.mark.parametrize(
    ("how", "values", "total"),
    [
        ("sum", [np.array([100, 100], "i1"), np.array([True, True])], 202),
        ("sum", [np.array([2**62, 2**62, -(2**62), 1])], 2**62 + 1),
        ("sum", [np.array([2**63, 5], "u8")], 2**63 + 5),
        ("sum", [objects(2**70, None, 1)], 2**70 + 1),
        ("sum", [np.array([2**24, 1], "f4"), np.array([1])], 2**24 + 2),
        ("sum", [np.array([1], "m8[D]"), np.array([1, "NaT"], "m8[h]")], datetime.timedelta(hours=25)),
        ("sum", [np.ma.MaskedArray([5, 6], [1, 0])], 6),
        ("sum", [np.ma.MaskedArray([5], [1])], None),
        ("sum", [objects(np.uint8(200), None, np.uint8(200), 100)], 500),
        ("sum", [objects(np.int64(2**62), np.int64(2**62))], 2**63),
        ("sum", [objects(decimal.Decimal(10**35), decimal.Decimal(1))], 10**35 + 1),
        ("sum", [objects(datetime.timedelta(1), datetime.timedelta(2))], datetime.timedelta(3)),
        ("min", [np.ma.MaskedArray([5], [1]), np.array([8, 7])], 7),
        ("min", [np.array(["pear", "fig"]), objects(None, "kiwi")], "fig"),
        ("max", [np.array([-5, -3])], -3),
        ("max", [np.array(["NaT", "2020-01-02"], "M8[D]")], datetime.date(2020, 1, 2)),
    ],
)
def test_values_of_any_type(how, values, total):
    batches = [(np.zeros(len(each), int), each) for each in values]
    assert at_once(lambda rows: rows.reduce(how), batches) == {(0, total): 1}


@pytest.mark.parametrize("how", ["min", "max", "sum"])
@pytest.mark.parametrize("column", [np.array, np.object_])
def test_a_nan_spreads_in_any_order(how, column):
    batch = np.array([1, 1, 2, 2]), column([1, math.nan, math.nan, 1])
    assert at_once(lambda rows: rows.reduce(how).map(str), [batch]) == {"(1, nan)": 1, "(2, nan)": 1}


def test_a_reader_may_change_a_running_total():
    def taken(rows):
        return rows.reduce("min", across_times=True).map(lambda row: row[1].pop())

    batches = [(np.array([1]), objects([value])) for value in (5, 3)]
    assert by_time(taken, [batches]) == {(0, 5): 1, (1, 3): 1}


def test_a_total_is_sent_only_if_it_has_changed():
    values = [np.ma.MaskedArray([1], [1]), np.array([0]), np.array([4, -4]), [math.nan], [1.0]]
    batches = [(np.zeros(len(each), int), np.asanyarray(each)) for each in values]
    found = by_time(lambda rows: rows.reduce("sum", across_times=True).map(str), [batches])
    assert sorted(found) == [(0, "(0, None)"), (1, "(0, 0)"), (3, "(0, nan)")]


@pytest.mark.parametrize(
    "values",
    [
        [2**62, 2**62],
        [-(2**63), -1],
        [2**62] * 4,
        np.array([2**63] * 2, "u8"),
        np.array([2**62] * 3, "m8[ns]"),
    ],
)
def test_a_sum_never_wraps_round(values):
    batches = [(np.array([0]), value[None]) for value in np.asarray(values)]
    with pytest.raises(OverflowError, match="'reduce' has a sum that does not fit"):
        at_once(lambda rows: rows.reduce("sum"), batches)
    with pytest.raises(OverflowError):
        by_time(lambda rows: rows.reduce("sum", across_times=True), [batches])


@pytest.mark.parametrize("workers", [2, 3, 4])
def test_keys_with_a_pattern_are_spread_evenly(workers):
    numbers = np.arange(3000)
    patterns = [
        numbers << 22,
        numbers << 52,
        numbers * 12,
        numbers * 1024.0,
        (numbers * 3600).astype("M8[s]"),
    ]

    def program(worker):
        with worker.dataflow() as scope:
            streams = [scope.to_stream([] if worker.index else (keys, numbers)) for keys in patterns]
            results = [(s.reduce("min"), s.distinct(columns=True), s.join(s, columns=True)) for s in streams]
            return [stream.collect() for stream in chain(*results)]

    assert all(len(share) > 0.85 * 3000 / workers for share in chain(*execute(program, workers)))


def test_no_python_runs_for_each_row():
    def calls_for(count):
        numbers, calls = np.arange(count), Counter()
        columns = [numbers, numbers / 4, numbers.astype("M8[ns]"), np.ma.MaskedArray(numbers, numbers == 3)]

        def program(worker):
            with worker.dataflow() as scope:
                for keys in columns:
                    rows = scope.to_stream((keys, numbers))
                    rows.distinct(columns=True).join(rows.reduce("sum", across_times=True), columns=True)
            sys.setprofile(lambda frame, event, _: calls.update([event]))
            worker.run()
            sys.setprofile(None)
            return calls.total()

        return execute(program, 2)[0]

    assert calls_for(60_000) - calls_for(30_000) < 4 * 30_000


def test_a_large_join_is_made_as_it_is_read():
    def program(worker):
        sizes = []
        with worker.dataflow() as scope:
            side = scope.to_stream((np.zeros(200_000, int), np.arange(200_000)))
            side.join(side, columns=True).inspect_batches(lambda batch: sizes.append(len(batch[0])))
        worker.step_while(lambda: len(sizes) < 100)
        raise LookupError(sum(each.records_out for each in worker.profile() if each.name == "join"))

    with pytest.raises(LookupError) as ending:
        execute(program)
    assert 0 < ending.value.args[0] < 10**7


def test_rows_that_stream_past_are_not_kept():
    import tracemalloc

    def program(worker):
        keys = np.arange(50_000) % 100
        with worker.dataflow() as scope:
            facts, names = (
                scope.from_batches((keys, keys) for _ in range(200)),
                scope.to_stream(np.arange(100)),
            )
            totals = facts.join(names, columns=True).reduce("sum").collect()
        tracemalloc.start()
        worker.run()
        return sorted(totals)[1], tracemalloc.get_traced_memory()[1] < 30e6

    assert execute(program) == [((1, 100_000), True)]


@on_one_and_three
def test_by_time_sees_all_the_rows_of_a_key_and_time_at_once(workers):
    def spread(batch):
        keys, values = batch
        return [(key, int(np.ptp(values[keys == key]))) for key in set(keys.tolist())]

    batches = random_batches(5, keys=5)
    values = defaultdict(list)
    for time, (key, value) in rows_of(batches):
        values[time // 3 * 3 + 2, key].append(value)
    found = by_time(lambda rows: rows.window(3).by_time(Exchange.by_column(0), spread), [batches], workers)
    assert found == Counter((time, (key, max(each) - min(each))) for (time, key), each in values.items())


def test_by_time_changes_no_value_in_making_one_batch():
    batches = [(np.array([2**60 + 1]), np.array([1])), (np.array([0.5]), np.ma.MaskedArray([2], [1]))]
    found = at_once(lambda rows: rows.by_time(Pipeline(), lambda batch: batch), batches)
    assert found == Counter([(2**60 + 1, 1), (0.5, None)])


@on_one_and_three
@pytest.mark.parametrize(
    ("build", "batches", "message"),
    [
        (
            lambda rows: rows.reduce("sum"),
            [np.array([[1, 2, 3]])],
            r"two columns \(key, value\), not rows like \[1, 2, 3",
        ),
        (lambda rows: rows.reduce("sum"), [[{"a": 1, "b": 2}]], "'reduce' needs two columns"),
        (lambda rows: rows.reduce("sum"), [(np.array([1]), np.array(["a"]))], "sums numbers and durations"),
        (lambda rows: rows.reduce("sum"), [[(1, "a")]], "sums numbers and durations"),
        (lambda rows: rows.reduce(sum), [], "takes 'min', 'max' or 'sum'"),
        (lambda rows: rows.join(rows, columns=True), [[(1, 2)], [(1, 2, 3)]], "same number of columns"),
    ],
)
def test_a_mistake_is_named(workers, build, batches, message):
    with pytest.raises((TypeError, ValueError), match=message):
        at_once(build, batches, workers=workers)


def test_they_need_nothing_but_numpy():
    script = """
import sys
sys.modules.update(numba=None, pyarrow=None, pandas=None)
import dataflow
def program(worker):
    with worker.dataflow() as scope:
        rows = scope.to_stream([(1, 2)])
        seen = rows.distinct(columns=True).join(rows.reduce("sum"), columns=True).collect()
        for use in lambda: scope.read("a.csv"), lambda: rows.write("out", ["a", "b"]):
            try:
                use()
            except ImportError as error:
                print(error)
    return seen
print(dataflow.execute(program))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed == 2 * "files need pyarrow: pip install 'timely-graphs[parquet]'\n" + "[[(1, 2, 2)]]\n"
