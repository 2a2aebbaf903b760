"""Inputs, probes, notifications, capabilities and loops."""

import time as clock
from collections import defaultdict

import pytest

from dataflow import Exchange, Pipeline

on_one_and_three = pytest.mark.parametrize("workers", [1, 3])


@on_one_and_three
def test_a_probe_passes_a_time_only_when_all_of_its_records_are_in(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            everyones = stream.broadcast()
            probe, by_time = everyones.probe(), everyones.collect_by_time()
        seen = []
        for epoch in range(5):
            clock.sleep(0.005 * (epoch % worker.peers == worker.index))
            handle.send(epoch)
            handle.send_batch([epoch])
            handle.advance_to(epoch + 1)
            worker.step_while(lambda: probe.less_than(handle.time))
            seen.append((list(by_time[epoch]), probe.frontier, probe.less_equal(epoch), probe.done()))
        handle.close()
        while worker.step():
            pass
        return seen, probe.done()

    expected = [([epoch] * 2 * workers, (epoch + 1,), False, False) for epoch in range(5)]
    assert run(program, workers) == [(expected, True)] * workers


@on_one_and_three
def test_several_dataflows_advance_apart_and_open_inputs_close_at_the_end(run, workers):
    def program(worker):
        handles, probes, counts = [], [], []
        for _ in range(2):
            clock.sleep(0.01 * worker.index)
            with worker.dataflow() as scope:
                handle, stream = scope.new_input()
                totals = stream.count().broadcast()
                handles.append(handle), probes.append(totals.probe()), counts.append(totals.collect())
            handle.send("record")
        handles[1].close()
        worker.step_while(lambda: not probes[1].done())
        return list(counts[1]), counts[0]

    assert run(program, workers) == [([workers], [workers])] * workers


@on_one_and_three
def test_notifications_come_once_in_order_and_after_both_inputs(run, workers):
    def program(worker):
        stash, log = defaultdict(list), []

        def logic(left, right, output, notify):
            for input in (left, right):
                for time, batch in input:
                    stash[time] += batch
                    notify.notify_at(time)
            for time in notify:
                log.append((time, len(stash.pop(time, []))))

        def late():
            clock.sleep(0.02 * worker.index)
            yield from [4, 2]

        with worker.dataflow() as scope:
            left, right = (scope.to_stream(data).delay(lambda n, _: n) for data in ([2, 0], late()))
            left.broadcast().binary_notify(right.broadcast(), Pipeline(), Pipeline(), "log", [9, 3], logic)
        return log

    expected = [(0, workers), (2, 2 * workers), (3, 0), (4, workers), (9, 0)]
    assert run(program, workers) == [expected] * workers


@on_one_and_three
def test_an_operator_may_chain_thousands_of_notifications(run, workers):
    def program(worker):
        def tick(input, output, notify):
            for time in notify:
                output.give(time, [time])
                if time < 2500:
                    notify.notify_at(time + 1)

        with worker.dataflow() as scope:
            return scope.to_stream([]).unary_notify(Pipeline(), "tick", [0], tick).collect()

    assert run(program, workers) == [list(range(2501))] * workers


@on_one_and_three
def test_capabilities_hold_a_time_until_dropped(run, workers):
    def program(worker):
        held, total = [], [0]

        def logic(input, output):
            for time, batch in input:
                total[0] += sum(batch)
                if not held:
                    capability = output.retain(time)
                    held.append(capability.delayed(time + 5))
                    capability.drop()
            if held and not input.frontier:
                held[0].downgrade(7)
                output.give(held[0].time, total)
                held.pop().drop()

        with worker.dataflow() as scope:
            sums = scope.to_stream([1, 2, 3]).unary_frontier(Exchange(lambda _: 0), "sum", logic)
            return sums.collect_by_time()

    assert run(program, workers) == [{7: [6 * workers]}] + [{}] * (workers - 1)


@on_one_and_three
def test_an_operator_may_leave_one_input_unread_until_the_other_ends(run, workers):
    def program(worker):
        wanted = set()

        def logic(keys, records, output):
            for _, batch in keys:
                wanted.update(batch)
            if not keys.frontier:
                for time, batch in records:
                    output.give(time, [key for key, _ in batch if key in wanted])

        with worker.dataflow() as scope:
            # More than back-pressure lets through, and the keys end only after all of it has been sent.
            records = scope.to_stream((n, bytes(100_000)) for n in range(100))
            keys = records.count().broadcast().map(lambda count: count // worker.peers - 1)
            return keys.binary_frontier(records, Pipeline(), Pipeline(), "semijoin", logic).collect()

    assert run(program, workers) == [[99]] * workers


@on_one_and_three
def test_source_and_sink(run, workers):
    def program(worker):
        log = []

        def count_up(capability, output):
            output.give(capability.time, [capability.time])
            if capability.time < 4:
                capability.downgrade(capability.time + 1)
            else:
                capability.drop()

        def drain(input):
            log.extend(record for _, batch in input for record in batch)
            if not input.frontier:
                log.append("end")

        with worker.dataflow() as scope:
            scope.source("count_up", count_up).sink(Exchange(lambda _: 0), "drain", drain)
        return log

    first, *others = run(program, workers)
    assert (sorted(first[:-1]), first[-1]) == (sorted([*range(5)] * workers), "end")
    assert others == [["end"]] * (workers - 1)


@on_one_and_three
def test_a_loop_runs_until_it_is_empty(run, workers):
    def program(worker):
        seen = []
        with worker.dataflow() as scope:
            handle, cycle = scope.loop_variable()
            numbers = scope.to_stream(range(worker.index, 100, worker.peers))
            arrived = numbers.concat(cycle).exchange(lambda n: n).inspect(seen.append)
            arrived.filter(lambda n: n > 1).map(lambda n: n // 2).connect_loop(handle)
        worker.run()
        return seen

    expected = [n >> shift for n in range(100) for shift in range(max(1, n.bit_length()))]
    assert sorted(n for seen in run(program, workers) for n in seen) == sorted(expected)


@on_one_and_three
def test_a_loop_steps_up_to_its_limit_inclusive(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            handle, cycle = scope.loop_variable(limit=9, step=3)
            stream = scope.to_stream([worker.index]).concat(cycle).map(lambda n: n + 1).exchange(lambda n: n)
            stream.connect_loop(handle)
            return stream.collect_by_time()

    assert [sorted(times) for times in run(program, workers)] == [[0, 3, 6, 9]] * workers


@on_one_and_three
def test_loops_nest_three_deep(run, workers):
    def nest(scope, stream, depth, deepest):
        with scope.iterative() as inner:
            handle, cycle = inner.loop_variable(limit=1)
            body = stream.enter(inner).concat(cycle).map(lambda n: n + 1).exchange(lambda n: n)
            if depth == 1:
                deepest.append(body.count().collect_by_time())
            else:
                body = nest(inner, body, depth - 1, deepest)
            body.connect_loop(handle)
            return body.branch_when(lambda time: time[-1] == 1)[1].leave()

    def program(worker):
        deepest = []
        with worker.dataflow() as scope:
            epochs = scope.to_stream([0, 100]).delay(lambda n, _: n // 100)
            return nest(scope, epochs, 3, deepest).broadcast().collect_by_time(), deepest[0]

    results, counts = zip(*run(program, workers), strict=True)
    assert results == ({0: [14] * workers, 1: [114] * workers},) * workers
    bits = (0, 1)
    assert counts[0] == {(t, i, j, k): [workers] for t in bits for i in bits for j in bits for k in bits}


@on_one_and_three
def test_a_scope_that_only_passes_data_through_does_not_stall(run, workers):
    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            with scope.iterative() as inner, inner.iterative() as innermost:
                through = stream.enter(inner).enter(innermost).leave().leave()
            probe, seen = through.probe(), through.collect()
        handle.send("through")
        handle.advance_to(1)
        worker.step_while(lambda: probe.less_than(1))
        return list(seen)

    assert run(program, workers) == [["through"]] * workers


def test_holding_a_late_round_of_one_epoch_does_not_hold_an_early_round_of_the_next(run):
    def program(worker):
        held, log = [], []

        def hold(input, output):
            if not held:
                held.append(output.retain((0, 5)))

        def watch(input, output, notify):
            log.extend(notify)

        with worker.dataflow() as scope, scope.iterative() as inner:
            holding = inner.to_stream([]).unary(Pipeline(), "hold", hold)
            holding.unary_notify(Pipeline(), "watch", [(0, 7), (1, 0), (1, 5)], watch)
        worker.step_while(lambda: not log)
        held[0].drop()
        return log

    assert run(program, 1) == [[(1, 0), (0, 7), (1, 5)]]
