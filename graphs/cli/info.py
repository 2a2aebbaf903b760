"""`graphs info`."""

import json
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from graphs.cli.options import json_option, reading_options
from graphs.cli.running import note, printable
from graphs.io import LoadedGraph, ReadOptions, load
from graphs.memory import require_memory


@click.command()
@click.argument("file")
@reading_options
@json_option
def info(file: str, reading: ReadOptions, as_json: bool) -> None:
    """Count edges, loops, repeats, degrees and components."""
    graph = load(file, reading)
    note(graph.description)
    facts = _facts(graph)
    if as_json:
        print(json.dumps(facts))
        return
    for name, value in _rows(facts):
        print(f"{name:<19}{printable(value)}")


def _facts(graph: LoadedGraph) -> dict[str, Any]:
    from graphs.metrics.components import component_sizes
    from graphs.reading import labelled_edges
    from graphs.structures.edges import simplified

    sources, targets = graph.sources, graph.targets
    require_memory(32 * len(sources) + 48 * graph.nodes, "describing the graph")
    leaving, entering = (np.bincount(ends, minlength=graph.nodes) for ends in (sources, targets))
    total = leaving + entering
    degrees = {"out_degree": leaving, "in_degree": entering} if graph.directed else {"degree": total}
    components = component_sizes(graph.nodes, sources, targets)
    return {
        "graph": {"nodes": graph.nodes, "edges": graph.stated_edges, "directed": graph.directed},
        "loops": int(np.count_nonzero(sources == targets)),
        "repeats": len(sources) - len(simplified(labelled_edges(graph), keep_loops=True).sources),
        "isolated": int(np.count_nonzero(total == 0)),
        **{name: _spread(values, graph) for name, values in degrees.items()},
        "components": len(components),
        "largest_component": int(components.max(initial=0)),
    }


def _spread(degrees: NDArray[Any], graph: LoadedGraph) -> dict[str, Any] | None:
    if not graph.nodes:
        return None
    return {
        "min": int(degrees.min()),
        "median": float(np.median(degrees)),
        "mean": float(degrees.mean()),
        "max": int(degrees.max()),
        "max_at": graph.labels.text_of(int(degrees.argmax())),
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
        elif key.endswith("degree") and value:
            spread = "min {min:,}, median {median:,g}, mean {mean:,.2f}, max {max:,} at {max_at}".format_map(
                value
            )
            rows.append((key.replace("_", "-"), spread))
    return rows
