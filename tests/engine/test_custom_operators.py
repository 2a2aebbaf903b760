"""Operators of any shape, activation, the order of what is given, and times at their limits."""

import threading
import time as clock
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dataflow import DataflowError, Exchange, Pipeline, Stalled, execute


def test_three_inputs_and_two_outputs_are_notified_as_one(run):
    def program(worker):
        stash = {}

        def logic(first, second, third, sums, counts, notify):
            for input in first, second, third:
                for time, batch in input:
                    stash.setdefault(time, []).extend(batch)
                    notify.notify_at(time)
            for time in notify:
                sums.give(time, [sum(stash[time])])
                counts.give(time, [len(stash.pop(time))])

        with worker.dataflow() as scope:
            streams = [scope.to_stream([n, n + 1]).delay(lambda n, _: n % 2) for n in (0, 10, 100)]
            inputs = [(stream, Exchange(lambda _: 0)) for stream in streams]
            sums, counts = scope.operator("tally", inputs, logic, outputs=2, notify_at=[])
            # A reader that waits for its time would show an output that had been let go early.
            return sums.collect_by_time(), counts.map(lambda n: (0, n)).aggregate(max, int).collect()

    assert run(program, 3)[0] == ({0: [330], 1: [339]}, [(0, 9), (0, 9)])


def test_operators_with_no_input_or_no_output(everywhere):
    def program(worker):
        heard = []

        def ticks(output, notify):
            for time in notify:
                output.give(time, [time])

        def listen(input, notify):
            heard.extend(("batch", time) for time, _ in input if worker.index == 0 and time == 7)
            heard.extend(("complete", time) for time in notify)

        with worker.dataflow() as scope:
            (stream,) = scope.operator("ticks", [], ticks, notify_at=[] if worker.index else [7])
            assert (
                scope.operator("listen", [(stream, Exchange(lambda _: 0))], listen, outputs=0, notify_at=[7])
                == []
            )
        return heard

    first, *others = everywhere(program)
    assert first == [("batch", 7), ("complete", 7)]
    assert all(each == [("complete", 7)] for each in others)


def test_a_dataflow_with_no_port_at_all(everywhere):
    def program(worker):
        calls = []
        with worker.dataflow() as scope:
            scope.operator("lonely", [], lambda: calls.append(1), outputs=0)
        worker.run()
        return calls

    assert all(calls == [1] for calls in everywhere(program))


def test_a_generator_that_gives_to_another_output_waits_its_turn_there():
    def logic(first, second):
        def lazily():
            second.give(0, ["end"])
            yield [0]

        first.give_from(0, lazily())
        second.give_from(0, [["head"], ["body"]])

    def program(worker):
        with worker.dataflow() as scope:
            return scope.operator("two", [], logic, outputs=2)[1].collect()

    assert execute(program) == [["head", "body", "end"]]


def test_two_outputs_share_no_record():
    def tee(input, *outputs):
        for time, batch in input:
            for output in outputs:
                output.give(time, batch)

    def program(worker):
        with worker.dataflow() as scope:
            first, second = scope.operator("tee", [(scope.to_stream([{"a": 1}]), Pipeline())], tee, outputs=2)
            first.inspect(dict.clear)
            return second.collect()

    assert execute(program) == [[{"a": 1}]]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (lambda stream: {"inputs": [stream]}, TypeError, r"\(stream, contract\) pair"),
        (lambda stream: {"inputs": [([1], Pipeline())]}, TypeError, "needs a stream"),
        (lambda stream: {"inputs": [], "outputs": -1}, ValueError, "0 outputs or more"),
    ],
)
def test_a_misshapen_operator_is_refused(arguments, error, message):
    def program(worker):
        with worker.dataflow() as scope:
            scope.operator("odd", logic=print, **arguments(scope.to_stream([])))

    with pytest.raises(error, match=message):
        execute(program)


def waiting_on(wait):
    """A program whose operator holds a time, calls `wait(activator, results)`, and sends the results."""

    def program(worker):
        held, results, calls = [], [], []

        def logic(output):
            calls.append(clock.monotonic())
            if not held:
                held.append(output.retain(3))
                wait(output.activator(), results)
            elif results:
                output.give(3, results)
                held[0].drop()

        with worker.dataflow() as scope:
            (stream,) = scope.operator("patient", [], logic)
            return stream.broadcast().collect(), calls

    return program


@pytest.mark.usefixtures("_impatient")
@pytest.mark.parametrize("waker", ["timer", "thread", "thread and timer"])
def test_an_operator_wakes_itself_and_is_not_taken_for_stalled(everywhere, waker):
    def wait(activator, results):
        def work():
            clock.sleep(0.3 if waker == "thread" else 0.05)
            results.append("done")
            activator.activate(0 if waker == "thread" else 0.25)

        if waker == "timer":
            results.append("done")
            activator.activate(0.3)
        else:
            threading.Thread(target=work).start()

    results = everywhere(waiting_on(wait))
    for seen, calls in results:
        assert seen == ["done"] * len(results)
        assert len(calls) == 2
        assert calls[1] - calls[0] >= 0.29


@pytest.mark.usefixtures("_impatient")
@pytest.mark.parametrize("workers", [1, 3])
def test_a_thread_that_ends_without_activating_is_a_stall(workers):
    def wait(activator, results):
        threading.Timer(0.2, lambda: None).start()

    with pytest.raises(Stalled, match="'patient' holds time 3"):
        execute(waiting_on(wait), workers)


def test_no_activation_from_many_threads_is_lost_and_a_late_one_does_nothing():
    def program(worker):
        pool, pending, activators = ThreadPoolExecutor(4), {}, []

        def logic(input, output):
            activators[:] = [activator := input.activator()]
            for time, batch in input:
                for n in batch:
                    pending[future := pool.submit(pow, n, 2)] = output.retain(time)
                    future.add_done_callback(lambda _: activator.activate())
            for future in [each for each in pending if each.done()]:
                output.give(pending[future].time, [future.result()])
                pending.pop(future).drop()

        with worker.dataflow() as scope:
            squares = scope.to_stream(range(2000)).unary(Pipeline(), "square", logic).collect()
        worker.run()
        activators[0].activate(600)
        return sorted(squares), worker.step()

    assert execute(program, 2) == [([n * n for n in range(2000)], False)] * 2


def test_what_is_given_keeps_its_order(everywhere):
    def logic(input, output):
        def lazily(time):
            yield ["c"]
            output.give(time, ["d"])
            yield ["e"]
            output.give_from(time, [["f"]])
            output.give(time, ["g"])
            yield ["h"]
            output.give_from(time, [["i"]])

        for time, _ in input:
            output.give(time, ["start"])
            output.give_from(time, [["a"], ["b"]])
            output.give(time, ["between"])
            output.give_from(time, lazily(time))
            output.give(time + 1, ["end"])

    def program(worker):
        with worker.dataflow() as scope:
            once = scope.to_stream([] if worker.index else [0])
            return once.unary(Pipeline(), "story", logic).broadcast().collect()

    assert all(seen == ["start", *"ab", "between", *"cdefghi", "end"] for seen in everywhere(program))


def test_numpy_integers_are_times(everywhere):
    def program(worker):
        answers = {"outer": set(), "inner": set()}

        def ask(name, time):
            return lambda input: answers[name].add((input.is_complete(time), list(input))[0])

        with worker.dataflow() as scope, scope.iterative() as inner:
            handle, stream = scope.new_input()
            stream.sink(Pipeline(), "outer", ask("outer", np.int64(5)))
            stream.enter(inner).sink(Pipeline(), "inner", ask("inner", np.array([5, 0])))
        handle.advance_to(np.uint8(5))
        worker.step()
        return answers

    assert everywhere(program)[0] == {"outer": {False, True}, "inner": {False, True}}


def test_the_last_time_works_and_the_next_is_refused(everywhere):
    def program(worker):
        refusals = []

        def attempt(action, *arguments):
            try:
                action(*arguments)
            except DataflowError as error:
                refusals.append(str(error))

        def logic(input, output, notify):
            for time, _ in input:
                attempt(output.give, 2**64, [0])
                attempt(output.retain, 2**64)
                attempt(notify.notify_at, 2**64)
                output.give(2**64 - 1, [time])

        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            last = stream.unary_notify(Pipeline(), "late", [], logic).broadcast()
            seen, probe = last.collect_by_time(), last.probe()
        attempt(handle.advance_to, 2**64)
        handle.send(0)
        return seen, refusals, probe.less_than(10**30)

    results = everywhere(program)
    for seen, refusals, is_open in results:
        assert (seen, is_open) == ({2**64 - 1: [0] * len(results)}, True)
        assert [each.endswith("below 2^64") for each in refusals] == [True] * 4


@pytest.mark.parametrize("workers", [1, 3])
def test_a_loop_that_runs_out_of_time_is_refused(workers):
    def program(worker):
        with worker.dataflow() as scope, scope.iterative() as inner:
            handle, cycle = inner.loop_variable(step=2**63)
            inner.to_stream([0]).concat(cycle).broadcast().connect_loop(handle)

    with pytest.raises(DataflowError, match=r"below 2\^64"):
        execute(program, workers)
