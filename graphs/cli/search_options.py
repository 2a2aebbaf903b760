"""The options of the commands that search from roots."""

from collections.abc import Callable
from typing import Any

import click

from graphs.cli.options import check_output_stream
from graphs.errors import InputError
from graphs.modes import MODES

_OPTIONS = (
    click.option("--root", "roots", multiple=True, metavar="LABEL", help="Where to start. May be repeated."),
    click.option("--roots-from", metavar="FILE", help="One root a line; - answers each line as it is typed."),
    click.option(
        "--nearest", is_flag=True, help="Search once from all roots, for the distance to the nearest."
    ),
    click.option("--to", metavar="LABEL", help="Print a shortest path to this vertex, and stop there."),
    click.option(
        "--mode",
        type=click.Choice(MODES),
        default="out",
        help="Follow the edges, go against them, or ignore their direction.  [default: out]",
    ),
    click.option(
        "-o", "--output", metavar="FILE", help="Write root,node,distance,parent: .csv, .tsv or .parquet."
    ),
)


def search_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def check_streams(file: str | None, roots_from: str | None, output: str | None, as_json: bool) -> None:
    if file == "-" and roots_from == "-":
        raise InputError("the graph and --roots-from both want standard input: put one of them in a file")
    check_output_stream(output, as_json)
