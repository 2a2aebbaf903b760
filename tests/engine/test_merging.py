"""Small batches merge after an exchange by key, and nothing else about them changes."""

import numpy as np
import pytest

from dataflow import Exchange, Pipeline, execute
from dataflow.runtime.queues import SMALL_BYTES, BatchQueue


def received(batches, route, workers=2):
    """What each worker's sink sees, when every worker gives all these (time, batch) pairs in one call."""

    def program(worker):
        seen, unsent = [], list(batches)

        def give(_, output):
            while unsent:
                output.give(*unsent.pop(0))

        with worker.dataflow() as scope:
            route(scope.to_stream([]).unary(Pipeline(), "give", give)).sink(Pipeline(), "see", seen.extend)
        worker.run()
        return seen

    return execute(program, workers)


def test_small_lists_merge():
    for seen in received([(0, [k]) for k in range(200)], lambda stream: stream.exchange(int)):
        assert len(seen) <= 2
        assert sum(len(batch) for _, batch in seen) == 200


def test_each_record_keeps_its_form_and_type():
    forms = [
        np.zeros(1, np.int8),
        np.zeros(1, np.int64),
        np.zeros(1, ">i8"),
        np.zeros((1, 2), np.int64),
        np.zeros((1, 3), np.int64),
        (np.zeros(1, np.int64), np.array(["a"])),
        (np.zeros(1, np.int64), np.array(["abc"])),
        (np.zeros(1, np.int64),),
        np.ma.array([0], fill_value=7),
        [0],
    ]

    def form(batch):
        if isinstance(batch, tuple):
            return [form(column) for column in batch]
        return (type(batch), *([] if isinstance(batch, list) else [batch.dtype, batch.shape[1:]]))

    given = [(0, batch) for batch in forms for _ in range(3)]
    seen, nothing = received(given, lambda stream: stream.exchange(Exchange.by_column(0)))
    by_record = [form(batch) for _, batch in seen for _ in (batch[0] if isinstance(batch, tuple) else batch)]
    assert by_record == [form(batch) for _, batch in given] * 2
    assert len(seen) < len(given)
    assert not nothing


@pytest.mark.parametrize(
    "route",
    [
        lambda stream: stream.broadcast(),
        lambda stream: stream.exchange(Exchange.by_batch(lambda batch, peers: [batch] * peers)),
    ],
)
def test_batches_that_the_program_routes_stay_whole(route):
    for seen in received([(0, [k, k]) for k in range(50)], route):
        assert sorted(batch for _, batch in seen) == sorted([[k, k] for k in range(50)] * 2)


def test_a_sender_is_never_overtaken_by_itself():
    queue = BatchQueue(merges=True)
    for sender, time, record in [(0, 5, "a"), (0, 3, "b"), (1, 5, "c"), (0, 5, "d"), (1, 3, "e")]:
        queue.put(sender, time, [record], 200)
    assert [queue.take()[:2] for _ in range(len(queue))] == [(5, ["a", "c"]), (3, ["b", "e"]), (5, ["d"])]


def test_large_batches_are_not_copied():
    queue, large = BatchQueue(merges=True), np.zeros(SMALL_BYTES, np.uint8)
    queue.put(0, 0, large, large.nbytes)
    queue.put(0, 0, large[:1], 200)
    assert queue.take()[1] is large


def test_a_loop_keeps_its_batches_few_and_its_channels_in_order():
    rounds = 40

    def program(worker):
        stamps, last, batches = iter(range(10**9)), {}, []

        def check(batch):
            batches.append(len(batch))
            for _, sender, stamp in batch:
                assert stamp > last.get(sender, -1)
                last[sender] = stamp
            return [key * 7 // 2 % 1009 + 1 for key, _, _ in batch]

        with worker.dataflow() as scope:
            again, cycle = scope.loop_variable(rounds - 1)
            keys = scope.to_stream(range(300)).concat(cycle)
            stamped = keys.map(lambda key: (key, worker.index, next(stamps)))
            stamped.exchange(lambda record: record[0]).map_batches(check).connect_loop(again)
        worker.run()
        return batches

    batches = [size for own in execute(program, 3) for size in own]
    assert sum(batches) == 3 * 300 * rounds
    assert len(batches) < sum(batches) / 6
