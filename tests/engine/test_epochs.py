"""An operator with state across times answers as it does when the caller waits between epochs, on any schedule."""

from collections import Counter
from operator import add
from random import Random

import numpy as np
import pytest
from memory_network import workers_in_memory
from simulation import schedule_with_odd_limits

from dataflow import execute
from dataflow.runtime.notifications import Notifications


def running_sum(key, value, total):
    return total + value, [(key, total + value)]


def shuffled(pair):
    return (pair[0] * 3 + pair[1]) % 4, pair[1] % 7


# Each takes the (key, value) rows of a loop, and those that were fed to it.
STEPS = {
    # The order of a key's records within one time is open, so they are summed first.
    "state_machine": lambda rows, fed: rows.aggregate(add, int).state_machine(running_sum, int),
    "sum": lambda rows, fed: rows.reduce("sum", across_times=True),
    "min": lambda rows, fed: rows.reduce("min", across_times=True),
    "distinct": lambda rows, fed: rows.distinct(across_times=True),
    "distinct columns": lambda rows, fed: rows.map_batches(np.array).distinct(
        across_times=True, columns=True
    ),
    "join": lambda rows, fed: rows.distinct().join(fed, across_times=True).map(lambda p: (p[0], sum(p[1]))),
    "join columns": lambda rows, fed: (
        rows.distinct().join(fed, across_times=True, columns=True).map(lambda row: (row[0], row[1] + row[2]))
    ),
}


def looped(scope, stream, steps, depth):
    with scope.iterative() as inner:
        fed = stream.enter(inner)
        handle, cycle = inner.loop_variable(limit=2)
        rows = fed.concat(cycle)
        for step in steps:
            rows = STEPS[step](rows, fed).map(shuffled)
        if depth > 1:
            rows = looped(inner, rows.distinct(), steps[:1], depth - 1)[0]
        rows.connect_loop(handle)
        return rows.leave(), rows.collect_by_time()


def answer(random, peers, waits, steps, depth, epochs):
    network, workers = workers_in_memory(peers)
    found = Counter()

    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            result, by_time = looped(scope, stream, steps, depth)
            probe = result.probe()
        for epoch, records in enumerate(epochs):
            handle.send_batch(records[worker.index :: peers])
            handle.advance_to(epoch + 1)
            yield
            while waits and probe.less_equal(epoch):
                yield
        handle.close()
        while worker.step():
            yield
        found.update((time, record) for time, records in by_time.items() for record in records)

    schedule_with_odd_limits(random, network, workers, [[program(worker)] for worker in workers])
    return found


def compare(seed, step):
    random = Random(seed)
    steps, depth = [step, *random.sample(list(STEPS), random.randrange(2))], random.choice([1, 1, 2])
    epochs = [[(random.randrange(4), random.randrange(7)) for _ in range(2)] for _ in range(3)]
    patient = answer(random, 1, True, steps, depth, epochs)
    assert answer(random, random.randint(1, 3), False, steps, depth, epochs) == patient, f"seed {seed}"


@pytest.mark.parametrize("step", STEPS)
def test_waiting_between_epochs_changes_nothing(step):
    for seed in range(12):
        compare(seed, step)


@pytest.mark.parametrize("step", ["state_machine", "sum"])
def test_the_comparison_catches_an_epoch_that_overtakes(monkeypatch, step):
    monkeypatch.setattr(Notifications, "in_line", property(lambda _: False, lambda *_: None), raising=False)
    with pytest.raises(AssertionError, match="seed"):
        test_waiting_between_epochs_changes_nothing(step)


@pytest.mark.parametrize("step", ["state_machine", "sum"])
def test_a_later_epoch_does_not_leak_into_an_earlier_one(step):
    def program(worker):
        with worker.dataflow() as scope, scope.iterative() as inner:
            handle, stream = scope.new_input()
            again, cycle = inner.loop_variable(limit=2)
            sums = STEPS[step](stream.enter(inner).concat(cycle), None)
            sums.connect_loop(again)
            by_epoch = sums.map(lambda pair: pair[1]).leave().collect_by_time()
        for epoch, value in enumerate([1, 100]):
            handle.send((0, value))
            handle.advance_to(epoch + 1)
        return by_epoch

    assert execute(program) == [{0: [1, 2, 4], 1: [104, 208, 416]}]
