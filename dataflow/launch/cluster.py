"""Where a run takes place, when that is more than one machine."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from dataflow.facade import Facade
from dataflow.launch.mpi.environment import warn_of_copies
from dataflow.launch.output import warn
from dataflow.launch.tcp.hosts import Host, read_hosts
from dataflow.launch.tcp.keys import Key, read_key

CONNECT_SECONDS = 30.0


@dataclass
class Placement:
    """How the processes of a cluster find each other."""

    mpi: bool
    hosts: list[Host]
    key: Key | None
    timeout: float
    job: Mapping[str, object]
    has_run: bool = False

    def check_workers(self, workers: int) -> None:
        if workers < 1:
            raise ValueError(f"workers must be 1 or more, not {workers}")
        if self.mpi and workers != 1:
            raise ValueError("under --mpi each rank is one worker: leave out -w, and start more ranks")


class Cluster(Facade[Placement]):
    """The processes that share a run, and which of them this one is. Each runs the same program.

    `Cluster(mpi=True)` is the ranks of an MPI job, with one worker each. `Cluster(processes, process,
    hostfile, key)` is processes that meet over TCP within `timeout` seconds. `Cluster()` is this process alone.
    `job` names any values that the processes must agree on. Raises `ValueError` if it cannot be set up.

    In `with cluster:`, an exception before the first run is passed on to the processes that wait for this one.

    >>> Cluster(processes=2, process=1).processes_here
    2
    >>> with Cluster() as cluster:
    ...     execute(lambda worker: worker.index, workers=2, cluster=cluster)
    [0, 1]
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
        shared_key = None if key is None else read_key(key)
        hosts = []
        if mpi:
            from dataflow.launch.mpi.ranks import world

            self.process, self.processes, self.processes_here = world().rank, world().size, world().ranks_here
        else:
            hosts = read_hosts(hostfile, processes, loopback_only=key is None)
            self.processes_here = sum(host.is_beside(hosts[process]) for host in hosts)
            if processes == 1:
                if hostfile is not None:
                    warn(f"without -n, this process runs alone and {hostfile} is not used")
                warn_of_copies()
        super().__init__(Placement(mpi, hosts, shared_key, timeout, dict(job or {})))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        place = self._core
        # Only over TCP: MPI ranks notice one that leaves.
        if error is not None and len(place.hosts) > 1 and not place.has_run:
            from dataflow.launch.tcp.control import TcpSetup
            from dataflow.launch.tcp.launcher import report_early_failure

            report_early_failure(TcpSetup(place.hosts, self.process, 0, place.key, place.timeout, {}), error)
