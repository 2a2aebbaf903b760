"""The simulation finds no fault in the engine, and does find each fault that is planted in it."""

import operator

import pytest
from simulation import simulate, simulate_all

from dataflow.progress import counts
from dataflow.progress.counts import TimeCounts
from dataflow.runtime.flow import Flow
from dataflow.runtime.mail import Kind
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.outbox import Outbox
from dataflow.runtime.queues import BatchQueue

SEEDS = range(400)


def test_the_engine_keeps_its_promises():
    simulate_all(SEEDS)


def test_a_seed_always_runs_the_same_way():
    traffic = [simulate(seed) for seed in range(20)]
    assert any(map(any, traffic))
    assert traffic == [simulate(seed) for seed in range(20)]


def publish_decrements_apart(flow):
    changes = flow.outbox.take()
    for sign in (-1, 1):
        if part := [each for each in changes if each[2] * sign > 0]:
            flow.mail.post_to_all((Kind.PROGRESS, flow.number, part))
        flow.mail.flush()


def forget_negative_counts(counts, time, change, add=TimeCounts.add):
    return add(counts, time, max(change, -counts._counts.get(time, 0)))


def merge_across_times(queue, sender, time, batch, weight, put=BatchQueue.put):
    if queue.merges and queue:
        queue._newest[time] = queue[-1]
    put(queue, sender, time, batch, weight)


def await_only_the_first_input(notifier, inputs, *others, init=Notifications.__init__):
    init(notifier, inputs[:1], *others)


BUGS = {
    "a batch of changes is not atomic": (Flow, "publish", publish_decrements_apart),
    "every change is withheld": (Outbox, "can_wait", lambda outbox: True),
    "any decrement counts as covered": (Outbox, "_is_covered", lambda *arguments: True),
    "batches of different times merge": (BatchQueue, "put", merge_across_times),
    "a count cannot dip below zero": (TimeCounts, "add", forget_negative_counts),
    "times are totally ordered": (counts, "at_or_before", operator.le),
    "a notification ignores an input": (Notifications, "__init__", await_only_the_first_input),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(monkeypatch, bug):
    monkeypatch.setattr(*BUGS[bug])
    with pytest.raises(AssertionError, match=r"early|twice|does not end|differ|never came"):
        simulate_all(SEEDS)
