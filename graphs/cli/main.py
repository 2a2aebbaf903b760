"""The `graphs` command."""

import click

from graphs.cli.attack import attack
from graphs.cli.betweenness import betweenness
from graphs.cli.closeness import closeness
from graphs.cli.cluster import keygen
from graphs.cli.convert import convert
from graphs.cli.generate import generate
from graphs.cli.info import info
from graphs.cli.paths import paths
from graphs.cli.running import announce_compiling, run_command


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="timely-graphs")
def graphs() -> None:
    """Describe, generate, convert and analyse graphs. For breadth-first search, use `bfs`."""
    announce_compiling()


graphs.add_command(keygen)


for command in (info, generate, convert, paths, betweenness, closeness, attack):
    graphs.add_command(command)


def main() -> None:
    run_command(graphs)
