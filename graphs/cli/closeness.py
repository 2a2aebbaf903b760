"""`graphs closeness`."""

from __future__ import annotations

import click

from graphs.cli.ranking import Ranking, ranking_options, top_option
from graphs.cli.running import note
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
@ranking_options
def closeness(ranking: Ranking, top: int, harmonic: bool, mode: str) -> None:
    """Rank vertices by 1 over their mean distance to those that they reach.

    -o writes node,closeness for every vertex; it is empty for one that reaches none.
    """
    import numpy as np

    from graphs.metrics.closeness import closeness_of
    from graphs.metrics.distances.totals import AllDistances

    with ranking.reading() as (subject, write):
        job = AllDistances(subject.edges, ~subject.kept, mode, ranking.workers)
        if (distances := ranking.run("closeness", job)) is None:
            return
        scores = closeness_of(distances, harmonic)
        write(lambda: subject.nodes() | {"closeness": scores})
    if not harmonic and (most := distances.reached.max(initial=0)):
        best = distances.reached[np.nanargmax(scores)]
        if best < most / 2:
            note(
                f"The closest vertex reaches only {best:,.0f}, where another reaches {most:,.0f}: see --harmonic."
            )
    ranking.show_top(subject, "closeness", scores, top, {"harmonic": harmonic, "mode": mode})
