"""The `graphs` command."""

import click

from graphs.cli.commands.attack import attack
from graphs.cli.commands.betweenness import betweenness
from graphs.cli.commands.closeness import closeness
from graphs.cli.commands.convert import convert, generate
from graphs.cli.commands.info import info
from graphs.cli.commands.paths import paths
from graphs.cli.shared.process import announce_compiling, note, run_command
from graphs.errors import InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="timely-graphs")
def graphs() -> None:
    """Describe, generate, convert and analyse graphs. For breadth-first search, use `bfs`."""
    announce_compiling()


@graphs.command()
@click.argument("file")
def keygen(file: str) -> None:
    """Create the key that the processes of a cluster share.

    Copy FILE to each machine, and pass it with --key. Whoever can read it can run code in your jobs.
    """
    from dataflow import create_key

    try:
        create_key(file)
    except OSError as error:
        raise InputError(f"cannot create {file}: {error.strerror}") from None
    note(f"Wrote {file}. Copy it to each machine, and keep it secret.")


for command in (info, generate, convert, paths, betweenness, closeness, attack):
    graphs.add_command(command)


def main() -> None:
    run_command(graphs)
