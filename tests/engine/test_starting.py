"""A program does the same whether its workers are forked or spawned, and is forked only where that is safe."""

import contextlib
import csv
import errno
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading

import numpy as np
import pytest

from dataflow import DataflowError, execute
from dataflow.launch.local.link import Link

TWO_THREADS = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2", "POLARS_MAX_THREADS": "2"}
WAS_FORKED = "import sys; sys.mark = True; was_forked = lambda worker: hasattr(sys, 'mark')\n"


def printed_by(script, *arguments, options=()):
    command = [sys.executable, *options, "-c", "import dataflow\n" + script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100, env=os.environ | TWO_THREADS)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


POOLS = {
    "Polars": """
def work(_):
    import numpy as np, polars as pl
    return len(pl.DataFrame({"key": np.arange(200_000) % 7}).group_by("key").len().sort("key"))
""",
    "scikit-learn": """
def work(_):
    import numpy as np
    from sklearn.cluster import KMeans
    return len(KMeans(7, n_init=1).fit(np.random.default_rng(0).random((5000, 4))).cluster_centers_)
""",
}


@pytest.mark.parametrize("library", POOLS)
def test_workers_can_use_a_library_whose_threads_the_caller_has_started(library):
    script = POOLS[library] + "print(work(None), dataflow.execute(work), dataflow.execute(work, 3))"
    assert printed_by(script) == ["7 [7] [7, 7, 7]"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_threads_that_are_safe_do_not_cost_a_spawn():
    script = """
import numpy as np, pandas, polars
square = np.ones((500, 500))
square @ square
print(dataflow.execute(was_forked, 2), dataflow.execute(lambda worker: int((square @ square)[0, 0]), 2))
print(dataflow.execute(work, 2))
"""
    assert printed_by(WAS_FORKED + POOLS["Polars"] + script) == ["[True, True] [500, 500]", "[7, 7]"]


def test_a_spawn_that_loses_what_the_caller_has_set_is_announced(tmp_path):
    (tmp_path / "settings.py").write_text("")
    script = "import dataflow, settings\n" + POOLS["Polars"] + "work(None); dataflow.execute(print)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "workers are spawned, and import settings anew" in done.stderr


def test_workers_agree_on_hashes_and_share_a_mapped_file(everywhere, tmp_path):
    names, mapped = (
        {f"user {n}" for n in range(300)},
        np.memmap(tmp_path / "mapped", np.int32, "w+", 8, (3, 2)),
    )
    column = mapped[::-1, 1]

    def program(worker):
        column[worker.index] = 7
        column.flush()
        return hash("user"), *names

    results = everywhere(program)
    assert len(set(results)) == 1
    assert mapped.tolist() == [[0, 0]] * (3 - len(results)) + [[0, 7]] * len(results)


def test_a_csv_writer_keeps_its_dialect_its_encoding_and_long_lines(everywhere, tmp_path):
    with (
        open(tmp_path / "table", "w", encoding="utf-8-sig", newline="") as table,
        open(tmp_path / "long", "w", newline="\r\n") as long,
    ):
        writer = csv.writer(table, delimiter=";")

        def program(worker):
            for _ in range(worker.index, 300, worker.peers):
                writer.writerow(["é", long.mode])
                print("x" * 20_000, file=long)

        everywhere(program)
    assert (tmp_path / "table").read_bytes() == ("é;w\r\n" * 300).encode("utf-8-sig")
    assert set((tmp_path / "long").read_bytes().split(b"\r\n")) == {b"x" * 20_000, b""}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_the_commands_fork_beside_a_pool_that_they_do_not_use():
    script = """
import atexit, os
from graphs.cli.bfs import main
work(None)
forks = []
os.register_at_fork(before=lambda: forks.append(1))
atexit.register(lambda: print(len(forks)))
main()
"""
    command = [sys.executable, "-c", POOLS["Polars"] + script, "100", "100", "-w", "3", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | TWO_THREADS)
    assert done.returncode == 0, done.stderr
    *report, forks = done.stdout.splitlines()
    assert (json.loads("".join(report))["workers"], forks) == (3, "3")


def test_the_start_method_can_be_chosen():
    script = """
import threading
print(dataflow.execute(was_forked, start_method="spawn"))
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(dataflow.execute(was_forked), dataflow.execute_from_args(was_forked, start_method="fork"))
"""
    assert printed_by(WAS_FORKED + script) == ["[False]", "[False] [True]"]


def test_a_start_method_that_cannot_be_used():
    lock = threading.Lock()
    with pytest.raises(DataflowError, match="cannot be pickled"):
        execute(lambda worker: lock, start_method="spawn")
    with pytest.raises(ValueError, match="'fork', 'spawn' or None, not 'thread'"):
        execute(print, start_method="thread")


@pytest.mark.usefixtures("threaded")
def test_a_fork_as_the_last_resort_is_announced(caplog):
    lock = threading.Lock()
    assert execute(lambda worker: lock.locked()) == [False]
    assert "forked while other threads run" in caplog.text


def test_a_worker_has_the_programs_arguments_and_options():
    script = """
import sys
sys.setrecursionlimit(1234)
def program(worker):
    return str([sys.argv[1:], __debug__, sys.getrecursionlimit()])
for method in "fork", "spawn":
    for workers in 1, 3:
        print(*set(dataflow.execute(program, workers, start_method=method)))
"""
    assert printed_by(script, "in.txt", "-x", options=["-O"]) == ["[['in.txt', '-x'], False, 1234]"] * 4


def test_lines_for_the_callers_files_are_written_once(everywhere, tmp_path):
    with (
        open(tmp_path / "text", "w") as text,
        open(tmp_path / "binary", "ab") as binary,
        open(tmp_path / "redirected", "w+") as redirected,
        contextlib.redirect_stdout(redirected),
        tempfile.NamedTemporaryFile("w") as temporary,
    ):

        def write(line):
            for file in text, temporary, None:
                print(line, "x" * 50, file=file)
            binary.write(f"{line} {'x' * 50}\n".encode())

        def program(worker):
            with worker.dataflow() as scope:
                scope.to_stream(range(worker.index, 900, worker.peers)).inspect(write)

        write("before")
        everywhere(program)
        write("after")
        temporary.flush()
        shutil.copy(temporary.name, tmp_path / "temporary")
    for name in "text", "binary", "redirected", "temporary":
        first, *middle, last = (tmp_path / name).read_text().replace(" " + "x" * 50, "").splitlines()
        assert (first, sorted(map(int, middle)), last) == ("before", list(range(900)), "after")


@pytest.mark.parametrize("fails", [False, True])
def test_a_file_that_a_worker_leaves_open_is_written(everywhere, tmp_path, fails):
    def program(worker):
        if worker.index == 0:
            sys.log = open(tmp_path / "log", "w")  # noqa: SIM115
            sys.log.write("last words")
            return 1 / (not fails)
        return None

    with contextlib.suppress(ZeroDivisionError):
        everywhere(program)
    assert (tmp_path / "log").read_text() == "last words"


class AsOnMacOS(socket.socket):
    """send(2) as its manual has it: no flag keeps it from blocking, and buffers may run short."""

    shortages = 2

    def send(self, data, flags=0):
        if self.shortages:
            self.shortages -= 1
            raise OSError(errno.ENOBUFS, "No buffer space available")
        try:
            return super().send(data)
        except BrokenPipeError:
            raise OSError(errno.ENOTCONN, "Socket is not connected") from None


def test_the_launchers_line_does_not_block_on_macos():
    near, far = socket.socketpair()
    sender, receiver, received = Link(AsOnMacOS(fileno=near.detach())), Link(far), []
    reader, calls = threading.Thread(target=lambda: received.append(receiver.receive()), daemon=True), []

    def while_full():
        """Nobody reads until the sender has shown that it does not block."""
        calls.append(None)
        if len(calls) == 5:
            reader.start()

    sender.send(np.arange(1 << 20), while_full)
    reader.join()
    assert received[0].tolist() == list(range(1 << 20))
    receiver.close()
    with pytest.raises(ConnectionError):
        sender.send("anyone?")
    sender.close()
