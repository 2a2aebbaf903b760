"""What the commands that measure all roots share: options, reading the graph, running, and the forms of a report."""

from __future__ import annotations

import functools
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

import click

from graphs.cli.cluster import Command, cluster_options
from graphs.cli.options import (
    check_output_stream,
    exact_labels_option,
    json_option,
    reading_options,
    simplify_option,
)
from graphs.cli.running import note, printable
from graphs.progress import terminal_progress_bar
from graphs.workers import start_method

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from dataflow import Cluster, Worker
    from graphs.io import LoadedGraph, ReadOptions
    from graphs.metrics.common.calls import Job
    from graphs.structures.edges import EdgeArrays

    Columns = dict[str, NDArray[Any]]
    Write = Callable[[Callable[[], Columns]], None]  # so that the columns are made only if they are wanted

T = TypeVar("T")

_ROWS_AT_ONCE = 1 << 16
_LABEL_COLUMNS = ("node", "source", "target")

top_option = click.option(
    "--top", type=click.IntRange(min=0), default=10, metavar="K", help="Rows to show.  [default: 10]"
)


def ranking_options(command: Command, h_is_help: bool = False) -> Command:
    """Add the file and the options that every measure takes. The command gets them as a `Ranking`, first."""

    @functools.wraps(command)
    def with_ranking(reading: ReadOptions, **options: Any) -> Any:
        shared = {each.name: options.pop(each.name) for each in fields(Ranking) if each.name in options}
        return command(Ranking(how=reading, **shared), **options)

    decorated: Command = with_ranking
    for option in (
        reading_options,
        json_option,
        exact_labels_option,
        click.option(
            "-o", "--output", metavar="FILE", help="Write every row to a .csv, .tsv or .parquet file."
        ),
        simplify_option,
        click.option(
            "--ignore", multiple=True, metavar="LABEL", help="Treat a vertex as deleted. May be repeated."
        ),
        cluster_options(("output", "exact_labels", "as_json", "top", "plot"), h_is_help),
        click.argument("file"),
    ):
        decorated = option(decorated)
    return decorated


@dataclass(frozen=True)
class Subject:
    """The graph that a command works on."""

    loaded: LoadedGraph
    edges: EdgeArrays
    kept: NDArray[Any]
    """False for each vertex that is ignored."""

    def nodes(self, indices: NDArray[Any] | None = None) -> Columns:
        """The column that names these vertices, or all."""
        import numpy as np

        return {
            "node": self.loaded.labels.column(np.arange(self.edges.nodes) if indices is None else indices)
        }

    def ends(self, ids: NDArray[Any] | slice = slice(None)) -> Columns:
        """The columns that name these edges, or all."""
        ends = {"source": self.edges.sources, "target": self.edges.targets}
        return {name: self.loaded.labels.column(column[ids].astype(int)) for name, column in ends.items()}

    def summary(self) -> dict[str, Any]:
        """The `graph` of a JSON report."""
        return {"nodes": self.edges.nodes, "edges": self.loaded.stated_edges, "directed": self.edges.directed}


@dataclass
class Ranking:
    """One run of a command. In a cluster, the first process reports, and the others only help."""

    file: str
    how: ReadOptions
    ignore: Sequence[str]
    simplify: bool
    workers: int
    cluster: Cluster
    output: str | None
    exact_labels: bool
    as_json: bool
    _started: float = field(default_factory=time.perf_counter)

    @contextmanager
    def reading(self) -> Iterator[tuple[Subject, Write]]:
        """Yields the graph, and a function that makes and writes the rows of -o, if that is given."""
        from graphs.metrics.common.masks import kept_vertices
        from graphs.reading import load_edges

        output = None if self.cluster.process else self.output
        with _table_output(output, self.file, self.exact_labels, self.as_json) as write:
            loaded, edges = load_edges(self.file, self.how, self.simplify)
            note(loaded.description)
            self._load_seconds = time.perf_counter() - self._started
            yield Subject(loaded, edges, kept_vertices(edges, self.ignore)), write

    def run(self, name: str, job: Job[T]) -> T | None:
        """The result, in the first process."""
        from dataflow import execute

        def program(worker: Worker) -> T | None:
            with terminal_progress_bar(name) as show:
                return job.run(worker, show)

        result = execute(program, self.workers, cluster=self.cluster, start_method=start_method())[0]
        return None if self.cluster.process else result

    @property
    def shows_table(self) -> bool:
        return not self.as_json and self.output != "-"

    def print_json(self, subject: Subject, report: Mapping[str, Any]) -> None:
        seconds = {"load": self._load_seconds, "total": time.perf_counter() - self._started}
        workers = self.workers * self.cluster.processes
        run = {"weighted": subject.edges.weights is not None, "workers": workers, "seconds": seconds}
        print(json.dumps({"graph": subject.summary(), **run, **report}))

    def show_top(
        self,
        subject: Subject,
        name: str,
        scores: NDArray[Any],
        count: int,
        settings: Mapping[str, Any],
        of_edges: bool = False,
    ) -> None:
        """Report the highest scores. What is ignored, or has no score, is not ranked."""
        import numpy as np

        from graphs.metrics.common.masks import kept_edges
        from graphs.metrics.common.ties import highest

        kept = kept_edges(subject.edges, subject.kept) if of_edges else subject.kept
        candidates = np.flatnonzero(kept & ~np.isnan(scores))
        best = candidates[highest(scores[candidates], count)]
        names = subject.ends(best) if of_edges else subject.nodes(best)
        columns = {"rank": np.arange(len(best)) + 1, **names, name: scores[best]}
        if self.as_json:
            self.print_json(subject, {**settings, "top": records(columns)})
        elif count and self.shows_table:
            print_table(columns, count)


@contextmanager
def _table_output(path: str | None, input_file: str, exact_labels: bool, as_json: bool) -> Iterator[Write]:
    """Refuse a `path` that cannot be written, and yield a function that writes columns to it, if there is one."""
    import numpy as np

    from graphs.io import TableWriter, atomic_output

    if path is None:
        yield lambda make_columns: None
        return
    check_output_stream(path, as_json)

    def write(make_columns: Callable[[], Columns]) -> None:
        columns = make_columns()
        rows = len(next(iter(columns.values())))
        with TableWriter(scratch, list(columns), exact_labels) as table:
            for first in range(0, max(rows, 1), _ROWS_AT_ONCE):
                some = [column[first : first + _ROWS_AT_ONCE] for column in columns.values()]
                table.write(some, [np.isnan(column) if column.dtype.kind == "f" else None for column in some])
        if table.note:
            note(table.note)

    with atomic_output(path, inputs=[input_file]) as scratch:
        yield write


def records(columns: Columns) -> list[dict[str, Any]]:
    """The rows, for JSON."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, map(for_json, row), strict=True)) for row in rows]


def for_json(value: T) -> T | None:
    """JSON has no NaN and no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(columns: Columns, rows: int) -> None:
    """Show the first `rows` rows. A label is plain text, and is never cut short."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for name in columns:
        table.add_column(
            name.replace("_", " "), justify="left" if name in _LABEL_COLUMNS else "right", overflow="fold"
        )
    for row in zip(*(_cells(name, column[:rows]) for name, column in columns.items()), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else sys.maxsize)
    with console.capture() as text:  # rich would take a closed pipe for a failure
        console.print(table)
    print(text.get(), end="")


def _cells(name: str, column: NDArray[Any]) -> list[str]:
    if name in _LABEL_COLUMNS:
        return [printable(str(label)) for label in column.tolist()]
    most = column.max(initial=0)
    style = "," if column.dtype.kind != "f" else ",.3f" if most > 1 else ".4e" if 0 < most < 0.001 else ".6f"
    return [format(value, style) for value in column.tolist()]
