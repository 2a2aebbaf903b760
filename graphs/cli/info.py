"""`graphs info`."""

import json
from typing import TYPE_CHECKING, Any

import click
import numpy as np
from numpy.typing import NDArray

from graphs.cli.options import json_option, reading_options, simplify_option
from graphs.cli.running import note, printable
from graphs.io import LoadedGraph, ReadOptions
from graphs.memory import require_memory

if TYPE_CHECKING:
    from graphs.structures.edges import EdgeArrays


@click.command()
@click.argument("file")
@reading_options
@simplify_option
@json_option
def info(file: str, reading: ReadOptions, simplify: bool, as_json: bool) -> None:
    """Count edges, loops, repeats, degrees and components."""
    from graphs.reading import load_edges

    graph, edges = load_edges(file, reading, simplify)
    note(graph.description)
    facts = _facts(graph, edges, len(edges.sources) if simplify else graph.stated_edges)
    if as_json:
        print(json.dumps(facts))
        return
    for name, value in _rows(facts):
        print(f"{name:<19}{printable(value)}")


def _facts(graph: LoadedGraph, edges: "EdgeArrays", edge_count: int) -> dict[str, Any]:
    from graphs.metrics.components import component_sizes
    from graphs.structures.edges import simplified

    sources, targets = edges.sources, edges.targets
    require_memory(32 * len(sources) + 48 * graph.nodes, "describing the graph")
    leaving, entering = (np.bincount(ends, minlength=graph.nodes) for ends in (sources, targets))
    total = leaving + entering
    degrees = {"out_degree": leaving, "in_degree": entering} if graph.directed else {"degree": total}
    components = component_sizes(graph.nodes, sources, targets)
    return {
        "graph": {"nodes": graph.nodes, "edges": edge_count, "directed": graph.directed},
        "loops": int(np.count_nonzero(sources == targets)),
        "repeats": len(sources) - len(simplified(edges, keep_loops=True).sources),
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
