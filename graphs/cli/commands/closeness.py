"""`graphs closeness`."""

import click
import numpy as np

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import measure_options, top_option
from graphs.cli.shared.process import note
from graphs.modes import MODES


@click.command()
@top_option
@click.option("--harmonic", is_flag=True, help="The mean of 1 / distance, for graphs in several parts.")
@click.option(
    "--mode",
    type=click.Choice(MODES),
    default="out",
    help="Distances from a vertex, to it, or ignoring direction.  [default: out]",
)
@measure_options
@analysis_options()
def closeness(
    invocation: Invocation,
    top: int,
    harmonic: bool,
    mode: str,
    file: str,
    ignore: tuple[str, ...],
    simplify: bool,
) -> None:
    """Rank vertices by 1 over their mean distance to those that they reach.

    -o writes node,closeness for every vertex; it is empty for one that reaches none.
    """
    from graphs.cli.jobs.measure import measuring
    from graphs.metrics.closeness import closeness_of
    from graphs.metrics.distances import AllDistances

    with measuring(invocation, file, ignore, simplify) as graph:
        job = AllDistances(graph.edges, ~graph.kept, mode, invocation.workers)
        if (distances := invocation.run(job, "closeness")) is None:
            return
        scores = closeness_of(distances, harmonic)
        invocation.write(lambda: graph.nodes() | {"closeness": scores})
    if not harmonic and (most := distances.reached.max(initial=0)):
        best = distances.reached[np.nanargmax(scores)]
        if best < most / 2:
            note(
                f"The closest vertex reaches only {best:,.0f}, where another reaches {most:,.0f}: see --harmonic."
            )
    graph.report_top("closeness", scores, top, {"harmonic": harmonic, "mode": mode})
