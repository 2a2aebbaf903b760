"""`graphs paths`."""

from typing import Any

import click

from graphs.cli.shared.invocation import Invocation, analysis_options
from graphs.cli.shared.options import SEARCH_OUTPUT, search_options
from graphs.io import open_graph


@click.command()
@click.argument("file")
@search_options
@click.option("--validate", is_flag=True, help="Check each result against every edge.")
@analysis_options(SEARCH_OUTPUT)
def paths(invocation: Invocation, file: str, **options: Any) -> None:
    """Find the shortest paths from a root.

    With --weighted or --weight they are the shortest by length. Otherwise every edge counts 1.
    """
    if not options["roots"] and options["roots_from"] is None:
        raise click.UsageError("say where to start, with --root LABEL")
    from graphs.cli.jobs.paths import PathsJob

    job = PathsJob(invocation, file, **options)
    job.run(lambda stack: stack.enter_context(open_graph(file, invocation.reading)))
