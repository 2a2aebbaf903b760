"""A mistake raises an error that names the operator and the mend, and a run that would hang says why."""

import threading
import time as clock
import warnings

import numpy as np
import pytest

from dataflow import DataflowError, Exchange, Pipeline, Stalled, execute
from dataflow.facade import core_of

pytestmark = pytest.mark.usefixtures("_impatient")
on_one_and_three = pytest.mark.parametrize("workers", [1, 3])


def building(build):
    def program(worker):
        with worker.dataflow() as scope:
            build(scope)

    return program


def ignore(*ports):
    pass


def with_capability(use):
    def build(scope):
        def logic(input, output):
            for time, _ in input:
                use(output.retain(time))

        scope.to_stream([0]).delay(lambda *_: 3).unary(Pipeline(), "keeper", logic)

    return build


def sends_earlier(scope):
    def logic(input, output):
        for time, batch in input:
            output.give(time - 1, batch)

    scope.to_stream([0]).delay(lambda *_: 3).exchange(int).unary(Pipeline(), "hasty", logic)


def sends_at_a_time_let_go(scope):
    seen = []

    def logic(input, output):
        seen.extend(time for time, _ in input)
        if not input.frontier:
            output.give(0, seen)

    scope.to_stream([0]).unary_frontier(Pipeline(), "forgetful", logic)


def sends_at_an_incomparable_time(scope):
    def logic(input, output, notify):
        for _ in notify:
            output.give((1, 0), [0])

    with scope.iterative() as inner:
        inner.to_stream([]).delay(lambda *_: (0, 1)).unary_notify(Pipeline(), "askew", [(0, 1)], logic)


def asks_for_a_past_notification(scope):
    def logic(input, output, notify):
        for time, _ in input:
            notify.notify_at(time - 1)

    late = scope.to_stream([0]).delay(lambda *_: 5).count()
    late.unary_notify(Pipeline(), "nostalgic", [], logic)


def stands_still(scope):
    handle, cycle = scope.loop_variable(step=0)
    cycle.map(int).connect_loop(handle)


def leaves_and_comes_back(scope):
    """Entering again resets the coordinate that the loop variable advanced."""
    with scope.iterative() as inner:
        handle, cycle = inner.loop_variable()
        cycle.leave().enter(inner).connect_loop(handle)


def connects_twice(scope):
    handle, cycle = scope.loop_variable()
    cycle.connect_loop(handle)
    cycle.connect_loop(handle)


def joins_scopes(scope):
    with scope.iterative() as inner:
        inner.to_stream([]).concat(scope.to_stream([]))


def skips_a_scope(scope):
    with scope.iterative() as inner, inner.iterative() as innermost:
        scope.to_stream([]).enter(innermost)


def sends_after_closing(scope):
    handle, _ = scope.new_input()
    handle.close()
    handle.send(1)


def turns_an_input_back(scope):
    handle, _ = scope.new_input()
    handle.advance_to(2)
    handle.advance_to(1)


MISTAKES = [
    (sends_earlier, r"'hasty' cannot send at time 2: it holds \[3\].*notify_at.*retain"),
    (sends_at_a_time_let_go, "'forgetful' cannot send at time 0: it holds no time"),
    (sends_at_an_incomparable_time, r"'askew' cannot send at time \(1, 0\): it holds \[\(0, 1\)\]"),
    (asks_for_a_past_notification, "'nostalgic' cannot ask for a notification at time 4"),
    (with_capability(lambda held: held.downgrade(2)), "'keeper' cannot go from time 3 to 2"),
    (with_capability(lambda held: (held.drop(), held.delayed(4))), "'keeper' has dropped its hold on time 3"),
    (lambda scope: scope.to_stream([0]).delay(lambda *_: -1), "'delay' cannot go from time 0 to -1"),
    (lambda scope: scope.loop_variable(), r"'loop_variable 1' is not connected.*connect_loop"),
    (lambda scope: scope.loop_variable(step=-1), "'loop_variable 1' does not advance time"),
    (stands_still, "cycle through operator 'loop_variable 1' does not advance time.*step of 1 or more"),
    (leaves_and_comes_back, "cycle through operator 'loop_variable 1' does not advance time"),
    (connects_twice, "'loop_variable 1' is connected already: concat"),
    (joins_scopes, "'concat' joins two scopes.*enter"),
    (skips_a_scope, "'enter' goes one level in"),
    (lambda scope: scope.to_stream([]).leave(), "'leave' has nowhere to go"),
    (sends_after_closing, "'input' is closed"),
    (turns_an_input_back, "'input' cannot go from time 2 to 1"),
    (
        lambda scope: scope.to_stream([]).unary(Pipeline(), "blind", lambda input, _: input.frontier),
        "'blind' has no frontier.*_frontier",
    ),
]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("build", "message"), MISTAKES)
def test_a_mistake_names_the_operator_and_the_mend(build, message, workers):
    with pytest.raises(DataflowError, match=message):
        execute(building(build), workers)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda output, notify: output.give(2, [0]),
        lambda output, notify: output.give_from(2, [[0]]),
        lambda output, notify: output.retain(2),
        lambda output, notify: notify.notify_at(2),
    ],
)
def test_a_mistake_is_caught_on_a_batch_that_came_before_the_first_call(mistake):
    def logic(input, output, notify):
        for _ in input:
            mistake(output, notify)

    def build(scope):
        scope.to_stream([0]).delay(lambda *_: 3).unary_notify(Pipeline(), "hasty", [], logic)

    with pytest.raises(DataflowError, match=r"'hasty' cannot .* time 2: it holds \[3\]"):
        execute(building(build))


def test_a_mistake_is_caught_on_a_notification_that_was_ready_before_the_first_call():
    def logic(input, output, notify):
        for time in notify:
            output.give(time - 1, [0])

    def program(worker):
        with worker.dataflow() as scope:
            scope.to_stream([]).unary_notify(Pipeline(), "hasty", [3], logic)
        hasty = core_of(scope).flow.operators[-1]
        hasty.run = lambda congested: False  # as when other workers have filled the queues downstream
        worker.step_while(lambda: hasty.inputs[0].frontier)
        del hasty.run

    with pytest.raises(DataflowError, match=r"'hasty' cannot send at time 2: it holds \[3\]"):
        execute(program)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda scope: scope.to_stream([]).unary(Pipeline, "lax", ignore), r"'lax' needs .* Pipeline\(\)"),
        (lambda scope: scope.to_stream([0]).map_batches(len), "(?s)a batch is a list.*'map_batches'"),
        (lambda scope: scope.from_batches([(np.ones(1), np.ones(2))]), r"one length, not \[1, 2\]"),
        (lambda scope: scope.to_stream([0]).delay(lambda *_: 1.5), "(?s)is an int, not 1.5.*'delay'"),
        (lambda scope: scope.to_stream([0]).exchange(lambda _: object()), "by a key of type object"),
        (lambda scope: scope.loop_variable(limit="3"), "not '3'"),
        (lambda scope: Exchange(0), "Exchange.by_column"),
        (lambda scope: scope.to_stream([]).unary(Pipeline(), ignore, "late"), "name comes before its logic"),
        (lambda scope: scope.to_stream([]).sink(Pipeline(), "idle", None), "'idle' needs a function"),
        (lambda scope: scope.to_stream([]).aggregate(max, 0), "'aggregate' needs a function as `initial`"),
        (lambda scope: scope.to_stream([]).connect_loop(scope.loop_variable()), "the first of the pair"),
        (lambda scope: scope.to_stream([]).concat([]), "'concat' needs a stream, not this list"),
        (lambda scope: scope.to_stream([]).enter(scope.iterative()), "'enter' needs the `inner` of `with"),
    ],
)
def test_a_value_of_the_wrong_type_is_a_type_error(build, message):
    with pytest.raises(TypeError, match=message):
        execute(building(build), 2)


def test_a_record_that_cannot_be_serialised():
    def build(scope):
        scope.to_stream([0, 1]).map(lambda n: (n, threading.Lock())).exchange(lambda record: record[0])

    with pytest.raises(
        DataflowError, match=r"'map' to operator 'exchange' cannot be serialised.*lock.*plain"
    ):
        execute(building(build), 2)


def test_building_and_stepping_at_the_wrong_moment():
    def program(worker):
        with worker.dataflow() as scope:
            stream = scope.to_stream([0]).inspect(lambda _: worker.step())
            with pytest.raises(DataflowError, match="still being built"):
                worker.run()
        with pytest.raises(DataflowError, match="'map' comes too late"):
            stream.map(int)
        with worker.dataflow() as scope, pytest.raises(DataflowError, match="joins two dataflows"):
            scope.to_stream([]).concat(stream)

    with pytest.raises(DataflowError, match=r"(?s)cannot step its worker.*'inspect'"):
        execute(program)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda _, stream, odd: stream.map(int) if odd else stream.filter(int),
            "'(map|filter)' and operator",
        ),
        (lambda _, stream, odd: odd and stream.count(), "no operator"),
        (
            lambda _, stream, odd: stream.unary(Exchange(int) if odd else Pipeline(), "fickle", ignore),
            "set up operator 'fickle' differently",
        ),
        (
            lambda scope, stream, odd: stream.connect_loop(scope.loop_variable(limit=3 + odd)[0]),
            "set up operator 'loop_variable 1' differently",
        ),
    ],
)
def test_workers_that_build_different_dataflows(build, message):
    def program(worker):
        with worker.dataflow() as scope:
            build(scope, scope.to_stream(range(9)), worker.index == 1)

    with pytest.raises(DataflowError, match=f"built different dataflows.*{message}.*must build the same"):
        execute(program, 3)


@pytest.mark.parametrize("eager", [0, 1])
def test_a_worker_that_builds_one_dataflow_more(eager):
    def program(worker):
        for _ in range(1 + (worker.index == eager)):
            with worker.dataflow() as scope:
                scope.to_stream(range(9)).exchange(int)

    with pytest.raises(DataflowError, match="built different dataflows: 2 of them against 1"):
        execute(program, 2)


@on_one_and_three
def test_an_input_that_is_not_advanced_is_named(workers):
    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            probe = stream.count().probe()
        handle.advance_to(4 if worker.index == worker.peers - 1 else 5)
        worker.step_while(lambda: probe.less_than(5))

    with pytest.raises(
        Stalled, match=f"on worker {workers - 1}: operator 'input' holds time 4: call advance_to"
    ):
        execute(program, workers)


@on_one_and_three
@pytest.mark.parametrize(
    ("logic", "message"),
    [
        (lambda input, output, _: [output.retain(time) for time, _ in input], "holds time 0: drop its"),
        (
            lambda input, _, notify: [notify.notify_at(time) for time, _ in input],
            "awaits .* iterate over `notify`",
        ),
        (ignore, "has unread batches at time 0: iterate over its input"),
    ],
)
def test_an_operator_that_never_lets_go_is_named_first(workers, logic, message):
    def build(scope):
        scope.to_stream([0]).unary_notify(Exchange(int), "miser", [], logic).concat(
            scope.to_stream([0])
        ).count()

    with pytest.raises(Stalled, match=f"no more progress\n  on worker 0: operator 'miser' {message}"):
        execute(building(build), workers)


def test_a_stall_is_found_by_a_program_that_steps_by_hand():
    def program(worker):
        with worker.dataflow() as scope:
            scope.to_stream([0]).unary(Pipeline(), "deaf", ignore)
        while worker.step():
            pass

    with pytest.raises(Stalled, match="on worker 0, 1: operator 'deaf' has unread batches"):
        execute(program, 2)


def test_stepping_by_hand_with_an_open_input_warns_and_goes_on():
    def program(worker):
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            seen = stream.collect()
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            while not warned:
                worker.step()
        handle.send("at last")
        return seen, str(warned[0].message)

    [(seen, warning)] = execute(program)
    assert seen == ["at last"]
    assert "operator 'input' holds time 0" in warning


def test_a_condition_that_no_dataflow_can_end():
    with pytest.raises(Stalled, match="no time is held, yet the condition"):
        execute(lambda worker: worker.step_while(lambda: True), 2)


@pytest.mark.parametrize("slow", [0, 1])
def test_waiting_for_a_slow_program_operator_or_source_is_no_stall(slow):
    def program(worker):
        pause = 0.4 * (worker.index == slow)

        def wait(capability, output):
            if clock.monotonic() > deadline:
                capability.drop()

        clock.sleep(pause)
        deadline = clock.monotonic() + 2 * pause
        with worker.dataflow() as scope:
            napping = scope.to_stream([pause]).map(clock.sleep)
            return napping.concat(scope.source("wait", wait)).count().collect()

    assert execute(program, 2) == [[2], []]


def test_swallowing_an_operators_exception_does_not_pass_for_success():
    def program(worker):
        with worker.dataflow() as scope:
            scope.to_stream([worker.index]).map(lambda n: 1 / n).count()
        with pytest.raises(ZeroDivisionError) if worker.index == 0 else warnings.catch_warnings():
            worker.run()

    with pytest.raises(Stalled, match="dataflow 0 has failed with ZeroDivisionError"):
        execute(program, 2)
