"""`graphs info`."""

import json
import math
from functools import partial
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from graphs.cli.ranking import Ranking, Subject, for_json, ranking_options
from graphs.cli.running import printable
from graphs.memory import require_memory
from graphs.progress import no_progress


@click.command()
@click.option("--distances", is_flag=True, help="Add the diameter and the mean distance, from every vertex.")
@click.option(
    "--diameter", is_flag=True, help="Add just the diameter: far sooner, on a large undirected graph."
)
@partial(ranking_options, h_is_help=True)
def info(ranking: Ranking, distances: bool, diameter: bool) -> None:
    """Count edges, loops, repeats, degrees and components.

    -o writes each vertex's degrees, and with --distances its eccentricity.
    """
    with ranking.reading() as (subject, write):
        facts, columns = _facts(subject, ranking.simplify)
        if distances:
            from graphs.metrics.diameter import as_diameter
            from graphs.metrics.distances.totals import AllDistances

            job = AllDistances(subject.edges, ~subject.kept, "out", ranking.workers)
            if found := ranking.run("distances", job):
                columns["eccentricity"] = found.farthest[subject.kept]
                facts["diameter"] = as_diameter(columns["eccentricity"], job.is_weighted)
                facts["mean_distance"] = found.mean
        elif diameter:
            from graphs.metrics.diameter import Diameter

            facts["diameter"] = ranking.run(
                "diameter", Diameter(subject.edges, ~subject.kept, ranking.workers, no_progress)
            )
        if ranking.cluster.process:
            return
        write(lambda: subject.nodes(np.flatnonzero(subject.kept)) | columns)
    if ranking.as_json:
        print(json.dumps({name: for_json(value) for name, value in facts.items()}))
    elif ranking.shows_table:
        for name, value in _rows(facts):
            print(f"{name:<19}{printable(value)}")


def _facts(subject: Subject, is_simplified: bool) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """What is counted in the graph without its ignored vertices, and the degrees of the others."""
    from graphs.metrics.common.masks import without_ignored
    from graphs.metrics.components import component_sizes
    from graphs.structures.edges import simplified

    require_memory(32 * len(subject.edges.sources) + 48 * subject.edges.nodes, "describing the graph")
    edges = without_ignored(subject.edges, subject.kept)
    sources, targets = edges.sources, edges.targets
    count = subject.loaded.stated_edges if edges is subject.edges and not is_simplified else len(sources)
    leaving, entering = (np.bincount(ends, minlength=edges.nodes) for ends in (sources, targets))
    total = leaving + entering
    degrees = {"out_degree": leaving, "in_degree": entering} if edges.directed else {"degree": total}
    components = component_sizes(edges.nodes, sources, targets)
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


def _spread(degrees: NDArray[Any], subject: Subject) -> dict[str, Any] | None:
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
