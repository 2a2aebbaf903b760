"""What every benchmark shares: alternating runs, whole-process time and memory, and Markdown tables."""

import argparse
import json
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import psutil

BIN = Path(sys.executable).parent
Command = Sequence[object]


def parse_options(parser: argparse.ArgumentParser, sections: Collection[str]) -> argparse.Namespace:
    """The command line, whose positional arguments choose among the `sections`."""
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(sections)}; default: all")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"no such section: {', '.join(unknown)}")
    options.sections = options.sections or list(sections)
    return options


def alternate(contenders: Mapping[str, Callable[[], Any]], runs: int) -> dict[str, Any]:
    """Run the contenders in turn, `runs` times over, so that the machine's moods fall on all alike.

    A contender returns a number, or a dict of numbers. The result has the median of each.
    """
    samples: dict[str, list[Any]] = {name: [] for name in contenders}
    for _ in range(runs):
        for name, contender in contenders.items():
            samples[name].append(contender())
    return {name: _median(values) for name, values in samples.items()}


def _median(values: list[Any]) -> Any:
    if isinstance(values[0], dict):
        return {key: statistics.median(value[key] for value in values) for key in values[0]}
    return statistics.median(values)


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def as_if_first(call: partial) -> Callable[[], Any]:
    """`call` on a copy of its graph, made now. An edge list keeps its layout, which must be timed too."""
    graph, *arguments = call.args
    return partial(call.func, graph.copy(), *arguments, **call.keywords)


def two_free_addresses() -> list[str]:
    """On loopback, for a peer's two processes."""
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return [f"127.0.0.1:{server.getsockname()[1]}" for server in (first, second)]


def output_of(command: Command, env: Mapping[str, str] | None = None) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, env=env)
    if done.returncode:
        raise RuntimeError(f"{command} failed: {done.stderr}")
    return done.stdout


def process_seconds(command: Command) -> float:
    """Wall time of a whole process."""
    return seconds_of(lambda: output_of(command))


def bfs_report(*arguments: object) -> dict[str, Any]:
    """The JSON report of `bfs`, with the whole process's wall time added as `seconds.process`."""
    started = time.perf_counter()
    text = output_of([BIN / "bfs", *arguments, "--json"])
    elapsed = time.perf_counter() - started
    report: dict[str, Any] = json.loads(text)
    report["seconds"]["process"] = elapsed
    return report


def peak_pss(command: Command) -> int:
    """The most bytes of PSS that a process and its children held, sampled every 20 ms. Not for timed runs."""
    peak = 0
    with psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            except psutil.Error:  # one of them has just ended
                continue
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return peak


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(_cell(value) for value in row)} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 1000 else f"{value:,.0f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
