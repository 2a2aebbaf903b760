"""What the commands that rank vertices share: options, reading the graph, and the forms of a report."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from graphs.cli.cluster import cluster_options
from graphs.cli.options import exact_labels_option, json_option, reading_options, simplify_option
from graphs.cli.running import note, printable
from graphs.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from graphs.io import LoadedGraph, ReadOptions
    from graphs.structures.edges import EdgeArrays

    Columns = Mapping[str, NDArray[Any]]

_ROWS_AT_ONCE = 1 << 16
_SHARED_OPTIONS = (
    click.argument("file"),
    cluster_options(may_differ=("output", "exact_labels", "as_json", "top", "plot")),
    click.option(
        "--ignore", multiple=True, metavar="LABEL", help="Treat a vertex as deleted. May be repeated."
    ),
    simplify_option,
    click.option("-o", "--output", metavar="FILE", help="Write every row to a .csv, .tsv or .parquet file."),
    exact_labels_option,
    json_option,
    reading_options,
)


def ranking_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_SHARED_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Subject:
    """The graph that a command works on."""

    loaded: LoadedGraph
    edges: EdgeArrays
    kept: NDArray[Any]
    """False for each vertex that is ignored."""

    @classmethod
    def read(cls, file: str, reading: ReadOptions, ignore: Sequence[str], simplify: bool) -> Subject:
        from graphs.metrics.common.masks import kept_vertices
        from graphs.reading import load_edges

        loaded, edges = load_edges(file, reading, simplify)
        note(loaded.description)
        return cls(loaded, edges, kept_vertices(edges, ignore))

    def summary(self) -> dict[str, Any]:
        """The `graph` of a JSON report."""
        return {"nodes": self.edges.nodes, "edges": self.loaded.stated_edges, "directed": self.edges.directed}


@contextmanager
def table_output(
    path: str | None, input_file: str, exact_labels: bool, as_json: bool
) -> Iterator[Callable[[Columns], None]]:
    """Refuse a `path` that cannot be written, and yield a function that writes columns to it, if there is one."""
    from graphs.io import TableWriter, atomic_output

    if path is None:
        yield lambda columns: None
        return
    if path == "-" and as_json:
        raise InputError("-o - and --json both want standard output: give -o a file")

    def write(columns: Columns) -> None:
        rows = len(columns["node"])
        with TableWriter(scratch, list(columns), exact_labels) as table:
            for first in range(0, max(rows, 1), _ROWS_AT_ONCE):
                table.write([column[first : first + _ROWS_AT_ONCE] for column in columns.values()])
        if table.note:
            note(table.note)

    with atomic_output(path, inputs=[input_file]) as scratch:
        yield write


def records(columns: Columns) -> list[dict[str, Any]]:
    """The rows, for JSON."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def print_table(columns: Columns, rows: int) -> None:
    """Show the first `rows` rows. A label is plain text, and is never cut short."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for name in columns:
        table.add_column(
            name.replace("_", " "), justify="left" if name == "node" else "right", overflow="fold"
        )
    for row in zip(*(_cells(name, column[:rows]) for name, column in columns.items()), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else sys.maxsize)
    with console.capture() as text:  # rich would take a closed pipe for a failure
        console.print(table)
    print(text.get(), end="")


def _cells(name: str, column: NDArray[Any]) -> list[str]:
    if name == "node":
        return [printable(str(label)) for label in column.tolist()]
    style = "," if column.dtype.kind != "f" else ",.3f" if column.max(initial=0) > 1 else ".6f"
    return [format(value, style) for value in column.tolist()]
