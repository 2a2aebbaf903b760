"""`graphs attack`."""

from __future__ import annotations

import click

from graphs.cli.options import Size
from graphs.cli.ranking import Ranking, print_table, ranking_options, records
from graphs.cli.running import note


@click.command()
@click.option("--steps", type=Size(), metavar="K", help="Vertices to remove.  [default: all]")
@click.option(
    "--top", type=click.IntRange(min=0), metavar="K", help="Rows to show.  [default: --steps, else 10]"
)
@click.option("--plot", metavar="FILE", help="Draw the largest component by step, as PNG, SVG or PDF.")
@ranking_options
def attack(ranking: Ranking, steps: int | None, top: int | None, plot: str | None) -> None:
    """Remove the most central vertex, recompute, and repeat.

    -o writes step,node,betweenness,largest_component for every step.
    """
    import numpy as np

    from graphs.cli.plots import check_plot, plot_attack
    from graphs.metrics.attack import Attack
    from graphs.metrics.components import largest_component_size

    if plot is not None and not ranking.cluster.process:
        check_plot(plot, [ranking.file])
    with ranking.reading() as (subject, write):
        job = Attack(subject.edges, steps, ~subject.kept, ranking.workers)
        if (removals := ranking.run("attack", job)) is None:
            return
        columns = {
            "step": np.arange(len(removals)) + 1,
            **subject.nodes(np.array([each.vertex for each in removals], np.int64)),
            "betweenness": np.array([each.betweenness for each in removals], np.float64),
            "largest_component": np.array([each.largest_component for each in removals], np.int64),
        }
        write(lambda: columns)

    intact = largest_component_size(subject.edges, ~subject.kept)
    if plot is not None:
        plot_attack(plot, [intact, *columns["largest_component"].tolist()], int(subject.kept.sum()))
    rows = top if top is not None else steps or 10
    if ranking.as_json:
        ranking.print_json(subject, {"largest_component": intact, "steps": records(columns)})
    elif rows and ranking.shows_table:
        print_table(columns, rows)
        if rows < len(removals):
            note(f"Showing {rows:,} of {len(removals):,} steps. For more, use --top or -o.")
