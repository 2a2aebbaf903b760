"""`graphs betweenness`."""

from __future__ import annotations

from typing import Any

import click

from graphs.cli.options import Size
from graphs.cli.ranking import Ranking, for_json, ranking_options, top_option
from graphs.cli.running import note
from graphs.errors import InputError


@click.command()
@top_option
@click.option("--edges", "for_edges", is_flag=True, help="Rank the edges, not the vertices.")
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
@ranking_options
def betweenness(
    ranking: Ranking, top: int, sources: tuple[str, ...], targets: tuple[str, ...], **options: Any
) -> None:
    """Rank vertices by the shortest paths that pass through them.

    -o writes node,betweenness for every vertex, or with --edges source,target,betweenness for every edge.
    """
    from graphs.metrics.betweenness import Betweenness, Counted

    if options["for_edges"] and options["endpoints"]:
        raise InputError("--endpoints applies to vertices, not to --edges")
    with ranking.reading() as (subject, write):
        counted = Counted(~subject.kept, sources or None, targets or None, **options)
        job = Betweenness(subject.edges, counted, ranking.workers)
        if (scores := ranking.run("betweenness", job)) is None:
            return
        write(lambda: (subject.ends() if counted.for_edges else subject.nodes()) | {"betweenness": scores})
    if job.samples is not None:
        note(f"The scores are estimates, from {job.samples:,} of {job.source_count:,} sources.")
    settings = {
        "normalized": counted.normalized,
        "samples": job.samples,
        "cutoff": for_json(counted.cutoff),
        "endpoints": counted.endpoints,
    }
    ranking.show_top(subject, "betweenness", scores, top, settings, counted.for_edges)
