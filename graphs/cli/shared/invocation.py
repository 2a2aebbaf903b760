"""One run of a command that analyses a graph: the options that all such commands take, and what those lead to.

In a cluster the first process reports and writes, and the others only help.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import click

from graphs.cli.shared.cluster import cluster_options
from graphs.cli.shared.options import Command, exact_labels_option, json_option, reading_options, together
from graphs.cli.shared.plots import check_plot
from graphs.cli.shared.process import note
from graphs.cli.shared.report import Columns, Report
from graphs.columns import narrowed
from graphs.errors import InputError
from graphs.io import ReadOptions, TableWriter, atomic_output

if TYPE_CHECKING:
    from dataflow import Cluster
    from graphs.workers import Job

T = TypeVar("T")

_ROWS_AT_ONCE = 1 << 16
_FOR_THE_FIRST_PROCESS = ("output", "exact_labels", "as_json", "top", "plot", "profile")


def analysis_options(
    output_help: str = "Write every row to a .csv, .tsv or .parquet file.", h_is_help: bool = False
) -> Callable[[Command], Command]:
    """Add the options for output, for reading and for where to run. The command gets an `Invocation`, first.

    That also takes over `--plot`, if the command has one.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def invoked(**options: Any) -> Any:
            shared = [
                options.pop(name)
                for name in ("reading", "workers", "cluster", "output", "exact_labels", "as_json")
            ]
            invocation = Invocation(*shared, plot=options.pop("plot", None))
            return command(invocation, **options)

        return together(
            click.option("-o", "--output", metavar="FILE", help=output_help),
            exact_labels_option,
            json_option,
            cluster_options(_FOR_THE_FIRST_PROCESS, h_is_help),
            reading_options,
        )(invoked)

    return decorate


@dataclass
class Invocation:
    reading: ReadOptions
    workers: int
    cluster: Cluster
    output: str | None
    exact_labels: bool
    as_json: bool
    plot: str | None = field(kw_only=True)

    def __post_init__(self) -> None:
        self._started = perf_counter()
        self._scratch: Path | None = None
        self.leads = not self.cluster.process
        if not self.leads:
            self.output = self.plot = None
        if self.output == "-" and self.as_json:
            raise InputError("-o - and --json both want standard output: give -o a file")
        self.report = Report(self.as_json, self.output == "-", bool(self.output or self.plot))

    @property
    def seconds(self) -> float:
        """Since the command began."""
        return perf_counter() - self._started

    def run(self, job: Job[T], phase: str = "") -> T | None:
        """The result, in the first process. A terminal gets a progress bar unasked."""
        from graphs.workers import run

        return run(job, self.workers, self.cluster, phase=phase, progress=sys.stderr.isatty())

    @contextmanager
    def writing(self, inputs: Sequence[str | None], in_place: bool = False) -> Iterator[None]:
        """Refuse now a -o or a --plot that cannot be written, or that is among the `inputs`.

        The `table` is written within the block. Unless it grows `in_place`, it appears only if that ends well.
        """
        if self.plot is not None:
            check_plot(self.plot, inputs)
        if self.output is None:
            yield
        else:
            with atomic_output(self.output, inputs=inputs, in_place=in_place) as self._scratch:
                yield

    @contextmanager
    def table(self, names: Sequence[str]) -> Iterator[TableWriter | None]:
        """The table of -o, if that is given. It is for one process alone: this one, or worker 0."""
        if self._scratch is None:
            yield None
            return
        with TableWriter(self._scratch, names, self.exact_labels) as table:
            yield table
        if table.note:
            note(table.note)

    def write(self, make_columns: Callable[[], Columns]) -> None:
        """The whole `table`, with an empty cell for NaN. The columns are made only if they are wanted."""
        if self.output is None:
            return
        columns = make_columns()
        typed = list(map(narrowed, columns.values()))
        with self.table(list(columns)) as table:
            assert table is not None
            for first in range(0, max(len(typed[0][0]), 1), _ROWS_AT_ONCE):
                some = slice(first, first + _ROWS_AT_ONCE)
                table.write([values[some] for values, _ in typed], [empty[some] for _, empty in typed])
