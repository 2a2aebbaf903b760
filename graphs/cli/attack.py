"""`graphs attack`."""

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
@click.option("--steps", type=Size(), metavar="K", help="Vertices to remove.  [default: all]")
@click.option(
    "--top", type=click.IntRange(min=0), metavar="K", help="Rows to show.  [default: --steps, else 10]"
)
@click.option("--plot", metavar="FILE", help="Draw the largest component by step, as PNG or SVG.")
@ranking_options
def attack(
    file: str,
    steps: int | None,
    top: int | None,
    plot: str | None,
    workers: int,
    cluster: Cluster,
    ignore: tuple[str, ...],
    simplify: bool,
    output: str | None,
    exact_labels: bool,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Remove the most central vertex, recompute, and repeat.

    -o writes step,node,betweenness,largest_component for every step.
    """
    import numpy as np

    from dataflow import execute
    from graphs.cli.plots import check_plot, plot_attack
    from graphs.metrics.attack import Attack
    from graphs.metrics.components import largest_component_size

    def program(worker: Worker) -> Any:
        with terminal_progress_bar("attack") as show:
            return job.run(worker, show)

    if cluster.process:  # it only helps: the first process reports
        output = plot = None
    started = time.perf_counter()
    if plot is not None:
        check_plot(plot, [file])
    with table_output(output, file, exact_labels, as_json) as write:
        subject = Subject.read(file, reading, ignore, simplify)
        loaded = time.perf_counter()
        job = Attack(subject.edges, steps, ~subject.kept, workers)
        removals = execute(program, workers, cluster=cluster, start_method=start_method())[0]
        if cluster.process:
            return
        columns = {
            "step": np.arange(len(removals)) + 1,
            "node": subject.loaded.labels.column(np.array([each.vertex for each in removals], np.int64)),
            "betweenness": np.array([each.betweenness for each in removals], np.float64),
            "largest_component": np.array([each.largest_component for each in removals], np.int64),
        }
        write(columns)

    intact = largest_component_size(subject.edges, ~subject.kept)
    if plot is not None:
        plot_attack(plot, [intact, *columns["largest_component"].tolist()], int(subject.kept.sum()))
    rows = top if top is not None else steps or 10
    if as_json:
        report = {
            "graph": subject.summary(),
            "workers": workers * cluster.processes,
            "largest_component": intact,
            "seconds": {"load": loaded - started, "total": time.perf_counter() - started},
            "steps": records(columns),
        }
        print(json.dumps(report))
    elif rows and output != "-":
        print_table(columns, rows)
        if rows < len(removals):
            note(f"Showing {rows:,} of {len(removals):,} steps. For more, use --top or -o.")
