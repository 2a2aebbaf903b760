"""Where a run takes place, when that is more than one machine."""

import math
import os
from collections.abc import Callable, Mapping
from typing import TypeVar

from dataflow.launch import starters
from dataflow.worker import Worker

T = TypeVar("T")

CONNECT_SECONDS = 30.0


class Cluster:
    """The processes that share a run, and which of them this one is. Each runs the same program.

    `Cluster(mpi=True)` is the ranks of an MPI job, with one worker each. `Cluster(processes, process,
    hostfile, key)` is processes that meet over TCP within `timeout` seconds. `Cluster()` is this process alone.
    `job` names any values that the processes must agree on. Raises `ValueError` if it cannot be set up.
    """

    process: int
    """This process's number, from 0. Process 0 holds worker 0."""
    processes: int
    """The number of processes, this one included."""
    processes_here: int
    """How many of them share this machine."""

    def __init__(
        self,
        processes: int = 1,
        process: int = 0,
        hostfile: str | os.PathLike[str] | None = None,
        key: str | os.PathLike[str] | None = None,
        *,
        mpi: bool = False,
        timeout: float = CONNECT_SECONDS,
        job: Mapping[str, object] | None = None,
    ) -> None:
        if mpi and (processes, process, hostfile, key) != (1, 0, None, None):
            raise ValueError("--mpi does not go with -n, -p, -h or --key: MPI places and joins the processes")
        if processes < 1:
            raise ValueError(f"the number of processes (-n) must be 1 or more, not {processes}")
        if not 0 <= process < processes:
            raise ValueError(f"with -n {processes}, -p must be from 0 to {processes - 1}, not {process}")
        if not 0 < timeout < math.inf:
            raise ValueError(f"the time to connect must be a number of seconds above 0, not {timeout}")
        self.process, self.processes, self.processes_here = process, processes, 1
        self._mpi, self._timeout, self._job = mpi, timeout, dict(job or {})
        if mpi:
            from dataflow.launch.ranks import world

            self.process, self.processes, self.processes_here = world().rank, world().size, world().ranks_here
        elif (processes, hostfile, key) != (1, None, None):
            from dataflow.launch import hosts, keys

            self._key = None if key is None else keys.read_key(key)
            self._hosts = hosts.read_hosts(hostfile, processes, loopback_only=key is None)
            self.processes_here = sum(host.is_beside(self._hosts[process]) for host in self._hosts)
            if processes == 1 and hostfile is not None:
                starters.warn(f"without -n, this process runs alone and {hostfile} is not used")
        if not mpi and processes == 1:
            starters.warn_of_copies()

    def _check_workers(self, workers: int) -> None:
        if workers < 1:
            raise ValueError(f"workers must be 1 or more, not {workers}")
        if self._mpi and workers != 1:
            raise ValueError("under --mpi each rank is one worker: leave out -w, and start more ranks")

    def _is_local(self) -> bool:
        return self.processes == 1 and not self._mpi

    def _execute(self, program: Callable[[Worker], T], workers: int) -> list[T]:
        from dataflow.launch.settings import settings_of

        self._check_workers(workers)
        settings = settings_of(self.processes, workers, self._job)
        if self._mpi:
            from dataflow.launch.ranks import world

            return [world().run(program, settings)]
        from dataflow.launch.control import Plan
        from dataflow.launch.tcp import execute_over_tcp

        plan = Plan(self._hosts, self.process, workers, self._key, self._timeout, settings)
        return execute_over_tcp(program, plan)
