"""A record arrives as its own class, wherever that was made."""

import collections
import dataclasses
import enum
from operator import add, itemgetter

import numpy as np
from shares import joined

from dataflow import execute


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


def test_an_unrelated_class_that_cannot_be_hashed_does_no_harm():
    def program(worker):
        odd = type("Equal", (type,), {"__eq__": lambda *_: False})("Odd", (), {})
        kind = dataclasses.make_dataclass("Hit", ["vertex"])
        with worker.dataflow() as scope:
            return (
                scope.to_stream([kind(0)]).broadcast().map(lambda hit: type(hit) is kind is not odd).collect()
            )

    assert execute(program, 2) == [[True, True]] * 2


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


def test_a_result_has_the_class_of_its_own_run(everywhere):
    inherited = collections.namedtuple("Pair", "left right")

    def returning(table):
        def program(worker):
            class Reader:
                def read(self):
                    return table, worker_index

            worker_index = [worker.index]
            return Reader(), inherited(1, 2)

        return program

    for table in [1], [2]:
        for index, (reader, pair) in enumerate(everywhere(returning(table))):
            assert (reader.read(), type(pair)) == ((table, [index]), inherited)
