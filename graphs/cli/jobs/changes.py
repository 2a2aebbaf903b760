"""What the workers of `bfs --changes` do. Worker 0 reads the batches, and reports and writes their answers.

A batch is lines `+ u v` and `- u v`, which a blank line ends. Its report is a row, or a line of JSON.
"""

import csv
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from graphs.cli.jobs.bfs import BfsJob, heading
from graphs.cli.jobs.search import LabelledGraph
from graphs.cli.shared.lines import is_pipe, numbered_lines, place_of, require_readable
from graphs.cli.shared.process import note
from graphs.cli.shared.report import duration
from graphs.columns import objects
from graphs.compiled import Kernel
from graphs.errors import InputError
from graphs.io import TableWriter
from graphs.labels import RankedLabels
from graphs.modes import followed_changes
from graphs.search.live.graph import Answer, LiveBreadthFirst, LiveGraph, MissingEdge
from graphs.search.skeleton.search import NONE
from graphs.search.skeleton.vertices import WINDOW
from graphs.sources import EdgeSource
from graphs.structures.vertices import Label, NewLabels, Vertices


@dataclass
class ChangesJob(BfsJob):
    changes: str

    def __post_init__(self) -> None:
        for_single_searches = {
            "--roots": self.random_roots is not None,
            "--max-depth": self.max_depth is not None,
            "--plot": self.invocation.plot is not None,
            "--profile": self.profile,
            "--to": self.to is not None,
            f"--algorithm {self.algorithm}": self.algorithm not in ("auto", "hybrid"),
        }
        if refused := [flag for flag, is_given in for_single_searches.items() if is_given]:
            raise InputError(f"{refused[0]} does not go with --changes")
        if self.changes == "-" and "-" in (self.file, self.roots_from):
            raise InputError(
                "--changes and another input both want standard input: put one of them in a file"
            )
        if not self.nearest and (len(set(self.roots)) > 1 or self.roots_from is not None):
            raise InputError("--changes follows one search: give one --root, or add --nearest")
        if self.invocation.leads:
            require_readable(self.changes)
        super().__post_init__()

    @property
    def writes_parquet(self) -> bool:
        return str(self.invocation.output).lower().endswith(".parquet")

    def plan(self, source: EdgeSource, workers: int, processes: int) -> LiveBreadthFirst:
        return LiveBreadthFirst(source, workers, processes)

    def kernels(self) -> list[Kernel[..., Any]]:
        return []

    def writing(self) -> AbstractContextManager[None]:
        """A pipe may never end, so its answers cannot wait for that."""
        in_place = is_pipe(self.changes) and not self.writes_parquet
        return self.invocation.writing([self.file, self.roots_from, self.changes], in_place)

    def work(self, labelled: LabelledGraph) -> None:
        started, roots = perf_counter(), next(labelled.starts([]))
        labelled.describe()
        live = LiveGraph(labelled.graph, roots.vertices)
        if not labelled.leads:
            live.search_afresh()
            self.check(live)
            while not (outcome := live.follow()).is_last:
                if not len(outcome.missing):
                    self.check(live)
            return

        built, out = labelled.built, self.invocation.report
        built = built._replace(build_seconds=built.build_seconds + perf_counter() - started)
        out.line(f"{heading(built, 'hybrid')}\ndistances from {roots.origin}\n")
        out.row("batch", "added", "removed", "affected", "reached", "method", "time", width=12)
        labels = labelled.labels if live.keys is None else RankedLabels(live.keys, labelled.labels)
        with self.invocation.table(["batch", "node", "distance"]) as table:
            leader = _Leader(self, live, Vertices(built.nodes, file=labels), table)
            leader.run(built.as_json() | roots.origin.as_json())

    def check(self, live: LiveGraph) -> None:
        if self.validate:
            live.validate()


@dataclass
class Changes:
    """One batch, as its lines have it."""

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    """The labels of each edge's two ends."""
    removal_lines: list[int] = field(default_factory=list)
    fault: str | None = None
    """The first line that is no change, and what is wrong with it."""

    def missing(self, position: int) -> str:
        source, target = (label[:80] for label in self.removed[2 * position : 2 * position + 2])
        return f"line {self.removal_lines[position]}: there is no edge from {source!r} to {target!r} left to remove"


def batches_of(name: str) -> Iterator[Changes]:
    """Each comes as soon as its blank line has. The end of the file ends one too."""
    batch = Changes()
    for number, line in numbered_lines(name):
        if not (text := line.strip()):
            if batch != Changes():
                yield batch
                batch = Changes()
        elif not text.startswith("#"):
            match _fields(text, has_tabs="\t" in line):
                case "+", source, target if source and target and "\ufffd" not in text:
                    batch.added += source, target
                case "-", source, target if source and target and "\ufffd" not in text:
                    batch.removed += source, target
                    batch.removal_lines.append(number)
                case _:
                    wanted = "UTF-8" if "\ufffd" in text else "`+ u v` or `- u v`"
                    batch.fault = batch.fault or f"line {number}: expected {wanted}, and found {text[:80]!r}"
    if batch != Changes():
        yield batch


def _fields(text: str, has_tabs: bool) -> list[str]:
    """Where the line has a tab, a space is part of a label. So it is within double quotes."""
    if not has_tabs and '"' not in text:
        return text.split()
    try:
        labels = csv.reader(
            [text[1:].strip()], delimiter="\t" if has_tabs else " ", skipinitialspace=True, strict=True
        )
        return [text[:2].rstrip(), *next(labels)]
    except csv.Error:
        return []


class _Leader:
    """Worker 0's side of the batches. The first search is batch 0."""

    def __init__(
        self, job: ChangesJob, live: LiveGraph, vertices: Vertices, table: TableWriter | None
    ) -> None:
        self._job, self._live, self._vertices, self._table = job, live, vertices, table
        self._out = job.invocation.report

    def run(self, about: dict[str, Any]) -> None:
        """The first line of JSON also has what is `about` the whole run."""
        job, started = self._job, perf_counter()
        self._conclude(0, Changes(), self._live.search_afresh(), perf_counter() - started, about)
        for number, batch in enumerate(batches_of(job.changes), 1):
            if fault := batch.fault or self._apply(number, batch):
                if not is_pipe(job.changes):
                    raise InputError(f"{job.changes}, {fault}")
                why = f"{place_of(job.changes)}, {fault}"
                note(f"{why}; batch {number} was not applied")
                self._out.json({"batch": number, "error": why})
        self._live.end()

    def _apply(self, number: int, batch: Changes) -> str | None:
        """Returns why not, if it was refused."""
        vertices = self._vertices
        new: NewLabels = {}
        (added,), (removed,) = (
            vertices.indices_of([objects(ends)], Label, new=new) for ends in (batch.added, batch.removed)
        )
        changes = followed_changes(self._job.mode, (added[0::2], added[1::2]), (removed[0::2], removed[1::2]))
        self._live.require_room(nodes := len(vertices) + len(new))
        started = perf_counter()
        try:
            answer = self._live.update(*changes, nodes)
        except MissingEdge as refusal:
            return batch.missing(refusal.position)
        vertices.grow_to(nodes, new)
        self._conclude(number, batch, answer, perf_counter() - started, {})
        return None

    def _conclude(
        self, number: int, batch: Changes, answer: Answer, seconds: float, about: dict[str, Any]
    ) -> None:
        """The rows come before the report, so that a program which has read that finds them all."""
        self._job.check(self._live)
        if self._table:
            self._write(self._table, number, answer)
        counts = {
            "batch": number,
            "added": len(batch.added) // 2,
            "removed": len(batch.removed) // 2,
            "affected": len(answer.indices),
            "reached": self._live.directory.reached,
        }
        method, changes = "search" if answer.is_afresh else "repair", counts["added"] + counts["removed"]
        self._out.row(*(f"{count:,}" for count in counts.values()), method, duration(seconds), width=12)
        self._out.json(
            {**counts, "afresh": answer.is_afresh, "seconds": seconds, "changes": changes, **about}
        )

    def _write(self, table: TableWriter, number: int, answer: Answer) -> None:
        for start in range(0, len(answer.indices), WINDOW):
            nodes = self._vertices.column(answer.indices[start : start + WINDOW])
            if self._job.writes_parquet:  # a column has one type, and a new label may be any text
                nodes = np.array([*map(str, nodes.tolist())], object)
            distances = answer.distances[start : start + WINDOW]
            table.write([np.full(len(nodes), number), nodes, distances], [None, None, distances == NONE])
        table.flush()
