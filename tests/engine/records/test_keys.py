"""Equal keys meet, and missing ones arrive, whatever their types."""

import dataclasses
import datetime
import decimal
import fractions
import math
from operator import add, itemgetter

import numpy as np
from shares import joined

from dataflow import Exchange, execute


def test_times_in_nanoseconds_are_times_as_records_too(everywhere):
    days = np.arange(300).astype("M8[D]")
    finer = np.append(days[:5], np.datetime64(1, "ns"))

    def program(worker):
        def counted(*columns):
            shares = [keys[worker.index :: worker.peers] for keys in columns]
            rows = scope.from_batches((keys, np.ones(len(keys), int)) for keys in shares)
            return rows.aggregate(add, int).map(itemgetter(1)).collect()

        with worker.dataflow() as scope:
            ordered = (
                scope.from_batches([finer]).map_batches(lambda times: (times,)).map(itemgetter(0)).collect()
            )
            totals = (
                counted(days.astype("M8[ns]"), days.astype("M8[us]")),
                counted(finer, days[:5].astype("M8[s]")),
            )
        worker.run()
        return *totals, [str(each) for each in sorted(ordered)[:2]]

    same, mixed, ordered = zip(*everywhere(program), strict=True)
    assert (joined(same), sorted(joined(mixed))) == ([2] * 300, [1, 2, 2, 2, 2, 2])
    assert ordered[0] == ["1970-01-01 00:00:00", "1970-01-01 00:00:00.000000001"]


def test_missing_keys_all_arrive_on_one_worker(everywhere):
    numbers = np.arange(1000) * 7 + 1
    missing = numbers % 4 == 0
    dates = numbers.astype("M8[D]")
    columns = [
        *(np.ma.MaskedArray(keys, missing) for keys in (numbers, numbers / 2, numbers.astype(str), dates)),
        np.where(missing, np.nan, numbers),
        np.where(missing, None, numbers),
        *(np.where(missing, np.array("NaT", keys.dtype), keys) for keys in (dates, numbers.astype("m8[ns]"))),
    ]

    def program(worker):
        import pandas as pd

        gaps = [None, math.nan, np.float32("nan"), np.datetime64("NaT", "s"), pd.NaT, pd.NA, np.ma.masked]
        records = [(gaps[n % 7] if gone else n, gone) for n, gone in enumerate(missing.tolist())]
        with worker.dataflow() as scope:
            sent = [(keys, missing) for keys in columns] + [records]
            streams = [scope.from_batches([] if worker.index else [batch]) for batch in sent]
            return [stream.exchange(Exchange.by_column(0)).map(itemgetter(1)).collect() for stream in streams]

    results = everywhere(program)
    for shares in zip(*results, strict=True):
        assert len(joined(shares)) == 1000
        assert [sum(share) for share in shares] == [250] + [0] * (len(results) - 1)


def test_a_masked_array_of_records_is_split(everywhere):
    rows = np.ma.MaskedArray(np.array([(1, 2), (3, 4)], "i8,i8"), [(True, False), (False, False)])

    def program(worker):
        with worker.dataflow() as scope:
            return (
                scope.from_batches([] if worker.index else [rows]).exchange(Exchange.by_column(0)).collect()
            )

    assert everywhere(program)[0] == [(None, 2), (3, 4)]


def test_missing_keys_inside_keys_are_one_group(everywhere):
    key = dataclasses.make_dataclass("Key", ["x"], frozen=True)

    def program(worker):
        share = range(worker.index, 6, worker.peers)
        with worker.dataflow() as scope:
            keys = scope.to_stream(
                kind(float("nan")) for _ in share for kind in (key, lambda x: frozenset([x]))
            )
            return keys.map(lambda each: (each, 1)).aggregate(add, int).map(itemgetter(1)).collect()

    # From Python 3.13 on, a dataclass that holds NaN does not even equal its own copy.
    assert sorted(joined(everywhere(program))) == (
        [6, 6] if key(math.nan) == key(math.nan) else [1] * 6 + [6]
    )


def test_missing_keys_are_one_group(everywhere):
    def program(worker):
        def keys():
            return [math.nan, float("nan"), np.float64("nan"), ("a", float("nan")), np.datetime64("NaT", "s")]

        with worker.dataflow() as scope:
            pairs = scope.to_stream((key, 1) for _ in range(worker.index, 6, worker.peers) for key in keys())
            counted = pairs.state_machine(lambda key, one, count: (count + one, [count + one]), int)
            return pairs.aggregate(add, int).map(itemgetter(1)).collect(), counted.collect()

    totals, counts = zip(*everywhere(program), strict=True)
    assert sorted(joined(totals)) == [6, 6, 18]
    assert sorted(joined(counts)) == sorted([*range(1, 7), *range(1, 7), *range(1, 19)])


def test_equal_keys_meet_in_any_unit_or_type(everywhere):
    def program(worker):
        import pandas as pd

        numbers = np.arange(-100, 200)
        days, spans = numbers.astype("M8[D]"), numbers.astype("m8[h]")
        moments, east = days.astype("M8[us]").tolist(), datetime.timezone(datetime.timedelta(hours=9))
        in_utc = [each.replace(tzinfo=datetime.UTC) for each in moments]
        families = [
            [
                *(days.astype(f"M8[{unit}]") for unit in ("D", "s", "us", "ns")),
                *(list(days), list(days.astype("M8[ns]")), days.tolist(), moments),
                list(pd.to_datetime(days).as_unit("ns")),
            ],
            [
                in_utc,
                [each.astimezone(east) for each in in_utc],
                list(pd.to_datetime(in_utc).tz_convert(east)),
            ],
            [spans, spans.astype("m8[ns]"), list(spans), spans.tolist(), list(pd.to_timedelta(spans))],
            [
                numbers,
                numbers.astype("i2"),
                numbers * 1.0,
                list(numbers),
                [*map(decimal.Decimal, range(-100, 200))],
            ],
            [numbers / 4, (numbers / 4).astype("f4"), [fractions.Fraction(n, 4) for n in range(-100, 200)]],
            [list(pd.PeriodIndex(days, freq="D")), list(pd.PeriodIndex(moments, freq="D"))],
            [np.stack([days, days], 1).astype("M8[ns]"), [(each, each) for each in moments]],
        ]

        def arrivals(keys):
            batch = list(zip(keys, range(300), strict=True)) if type(keys) is list else (keys, np.arange(300))
            stream = scope.from_batches([] if worker.index else [batch])
            return stream.exchange(Exchange.by_column(0)).map(itemgetter(1)).collect()

        with worker.dataflow() as scope:
            return [[arrivals(keys) for keys in family] for family in families]

    for families in everywhere(program):
        for first, *others in families:
            assert len(first) >= 50
            assert others == [first] * len(others)


def test_a_column_of_floats_goes_where_its_records_do():
    random = np.random.default_rng(0)
    floats = np.append(random.normal(size=500) * 10.0 ** random.integers(-320, 18, 500), [-(2.0**-61), -0.0])

    def program(worker):
        with worker.dataflow() as scope:
            streams = [
                scope.from_batches([] if worker.index else [each]) for each in (floats, floats.tolist())
            ]
            return [stream.exchange(Exchange.by_column(0)).collect() for stream in streams]

    assert all(as_column == as_records != [] for as_column, as_records in execute(program, 3))


def test_aggregate_folds_any_pair_as_it_comes():
    def program(worker):
        with worker.dataflow() as scope:
            handle, rows = scope.new_input()
            totals, row = rows.aggregate(add, int).collect(), [1, 0]
        for row[1] in range(1, 4):
            handle.send(row)
            worker.step(), worker.step()
        handle.send(map(int, ["1", "10"]))
        return totals

    assert execute(program) == [[(1, 16)]]
