"""The simulation finds no fault in the engine, and does find each fault that is planted in it."""

import pytest
from simulation import simulate, simulate_all

from dataflow.progress import tracker
from dataflow.runtime.flow import Flow
from dataflow.runtime.mail import Kind
from dataflow.runtime.notifications import Notifications

SEEDS = range(400)


def test_the_engine_keeps_its_promises():
    simulate_all(SEEDS)


def test_a_seed_always_runs_the_same_way():
    traffic = [simulate(seed) for seed in range(20)]
    assert any(map(any, traffic))
    assert traffic == [simulate(seed) for seed in range(20)]


def publish_decrements_apart(flow):
    changes = [(port, time, change) for (port, time), change in flow.changes.items() if change]
    flow.changes.clear()
    for sign in (-1, 1):
        flow.mail.post_to_all((Kind.PROGRESS, flow.number, [each for each in changes if each[2] * sign > 0]))
        flow.mail.flush()
    return changes


def forget_negative_counts(counts, time, change, add=tracker.PortCounts.add):
    return add(counts, time, max(change, -counts._counts.get(time, 0)))


def await_only_the_first_input(notifier, inputs, output, init=Notifications.__init__):
    init(notifier, inputs[:1], output)


BUGS = {
    "a batch of changes is not atomic": (Flow, "publish", publish_decrements_apart),
    "every change is withheld": (Flow, "_can_wait", lambda flow, change: True),
    "a count cannot dip below zero": (tracker.PortCounts, "add", forget_negative_counts),
    "times are totally ordered": (tracker, "minimal", lambda times: tuple(sorted(times)[:1])),
    "a notification ignores an input": (Notifications, "__init__", await_only_the_first_input),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(monkeypatch, bug):
    monkeypatch.setattr(*BUGS[bug])
    with pytest.raises(AssertionError, match=r"early|twice|does not end|differ|never came"):
        simulate_all(SEEDS)
