import functools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import pytest
from clusters import MpiJob, run_over_tcp

import dataflow
from dataflow.transport.memory import MemoryNetwork
from dataflow.worker import finish


@pytest.fixture(params=["local", "memory", "tcp", "mpi"])
def run(request):
    """`run(program, workers)` gives each worker's result, by index. A test that uses it runs on every transport."""
    return request.getfixturevalue(f"run_{request.param}")


@pytest.fixture
def threaded():
    """A second thread in this process, as a notebook has. Workers are then fresh interpreters, not forks."""
    done = threading.Event()
    thread = threading.Thread(target=done.wait)
    thread.start()
    yield
    done.set()
    thread.join()


@pytest.fixture(params=["forked", "spawned"])
def either_start(request):
    if request.param == "spawned":
        request.getfixturevalue("threaded")


@pytest.fixture(params=["1-fork", "3-fork", "1-spawn", "3-spawn"])
def everywhere(request):
    """`everywhere(program)` gives each worker's result. A test that uses it runs in each of these four ways."""
    workers, method = request.param.split("-")
    return functools.partial(dataflow.execute, workers=int(workers), start_method=method)


@pytest.fixture
def run_local():
    return dataflow.execute


@pytest.fixture(scope="session")
def run_tcp(tmp_path_factory):
    key = tmp_path_factory.mktemp("cluster") / "key"
    dataflow.create_key(key)
    return functools.partial(run_over_tcp, key=key)


@pytest.fixture(scope="module")
def run_mpi():
    jobs = {}

    def run(program, workers):
        job = jobs.pop(workers, None) or MpiJob(workers)
        try:
            results = job.run(program)
        except BaseException:
            job.close()  # it may have been aborted
            raise
        jobs[workers] = job
        return results

    yield run
    for job in jobs.values():
        job.close()


@pytest.fixture
def run_memory():
    """A thread for each worker, with its own copy of the program."""

    def run(program, workers):
        network, lock, failures = MemoryNetwork(workers), threading.Lock(), []

        class Prompt:
            """Delivers each packet as it is sent."""

            def __init__(self, index):
                self.index, self.peers, self.trusted = index, workers, True

            def send(self, peer, frames):
                with lock:
                    network.transports[self.index].send(peer, frames)
                    network.deliver((self.index, peer))

            def receive(self, timeout):
                if failures:
                    raise SystemExit
                time.sleep(min(timeout, 1e-4))
                return network.transports[self.index].receive(0)

        def work(index):
            try:
                worker = dataflow.Worker(Prompt(index))
                result = cloudpickle.loads(cloudpickle.dumps(program))(worker)
                finish(worker)
                return result
            except BaseException as error:
                failures.append(error)

        with ThreadPoolExecutor(workers) as threads:
            try:
                results = list(threads.map(work, range(workers)))
            except BaseException as error:  # the test has timed out
                failures.append(error)
        if failures:
            raise failures[0]
        return results

    return run
