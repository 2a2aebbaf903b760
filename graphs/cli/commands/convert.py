"""`graphs convert` and `graphs generate`: the commands that write a graph."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from graphs.cli.shared.options import (
    Size,
    direction_option,
    exact_labels_option,
    json_option,
    reading_options,
    simplify_option,
    written_format_option,
)
from graphs.cli.shared.process import note
from graphs.errors import InputError
from graphs.generate import generated
from graphs.io import ReadOptions, atomic_output
from graphs.io.edges.graph_file import Notes
from graphs.io.formats import GRAPH_SUFFIXES
from graphs.io.opening.file import listed
from graphs.io.saving import write_graph
from graphs.io.writing.graph_views import GraphToWrite
from graphs.labels import Labels, NumberLabels
from graphs.progress import Bar
from graphs.remarks import Remark, as_flag, worded
from graphs.sources import EdgeSource


@click.command(epilog=f"OUT may end in {' '.join(GRAPH_SUFFIXES)}")
@click.argument("file", metavar="IN")
@click.argument("output", metavar="OUT")
@reading_options
@simplify_option
@exact_labels_option
@json_option
def convert(
    file: str, output: str, reading: ReadOptions, simplify: bool, exact_labels: bool, as_json: bool
) -> None:
    """Write a graph in the format that OUT's extension names.

    Weights are copied with --weighted or --weight, and other attributes never. The options say how to read IN.
    """
    from graphs.reading import load_edges

    with _graph_output(output, as_json, exact_labels, read_from=file) as write:
        graph, edges = load_edges(file, reading, simplify)
        note(graph.description)
        write(edges.as_source(), graph.labels, _dropped(graph.notes))


@click.command(epilog=f"FILE may end in {' '.join(GRAPH_SUFFIXES)}")
@click.argument("nodes", type=Size())
@click.argument("edges", type=Size())
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to write; - is standard output.")
@click.option("--model", type=click.Choice(["gnm", "kronecker"]), default="gnm", show_default=True)
@click.option("--seed", type=int, default=0, metavar="S", show_default=True)
@direction_option
@written_format_option
@json_option
def generate(
    nodes: int,
    edges: int,
    output: str,
    model: str,
    seed: int,
    directed: bool | None,
    format: str | None,
    as_json: bool,
) -> None:
    """Write the random graph that `bfs NODES EDGES` searches."""
    with _graph_output(output, as_json, format=format) as write:
        write(generated(model, nodes, edges, seed, directed), NumberLabels(), [])


def _dropped(notes: Notes) -> list[str]:
    parts, attributes = notes.each_ignored(), notes.vertex_attributes
    if attributes:
        parts.append(f"the vertex attribute{'s' * (len(attributes) > 1)} {listed(attributes)}")
    return [f"Not copied, and so dropped: {'; '.join(parts)}."] * bool(parts)


@contextmanager
def _graph_output(
    path: str,
    as_json: bool,
    exact_labels: bool = False,
    format: str | None = None,
    read_from: str | None = None,
) -> Iterator[Callable[[EdgeSource, Labels, list[str]], None]]:
    """Refuse a `path` that cannot be written, yield a function that writes a graph to it, and then report."""
    if path == "-" and as_json:
        raise InputError("the graph and --json both want standard output: name a file")
    notes: list[Remark | str] = []
    summary: dict[str, object] = {}

    def write(source: EdgeSource, labels: Labels, dropped: list[str]) -> None:
        notes.extend(dropped)
        with Bar(sys.stderr.isatty()).phase("writing") as show:
            notes.extend(write_graph(scratch, format, GraphToWrite(source, labels, exact_labels, show)))
        summary.update(nodes=source.nodes, edges=source.expected_edges, directed=source.directed)

    with atomic_output(path, None if format else GRAPH_SUFFIXES, [read_from]) as scratch:
        yield write
    said = [worded(each, as_flag) for each in notes]
    for each in said:
        note(each)
    if as_json:
        print(json.dumps({"graph": summary, "output": path, "notes": said}))
    elif path != "-":
        note(f"Wrote {path}")
