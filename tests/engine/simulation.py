"""Real workers in one thread, under a seeded scheduler that decides who steps and when each packet arrives.

`python tests/engine/simulation.py FIRST END` runs those seeds. A seed always runs the same way.
"""

import math
import sys
from collections import Counter, defaultdict
from random import Random
from unittest.mock import patch

import numpy as np
from memory_network import workers_in_memory
from random_dataflows import EPOCHS, TooBig, later, model, random_plan

from dataflow import Exchange, Pipeline

MOST_QUIET_TURNS = 5000


def flat(time):
    return time if isinstance(time, tuple) else (time,)


def moved(time, by, coordinate=-1):
    return later(time, by, coordinate % len(time)) if isinstance(time, tuple) else time + by


def precedes(first, second):
    return all(a <= b for a, b in zip(flat(first), flat(second), strict=True))


class Summing:
    """Sums by key when a time is complete, and checks every promise that the engine makes on the way."""

    def __init__(self, keys):
        self.keys = keys
        self.sums = defaultdict(Counter)
        self.echoes = defaultdict(list)
        self.requested, self.completed = set(), []
        self.frontiers = {}

    def read(self, input):
        for time, batch in input:
            assert not any(precedes(time, done) for done in self.completed), "a notification came early"
            promised = self.frontiers.get(input, [time])
            assert any(precedes(held, time) for held in promised), "a frontier moved early"
            for record in map(int, batch):
                self.sums[time][record % self.keys] += record
            yield time
        self.frontiers[input] = input.frontier

    def complete(self, time):
        assert time in self.requested, "a notification came unasked"
        assert not any(precedes(time, done) for done in self.completed), "a notification came twice, or late"
        self.completed.append(time)
        return [total % 13 for total in self.sums.pop(time, {}).values()]

    def with_notifications(self, *ports):
        *inputs, output, notify = ports
        for input in inputs:
            for time in self.read(input):
                self.requested.add(time)
                notify.notify_at(time)
        for time in notify:
            totals = self.complete(time)
            output.give(time, totals + self.echoes.pop(time, []))
            if echoes := [total for total in totals if total % 4 == 0]:
                self.echoes[moved(time, 1)] += echoes
                self.requested.add(moved(time, 1))
                notify.notify_at(moved(time, 1))

    def with_capabilities(self):
        held = {}

        def logic(input, output):
            for time in self.read(input):
                if time not in held:
                    self.requested.add(time)
                    held[time] = output.retain(time)
                    held[time].downgrade(moved(time, self.keys % 2))
            for time in sorted(filter(input.is_complete, held)):
                output.give(held[time].time, self.complete(time))
                held.pop(time).drop()

        return logic


def one_by_one(input, output):
    for time, batch in input:
        output.give_from(time, ([int(record)] for record in batch))


def build(plan, scope, streams, summings):
    streams = list(streams)
    for node in plan:
        streams.append(build_node(node, scope, streams[node.first], streams[node.second], summings))
    return streams[-1]


def build_node(node, scope, first, second, summings):
    number = node.number
    match node.kind:
        case "map":
            return first.map(lambda record: (record * 3 + number) % 11)
        case "filter":
            return first.filter(lambda record: record % 5 != number)
        case "flat_map":
            return first.flat_map(lambda record: range(record, record + record % 3))
        case "arrays":
            return first.map_batches(np.array).exchange(Exchange.by_column(0))
        case "exchange":
            return first.exchange(lambda record: record + number)
        case "broadcast":
            return first.broadcast()
        case "delay":
            return first.delay(lambda record, time: moved(time, record % 2, number))
        case "concat":
            return first.concat(second)
        case "branch_when":
            even, odd = first.branch_when(lambda time: sum(flat(time)) % 2)
            return even.concat(odd.map(lambda record: record + 1))
        case "count":
            return first.count()
        case "give_from":
            return first.unary(Exchange(int) if number % 2 else Pipeline(), "one_by_one", one_by_one)
        case "loop":
            return build_loop(node, scope, first, second, summings)
        case "scope":
            with scope.iterative() as inner:
                return build_loop(node, inner, first.enter(inner), second.enter(inner), summings).leave()
    summings.append(summing := Summing(number))
    by_key = Exchange(lambda record: record % number)
    if node.kind == "notify":
        return first.unary_notify(by_key, "sum", [], summing.with_notifications)
    if node.kind == "binary_notify":
        return first.binary_notify(second, by_key, by_key, "sum", [], summing.with_notifications)
    return first.unary_frontier(by_key, "sum", summing.with_capabilities())


def build_loop(node, scope, first, second, summings):
    handle, cycle = scope.loop_variable(node.limit, node.step)
    result = build(node.body, scope, [second, first.concat(cycle)], summings)
    result.connect_loop(handle)
    return result


def program(worker, plan, given, fed, results):
    """One worker's part in one dataflow. It yields wherever the scheduler may let something else happen."""
    summings, seen_when_passed = [], {}
    with worker.dataflow() as scope:
        handle, stream = scope.new_input()
        result = build(plan, scope, [scope.to_stream(given), stream], summings)
        probe, by_time = result.probe(), result.collect_by_time()
    for epoch, records in enumerate(fed):
        for record in records:
            yield
            handle.send(record)
        yield
        handle.advance_to(epoch + 1)
        while len(records) % 2 and probe.less_equal(epoch):  # the epoch must end while the input is open
            yield
    handle.close()
    while not probe.done():
        for time in range(probe.frontier[0]):
            seen_when_passed.setdefault(time, len(by_time.get(time, ())))
        yield
    assert all(len(by_time.get(time, ())) == seen for time, seen in seen_when_passed.items()), (
        "a probe was early"
    )
    results += [((time,), record) for time, records in by_time.items() for record in records]
    while worker.step():
        yield
    assert all(set(each.completed) == each.requested for each in summings), "a notification never came"


def random_job(random, peers):
    """A plan, the data of each worker, and the results that the model expects."""

    def few():
        return [random.randrange(11) for _ in range(random.randrange(3))]

    while True:
        plan = random_plan(random, random.randrange(1, 5))
        data = [(few(), [few() for _ in range(EPOCHS)]) for _ in range(peers)]
        given = [((0,), record) for records, _ in data for record in records]
        fed = [((epoch,), record) for _, each in data for epoch in range(EPOCHS) for record in each[epoch]]
        try:
            return plan, data, model(plan, [given, fed], peers)
        except TooBig:
            continue


def schedule(random, network, workers, programs):
    """Some workers are slow and some routes are, for the whole run, so that one view can fall far behind."""
    speeds = defaultdict(lambda: random.choice([1, 1, 1, 0.3, 0.05]))
    quiet_turns = 0
    while any(programs):
        choices = [*range(len(workers)), *network.in_flight]
        (chosen,) = random.choices(choices, [speeds[choice] for choice in choices])
        quiet_turns += 1
        assert quiet_turns < MOST_QUIET_TURNS, "the run does not end"
        if isinstance(chosen, tuple):
            for _ in range(random.randint(1, len(network.in_flight[chosen]))):
                network.deliver(chosen)
            quiet_turns = 0
            continue
        own = programs[chosen]
        if own and random.random() < 0.7:
            # Every worker must build its dataflows in one order, so a program starts after the one before.
            started = sum(each.gi_suspended for each in own)
            turn = random.choice(own[: started + 1])
            if next(turn, "ended") == "ended":
                own.remove(turn)
        if random.random() < 0.8:
            workers[chosen].step()


def schedule_with_odd_limits(random, network, workers, programs):
    step_bytes, window_bytes = random.choice(
        [(1 << 20, 1 << 22), (1 << 20, 1 << 22), (1, 1), (500, 700), (1, 20_000)]
    )
    with (
        patch.multiple("dataflow.runtime.operator", STEP_BYTES=step_bytes, STEP_SECONDS=math.inf),
        patch.multiple("dataflow.runtime.flow", WINDOW_BYTES=window_bytes),
        patch.multiple("dataflow.progress.tracker", FEW_WATCHED=random.choice([0, 4, 100])),
        patch.multiple("dataflow.operators.reductions", _LEAST_BYTES=random.choice([0, 1 << 18])),
        patch.multiple("dataflow.runtime.stalls", monotonic=lambda: 0.0),
    ):
        schedule(random, network, workers, programs)


def simulate(seed):
    """Raises AssertionError if the engine breaks a promise. Returns the bytes that each worker sent."""
    random = Random(seed)
    network, workers = workers_in_memory(random.choice([1, 2, 2, 2, 3, 3, 4]))
    jobs = [(*random_job(random, len(workers)), []) for _ in range(1 + (random.random() < 0.15))]
    programs = [
        [program(worker, plan, *data[worker.index], results) for plan, data, _, results in jobs]
        for worker in workers
    ]
    schedule_with_odd_limits(random, network, workers, programs)
    for _, _, expected, results in jobs:
        assert sorted(results) == sorted(expected), "the results differ from the model's"
    return [worker.bytes_sent for worker in workers]


def simulate_all(seeds):
    for seed in seeds:
        try:
            simulate(seed)
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise


if __name__ == "__main__":
    simulate_all(range(int(sys.argv[1]), int(sys.argv[2])))
