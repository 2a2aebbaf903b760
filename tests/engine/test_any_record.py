"""Ordinary Python data gives one answer, however many workers there are and however they were started."""

import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import math
import os
import queue
import random
import threading
import types
from operator import add, itemgetter

import numpy as np
import pytest

from dataflow import DataflowError, Exchange, Pipeline, execute

SEEDS = int(os.environ.get("RECORD_SEEDS", 60))  # set it higher for a longer search


def joined(results):
    return [record for share in results for record in share]


def test_classes_of_one_name_keep_their_own_fields(everywhere):
    inherited = [collections.namedtuple("Row", fields) for fields in ("user amount", "amount user")]

    def program(worker):
        own = [
            dataclasses.make_dataclass("Row", fields)
            for fields in (["user", "amount"], ["user", "amount", "day"])
        ]
        rows = [inherited[0](7, 100), inherited[1](100, 7), own[0](7, 100), own[1](7, 100, 1)]
        kinds = [*inherited, *own]
        with worker.dataflow() as scope:
            arrived = scope.to_stream([] if worker.index else rows).broadcast()
            return arrived.map(lambda row: (row.user, row.amount, kinds.index(type(row)))).collect()

    for seen in everywhere(program):
        assert seen == [(7, 100, kind) for kind in range(4)]


def test_a_class_arrives_where_it_was_never_made(everywhere):
    def rows():
        import pandas as pd

        yield from pd.DataFrame({"user": [7], "amount": [100]}).itertuples(index=False)
        yield from pd.DataFrame({"amount": [100], "user": [7]}).itertuples()

        @dataclasses.dataclass
        class Sale:
            user: int
            cents: int
            amount = property(lambda sale: sale.cents // 100)

        yield Sale(7, 10_000)

    def program(worker):
        with worker.dataflow() as scope:
            arrived = scope.to_stream([] if worker.index else rows()).broadcast()
            return arrived.map(lambda row: (row.user, row.amount)).collect()

    assert all(seen == [(7, 100)] * 3 for seen in everywhere(program))


def test_the_classes_of_one_factory_stay_apart(everywhere):
    def unit(metres):
        class Length:
            def in_metres(self):
                return metres

        return Length

    def program(worker):
        units = [unit(1), unit(1000), unit(1000)]
        with worker.dataflow() as scope:
            arrived = scope.to_stream([] if worker.index else [kind() for kind in units]).broadcast()
            return arrived.map(lambda length: (length.in_metres(), units.index(type(length)))).collect()

    assert all(seen == [(1, 0), (1000, 1), (1000, 2)] for seen in everywhere(program))


def test_the_callers_classes_are_matched_whatever_the_workers_do_to_them(everywhere):
    def unit(name):
        class Unit:
            label, made = name, 0

            def __init__(self):
                type(self).made += 1

        return Unit

    units = [unit("metres"), unit("feet"), unit("feet")]

    def program(worker):
        units.extend(unit("feet") for _ in range(worker.index))
        with worker.dataflow() as scope:
            arrived = scope.to_stream([] if worker.index else [kind() for kind in units]).broadcast()
            return arrived.map(lambda record: units.index(type(record))).collect()

    assert all(seen == [0, 1, 2] for seen in everywhere(program))


def test_a_plain_class_keeps_its_own_list_of_fields(everywhere):
    def program(worker):
        class Row:
            columns = ("amount", "user") if worker.index else ("user", "amount")

            def __init__(self, *values):
                self.values = values

        with worker.dataflow() as scope:
            arrived = scope.to_stream([] if worker.index else [Row(7, 100)]).broadcast()
            return arrived.map(lambda row: row.values[row.columns.index("user")]).collect()

    assert all(seen == [7] for seen in everywhere(program))


def test_a_record_may_refer_to_a_function(everywhere):
    def program(worker):
        with worker.dataflow() as scope:
            counts = scope.to_stream([] if worker.index else [collections.defaultdict(lambda: 9)])
            return counts.broadcast().map(itemgetter("new")).collect()

    assert all(seen == [9] for seen in everywhere(program))


def test_a_class_that_is_made_for_each_query_is_matched_each_time():
    def query(worker):
        kind = dataclasses.make_dataclass("Hit", ["vertex"])
        with worker.dataflow() as scope:
            seen = scope.to_stream([kind(0)]).broadcast().map(lambda hit: type(hit) is kind).collect()
        worker.run()
        return seen

    assert execute(lambda worker: [query(worker) for _ in range(60)], 2) == [[[True] * 2] * 60] * 2


def test_keys_meet_although_their_class_is_made_after_the_first_has_arrived():
    def keys():
        colour = enum.Enum("Colour", "RED")

        @dataclasses.dataclass(frozen=True)
        class Key:
            x: int

        return [(Key(1), 1), (colour.RED, 1)]

    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            early = stream.exchange(lambda _: 0)
            arrived, totals = early.collect(), early.aggregate(add, int).map(itemgetter(1)).collect()
        worker.step_while(lambda: not (worker.index or arrived))
        handle.send_batch(keys())
        return totals

    assert joined(execute(program, 2)) == [2, 2]


def test_a_class_that_refers_to_much_data_does_not_take_it_along():
    def program(worker):
        table = np.zeros(1 << 20)

        class Reader:
            def read(self):
                return len(table)

        with worker.dataflow() as scope:
            seen = scope.to_stream([Reader()]).broadcast().map(Reader.read).collect()
        worker.run()
        return seen, worker.bytes_sent < 10_000

    assert execute(program, 2) == [([1 << 20] * 2, True)] * 2


def test_readers_of_one_stream_share_no_mutable_record(everywhere):
    @dataclasses.dataclass
    class Order:
        prices: dict
        lock: object = None

    class Wrapper:
        __slots__ = ("module", "prices")

        def __init__(self, prices):
            self.module, self.prices = np, prices

    frozen = dataclasses.make_dataclass("Frozen", ["prices"], frozen=True)
    pair = collections.namedtuple("Pair", "name prices")

    def buried(prices):
        for _ in range(400):
            prices = (0, prices)
        return prices

    def unburied(record):
        while type(record) is tuple:
            record = record[1]
        return record

    forms = {
        "dict": (lambda prices: prices, lambda record: record),
        "in a list": (lambda prices: [1, prices], itemgetter(1)),
        "far down in tuples": (buried, unburied),
        "namedtuple": (lambda prices: pair("tea", prices), itemgetter(1)),
        "frozen dataclass": (frozen, lambda record: record.prices),
        "beside a lock": (lambda prices: Order(prices, threading.Lock()), lambda record: record.prices),
        "in slots, beside a module": (Wrapper, lambda record: record.prices),
        "in an ordered dict": (lambda prices: collections.OrderedDict(a=prices), itemgetter("a")),
        "attributes": (lambda prices: types.SimpleNamespace(**prices), vars),
    }

    def program(worker):
        totals = {}

        def read(name, stream, prices_of):
            def multiply(record):
                prices_of(record)["price"] *= 100

            stream.inspect(multiply)
            prices = stream.map(lambda record: prices_of(record)["price"])
            totals[name] = prices.exchange(lambda _: 0).collect()
            stream.inspect(multiply)

        share = range(worker.index, 90, worker.peers)
        with worker.dataflow() as scope:
            for name, (wrapped, prices_of) in forms.items():
                read(name, scope.to_stream([wrapped({"price": 1}) for _ in share]), prices_of)
            column = np.array([{"price": 1} for _ in share])
            read("column", scope.to_stream((np.array(share), column)), itemgetter(1))

            dicts = scope.to_stream([{"price": 1} for _ in share])
            dicts.inspect(lambda record: record.update(price=100))
            totals["exchanged"] = dicts.exchange(lambda _: 0).map(itemgetter("price")).collect()
        return totals

    totals = everywhere(program)[0]
    assert {name: sum(prices) for name, prices in totals.items()} == dict.fromkeys(totals, 90)


def test_immutable_records_and_a_single_reader_are_not_copied():
    def program(worker):
        frozen = dataclasses.make_dataclass("Frozen", ["x"], frozen=True)
        values = [
            (1, ("a", 2.5)),
            frozen((1, 2)),
            datetime.date.today(),
            object(),
            np.int8(1),
            frozenset([1]),
        ]
        dicts = [{"price": [1]}]
        with worker.dataflow() as scope:
            shared = scope.to_stream(values)
            first, second, alone = shared.collect(), shared.collect(), scope.to_stream(dicts).collect()
        worker.run()
        return [*map(id, first + second + alone)] == [*map(id, values + values + dicts)]

    assert execute(program) == [True]


def test_a_web_of_objects_is_copied_whole_but_a_queue_is_shared():
    class Node:
        def __init__(self, before, replies):
            self.before, self.replies = before, replies

    def program(worker):
        last, replies = None, queue.Queue()
        for _ in range(5000):
            last = Node(last, replies)
        with worker.dataflow() as scope:
            nodes = scope.to_stream([last])
            nodes.count()
            first, second = nodes.collect(), nodes.collect()
        worker.run()
        (original,), (copy,), shared = first, second, 0
        while copy:
            shared += (copy is original) + (copy.replies is not replies)
            original, copy = original.before, copy.before
        return first == [last], shared, original

    assert execute(program) == [(True, 0, None)]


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


def nested(depth, link):
    path = None
    for step in range(depth):
        path = link(step, path)
    return path


def test_deep_records_arrive(everywhere):
    node = dataclasses.make_dataclass("Node", ["step", "rest"])
    links = [lambda *pair: pair, lambda *pair: list(pair), collections.namedtuple("Pair", "step rest"), node]

    def depth_of(path):
        depth = 0
        while path:
            depth, path = depth + 1, path.rest if isinstance(path, node) else path[1]
        return depth

    def program(worker):
        paths = [] if worker.index else [nested(depth, link) for link in links for depth in (250, 500)]
        with worker.dataflow() as scope:
            arrived = scope.from_batches([path] for path in paths).broadcast()
            arrived.collect()  # so that they are copied too
            keyed = scope.to_stream(paths[:2]).exchange(lambda path: path)
            return arrived.map(depth_of).collect(), keyed.collect()

    depths, keyed = zip(*everywhere(program), strict=True)
    assert all(seen == [250, 500] * 4 for seen in depths)
    assert sorted(map(depth_of, joined(keyed))) == [250, 500]


@pytest.mark.parametrize("link", [lambda *pair: pair, lambda _, rest: {0: rest}, types.SimpleNamespace])
def test_a_record_that_is_too_deep_is_refused(link):
    def program(worker):
        path = nested(20_000, (lambda _, rest: link(rest=rest)) if link is types.SimpleNamespace else link)
        with worker.dataflow() as scope:
            scope.to_stream([path]).broadcast()

    with pytest.raises(DataflowError, match="nested more than 500 deep"):
        execute(program, 3)


def test_a_record_that_holds_itself_is_copied_but_not_sent():
    def program(worker):
        record = {}
        record["me"] = record
        with worker.dataflow() as scope:
            stream = scope.to_stream([record])
            stream.broadcast()
            return stream.map(lambda record: record["me"] is record).collect()

    assert execute(program) == [[True]]
    with pytest.raises(DataflowError, match="holds itself"):
        execute(program, 2)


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
