"""The readers of a stream share nothing that can change."""

import collections
import dataclasses
import datetime
import queue
import threading
import types
from operator import itemgetter

import numpy as np

from dataflow import execute


def test_readers_of_one_stream_share_no_mutable_record(everywhere):
    @dataclasses.dataclass
    class Order:
        prices: dict
        lock: object = None

    class Wrapper:
        __slots__ = ("module", "prices")

        def __init__(self, prices):
            self.module, self.prices = np, prices

    class Proxy:
        def __init__(self, target):
            self.target = target

        def __getattr__(self, name):
            return getattr(self.target, name)

    class Attributes(dict):
        __getattr__ = dict.__getitem__

    frozen = dataclasses.make_dataclass("Frozen", ["prices", ("lock", object, None)], frozen=True)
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
        "frozen, beside a lock": (
            lambda prices: frozen(prices, threading.Lock()),
            lambda record: record.prices,
        ),
        "behind a proxy": (Proxy, lambda record: record.target),
        "keys as attributes": (lambda prices: Attributes(prices=prices), lambda record: record.prices),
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


def test_objects_that_are_hashed_by_value_are_copied_even_in_a_circle():
    class Town:
        def __init__(self, name):
            self.name, self.neighbours, self.visits = name, set(), 0

        def __hash__(self):
            return hash(self.name)

    def visit(town):
        town.visits += 1
        return town.visits

    def program(worker):
        towns = [Town("a"), Town("b")]
        for town, other in towns, towns[::-1]:
            town.neighbours.add(other)
        with worker.dataflow() as scope:
            stream = scope.to_stream(towns)
            return [stream.map(visit).collect() for _ in range(2)]

    assert execute(program) == [[[1, 1], [1, 1]]]
