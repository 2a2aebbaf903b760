"""`from_timed` lets times complete while its source goes on, and `state=` lets a later run go on from there."""

import itertools
import math
import pickle

import numpy as np
import pytest

from dataflow import DataflowError, execute


def first_column(batch):
    return batch[0]


@pytest.mark.parametrize("grace", [0, 2])
def test_a_row_is_late_by_its_own_workers_earlier_batches(grace):
    random = np.random.default_rng(0)
    sources = [[random.integers(n * pace, n * pace + 8, 10) for n in range(9)] for pace in (1, 3)] + [[]]

    def program(worker):
        with worker.dataflow() as scope:
            source = [(times,) for times in sources[worker.index]] + [[]]
            events, late = scope.from_timed(source, time=first_column, grace=grace)
            return events.collect_by_time(), late.collect()

    for batches, (events, late) in zip(sources, execute(program, 3), strict=True):
        rows = [
            (n, n < np.max(batches[:k], initial=0) - grace) for k, batch in enumerate(batches) for n in batch
        ]
        assert sorted(late) == sorted((n,) for n, is_late in rows if is_late)
        assert sorted((time, *row) for time in events for row in events[time]) == sorted(
            (n, n) for n, is_late in rows if not is_late
        )


@pytest.mark.parametrize("workers", [1, 3])
def test_an_endless_source_sends_its_windows(workers):
    def program(worker):
        enough = []
        source = ((np.arange(n, n + 10),) for n in itertools.count(0, 10))
        with worker.dataflow() as scope:
            events, _ = scope.from_timed(itertools.takewhile(lambda _: not enough, source), first_column)
            counts = events.window(50).count().broadcast().collect_by_time()
        worker.step_while(lambda: len(counts) < 3)
        enough.append(True)
        return {time: counts[time] for time in (49, 99, 149)}

    assert execute(program, workers)[0] == {time: [50 * workers] for time in (49, 99, 149)}


def test_a_source_that_is_ahead_waits_for_one_that_moves(monkeypatch):
    monkeypatch.setattr("dataflow.operators.timed._MOST_BYTES_AHEAD", 5000)
    monkeypatch.setattr("dataflow.operators.timed._PATIENCE_SECONDS", 60)

    def program(worker):
        reached, leads = [0, 0], []

        def source(side, pace):
            for reached[side] in range(0, 300, pace):
                leads.append(reached[1] - reached[0])
                yield (np.full(100, reached[side]),)

        with worker.dataflow() as scope:
            slow, fast = (scope.from_timed(source(*each), first_column)[0] for each in [(0, 1), (1, 3)])
            slow.concat(fast).count()
        worker.run()
        return max(leads)

    assert execute(program)[0] < 30


def test_a_source_does_not_wait_for_one_that_stands_still(monkeypatch):
    monkeypatch.setattr("dataflow.operators.timed._MOST_BYTES_AHEAD", 0)
    monkeypatch.setattr("dataflow.operators.timed._PATIENCE_SECONDS", 0.05)

    def program(worker):
        with worker.dataflow() as scope:
            events, _ = scope.from_timed(((np.array([n]),) for n in range(50)), first_column)
            events.concat(scope.new_input()[1]).count()
            seen = events.collect()
        worker.step_while(lambda: len(seen) < 50)
        return seen

    assert execute(program) == [[(n,) for n in range(50)]]


def test_a_window_is_sent_before_a_slow_source_is_asked_again(monkeypatch):
    milliseconds = itertools.count()
    monkeypatch.setattr("dataflow.operators.timed.monotonic", lambda: next(milliseconds) / 1000)

    def program(worker):
        sent_by_then = []

        def source():
            for minute in range(4):
                sent_by_then.append(len(counts))
                list(itertools.islice(milliseconds, 300))
                yield (np.array([minute]),)

        with worker.dataflow() as scope:
            counts = scope.from_timed(source(), first_column)[0].count().collect()
        worker.run()
        return sent_by_then

    assert execute(program) == [[0, 0, 1, 2]]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.array([0.5, 1]), "must give ints, not float64"),
        (np.array([1, 2], "M8[s]"), "must give ints, not datetime64"),
        (np.array([-1, 2]), "times from 0, not -1"),
        (np.ma.MaskedArray([1, 2], [0, 1]), "a missing value"),
        (7, "a time for each of a batch's 2 rows"),
    ],
)
def test_what_is_no_time_is_refused(times, message):
    def program(worker):
        with worker.dataflow() as scope:
            scope.from_timed([["a", "b"]], lambda batch: times)

    with pytest.raises((TypeError, ValueError), match=message):
        execute(program)


def test_it_is_refused_in_a_nested_scope():
    def program(worker):
        with worker.dataflow() as scope, scope.iterative() as inner:
            inner.from_timed([], first_column)

    with pytest.raises(DataflowError, match="outermost scope"):
        execute(program)


def test_a_state_goes_on_in_another_run():
    def count_to_three(key, _, count):
        return (count + 1 if count < 2 else None), [count + 1]

    def run(saved):
        def program(worker):
            states = pickle.loads(saved[worker.index])
            with worker.dataflow() as scope:
                rows = scope.to_stream([] if worker.index else [(0, 0), (1, 0), (math.nan, 0)])
                counts = rows.state_machine(count_to_three, int, state=states).collect()
            worker.run()
            return counts, pickle.dumps(states)

        return zip(*execute(program, 2), strict=True)

    saved = [pickle.dumps({})] * 2
    for count in 1, 2, 3:
        counts, saved = run(saved)
        assert counts == ([count] * 2, [count])
    assert list(map(pickle.loads, saved)) == [{}, {}]
