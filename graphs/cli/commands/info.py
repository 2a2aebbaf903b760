"""`graphs info`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click
import numpy as np
from numpy.typing import NDArray

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import measure_options
from graphs.cli.shared.process import printable
from graphs.cli.shared.report import for_json
from graphs.memory import require_memory
from graphs.progress import no_progress

if TYPE_CHECKING:
    from graphs.cli.jobs.measure import Measured


@click.command()
@click.option("--distances", is_flag=True, help="Add the diameter and the mean distance, from every vertex.")
@click.option(
    "--diameter", is_flag=True, help="Add just the diameter: far sooner, on a large undirected graph."
)
@measure_options
@analysis_options(h_is_help=True)
def info(
    invocation: Invocation,
    distances: bool,
    diameter: bool,
    file: str,
    ignore: tuple[str, ...],
    simplify: bool,
) -> None:
    """Count edges, loops, repeats, degrees and components.

    -o writes each vertex's degrees, and with --distances its eccentricity.
    """
    from graphs.cli.jobs.measure import measuring

    with measuring(invocation, file, ignore, simplify) as subject:
        facts, columns = _facts(subject, simplify)
        if distances:
            from graphs.metrics.diameter import as_diameter
            from graphs.metrics.distances import AllDistances

            job = AllDistances(subject.edges, ~subject.kept, "out", invocation.workers)
            if found := invocation.run(job, "distances"):
                columns["eccentricity"] = found.farthest[subject.kept]
                facts["diameter"] = as_diameter(columns["eccentricity"], job.is_weighted)
                facts["mean_distance"] = found.mean
        elif diameter:
            from graphs.metrics.diameter import Diameter

            bounded = Diameter(subject.edges, ~subject.kept, invocation.workers, no_progress)
            facts["diameter"] = invocation.run(bounded, "diameter")
        if not invocation.leads:
            return
        invocation.write(lambda: subject.nodes(np.flatnonzero(subject.kept)) | columns)
    invocation.report.json({name: for_json(value) for name, value in facts.items()})
    if invocation.report.shows_tables:
        for name, value in _rows(facts):
            invocation.report.line(f"{name:<19}{printable(value)}")


def _facts(subject: Measured, is_simplified: bool) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """What is counted in the graph without its ignored vertices, and the degrees of the others."""
    from graphs.metrics.components import component_sizes
    from graphs.metrics.masks import without_ignored
    from graphs.structures.edges import simplified

    require_memory(32 * len(subject.edges.sources) + 48 * subject.edges.nodes, "describing the graph")
    edges = without_ignored(subject.edges, subject.kept)
    sources, targets = edges.sources, edges.targets
    count = subject.loaded.stated_edges if edges is subject.edges and not is_simplified else len(sources)
    leaving, entering = (np.bincount(ends, minlength=edges.nodes) for ends in (sources, targets))
    total = leaving + entering
    degrees = {"out_degree": leaving, "in_degree": entering} if edges.directed else {"degree": total}
    components = component_sizes(edges)
    facts = {
        "graph": {"nodes": edges.nodes, "edges": count, "directed": edges.directed},
        "loops": int(np.count_nonzero(sources == targets)),
        "repeats": len(sources) - len(simplified(edges, keep_loops=True).sources),
        "isolated": int(np.count_nonzero(total == 0)),
        **{name: _spread(values, subject) for name, values in degrees.items()},
        "components": len(components),
        "largest_component": int(components.max(initial=0)),
    }
    return facts, degrees


def _spread(degrees: NDArray[Any], subject: Measured) -> dict[str, Any] | None:
    if not len(degrees):
        return None
    return {
        "min": int(degrees.min()),
        "median": float(np.median(degrees)),
        "mean": float(degrees.mean()),
        "max": int(degrees.max()),
        "max_at": subject.loaded.labels.text_of(int(np.flatnonzero(subject.kept)[degrees.argmax()])),
    }


def _rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    graph = facts["graph"]
    rows = [
        ("vertices", f"{graph['nodes']:,}"),
        ("edges", f"{graph['edges']:,} {'directed' if graph['directed'] else 'undirected'}"),
    ]
    for key, value in facts.items():
        if isinstance(value, int):
            rows.append((key.replace("_", " "), f"{value:,}"))
        elif isinstance(value, float):
            rows.append((key.replace("_", " "), "none" if math.isnan(value) else f"{value:,.10g}"))
        elif key.endswith("degree") and value:
            spread = "min {min:,}, median {median:,g}, mean {mean:,.2f}, max {max:,} at {max_at}".format_map(
                value
            )
            rows.append((key.replace("_", "-"), spread))
    return rows
