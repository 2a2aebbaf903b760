"""`graphs paths`: its options, and all that happens before workers start and after they end."""

from __future__ import annotations

from contextlib import ExitStack
from time import perf_counter
from typing import TYPE_CHECKING, Any

import click

from graphs.cli.cluster import cluster_options
from graphs.cli.options import exact_labels_option, json_option, reading_options
from graphs.cli.search_options import check_streams, search_options

if TYPE_CHECKING:
    from dataflow import Cluster
    from graphs.io import ReadOptions


@click.command()
@click.argument("file")
@search_options
@exact_labels_option
@click.option("--validate", is_flag=True, help="Check each result against every edge.")
@json_option
@reading_options
@cluster_options(may_differ=("output", "exact_labels", "as_json"))
def paths(
    file: str, output: str | None, as_json: bool, reading: ReadOptions, cluster: Cluster, **options: Any
) -> None:
    """Find the shortest paths from a root.

    With --weighted or --weight they are the shortest by length. Otherwise every edge counts 1.
    """
    started = perf_counter()
    if not options["roots"] and options["roots_from"] is None:
        raise click.UsageError("say where to start, with --root LABEL")
    from graphs.cli.paths_job import Job
    from graphs.cli.paths_report import JsonReport, TextReport
    from graphs.io import atomic_output, open_graph

    if cluster.process:  # it only helps: the first process reports
        output = None
    check_streams(file, options["roots_from"], output, as_json)
    report = (JsonReport if as_json else TextReport)(output == "-", bool(output))
    inputs = [file, options["roots_from"]]
    with ExitStack() as stack:
        scratch = None if output is None else stack.enter_context(atomic_output(output, inputs=inputs))
        job = Job(cluster=cluster, report=report, output=scratch, **options)
        seconds = job.run(lambda: stack.enter_context(open_graph(file, reading)))
    if seconds is not None:
        report.end(seconds | {"total": perf_counter() - started}, job.validate)
