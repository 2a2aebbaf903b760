"""The `bfs` command."""

import os
from contextlib import ExitStack
from functools import partial
from typing import Any

import click

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import SEARCH_OUTPUT, Size, parse_size, search_options
from graphs.cli.shared.process import announce_compiling, run_command
from graphs.errors import InputError
from graphs.generate import generated
from graphs.io import GraphFile, ReadOptions, open_graph
from graphs.sources import EdgeSource


@click.command(name="bfs", no_args_is_help=True, options_metavar="[OPTIONS]")
@click.argument("graph", nargs=-1, required=True, metavar="NODES EDGES | FILE")
@click.option(
    "--algorithm",
    type=click.Choice(["auto", "push", "sorted", "hybrid"]),
    default="auto",
    help="All give the same distances.  [default: auto]",
)
@search_options
@click.option("--roots", "random_roots", type=Size(), metavar="K", help="Search from K random roots.")
@click.option("--max-depth", type=click.IntRange(min=0), metavar="D", help="Stop after depth D.")
@click.option(
    "--changes",
    metavar="FILE",
    help="Keep the search up to date through batches of lines `+ u v` and `- u v`; - is standard input.",
)
@click.option("--model", type=click.Choice(["gnm", "kronecker"]), help="What to generate.  [default: gnm]")
@click.option("--seed", default=0, metavar="S", help="For the edges and for --roots.  [default: 0]")
@click.option("--validate", is_flag=True, help="Check each result by Graph500's five rules.")
@click.option("--plot", metavar="FILE", help="Draw each round's size and time: .png, .svg or .pdf.")
@click.option("--profile", is_flag=True, help="Report each operator's time, records and bytes.")
@analysis_options(SEARCH_OUTPUT)
@click.version_option(package_name="timely-graphs")
def command(
    invocation: Invocation, graph: tuple[str, ...], model: str | None, changes: str | None, **options: Any
) -> None:
    """Breadth-first search of a random graph, or of a graph file (- is standard input).

    Sizes may be written 1000000, 1_000_000, 1e6 or 1M.
    """
    if invocation.reading.weighted:
        raise InputError(
            "bfs counts edges. For distances by weight, use `graphs paths` with the same options"
        )
    announce_compiling()
    file = graph[0] if len(graph) == 1 else None
    find_graph = partial(_subject, graph, model, options["seed"], invocation.reading)
    if changes is None:
        from graphs.cli.jobs.bfs import BfsJob

        BfsJob(invocation, file, **options).run(find_graph)
    else:
        from graphs.cli.jobs.changes import ChangesJob

        ChangesJob(invocation, file, changes=changes, **options).run(find_graph)


def _subject(
    graph: tuple[str, ...], model: str | None, seed: int, reading: ReadOptions, stack: ExitStack
) -> GraphFile | EdgeSource:
    """What the arguments name. A file stays open as long as `stack`."""
    sizes = [parse_size(word) for word in graph]
    if len(graph) == 1 and (sizes[0] is None or os.path.exists(graph[0])):
        if model is not None:
            raise InputError("--model applies to a generated graph, not to a file")
        return stack.enter_context(open_graph(graph[0], reading))
    if len(graph) != 2:
        raise click.UsageError("give NODES and EDGES, or one FILE")
    nodes, edges = sizes
    if nodes is None or edges is None:
        name, word = ("NODES", graph[0]) if nodes is None else ("EDGES", graph[1])
        raise InputError(f"{name} must be a size such as 1000000, 1_000_000, 1e6 or 1M, not {word!r}")
    if reading != type(reading)(directed=reading.directed):
        raise InputError("--format and the other options for reading apply to a file, not to NODES EDGES")
    return generated(model or "gnm", nodes, edges, seed, reading.directed)


def main() -> None:
    run_command(command)
