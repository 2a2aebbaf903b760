"""A frontier that is kept up to date equals one that is worked out afresh."""

from collections import Counter
from random import Random

import pytest

from dataflow.progress import counts
from dataflow.progress.counts import TimeCounts


def precedes(first, second):
    return first <= second if type(first) is int else all(a <= b for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_the_frontier_is_the_minimal_times_with_a_positive_count(depth):
    for seed in range(30):
        random, kept, plain, told = Random(seed), TimeCounts(), Counter(), Counter()
        span = random.choice([3, 8, 100])
        for _ in range(300):
            time = random.randrange(span) if depth == 1 else tuple(random.choices(range(span), k=depth))
            change = random.choice([-1, 1, 2])
            if (held := [*+plain]) and random.random() < 0.45:
                time = random.choice(held)
                change = -plain[time]
            plain[time] += change
            for moved, step in kept.add(time, change):
                told[moved] += step
            held = [*+plain]
            minimal = sorted(a for a in held if not any(b != a and precedes(b, a) for b in held))
            assert list(kept.frontier) == minimal
            assert told == Counter(minimal)
            assert kept.total == sum(plain.values())


@pytest.mark.parametrize("time_of", [int, lambda k: (k, 0), lambda k: (0, k, 1)])
def test_a_time_costs_a_few_comparisons_however_many_are_pending(monkeypatch, time_of):
    compared, compare = [], counts.at_or_before
    monkeypatch.setattr(counts, "at_or_before", lambda *pair: compared.append(1) or compare(*pair))
    kept = TimeCounts()
    for change in (1, -1):
        for k in range(5000):
            kept.add(time_of(k), change)
    assert kept.frontier == ()
    assert len(compared) < 4 * 5000
