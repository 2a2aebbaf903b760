"""Whole programs under mpiexec."""

import sys
import textwrap

import pytest
from clusters import BIN

PRELUDE = """
import os, sys, time
import numpy as np
from dataflow import Cluster, execute, execute_from_args

def roll_call(worker):
    with worker.dataflow() as scope:
        heard = scope.to_stream([worker.index]).broadcast().collect()
    worker.run()
    return worker.index, sorted(heard)
"""


@pytest.fixture
def mpiexec(spawn):
    def run(ranks, script, flags=("--mpi",)):
        source = PRELUDE + textwrap.dedent(script)
        return spawn(BIN / "mpiexec", "-n", ranks, sys.executable, "-c", source, *flags).ended()

    return run


def test_each_rank_is_a_worker_in_run_after_run(mpiexec):
    status, output, errors = mpiexec(3, "for _ in range(2): print(execute_from_args(roll_call))")
    assert (status, errors) == (0, "")
    assert sorted(output.splitlines()) == sorted([f"[({rank}, [0, 1, 2])]" for rank in range(3)] * 2)


def test_frames_larger_than_one_message_arrive_whole_and_in_order(mpiexec):
    script = """
        from dataflow.transport import mpi
        mpi.CHUNK_BYTES = 1000
        batches = [np.arange(length, dtype=np.uint8) for length in (3, 3999, 4001, 2**16, 2**16 + 1, 5, 1_000_003)]
        batches += [list(range(5000)), (np.arange(700), np.arange(700.0))]

        def program(worker):
            seen = []
            with worker.dataflow() as scope:
                scope.from_batches([] if worker.index else batches).broadcast().inspect_batches(seen.append)
            worker.run()
            usable = all(column.flags.aligned and column.flags.writeable for column in seen[-1])
            return usable and len(seen) == len(batches) and all(map(np.array_equal, seen, batches))

        print(execute_from_args(program))
    """
    assert mpiexec(2, script) == (0, "[True]\n[True]\n", "")


def test_a_rank_reads_all_its_waiting_packets_in_one_go(mpiexec):
    script = """
        from mpi4py import MPI
        from dataflow.transport.mpi import Channel
        channel = Channel(MPI.COMM_WORLD, 0)
        if MPI.COMM_WORLD.rank == 0:
            for number in range(20):
                channel.send(1, [bytes([number])])
            while not channel.is_flushed():
                pass
            open("sent", "w").close()
        else:
            while not os.path.exists("sent"):
                time.sleep(0.01)
            print([frames[0][0] for _, frames in iter(lambda: channel.receive(0), None)])
    """
    assert mpiexec(2, script) == (0, f"{list(range(20))}\n", "")


@pytest.mark.parametrize(("failing", "shown"), [({2}, 2), ({0, 1, 2}, 0)])
def test_a_failure_ends_the_job_and_is_shown_once(mpiexec, failing, shown):
    script = f"""
        def program(worker):
            if worker.index in {failing}:
                raise ZeroDivisionError(f"from rank {{worker.index}}")
            roll_call(worker)

        execute_from_args(program)
        print("went on")
    """
    status, output, errors = mpiexec(3, script)
    assert (status, output, errors.count("Traceback")) == (1, "", 1)
    assert f"ZeroDivisionError: from rank {shown}" in errors


def test_a_failure_ends_ranks_that_are_busy(mpiexec):
    script = """
        from dataflow.launch.mpi import ranks
        ranks._GRACE_SECONDS = 0.5

        class BadInput(Exception):
            exit_code = 2

        def program(worker):
            if worker.index == 1:
                raise BadInput("line 7")
            time.sleep(600) if worker.index == 0 else roll_call(worker)

        try:
            execute_from_args(program)
        except BadInput as error:
            print(error, file=sys.stderr)
            sys.exit(2)
    """
    status, _, errors = mpiexec(3, script)
    assert (status, errors.count("line 7")) == (2, 1)


def test_a_killed_rank_ends_the_job(mpiexec):
    status, output, _ = mpiexec(
        2,
        "execute_from_args(lambda w: os.kill(os.getpid(), 9) if w.index else roll_call(w)); print('went on')",
    )
    assert status != 0
    assert "went on" not in output


def test_a_rank_that_exits_before_a_run_does_not_hang_the_others(mpiexec):
    status, _, errors = mpiexec(3, "if Cluster(mpi=True).process != 1: execute_from_args(roll_call)")
    assert (status, errors.count("rank 1 has exited without taking part in this run")) == (1, 1)


def test_ranks_with_other_settings_are_refused(mpiexec):
    status, _, errors = mpiexec(2, "execute(roll_call, cluster=Cluster(mpi=True, job={'seed': os.getpid()}))")
    assert (status, errors.count("was started with other settings: seed is")) == (1, 1)


def test_an_idle_rank_sleeps(mpiexec):
    script = """
        naps, sleep = [], time.sleep

        def nap(seconds):
            naps.append(seconds)
            open("napped", "w").close()
            sleep(seconds)

        def program(worker):
            if worker.index == 0:
                roll_call(worker)
                deadline = time.monotonic() + 30
                while not os.path.exists("napped") and time.monotonic() < deadline:
                    sleep(0.01)
                roll_call(worker)
            else:
                time.sleep = nap
                roll_call(worker), roll_call(worker)
                print(len(naps) > 0)

        execute_from_args(program)
    """
    assert mpiexec(2, script) == (0, "True\n", "")


def test_without_the_flag_it_warns_once(mpiexec):
    status, output, errors = mpiexec(2, "sys.stdout.write(f'{execute_from_args(roll_call)}\\n')", flags=())
    assert (status, output) == (0, "[(0, [0])]\n" * 2)
    assert errors.count("Add --mpi") == 1
