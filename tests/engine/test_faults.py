"""Exceptions, signals and deaths: the run ends promptly, says why, and leaves no process or file."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time as clock
import traceback

import numpy as np
import psutil
import pytest

from dataflow import DataflowError, WorkerDied, execute, start
from dataflow.transport.zeromq import ZeroMQTransport

DEADLINE_SECONDS = 5


@pytest.fixture(autouse=True)
def _leaves_nothing(monkeypatch):
    children = set(psutil.Process().children())
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        monkeypatch.setenv("TMPDIR", folder)
        monkeypatch.setattr(tempfile, "tempdir", folder)
        yield
        assert not os.listdir(folder)
    assert set(psutil.Process().children()) <= children


@contextlib.contextmanager
def promptly_raises(kind, message):
    started = clock.monotonic()
    with pytest.raises(kind, match=message) as caught:
        yield caught
    assert clock.monotonic() - started < DEADLINE_SECONDS


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


class FatalResult:
    """Kills the worker that returns it, at the moment when the launcher reads it."""

    def __reduce__(self):
        return os.kill, (os.getpid(), signal.SIGKILL)


def circle(worker, visit=lambda n: None, limit=None):
    with worker.dataflow() as scope:
        handle, cycle = scope.loop_variable(limit)
        numbers = scope.to_stream([worker.index]).concat(cycle).map(lambda n: n + 1).exchange(int)
        numbers.inspect(visit).connect_loop(handle)
    worker.run()


@pytest.mark.usefixtures("either_start")
def test_an_exception_keeps_its_type_traceback_and_cause():
    class Refused(LookupError):
        def __init__(self, number, *, reason):
            super().__init__(f"{number} is {reason}")
            self.number = number

    def check_number(n):
        if n == 20:
            raise Refused(n, reason="too big") from OSError("the cause")

    with pytest.raises(Refused, match=r"20 is too big\nin operator 'inspect' on worker 2") as caught:
        execute(lambda worker: circle(worker, check_number), 3)
    assert (caught.value.number, str(caught.value.__cause__)) == (20, "the cause")
    last = traceback.extract_tb(caught.tb)[-1]
    assert (last.filename, last.name) == (__file__, "check_number")
    assert last.line.startswith("raise Refused(n")


def test_a_traceback_from_a_worker_reads_as_a_local_one():
    def program(_):
        numbers = {1: 2}
        return numbers[1] + numbers[2] + numbers[1]

    def last_entry(call):
        with pytest.raises(KeyError) as caught:
            call(program)
        # IPython finds the lines of a cell from where their function starts.
        return traceback.format_tb(caught.tb)[-1], caught.traceback[-1].frame.code.firstlineno

    assert last_entry(execute) == last_entry(lambda program: program(None))


def test_the_longest_traceback_keeps_its_type():
    def program(worker):
        return program(worker)

    with pytest.raises(RecursionError):
        execute(program)


def test_an_exception_that_cannot_be_pickled_keeps_its_type_and_message():
    def program(worker):
        error = KeyError("locked")
        error.lock = threading.Lock()
        raise error

    with pytest.raises(KeyError, match="locked"):
        execute(program, 2)


def test_an_exception_ends_workers_that_are_busy():
    with promptly_raises(ZeroDivisionError, "division"):
        execute(lambda worker: 1 / 0 if worker.index else sum(range(10**15)), 2)


def test_a_result_that_cannot_be_pickled():
    with pytest.raises(TypeError, match=r"cannot pickle 'generator'.*\nin what worker \d returned"):
        execute(lambda worker: (n for n in range(3)), 2)


@pytest.mark.parametrize(("workers", "kind"), [(0, ValueError), (-1, ValueError), (2.0, TypeError)])
def test_a_bad_number_of_workers(workers, kind):
    with pytest.raises(kind):
        execute(print, workers)


@pytest.mark.parametrize("victim", [0, 1, 2])
@pytest.mark.parametrize("moment", ["connecting", "running", "finishing", "reporting", "exiting"])
def test_a_killed_worker_is_named(monkeypatch, moment, victim):
    connect = ZeroMQTransport.connect
    if moment == "connecting":
        monkeypatch.setattr(
            ZeroMQTransport, "connect", lambda self, to: die() if self.index == victim else connect(self, to)
        )

    def program(worker):
        if worker.index != victim:
            return circle(worker, limit=20)
        if moment == "exiting":
            os._exit = die
        circle(worker, lambda n: moment == "running" and n > 10 and die(), limit=20)
        if moment == "finishing":
            die()
        return FatalResult() if moment == "reporting" else None

    with promptly_raises(WorkerDied, f"^worker {victim} was killed by SIGKILL"):
        execute(program, 3)


@pytest.mark.usefixtures("threaded")
def test_a_fresh_interpreter_that_is_killed_as_it_starts_is_named():
    before = set(psutil.Process().children())
    with start(circle, 2) as run:
        max(set(psutil.Process().children()) - before, key=lambda child: int(child.cmdline()[3])).kill()
        with promptly_raises(WorkerDied, "^worker 1 was killed by SIGKILL"):
            run.results()


@pytest.mark.parametrize(
    ("end", "message"),
    [
        (lambda: os._exit(0), "exited with status 0"),
        (lambda: os.kill(os.getpid(), 15), "was killed by SIGTERM"),
    ],
)
def test_a_worker_that_ends_in_another_way_is_named(end, message):
    with promptly_raises(WorkerDied, f"^worker 1 {message}"):
        execute(lambda worker: end() if worker.index else circle(worker), 2)


def test_a_death_is_noticed_while_the_caller_sends_to_another_worker():
    with start(lambda worker: die() if worker.index else circle(worker), 2) as run:
        with promptly_raises(WorkerDied, "^worker 1"):
            run.send(0, np.zeros(1 << 22))
        with pytest.raises(WorkerDied):
            run.results()


def test_caller_and_worker_may_both_send_much_before_reading():
    def program(worker):
        worker.caller.send(np.ones(1 << 20))
        return worker.caller.receive().sum()

    with start(program) as run:
        run.send(0, np.full(1 << 20, 2))
        assert (run.receive(0).sum(), run.results()) == (1 << 20, [2 << 20])
        with pytest.raises(DataflowError, match="worker 0 has returned"):
            run.receive(0)


def test_an_operator_that_holds_the_interpreter_for_long_is_not_taken_for_dead():
    def program(worker):
        with worker.dataflow() as scope:  # PyDLL keeps the GIL, as a kernel does
            naps = scope.to_stream([DEADLINE_SECONDS + 1] * worker.index).map(ctypes.PyDLL(None).sleep)
            return naps.count().collect()

    assert execute(program, 2) == [[1], []]


ENDLESS = """
import os, sys, threading, time
from dataflow import execute
from dataflow.transport.zeromq import ZeroMQTransport

def announce(*_):
    print(os.getpid(), flush=True)

def kernel(worker):
    announce()
    sum(range(10**15))

if "spawned" in sys.argv:
    threading.Thread(target=time.sleep, args=[600], daemon=True).start()
if "connecting" in sys.argv:
    ZeroMQTransport.connect = lambda *_: announce() or time.sleep(600)
execute(kernel, 2)
"""


@contextlib.contextmanager
def endless_run(*options):
    """A launcher in a process group of its own, and its workers, once both are in a call that holds the GIL."""
    command = [sys.executable, "-c", ENDLESS, *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0
    ) as launcher:
        try:
            yield launcher, [psutil.Process(int(launcher.stdout.readline())) for _ in range(2)]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(launcher.pid, signal.SIGKILL)


def is_gone(process):
    """An orphan stays a zombie until the system's first process reaps it."""
    deadline = clock.monotonic() + DEADLINE_SECONDS
    with contextlib.suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if clock.monotonic() > deadline:
                return False
            clock.sleep(0.01)
    return True


@pytest.mark.parametrize("option", ["forked", "spawned", "connecting"])
def test_workers_die_with_their_launcher(option):
    with endless_run(option) as (launcher, workers):
        launcher.kill()
        assert all(map(is_gone, workers))


@pytest.mark.parametrize("option", ["forked", "spawned", "connecting"])
def test_ctrl_c_ends_the_run_with_one_traceback(option):
    with endless_run(option) as (launcher, workers):
        os.killpg(launcher.pid, signal.SIGINT)
        assert launcher.wait(DEADLINE_SECONDS) == -signal.SIGINT  # which a shell shows as 130
        assert not any(worker.is_running() for worker in workers)
        assert launcher.stderr.read().count(b"KeyboardInterrupt") == 1
