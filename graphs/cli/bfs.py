"""The `bfs` command: its options, and all that happens before workers start and after they end."""

from __future__ import annotations

import os
from contextlib import ExitStack
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any

import click

from graphs.cli.cluster import cluster_options
from graphs.cli.options import Size, exact_labels_option, json_option, parse_size, reading_options
from graphs.cli.running import announce_compiling, note, run_command
from graphs.cli.search_options import check_streams, search_options
from graphs.errors import InputError

if TYPE_CHECKING:
    from dataflow import Cluster
    from graphs.io import GraphFile, ReadOptions
    from graphs.sources import EdgeSource


@click.command(name="bfs", no_args_is_help=True, options_metavar="[OPTIONS]")
@click.argument("graph", nargs=-1, required=True, metavar="NODES EDGES | FILE")
@click.option(
    "--algorithm",
    type=click.Choice(["auto", "push", "sorted", "hybrid"]),
    default="auto",
    help="All give the same distances.  [default: auto]",
)
@search_options
@click.option("--roots", "random_roots", type=Size(), metavar="K", help="Search from K random roots.")
@click.option("--max-depth", type=click.IntRange(min=0), metavar="D", help="Stop after depth D.")
@click.option(
    "--changes",
    metavar="FILE",
    help="Keep the search up to date through batches of lines `+ u v` and `- u v`; - is standard input.",
)
@click.option("--model", type=click.Choice(["gnm", "kronecker"]), help="What to generate.  [default: gnm]")
@click.option("--seed", default=0, metavar="S", help="For the edges and for --roots.  [default: 0]")
@exact_labels_option
@click.option("--validate", is_flag=True, help="Check each result by Graph500's five rules.")
@json_option
@click.option("--plot", metavar="FILE", help="Draw each round's size and time: .png, .svg or .pdf.")
@click.option("--profile", is_flag=True, help="Report each operator's time, records and bytes.")
@reading_options
@cluster_options(may_differ=("output", "exact_labels", "as_json", "plot", "profile"))
@click.version_option(package_name="timely-graphs")
def command(
    graph: tuple[str, ...],
    model: str | None,
    output: str | None,
    as_json: bool,
    plot: str | None,
    changes: str | None,
    reading: ReadOptions,
    cluster: Cluster,
    **options: Any,
) -> None:
    """Breadth-first search of a random graph, or of a graph file (- is standard input).

    Sizes may be written 1000000, 1_000_000, 1e6 or 1M.
    """
    started = perf_counter()
    if reading.weighted:
        raise InputError(
            "bfs counts edges. For distances by weight, use `graphs paths` with the same options"
        )
    from graphs.cli.bfs_job import Job
    from graphs.cli.bfs_report import JsonReport, TableReport
    from graphs.cli.plots import check_plot, plot_search
    from graphs.io import atomic_output

    if cluster.process:  # it only helps: the first process reports
        output = plot = None
    inputs = [graph[0] if len(graph) == 1 else None, options["roots_from"]]
    check_streams(inputs[0], options["roots_from"], output, as_json)
    if changes is not None:
        from graphs.cli.live_job import follow_changes

        find_graph = partial(_subject, graph, model, options.pop("seed"), reading)
        follow_changes(changes, find_graph, inputs, output, as_json, cluster=cluster, plot=plot, **options)
        return
    if plot is not None:
        check_plot(plot, inputs)
    announce_compiling()
    report = (JsonReport if as_json else TableReport)(output == "-", bool(output or plot))
    with ExitStack() as stack:
        scratch = None if output is None else stack.enter_context(atomic_output(output, inputs=inputs))
        job = Job(cluster=cluster, report=report, output=scratch, plots=plot is not None, **options)
        outcome = job.run(lambda: _subject(graph, model, job.seed, reading, stack))
    if outcome is None:
        return
    report.end(outcome, total_seconds=perf_counter() - started)
    if plot is not None:
        if len(outcome.plotted) < len(outcome.seconds):
            note(f"The plot shows the first {len(outcome.plotted)} searches.")
        plot_search(plot, outcome.plotted)


def _subject(
    graph: tuple[str, ...], model: str | None, seed: int, reading: ReadOptions, stack: ExitStack
) -> GraphFile | EdgeSource:
    """What the arguments name. A file stays open as long as `stack`."""
    from graphs.generate import generated
    from graphs.io import open_graph

    sizes = [parse_size(word) for word in graph]
    if len(graph) == 1 and (sizes[0] is None or os.path.exists(graph[0])):
        if model is not None:
            raise InputError("--model applies to a generated graph, not to a file")
        return stack.enter_context(open_graph(graph[0], reading))
    if len(graph) != 2:
        raise click.UsageError("give NODES and EDGES, or one FILE")
    nodes, edges = sizes
    if nodes is None or edges is None:
        name, word = ("NODES", graph[0]) if nodes is None else ("EDGES", graph[1])
        raise InputError(f"{name} must be a size such as 1000000, 1_000_000, 1e6 or 1M, not {word!r}")
    if reading != type(reading)(directed=reading.directed):
        raise InputError("--format and the other options for reading apply to a file, not to NODES EDGES")
    return generated(model or "gnm", nodes, edges, seed, reading.directed)


def main() -> None:
    run_command(command)
