"""The command line that every dataflow program shares, with the flags of Rust timely."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from dataflow.facade import core_of
from dataflow.launch.cluster import CONNECT_SECONDS, Cluster
from dataflow.launch.execute import execute
from dataflow.launch.local.start_methods import StartMethod
from dataflow.worker import Worker

T = TypeVar("T")


def execute_from_args(
    program: Callable[[Worker], T],
    argv: Sequence[str] | None = None,
    *,
    start_method: StartMethod | None = None,
) -> list[T]:
    """As `execute`, on the workers that the command line asks for: `argv`, or else `sys.argv[1:]`.

    Any other argument is left for the program to read. Flags that cannot be used end it with status 2.

    >>> execute_from_args(lambda worker: worker.index, ["-w", "3"])
    [0, 1, 2]
    """
    import argparse

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    add = parser.add_argument
    add("-w", "--workers", type=int, default=1, metavar="N", help="workers in each process")
    add("-n", "--processes", type=int, default=1, metavar="N", help="processes that share the run over TCP")
    add("-p", "--process", type=int, default=0, metavar="I", help="which of them this is, from 0")
    add("-h", "--hostfile", metavar="FILE", help="a host:port line for each (default: localhost:2101 and up)")
    add("--key", metavar="FILE", help="their shared key, from `graphs keygen`; needed beyond loopback")
    add(
        "--connect-timeout", type=float, default=CONNECT_SECONDS, metavar="S", help="seconds to wait for them"
    )
    add("--mpi", action="store_true", help="run under mpiexec or srun, with a worker for each rank")
    add("--help", action="help", help="show this message and exit")
    flags, _ = parser.parse_known_args(argv)
    try:
        cluster = Cluster(
            flags.processes,
            flags.process,
            flags.hostfile,
            flags.key,
            mpi=flags.mpi,
            timeout=flags.connect_timeout,
        )
        core_of(cluster).check_workers(flags.workers)
    except ValueError as error:
        parser.exit(2, f"error: {error}\n")
    return execute(program, flags.workers, cluster=cluster, start_method=start_method)
