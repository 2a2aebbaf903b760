"""The options that say where a command runs, and the check that all processes of a cluster do the same job."""

import functools
import os
import zlib
from collections.abc import Callable, Collection
from typing import Any

import click

from graphs.cli.shared.options import Command, together
from graphs.cli.shared.process import leave_notes_to_another
from graphs.errors import InputError
from graphs.memory import share_memory_among

_OPTIONS = (
    click.option(
        "-w",
        "--workers",
        type=click.IntRange(min=1),
        default=1,
        metavar="N",
        help="Workers on this machine.  [default: 1]",
    ),
    click.option("--mpi", is_flag=True, help="Run under mpiexec or srun, with a worker for each rank."),
    click.option(
        "-n", "--processes", default=1, metavar="N", help="Share the run among N processes, over TCP."
    ),
    click.option("-p", "--process", default=0, metavar="I", help="Which of them this is, from 0."),
    click.option(
        "--key", metavar="FILE", help="Their shared key, from `graphs keygen`. Needed beyond loopback."
    ),
    click.option(
        "--connect-timeout",
        "timeout",
        default=30.0,
        metavar="S",
        help="Seconds to wait for them.  [default: 30]",
    ),
)
_HOSTFILE_HELP = "A host:port line for each process.  [default: localhost:2101 and up]"
_SAMPLE_BYTES = 1 << 20
_PLACE = ("processes", "process", "hostfile", "key", "mpi", "timeout")


def cluster_options(may_differ: Collection[str], h_is_help: bool) -> Callable[[Command], Command]:
    """Add the options that say where to run. The command gets them as `workers: int` and `cluster: Cluster`.

    The processes of a cluster must agree on every other parameter, except those named in `may_differ`.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def in_cluster(*args: Any, workers: int, **options: Any) -> Any:
            from dataflow import Cluster

            place = {name: options.pop(name) for name in _PLACE}
            if place["mpi"] and workers > 1:
                raise InputError("under --mpi each rank is one worker: leave out -w, and start more ranks")
            is_shared = place["mpi"] or place["processes"] > 1
            try:
                cluster = Cluster(**place, job=_job({"workers", *_PLACE, *may_differ}) if is_shared else None)
            except ValueError as error:
                raise InputError(str(error)) from None
            share_memory_among(cluster.processes_here)
            if cluster.process:
                leave_notes_to_another()
            with cluster:
                return command(*args, workers=workers, cluster=cluster, **options)

        hostfile = click.option(*["-h"] * (not h_is_help), "--hostfile", metavar="FILE", help=_HOSTFILE_HELP)
        return together(*_OPTIONS, hostfile)(in_cluster)

    return decorate


def _job(left_out: Collection[str]) -> dict[str, object]:
    context = click.get_current_context()
    job: dict[str, object] = {"the command": context.command.name}
    for parameter in context.command.params:
        if parameter.name in context.params and parameter.name not in left_out:
            value = context.params[parameter.name]
            if isinstance(parameter, click.Argument):
                job["the graph"] = " ".join(map(_described, value if isinstance(value, tuple) else [value]))
            else:
                job[max(parameter.opts, key=len)] = value
    return job


def _described(argument: object) -> str:
    """A file is known by its size and its two ends, since each machine may keep a copy under its own name."""
    name = str(argument)
    if name == "-" or _is_stream(name):  # each process would get a part of the stream, or none
        raise InputError(
            "in a cluster every process reads the graph: give a file, not standard input or a pipe"
        )
    if not (os.path.isfile(name) and os.access(name, os.R_OK)):
        return name
    size = os.path.getsize(name)
    with open(name, "rb") as file:
        start = file.read(_SAMPLE_BYTES)
        file.seek(max(0, size - _SAMPLE_BYTES))
        return f"a file of {size:,} bytes with checksum {zlib.crc32(start + file.read()):08x}"


def _is_stream(name: str) -> bool:
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
