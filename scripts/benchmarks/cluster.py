"""Clusters: what each MPI rank of `bfs` sends and holds, and a model of larger runs from that.

`scaling` counts bytes and memory at 2 to 16 ranks, times the engine's bookkeeping, and prints the model.
`files` shows memory while a file is read, relabelled, validated and written. `large` sends one message past
2 GiB, and needs 7 GiB. `cut` cuts the link between two network namespaces mid-search, and needs root on Linux.
"""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from harness import BIN, Command, bfs_report, output_of, print_table, seconds_of

from dataflow import Exchange, Worker
from dataflow.runtime.operator import STEP_BYTES
from dataflow.transport.memory import MemoryNetwork

RANK = Path(__file__).with_name("cluster_rank.py")
RANKS = (2, 4, 8, 16)
NODES, DEGREE = 1 << 23, 16
KRONECKER = (1 << 22, 1 << 26, "--model", "kronecker", "--roots", 1)
MODEL_NODES = 10**9
MODEL_RANKS = (64, 128, 256, 512, 1024)
PAIR_BYTES = 8
MB = 1e6


class Run(NamedTuple):
    """One run of `bfs`. Bytes are the mean over its ranks, and memory is the highest peak among them."""

    report: dict[str, Any]
    sent: float
    search: float
    progress: float
    memory: float


def run_ranks(ranks: int, *arguments: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [BIN / "mpiexec", "-n", ranks, sys.executable, RANK, "bfs", folder, *arguments]
        report = json.loads(output_of([*command, "--mpi", "--json", "--profile"]))
        counted = [json.loads(path.read_text()) for path in Path(folder).iterdir()]
    operators = [operator for worker in report["profile"] for operator in worker["operators"]]
    return Run(
        report,
        sent=sum(worker["bytes_sent"] for worker in report["profile"]) / ranks,
        search=sum(each["bytes_sent"] for each in operators if each["name"].startswith("loop")) / ranks,
        progress=sum(each["progress"] for each in counted) / ranks,
        memory=max(each["memory"] for each in counted),
    )


def idle_memory(ranks: int, *arguments: object) -> float:
    """Of a rank on a tiny graph. The first run may have to compile, which takes memory too."""
    run_ranks(1, *arguments)
    return min(run_ranks(ranks, *arguments).memory for _ in range(2))


def step_cost(peers: int) -> tuple[float, float]:
    """One worker's seconds and bytes for a step in which each worker sends every other a single edge.

    The workers take turns in this thread, so the time holds no waiting, and more can run than there are cores.
    """
    network = MemoryNetwork(peers)
    workers = [Worker(transport) for transport in network.transports]
    edges, inputs = (np.arange(peers, dtype=np.uint32),) * 2, []
    for worker in workers:
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            stream.unary(Exchange.by_column(0), "take", lambda input, output: list(input))
        inputs.append(handle)

    def step_all() -> None:
        for worker, handle in zip(workers, inputs, strict=True):
            handle.send_batch(edges)
            worker.step()

    seconds = []
    for _ in range(max(6, 512 // peers)):
        before = workers[0].bytes_sent
        seconds.append(seconds_of(step_all) / peers)
        while network.in_flight:
            network.deliver(next(iter(network.in_flight)))
    return float(np.median(seconds[2:])), workers[0].bytes_sent - before


def fitted(values: dict[int, float], *powers: int) -> list[float]:
    """The coefficients of these powers of the number of workers, with the least relative error."""
    terms = [[ranks**power / value for power in powers] for ranks, value in values.items()]
    return np.linalg.lstsq(np.array(terms), np.ones(len(values)))[0].tolist()


def loaded_bytes(nodes: int, ranks: int) -> float:
    return PAIR_BYTES * DEGREE * nodes / ranks * (1 - 1 / ranks)


def announced_bytes(nodes: int, ranks: int) -> float:
    """A worker announces each vertex of another once, if any of its own edges leads there."""
    return PAIR_BYTES * nodes * (1 - math.exp(-DEGREE / ranks)) * (1 - 1 / ranks)


def steps(nodes: int, ranks: int) -> float:
    return (PAIR_BYTES * DEGREE * nodes / ranks + announced_bytes(nodes, ranks)) / STEP_BYTES


def scaling() -> None:
    idle = idle_memory(2, 1024, 1024)
    alone = run_ranks(1, NODES, DEGREE * NODES)
    runs = {ranks: run_ranks(ranks, NODES, DEGREE * NODES) for ranks in RANKS}
    print_table(
        f"`bfs {NODES} {DEGREE * NODES}`, in MB per worker. On a tiny graph a worker holds {idle / MB:.0f} MB.",
        ["workers", "memory", "sent", "in the search", "search, by the model", "progress"],
        [
            [ranks, *(each / MB for each in (run.memory, run.sent, run.search, expected, run.progress))]
            for ranks, run in {1: alone, **runs}.items()
            for expected in [announced_bytes(NODES, ranks)]
        ],
    )
    pulling = {ranks: run_ranks(ranks, *KRONECKER) for ranks in RANKS}
    print_table(
        f"`bfs {' '.join(map(str, KRONECKER))}`, which pulls, in MB per worker",
        ["workers", "memory", "sent", "in the search", "progress"],
        [
            [ranks, *(each / MB for each in (run.memory, run.sent, run.search, run.progress))]
            for ranks, run in pulling.items()
        ],
    )
    costs = {peers: step_cost(peers) for peers in (*RANKS, 32, 64, 128)}
    print_table(
        "A step in which each worker sends to every other, per worker",
        ["workers", "ms", "kB"],
        [[peers, seconds * 1e3, sent / 1e3] for peers, (seconds, sent) in costs.items()],
    )
    print_model(alone, runs, costs)


def print_model(alone: Run, runs: dict[int, Run], costs: dict[int, tuple[float, float]]) -> None:
    fixed, shared = fitted({ranks: run.memory - NODES / 8 for ranks, run in runs.items()}, 0, -1)
    step_seconds = fitted({peers: seconds for peers, (seconds, _) in costs.items()}, 0, 1, 2)
    step_bytes = fitted({peers: sent for peers, (_, sent) in costs.items() if peers > 4}, 1, 2)
    work = sum(alone.report["seconds"][phase] for phase in ("load", "build", "search"))
    edges, scale = DEGREE * NODES, MODEL_NODES / NODES

    def row(ranks: int) -> list[object]:
        count = steps(MODEL_NODES, ranks)
        return [
            ranks,
            (fixed + shared * scale / ranks + MODEL_NODES / 8) / MB,
            (loaded_bytes(MODEL_NODES, ranks) + announced_bytes(MODEL_NODES, ranks)) / MB,
            count * (step_bytes[0] * ranks + step_bytes[1] * ranks**2) / MB,
            work * scale / ranks,
            count * sum(each * ranks**power for power, each in enumerate(step_seconds)),
        ]

    print_table(
        "A model of `bfs 1G 16G`, per worker",
        ["workers", "memory, MB", "data sent, MB", "overhead sent, MB", "work, s", "overhead, s"],
        map(row, MODEL_RANKS),
    )
    print(
        f"\nMemory: {fixed / MB:.0f} MB + {shared / edges:.1f} bytes an edge. Work: {work / edges * 1e9:.0f} ns."
    )
    print("A step: {:.0f} + {:.1f} P + {:.2f} P² µs".format(*(each * 1e6 for each in step_seconds)), end="")
    print(", and {:.0f} P + {:.1f} P² bytes.".format(*step_bytes))


def files() -> None:
    nodes, edges = 1 << 23, 1 << 25
    with tempfile.TemporaryDirectory() as folder:
        tiny, graph = Path(folder, "tiny.txt"), Path(folder, "graph.txt")
        output_of([BIN / "graphs", "generate", 1024, 4096, "-o", tiny])
        output_of([BIN / "graphs", "generate", nodes, edges, "-o", graph])
        options = [[], ["-o", os.devnull], ["--validate"]]
        idle = [idle_memory(2, tiny, "--roots", 1, *each) for each in options]
        print_table(
            f"An edge list of {edges:,} edges and up to {nodes:,} labels: MB in the largest worker, "
            "beyond what it holds for a tiny file",
            ["workers", "search", "with `-o`", "with `--validate`"],
            (
                [
                    ranks,
                    *(
                        (run_ranks(ranks, graph, "--roots", 1, *each).memory - least) / MB
                        for each, least in zip(options, idle, strict=True)
                    ),
                ]
                for ranks in (1, *RANKS)
            ),
        )


def large() -> None:
    lines = output_of([BIN / "mpiexec", "-n", 2, sys.executable, RANK, "large"]).splitlines()
    print_table("One array between two ranks", ["", "bytes", "CRC-32"], sorted(map(json.loads, lines)))


@contextmanager
def two_machines() -> Iterator[list[str]]:
    """Network namespaces at 10.0.0.1 and 10.0.0.2, which reach each other by a device `wire`, and nothing else."""
    names = [f"timely-graphs-{os.getpid()}-{index}" for index in range(2)]
    with ExitStack() as stack:
        for name in names:
            output_of(["ip", "netns", "add", name])
            stack.callback(output_of, ["ip", "netns", "delete", name])
        output_of(f"ip -n {names[0]} link add name wire type veth peer name wire netns {names[1]}".split())
        for number, name in enumerate(names, 1):
            output_of(f"ip -n {name} address add 10.0.0.{number}/24 dev wire".split())
            output_of(f"ip -n {name} link set dev wire up".split())
            output_of(f"ip -n {name} link set dev lo up".split())
        yield names


def started(command: Command, stack: ExitStack) -> subprocess.Popen[str]:
    words = list(map(str, command))
    process = stack.enter_context(
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    )
    stack.callback(process.kill)
    return process


def cut() -> None:
    if os.geteuid() or not shutil.which("ip"):
        print("\nThe link was not cut: network namespaces need root and iproute2.")
        return
    graph = ["4M", "32M"]
    with tempfile.TemporaryDirectory() as folder, two_machines() as machines, ExitStack() as stack:
        hosts, key, alone, shared = (Path(folder, name) for name in ("hosts", "key", "1.csv", "4.csv"))
        hosts.write_text("10.0.0.1:2101\n10.0.0.2:2101\n")
        output_of([BIN / "graphs", "keygen", key])

        def start(*options: object) -> list[subprocess.Popen[str]]:
            command = [BIN / "bfs", *graph, *options, "-w", 2, "-n", 2, "-h", hosts, "--key", key]
            return [
                started(["ip", "netns", "exec", name, *command, "-p", process], stack)
                for process, name in enumerate(machines)
            ]

        bfs_report(*graph, "-o", alone)
        for process in start("-o", shared, "--validate"):
            if (errors := process.communicate()[1]) and process.returncode:
                raise RuntimeError(errors)
        distances = [[row.rpartition(",")[0] for row in path.read_text().split()] for path in (alone, shared)]
        print(
            f"\n2 x 2 workers in two namespaces give one worker's distances: {distances[0] == distances[1]}"
        )

        first, _ = processes = start("--algorithm", "push")
        assert first.stdout is not None
        while not first.stdout.readline().lstrip().startswith("5 ") and first.poll() is None:
            pass  # until the round at depth 5 is reported
        output_of(f"ip -n {machines[1]} link set dev wire down".split())
        cut_at = time.monotonic()
        if "reached" in first.stdout.read():
            raise RuntimeError("the search ended before the link was cut")
        print_table(
            "The link is cut after depth 5",
            ["process", "error", "status", "ended within, s"],
            [
                [index, process.communicate()[1].strip(), process.returncode, time.monotonic() - cut_at]
                for index, process in enumerate(processes)
            ],
        )


SECTIONS: dict[str, Callable[[], None]] = {each.__name__: each for each in (scaling, files, large, cut)}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: Sequence[str]) -> None:
    for name in sections or SECTIONS:
        SECTIONS[name]()


if __name__ == "__main__":
    main()
