"""`graphs generate`."""

import click

from graphs.cli.convert import graph_output
from graphs.cli.options import Size, direction_option, json_option, written_format_option
from graphs.generate import generated
from graphs.io.formats import GRAPH_SUFFIXES
from graphs.labels import NumberLabels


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
    with graph_output(output, as_json, format=format) as write:
        write(generated(model, nodes, edges, seed, directed), NumberLabels(), [])
