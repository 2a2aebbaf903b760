"""Clusters on this machine, for the tests of this folder and for the engine's behaviour tests."""

import contextlib
import multiprocessing
import signal
import socket
import subprocess
import sys
import tempfile
from multiprocessing.connection import Client, Listener
from pathlib import Path

import cloudpickle
import psutil

import dataflow

BIN = Path(sys.executable).parent


@contextlib.contextmanager
def loopback_hostfile(processes):
    """A host file of free ports. Linux lets them stay bound meanwhile, so that no other test is given one."""
    with contextlib.ExitStack() as stack, tempfile.NamedTemporaryFile("w") as file:
        for _ in range(processes):
            reserved = stack.enter_context(socket.socket())
            reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            reserved.bind(("127.0.0.1", 0))
            print(f"localhost:{reserved.getsockname()[1]}", file=file, flush=True)
        if sys.platform != "linux":
            stack.close()
        yield file.name


def outcome_of(call, *arguments, **options):
    """What the call returns, or the exception that it raises."""
    try:
        return call(*arguments, **options)
    except BaseException as error:
        return error


class Launcher:
    """`execute` in a process of its own."""

    def __init__(self, program, workers, start_method=None, **cluster):
        def main():
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` has it ignored
            options = {"cluster": dataflow.Cluster(**cluster), "start_method": start_method}
            outcome = outcome_of(dataflow.execute, program, workers, **options)
            far_end.send_bytes(cloudpickle.dumps(outcome))

        self._end, far_end = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(target=main)
        self.process.start()
        far_end.close()

    def outcome(self):
        return cloudpickle.loads(self._end.recv_bytes())

    def close(self):
        self.process.kill()
        self.process.join()
        self._end.close()


def run_over_tcp(program, workers, key):
    """As `execute`, with a process for each worker."""
    with loopback_hostfile(workers) as hostfile, contextlib.ExitStack() as stack:
        launchers = []
        for process in range(workers):
            launchers.append(
                Launcher(program, 1, processes=workers, process=process, hostfile=hostfile, key=key)
            )
            stack.callback(launchers[-1].close)
        return _results([launcher.outcome() for launcher in launchers])


class MpiJob:
    """Ranks that run one program after another, since starting them costs more than most tests do."""

    def __init__(self, ranks):
        with tempfile.TemporaryDirectory(dir="/tmp") as folder, Listener(f"{folder}/ranks") as listener:
            command = [BIN / "mpiexec", "-n", str(ranks), sys.executable, __file__, listener.address]
            self._mpiexec = subprocess.Popen(command, stdin=subprocess.DEVNULL)
            self._lines = sorted((listener.accept() for _ in range(ranks)), key=lambda line: line.recv())

    def run(self, program):
        for line in self._lines:
            line.send((sys.path, cloudpickle.dumps(program)))
        return _results([cloudpickle.loads(line.recv_bytes()) for line in self._lines])

    def close(self):
        for line in self._lines:
            line.close()
        try:
            self._mpiexec.wait(10)
        finally:
            kill_family(self._mpiexec)


def kill_family(process):
    if process.poll() is None:
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


def _results(outcomes):
    failures = [outcome for outcome in outcomes if isinstance(outcome, BaseException)]
    if failures:  # the original, rather than another process's report of it or its quiet exit
        raise min(failures, key=lambda error: isinstance(error, SystemExit) or "reported by" in str(error))
    return [result for results in outcomes for result in results]


def _serve_as_rank(address):
    cluster = dataflow.Cluster(mpi=True)
    with Client(address) as line, contextlib.suppress(EOFError):
        line.send(cluster.process)
        while True:
            sys.path[:], program = line.recv()
            outcome = outcome_of(dataflow.execute, cloudpickle.loads(program), cluster=cluster)
            line.send_bytes(cloudpickle.dumps(outcome))


if __name__ == "__main__":
    _serve_as_rank(sys.argv[1])
