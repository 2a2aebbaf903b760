"""Workers as threads of the caller. What they compute is tested with every other transport."""

import os
import signal
import threading
import time

import pytest

from dataflow import Cluster, DataflowError, execute, start


def workers_alive():
    return [thread for thread in threading.enumerate() if thread.name.startswith("worker ")]


def for_ever(worker):
    with worker.dataflow() as scope:
        again, cycle = scope.loop_variable()
        scope.to_stream([0]).concat(cycle).map(lambda n: n + 1).exchange(int).connect_loop(again)
    worker.run()


def test_they_share_the_callers_objects():
    lock = threading.Lock()
    assert execute(lambda worker: (os.getpid(), lock), 2, start_method="threads") == [(os.getpid(), lock)] * 2
    assert not workers_alive()


def test_a_conversation_with_the_caller():
    def echo(worker):
        while (value := worker.caller.receive()) is not None:
            worker.caller.send((worker.index, value))
        return "done"

    with start(echo, 2, start_method="threads") as run:
        run.send(1, "a")
        run.send(0, "b")
        assert (run.receive(0), run.receive(1)) == ((0, "b"), (1, "a"))
        run.send(0, None)
        run.send(1, None)
        assert run.results() == ["done", "done"]
        with pytest.raises(DataflowError, match="has returned"):
            run.receive(0)
    with pytest.raises(DataflowError, match="has ended"):
        run.send(0, "c")


def test_one_failure_ends_them_all():
    def program(worker):
        if worker.index == 0:
            raise KeyError("mine")
        worker.caller.receive() if worker.index == 1 else for_ever(worker)

    with pytest.raises(KeyError, match="mine"):
        execute(program, 3, start_method="threads")
    assert not workers_alive()


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_them(workers):
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        execute(for_ever, workers, start_method="threads")
    timer.join()
    while workers_alive():
        time.sleep(0.01)


def test_a_cluster_refuses_them():
    with pytest.raises(ValueError, match="cannot be 'threads'"):
        execute(print, cluster=Cluster(processes=2, process=0), start_method="threads")
