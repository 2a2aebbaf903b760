"""`execute` works from wherever it is called."""

import asyncio
import gc
import os
import re
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import psutil
import pytest
import zmq

from dataflow import execute, start


def total(worker):
    with worker.dataflow() as scope:
        return scope.to_stream(range(10)).exchange(int).count().collect()


@pytest.mark.parametrize("name", ["x" * 150, "é" * 40, "a b*:c"])
def test_any_temporary_folder(tmp_path, monkeypatch, name):
    (folder := tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert execute(total, 2) == [[20], []]
    assert not os.listdir(folder)


def test_two_runs_at_once_end_in_either_order():
    def program(worker):
        worker.caller.receive()
        return total(worker)

    with start(program, 2) as first, start(program, 3) as second:
        for run, workers in (first, 2), (second, 3):
            for index in range(workers):
                run.send(index, "go")
            assert run.results()[0] == [10 * workers]


def test_runs_from_two_threads():
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(execute, [total, total], [1, 2])) == [[[10]], [[20], []]]


def test_200_runs_in_a_row_leak_nothing():
    def held():
        process = psutil.Process()
        return process.num_fds(), threading.active_count(), len(process.children())

    gc.collect()
    before = held()
    for run in range(200):
        if run % 10:
            assert execute(total, 2) == [[20], []]
        else:
            with pytest.raises(ZeroDivisionError):
                execute(lambda worker: total(worker) if worker.index else 1 / 0, 2)
    assert held() == before


def test_many_more_workers_than_cores():
    assert execute(total, 17)[0] == [170]


@pytest.mark.usefixtures("either_start")
def test_a_caller_that_uses_zeromq_keeps_its_connections():
    with zmq.Context() as context, context.socket(zmq.PAIR) as near, context.socket(zmq.PAIR) as far:
        far.connect(f"tcp://127.0.0.1:{near.bind_to_random_port('tcp://127.0.0.1')}")
        far.send(b"before")
        assert execute(total, 2) == [[20], []]
        far.send(b"after")
        assert [near.recv(), near.recv()] == [b"before", b"after"]


@pytest.mark.usefixtures("either_start")
def test_closures_and_local_classes_go_there_and_back():
    @dataclass(frozen=True)
    class Point:
        x: int

    shift = 5

    def program(worker):
        with worker.dataflow() as scope:
            points = scope.to_stream([Point(worker.index + shift)]).exchange(lambda point: Point(0))
            return points.filter(lambda point: isinstance(point, Point)).collect()

    assert {point for points in execute(program, 2) for point in points} == {Point(5), Point(6)}


@pytest.mark.usefixtures("threaded")
def test_a_threaded_caller_whose_program_cannot_be_pickled():
    lock = threading.Lock()
    assert execute(lambda worker: lock.locked(), 2) == [False, False]


def test_from_a_coroutine_and_from_a_worker():
    async def main():
        return execute(lambda worker: execute(total, 2))

    assert asyncio.run(main()) == [[[20], []]]


SESSION = """
import collections, dataflow, threading, time
if {threaded}: threading.Thread(target=time.sleep, args=[600], daemon=True).start()

Pair = collections.namedtuple("Pair", "index twice")
class Oops(Exception): pass

def twice(n): return 2 * n

def program(worker):
    print("from a worker")
    with worker.dataflow() as scope:
        return scope.to_stream([worker.index]).map(lambda n: Pair(n, twice(n))).exchange(lambda _: 0).collect()

def fail(worker): raise Oops("oh")

try: dataflow.execute(fail, 2)
except Oops as error: print(repr(error))

pairs = sorted(dataflow.execute(program, 2)[0])
print(pairs, type(pairs[1]) is Pair)
"""


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize("how", ["prompt", "script"])
def test_definitions_in_main_need_no_guard(tmp_path, how, threaded):
    (script := tmp_path / "session.py").write_text(SESSION.format(threaded=threaded))
    command = [sys.executable, "-i" if how == "prompt" else script]
    done = subprocess.run(command, input=script.read_text(), capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "Oops('oh')",
        *["from a worker"] * 2,
        "[Pair(index=0, twice=0), Pair(index=1, twice=2)] True",
    ], done.stderr


CELLS = [
    "import dataflow",
    """def program(worker):
    print("from a worker")
    with worker.dataflow() as scope:
        return scope.to_stream([worker.index]).map(lambda n: shift // (n + 1)).exchange(lambda _: 0).collect()
""",
    "shift = 6; print(sorted(dataflow.execute(program, 2)[0]))",
    "def fail(worker):\n    worker.step()\n    raise KeyError(7)",
    "dataflow.execute(fail)",
]


def test_from_a_notebook(tmp_path, monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # or the kernel would leave the workers' output where it is
    shown = []
    with manager.run_kernel() as kernel:
        for cell in CELLS:
            kernel.execute_interactive(cell, output_hook=lambda message: shown.append(message["content"]))
    printed = "".join(content.get("text", "") for content in shown)
    assert sorted(printed.splitlines()) == ["[3, 6]", *["from a worker"] * 2]
    (error,) = [content for content in shown if "ename" in content]
    assert error["ename"] == "KeyError"
    assert "--> 3     raise KeyError(7)" in re.sub(r"\x1b\[.*?m", "", "".join(error["traceback"]))
