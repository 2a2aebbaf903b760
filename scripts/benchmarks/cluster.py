"""Clusters: what each MPI rank of `bfs` sends and holds, and a model of larger runs from that.

`scaling` counts bytes and memory at 1 to 16 ranks, and prints the model. `pulling` counts them in a search that
pulls. `files` shows memory while a file is read, relabelled, validated and written. `large` sends one message past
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
from typing import NamedTuple

import click
import numpy as np
from harness import BIN, Command, bfs_report, output_of, print_table, seconds_of

from dataflow import Exchange
from graphs.sources import MESSAGE_EDGES, batch_size

sys.path.append(str(Path(__file__).parents[2] / "tests" / "engine"))
from memory_network import workers_in_memory

RANK = Path(__file__).with_name("cluster_rank.py")
RANKS = (2, 4, 8, 16)
NODES, DEGREE = 1 << 23, 16
KRONECKER = (1 << 22, 1 << 26, "--model", "kronecker", "--roots", 1)
MODEL_NODES = 10**9
MODEL_RANKS = (64, 128, 256, 512, 1024, 2048)
PAIR_BYTES = 8
MODEL_ROUNDS = 12  # in each, a worker sends every other a tally
MB = 1e6
COLUMNS = ("workers", "memory", "sent", "of that, in the search", "of that, progress")


class Run(NamedTuple):
    """One run of `bfs`. Counts are the mean over its ranks, and memory is the highest peak among them."""

    memory: float
    sent: float
    search: float
    progress: float
    progress_messages: float
    seconds: float

    def megabytes(self) -> list[float]:
        return [each / MB for each in (self.memory, self.sent, self.search, self.progress)]


def run_ranks(ranks: int, *arguments: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [BIN / "mpiexec", "-n", ranks, sys.executable, RANK, "bfs", folder, *arguments]
        report = json.loads(output_of([*command, "--mpi", "--json", "--profile"]))
        counted = [json.loads(path.read_text()) for path in Path(folder).iterdir()]
    operators = [operator for worker in report["profile"] for operator in worker["operators"]]
    return Run(
        memory=max(each["memory"] for each in counted),
        sent=sum(worker["bytes_sent"] for worker in report["profile"]) / ranks,
        search=sum(each["bytes_sent"] for each in operators if each["name"].startswith("loop")) / ranks,
        progress=sum(each["bytes"] for each in counted) / ranks,
        progress_messages=sum(each["messages"] for each in counted) / ranks,
        seconds=sum(report["seconds"][phase] for phase in ("load", "build", "search")),
    )


def idle_memory(*arguments: object) -> str:
    """Of a rank on a tiny graph. The first run compiles, so that no later one's memory includes that."""
    run_ranks(2, *arguments)
    return f"On a tiny graph a worker holds {run_ranks(2, *arguments).memory / MB:.0f} MB."


def seconds_per_message(with_data: bool, peers: int = 32) -> float:
    """To send and take in a packet that holds one tiny batch, or else only progress.

    The workers take turns in this thread, so the time holds no waiting, and no network.
    """
    network, workers = workers_in_memory(peers)
    edges, inputs = (np.arange(peers, dtype=np.uint32),) * 2, []
    for worker in workers:
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            by_place = Exchange.by_batch(lambda batch, _: [(batch[0][k : k + 1],) * 2 for k in range(peers)])
            stream.unary_frontier(by_place, "take", lambda input, output: list(input))
        inputs.append(handle)

    def step_all() -> None:
        for worker, handle in zip(workers, inputs, strict=True):
            handle.send_batch(edges) if with_data else handle.advance_to(handle.time + 1)
            worker.step()

    samples = []
    for _ in range(20):
        samples.append(seconds_of(step_all) / sum(map(len, network.in_flight.values())))
        network.deliver_all()
    return float(np.median(samples))


def announced_bytes(nodes: int, ranks: int) -> float:
    """A worker announces each vertex of another once, if any of its own edges leads there.

    Below 64 workers it is less, since they also tell each other what they have reached.
    """
    return PAIR_BYTES * nodes * (1 - math.exp(-DEGREE / ranks)) * (1 - 1 / ranks)


def data_bytes(nodes: int, ranks: int) -> float:
    return PAIR_BYTES * DEGREE * nodes / ranks * (1 - 1 / ranks) + announced_bytes(nodes, ranks)


def data_messages(nodes: int, ranks: int) -> float:
    loading = DEGREE * nodes / ranks / batch_size(ranks) * (ranks - 1)
    return loading + announced_bytes(nodes, ranks) / PAIR_BYTES / MESSAGE_EDGES + MODEL_ROUNDS * (ranks - 1)


def scaling() -> None:
    idle = idle_memory(1024, 1024)
    runs = {ranks: run_ranks(ranks, NODES, DEGREE * NODES) for ranks in (1, *RANKS)}
    # A worker tells every other of its progress so often for each MB that it sends, and once or twice a round.
    told = [runs[ranks].progress / (ranks - 1) for ranks in RANKS]
    per_load, per_run = np.polyfit([runs[ranks].sent for ranks in RANKS], told, 1).tolist()

    def progress_bytes(sent: float, ranks: int) -> float:
        return (per_load * sent + per_run) * (ranks - 1)

    print_table(
        f"`bfs {NODES} {DEGREE * NODES}`, in MB per worker. {idle}",
        [*COLUMNS, "progress, by the model"],
        [[ranks, *run.megabytes(), progress_bytes(run.sent, ranks) / MB] for ranks, run in runs.items()],
    )
    print(f"\nProgress to each peer: {per_run:.0f} bytes, and {per_load * MB:.1f} for each MB of data.")
    print_model(runs, progress_bytes)


def print_model(runs: dict[int, Run], progress_bytes: Callable[[float, int], float]) -> None:
    memories = [runs[ranks].memory - NODES / 8 for ranks in RANKS]
    per_edge, fixed = np.polyfit([DEGREE * NODES / ranks for ranks in RANKS], memories, 1).tolist()
    edges, edge_seconds = DEGREE * MODEL_NODES, runs[1].seconds / (DEGREE * NODES)
    data_seconds, progress_seconds = seconds_per_message(True), seconds_per_message(False)
    message_bytes = runs[RANKS[-1]].progress / runs[RANKS[-1]].progress_messages

    def row(ranks: int) -> list[object]:
        memory, data = fixed + per_edge * edges / ranks + MODEL_NODES / 8, data_bytes(MODEL_NODES, ranks)
        progress = progress_bytes(data, ranks)
        seconds = [
            edge_seconds * edges / ranks,
            data_seconds * data_messages(MODEL_NODES, ranks),
            progress_seconds * progress / message_bytes,
        ]
        return [ranks, memory / MB, data / MB, progress / MB, *seconds, sum(seconds)]

    sizes, times = (
        ["memory, MB", "data sent, MB", "progress sent, MB"],
        ["work, s", "messages, s", "progress, s"],
    )
    print_table(
        "A model of `bfs 1G 16G`, per worker", ["workers", *sizes, *times, "all, s"], map(row, MODEL_RANKS)
    )
    print(
        f"\nMemory: {fixed / MB:.0f} MB + {per_edge:.1f} bytes an edge. Work: {edge_seconds * 1e9:.0f} ns an edge. "
        f"A batch: {data_seconds * 1e6:.0f} µs. Progress: {progress_seconds * 1e6:.0f} µs, {message_bytes:.0f} bytes."
    )


def pulling() -> None:
    print_table(
        f"`bfs {' '.join(map(str, KRONECKER))}`, in MB per worker. {idle_memory(1024, 8192, *KRONECKER[2:])}",
        COLUMNS,
        ([ranks, *run_ranks(ranks, *KRONECKER).megabytes()] for ranks in RANKS),
    )


def files() -> None:
    nodes, edges = 1 << 24, 1 << 25
    with tempfile.TemporaryDirectory() as folder:
        tiny, graph = Path(folder, "tiny.txt"), Path(folder, "graph.txt")
        output_of([BIN / "graphs", "generate", 1024, 4096, "-o", tiny])
        output_of([BIN / "graphs", "generate", nodes, edges, "-o", graph])
        options = [[], ["-o", os.devnull], ["--validate"]]
        idle = idle_memory(tiny, "--roots", 1, *options[1], *options[2])
        print_table(
            f"An edge list of {edges:,} edges and up to {nodes:,} labels: MB in the largest worker. {idle}",
            ["workers", "search", "with `-o`", "with `--validate`"],
            (
                [ranks, *(run_ranks(ranks, graph, "--roots", 1, *each).memory / MB for each in options)]
                for ranks in (1, 4, 16)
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


SECTIONS: dict[str, Callable[[], None]] = {
    each.__name__: each for each in (scaling, pulling, files, large, cut)
}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: Sequence[str]) -> None:
    for name in sections or SECTIONS:
        SECTIONS[name]()


if __name__ == "__main__":
    main()
