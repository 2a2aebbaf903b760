"""Whole jobs on the engine: three of the examples on two workers, against DuckDB and Bytewax on two cores.

Each figure is of a whole process, from its start to its exit, and each answer is compared with the peer's.
"""

import argparse
import importlib.util
import shutil
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from harness import (
    Command,
    alternate,
    output_of,
    parse_options,
    peak_pss,
    print_table,
    process_seconds,
    seconds_of,
    two_free_addresses,
)

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = ["", "peer, s", "ours, s", "ours over peer", "ours, MB", "a tenth, s", "growth", "a tenth, MB"]

# As the example does, it starts each id at its smallest neighbour, and passes on only the labels that improved.
COMPONENTS = """
CREATE TABLE arcs AS SELECT a, b FROM '{pairs}' UNION ALL SELECT b, a FROM '{pairs}';
COPY (
    WITH RECURSIVE labels(id, component) USING KEY (id) AS (
        SELECT a, min(least(a, b)) FROM arcs GROUP BY a
        UNION ALL
        SELECT known.id, min(fresh.component)
        FROM labels AS fresh JOIN arcs ON arcs.a = fresh.id JOIN recurring.labels AS known ON known.id = arcs.b
        WHERE fresh.component < known.component GROUP BY known.id
    ) FROM labels
) TO '{result}'
"""
CLOSURE = """
CREATE TABLE edges AS FROM '{pairs}';
COPY (
    WITH RECURSIVE paths(a, b) AS (
        FROM edges UNION SELECT paths.a, edges.b FROM paths JOIN edges ON edges.a = paths.b
    ) FROM paths
) TO '{result}'
"""
BYTEWAX = """
import sys
from datetime import UTC, datetime, timedelta

import bytewax.operators as op
import bytewax.operators.windowing as win
from bytewax.dataflow import Dataflow
from bytewax.inputs import DynamicSource, StatelessSourcePartition
from bytewax.connectors.stdio import StdOutSink
from bytewax.testing import cluster_main

folder, count, index, *addresses = sys.argv[1:]
sys.path.insert(0, folder)
from windowed_counts import made_up_hits

START = datetime.fromtimestamp(0, UTC)

class Share(StatelessSourcePartition):
    batches = made_up_hits(int(count), int(index), 2)

    def next_batch(self):
        pages, times = next(self.batches)
        return list(zip(map(str, pages.tolist()), times.tolist()))

class Source(DynamicSource):
    def build(self, *_):
        return Share()

# Its watermark is shared by the workers' rows of a key, so only a long wait keeps the slower worker's from being late.
clock = win.EventClock(lambda hit: START + timedelta(milliseconds=hit[1]), timedelta(days=10))
flow = Dataflow("hits")
windows = win.TumblingWindower(timedelta(minutes=5), START)
counts = win.count_window("count", op.input("hits", flow, Source()), clock, windows, lambda hit: hit[0]).down
line = lambda each: f"minutes {5 * each[1][0]} to {5 * each[1][0] + 4}: page {each[0]} had {each[1][1]}"
op.output("show", op.map("line", counts, line), StdOutSink())
cluster_main(flow, addresses, int(index))
"""


def random_pairs(count: int) -> np.ndarray:
    """Among as many 64-bit ids as there are pairs. That gives one large component, and thousands of small ones."""
    random = np.random.default_rng(0)
    return random.integers(-(2**63), 2**63, count)[random.integers(count, size=(2, count))]


def dependencies(count: int) -> np.ndarray:
    """Projects of 200 parts, in which each part needs two earlier ones. So many paths have the same ends."""
    random, parts = np.random.default_rng(0), np.arange(count // 2).repeat(2)
    return np.unique([parts, parts - random.integers(parts % 200 + 1)], axis=1)


def chain(count: int) -> np.ndarray:
    """The worst case: a round for each edge, with little to do in it."""
    return np.array([np.arange(count), np.arange(count) + 1])


def example(name: str, *arguments: object) -> Command:
    return [sys.executable, EXAMPLES / f"{name}.py", *arguments, "-w", 2]


def against_duckdb(
    name: str, query: str, make: Callable[[int], np.ndarray], count: int, runs: int
) -> list[object]:
    with tempfile.TemporaryDirectory() as temporary:
        whole, tenth, theirs, result = (Path(temporary, f"{each}.parquet") for each in range(4))
        for file, rows in (whole, count), (tenth, count // 10):
            pq.write_table(pa.table(list(make(rows)), names=["a", "b"]), file, row_group_size=1 << 17)

        def ours(measure: Callable[[Command], float], file: Path) -> float:
            shutil.rmtree(result, ignore_errors=True)
            return measure(example(name, file, result))

        script = "import duckdb, sys; duckdb.connect(config={'threads': 2}).execute(sys.argv[1])"
        peer = [sys.executable, "-c", script, query.format(pairs=whole, result=theirs)]
        row = figures(
            partial(process_seconds, peer), partial(ours, file=whole), partial(ours, file=tenth), runs
        )
        ours(process_seconds, whole)
        found, expected = (
            duckdb.sql(f"FROM '{each}' ORDER BY ALL").to_arrow_table()
            for each in (result / "*.parquet", theirs)
        )
        if not found.equals(expected):
            raise AssertionError(f"{name} differs from DuckDB's answer")
        return [f"{name}: {count:,} rows in, {len(found):,} out", *row]


def against_bytewax(count: int, runs: int) -> list[object]:
    lines: list[str] = []

    def peer() -> None:
        addresses = two_free_addresses()
        commands = [[sys.executable, "-c", BYTEWAX, EXAMPLES, count, index, *addresses] for index in range(2)]
        with ThreadPoolExecutor() as pool:
            lines[:] = "".join(pool.map(output_of, commands)).splitlines()

    def ours(measure: Callable[[Command], float], hits: int) -> float:
        return measure(example("windowed_counts", hits))

    row = figures(partial(seconds_of, peer), partial(ours, hits=count), partial(ours, hits=count // 10), runs)
    if sorted(output_of(example("windowed_counts", count)).splitlines()) != sorted(
        line for line in lines if line.startswith("minutes")
    ):
        raise AssertionError("the counts differ from Bytewax's")
    more = ours(process_seconds, 10 * count), ours(peak_pss, 10 * count) / 1e6
    print(f"windowed_counts of {10 * count:,} hits: {more[0]:.3g} s, {more[1]:.0f} MB")
    return [f"windowed_counts: {count:,} hits", *row]


def figures(
    peer: Callable[[], float], whole: Callable[..., float], tenth: Callable[..., float], runs: int
) -> list[float]:
    contenders = {
        "peer": peer,
        "whole": partial(whole, process_seconds),
        "tenth": partial(tenth, process_seconds),
    }
    theirs, ours, less = alternate(contenders, runs).values()
    return [theirs, ours, ours / theirs, whole(peak_pss) / 1e6, less, ours / less, tenth(peak_pss) / 1e6]


def main() -> None:
    jobs = {
        "components": partial(against_duckdb, "components_of_pairs", COMPONENTS, random_pairs, 3_000_000),
        "closure": partial(against_duckdb, "transitive_closure", CLOSURE, dependencies, 160_000),
        "chain": partial(against_duckdb, "transitive_closure", CLOSURE, chain, 1500),
        "windows": partial(against_bytewax, 2_000_000),
    }
    if not importlib.util.find_spec("bytewax"):
        del jobs["windows"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=5, help="runs of each contender, of which the median counts"
    )
    options = parse_options(parser, jobs)
    print_table("Whole jobs", HEADER, [jobs[name](options.runs) for name in options.sections])


if __name__ == "__main__":
    main()
