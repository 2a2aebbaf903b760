import functools
import threading

import cloudpickle
import pytest
from clusters import MpiJob, run_over_tcp
from quick_starts import quick_starts  # noqa: F401 - a fixture

import dataflow


@pytest.fixture(params=["local", "threads", "tcp", "mpi"])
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
def _impatient(monkeypatch):
    """A stall is reported almost at once. Forked workers inherit this."""
    monkeypatch.setattr("dataflow.runtime.stalls.PATIENCE_SECONDS", 0.05)
    monkeypatch.setattr("dataflow.runtime.stalls.PATIENCE_WITH_INPUT_SECONDS", 0.05)


@pytest.fixture
def run_local():
    return dataflow.execute


@pytest.fixture(scope="session")
def run_tcp(tmp_path_factory):
    key = tmp_path_factory.mktemp("cluster") / "key"
    dataflow.create_key(key)
    return functools.partial(run_over_tcp, key=key)


@pytest.fixture(scope="session")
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
def run_threads():
    """Each worker has its own copy of the program, as it would in a process."""

    def run(program, workers):
        pickled = cloudpickle.dumps(program)
        return dataflow.execute(
            lambda worker: cloudpickle.loads(pickled)(worker), workers, start_method="threads"
        )

    return run
