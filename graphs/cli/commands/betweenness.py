"""`graphs betweenness`."""

from dataclasses import replace
from typing import Any

import click

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import Size, measure_options, top_option
from graphs.cli.shared.process import note
from graphs.cli.shared.report import for_json
from graphs.errors import InputError


@click.command()
@top_option
@click.option("--edges", "for_edges", is_flag=True, help="Rank the edges, not the vertices.")
@click.option("--keep-columns", is_flag=True, help="With --edges, also write FILE's other columns to -o.")
@click.option(
    "--cutoff", type=float, metavar="X", help="Count only paths up to this long: in hops, unless weighted."
)
@click.option(
    "--source", "sources", multiple=True, metavar="LABEL", help="Only paths from it. May be repeated."
)
@click.option(
    "--target", "targets", multiple=True, metavar="LABEL", help="Only paths to it. May be repeated."
)
@click.option("--endpoints", is_flag=True, help="Count a path for its two ends as well.")
@click.option("--normalized", is_flag=True, help="Divide by the number of pairs of other vertices.")
@click.option("--samples", type=Size(), metavar="K", help="Estimate from K random sources.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="S", help="For --samples.  [default: 0]"
)
@measure_options
@analysis_options()
def betweenness(
    invocation: Invocation,
    file: str,
    ignore: tuple[str, ...],
    simplify: bool,
    top: int,
    keep_columns: bool,
    sources: tuple[str, ...],
    targets: tuple[str, ...],
    **options: Any,
) -> None:
    """Rank vertices by the shortest paths that pass through them.

    -o writes node,betweenness for every vertex, or with --edges source,target,betweenness for every edge.
    """
    from graphs.cli.jobs.measure import measuring
    from graphs.metrics.betweenness import Betweenness, Counted

    if options["for_edges"] and options["endpoints"]:
        raise InputError("--endpoints applies to vertices, not to --edges")
    if keep_columns and not options["for_edges"]:
        raise InputError("--keep-columns applies to --edges, not to vertices")
    invocation.reading = replace(invocation.reading, keep_columns=keep_columns)
    with measuring(invocation, file, ignore, simplify) as graph:
        counted = Counted.read(graph.edges, (~graph.kept, sources or None, targets or None), **options)
        job = Betweenness(graph.edges, counted, invocation.workers)
        if (scores := invocation.run(job, "betweenness")) is None:
            return
        found = {"betweenness": scores}
        invocation.write(lambda: graph.by_edge(found) if counted.for_edges else graph.nodes() | found)
    if job.samples is not None:
        note(f"The scores are estimates, from {job.samples:,} of {job.source_count:,} sources.")
    settings = {
        "normalized": counted.normalized,
        "samples": job.samples,
        "cutoff": for_json(counted.cutoff),
        "endpoints": counted.endpoints,
    }
    graph.report_top("betweenness", scores, top, settings, counted.for_edges)
