"""Running a program: on children or threads of this process, over TCP, or as a rank of an MPI job."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from dataflow.facade import Facade, core_of
from dataflow.launch.cluster import Cluster
from dataflow.launch.local.network import LocalNetwork
from dataflow.launch.local.start_methods import StartMethod, check_start_method
from dataflow.launch.local.supervisor import Supervisor
from dataflow.launch.threads import Threads
from dataflow.worker import Worker

T = TypeVar("T")


def execute(
    program: Callable[[Worker], T],
    workers: int = 1,
    *,
    cluster: Cluster | None = None,
    start_method: StartMethod | None = None,
) -> list[T]:
    """Run `program(worker)` in each of `workers` processes, and return what each returned, by index.

    An exception in a worker is raised here. However the run ends, no worker outlives this call.
    With a `cluster`, each of its processes makes this call, and gets the results of its own workers.
    `start_method` is "fork", "spawn" or "threads". By default workers are forked on Linux, unless other threads are
    running. As threads they share the program, and suit work that releases the interpreter lock.

    >>> execute(lambda worker: f"worker {worker.index} of {worker.peers}", workers=2)
    ['worker 0 of 2', 'worker 1 of 2']
    """
    if cluster is not None and (cluster.processes > 1 or core_of(cluster).mpi):
        return _execute_in(cluster, program, workers, start_method)
    with start(program, workers, start_method=start_method) as run:
        return run.results()


@contextmanager
def start(
    program: Callable[[Worker], T], workers: int = 1, *, start_method: StartMethod | None = None
) -> Iterator[Run[T]]:
    """As `execute`, but go on while the workers run, and talk to them. Leaving the block ends them.

    >>> with start(lambda worker: worker.caller.send("ready")) as run:
    ...     run.receive(0)
    'ready'
    """
    check_start_method(start_method)
    if (workers := operator.index(workers)) < 1:
        raise ValueError(f"workers must be 1 or more, not {workers}")
    crew: Supervisor[T] | Threads[T]
    crew = Threads(workers) if start_method == "threads" else Supervisor(LocalNetwork(workers))
    try:
        if isinstance(crew, Threads):
            crew.start(program)
        else:
            crew.start(program, workers, start_method)
        yield Run(crew)
    finally:
        crew.stop()


class Run(Facade[Supervisor[T] | Threads[T]]):
    """Workers that are running. Any worker's exception, or death, is raised by the next call that waits.

    >>> def double(worker):
    ...     worker.caller.send(2 * worker.caller.receive())
    ...     return "done"
    >>> with start(double) as run:
    ...     run.send(0, 21)
    ...     run.receive(0), run.results()
    (42, ['done'])
    """

    def send(self, index: int, value: Any) -> None:
        """Send a value for worker `index` to take with `worker.caller.receive()`."""
        self._core.send(index, value)

    def receive(self, index: int) -> Any:
        """Wait for the next value that worker `index` sends with `worker.caller.send(value)`."""
        return self._core.receive(index)

    def results(self) -> list[T]:
        """Wait for every worker to end, and return what each returned."""
        return self._core.results()


def _execute_in(
    cluster: Cluster, program: Callable[[Worker], T], workers: int, method: StartMethod | None
) -> list[T]:
    """The imports are late, so that a run on one machine does not pay for them."""
    from dataflow.launch.settings import settings_of

    place = core_of(cluster)
    check_start_method(method)
    if method == "threads" and not place.mpi:
        raise ValueError("the workers of a cluster are processes: start_method cannot be 'threads'")
    place.check_workers(workers := operator.index(workers))
    place.has_run = True
    settings = settings_of(cluster.processes, workers, place.job)
    if place.mpi:
        from dataflow.launch.mpi.ranks import world

        return [world().run(program, settings)]
    from dataflow.launch.tcp.control import TcpSetup
    from dataflow.launch.tcp.launcher import execute_over_tcp

    setup = TcpSetup(place.hosts, cluster.process, workers, place.key, place.timeout, settings)
    return execute_over_tcp(program, setup, method)
