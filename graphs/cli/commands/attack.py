"""`graphs attack`."""

import click
import numpy as np

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import Size, measure_options
from graphs.cli.shared.plots import plot_attack
from graphs.cli.shared.process import note
from graphs.cli.shared.report import records


@click.command()
@click.option("--steps", type=Size(), metavar="K", help="Vertices to remove.  [default: all]")
@click.option(
    "--top", type=click.IntRange(min=0), metavar="K", help="Rows to show.  [default: --steps, else 10]"
)
@click.option("--plot", metavar="FILE", help="Draw the largest component by step, as PNG, SVG or PDF.")
@measure_options
@analysis_options()
def attack(
    invocation: Invocation,
    steps: int | None,
    top: int | None,
    file: str,
    ignore: tuple[str, ...],
    simplify: bool,
) -> None:
    """Remove the most central vertex, recompute, and repeat.

    -o writes step,node,betweenness,largest_component for every step.
    """
    from graphs.cli.jobs.measure import measuring
    from graphs.metrics.attack import Attack
    from graphs.metrics.components import largest_component_size
    from graphs.metrics.ties import warn_of_false_ties

    with measuring(invocation, file, ignore, simplify) as graph:
        warn_of_false_ties(graph.edges)
        job = Attack(graph.edges, steps, ~graph.kept, invocation.workers)
        if (removals := invocation.run(job, "attack")) is None:
            return
        columns = {
            "step": np.arange(len(removals)) + 1,
            **graph.nodes(np.array([each.vertex for each in removals], np.int64)),
            "betweenness": np.array([each.betweenness for each in removals], np.float64),
            "largest_component": np.array([each.largest_component for each in removals], np.int64),
        }
        invocation.write(lambda: columns)

    intact = largest_component_size(graph.edges, ~graph.kept)
    if invocation.plot is not None:
        plot_attack(invocation.plot, [intact, *columns["largest_component"].tolist()], int(graph.kept.sum()))
    rows = top if top is not None else steps or 10
    graph.report_json({"largest_component": intact, "steps": records(columns)})
    invocation.report.table(columns, rows)
    if 0 < rows < len(removals) and invocation.report.shows_tables:
        note(f"Showing {rows:,} of {len(removals):,} steps. For more, use --top or -o.")
