"""`graphs betweenness`."""

from __future__ import annotations

import json
import time
from typing import TYPE_CHECKING, Any

import click

from graphs.cli.options import Size
from graphs.cli.ranking import Subject, print_table, ranking_options, records, table_output
from graphs.cli.running import note
from graphs.progress import terminal_progress_bar
from graphs.workers import start_method

if TYPE_CHECKING:
    from dataflow import Cluster, Worker
    from graphs.io import ReadOptions


@click.command()
@click.option(
    "--top", type=click.IntRange(min=0), default=10, metavar="K", help="Rows to show.  [default: 10]"
)
@click.option("--normalized", is_flag=True, help="Divide by the number of pairs of other vertices.")
@click.option("--samples", type=Size(), metavar="K", help="Estimate from K random sources.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="S", help="For --samples.  [default: 0]"
)
@ranking_options
def betweenness(
    file: str,
    top: int,
    normalized: bool,
    samples: int | None,
    seed: int,
    workers: int,
    cluster: Cluster,
    ignore: tuple[str, ...],
    simplify: bool,
    output: str | None,
    exact_labels: bool,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Rank vertices by the shortest paths that pass through them.

    -o writes node,betweenness for every vertex.
    """
    import numpy as np

    from dataflow import execute
    from graphs.metrics.betweenness import Betweenness
    from graphs.metrics.common.ties import highest

    def program(worker: Worker) -> Any:
        with terminal_progress_bar("betweenness") as show:
            return job.run(worker, show)

    if cluster.process:  # it only helps: the first process reports
        output = None
    started = time.perf_counter()
    with table_output(output, file, exact_labels, as_json) as write:
        subject = Subject.read(file, reading, ignore, simplify)
        loaded = time.perf_counter()
        job = Betweenness(subject.edges, ~subject.kept, normalized, samples, seed, workers)
        scores = execute(program, workers, cluster=cluster, start_method=start_method())[0]
        if cluster.process:
            return
        labels = subject.loaded.labels
        if output is not None:
            write({"node": labels.column(np.arange(len(scores))), "betweenness": scores})

    candidates = np.flatnonzero(subject.kept)
    best = candidates[highest(scores[candidates], top)]
    columns = {"rank": np.arange(len(best)) + 1, "node": labels.column(best), "betweenness": scores[best]}
    if job.samples is not None:
        note(f"The scores are estimates, from {job.samples:,} of {len(candidates):,} sources.")
    if as_json:
        report = {
            "graph": subject.summary(),
            "workers": workers * cluster.processes,
            "normalized": normalized,
            "samples": job.samples,
            "seconds": {"load": loaded - started, "total": time.perf_counter() - started},
            "top": records(columns),
        }
        print(json.dumps(report))
    elif top and output != "-":
        print_table(columns, top)
