"""What the commands that search from roots share: starting the workers, and going between labels and vertices.

Worker 0 reads the roots, reports, and writes the output. The others follow it.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from dataflow import Cluster, Worker, execute
from graphs import compiled
from graphs.cli.lines import numbered_lines, place_of, require_readable
from graphs.cli.running import note
from graphs.cli.search_report import Label, Origin
from graphs.compiled import U32s
from graphs.errors import InputError
from graphs.io import GraphFile, TableWriter
from graphs.labels import NumberLabels
from graphs.progress import ProgressBar, no_progress_bar, terminal_progress_bar
from graphs.search.common.graph import SpreadGraph
from graphs.search.common.modes import followed
from graphs.sources import EdgeSource, TextLabelsFound
from graphs.workers import start_method

Spread = TypeVar("Spread", bound=SpreadGraph)
Outcome = TypeVar("Outcome")

Subject = GraphFile | EdgeSource


class _Named(NamedTuple):
    key: int
    vertex: int


class Roots(NamedTuple):
    """Where one search starts. They are distinct."""

    vertices: U32s
    origin: Origin


@dataclass
class SearchJob(ABC, Generic[Spread, Outcome]):
    """A command's options."""

    workers: int
    cluster: Cluster
    roots: Sequence[str]
    roots_from: str | None
    nearest: bool
    mode: str
    to: str | None
    validate: bool
    output: Path | None
    exact_labels: bool

    def __post_init__(self) -> None:
        if self.roots_from is not None and not self.cluster.process:
            require_readable(self.roots_from)

    @abstractmethod
    def prepare(self, source: EdgeSource) -> Callable[[Worker, ProgressBar], Spread]:
        """Before workers start: check the memory, and load kernels. Returns how a worker builds its share."""

    @abstractmethod
    def search(self, labelled: "LabelledGraph[Spread]") -> Outcome:
        """Each worker's program, once the graph is built."""

    def run(self, find_graph: Callable[[], Subject]) -> Outcome | None:
        """Only the first process of a cluster gets the outcome."""
        with compiled.Stopwatch() as opening:
            subject = find_graph()
        opened_in = opening.seconds
        with opening:  # an attempt that comes to nothing counts as loading
            try:
                return self._attempt(subject, opened_in)
            except TextLabelsFound:
                assert isinstance(subject, GraphFile)
                subject = subject.as_text()
        return self._attempt(subject, opening.seconds)

    def _attempt(self, subject: Subject, opening_seconds: float) -> Outcome | None:
        source = subject.source if isinstance(subject, GraphFile) else subject
        if source.first_key is None:
            raise InputError("the graph has no vertex to search from")
        if source.nodes is not None:  # so a wrong label need not wait for the build
            labels = subject.labels if isinstance(subject, GraphFile) else NumberLabels()
            for role, label in [*(("root", label) for label in self.roots), ("target", self.to)]:
                if label is not None and (
                    (key := labels.key_of(label)) is None or not 0 <= key < source.nodes
                ):
                    raise InputError(_unknown(role, label))
        build = self.prepare(followed(source, self.mode))
        compiled.load(*source.kernels, *TableWriter.kernels * bool(self.output))

        def program(worker: Worker) -> Outcome | str | None:
            try:
                graph = build(worker, no_progress_bar if worker.index else terminal_progress_bar)
            except TextLabelsFound as found:  # to raise it here would end a cluster's job
                return str(found)
            graph.load_seconds += opening_seconds
            outcome = self.search(LabelledGraph(self, graph, subject))
            return None if worker.index else outcome

        outcome: Outcome | str | None
        outcome = execute(program, self.workers, cluster=self.cluster, start_method=start_method())[0]
        if isinstance(outcome, str):
            raise TextLabelsFound(outcome)
        return outcome


class LabelledGraph(Generic[Spread]):
    """One worker's side of a built graph, in the user's terms. Every method is collective."""

    def __init__(self, job: SearchJob[Spread, Any], graph: Spread, subject: Subject) -> None:
        self.graph, self.leads = graph, graph.team.index == 0
        self._job, self._team = job, graph.team
        self._file = subject if isinstance(subject, GraphFile) else None
        self.labels = self._file.labels if self._file else NumberLabels()
        self.directed = (subject.source if isinstance(subject, GraphFile) else subject).directed
        """As the source has it, whatever the mode."""
        self.stated_edges = graph.edge_count - (self._file.mirrored if self._file else 0)
        self._given = self._required("root", job.roots)
        self.goal = None if job.to is None else self._required("target", [job.to])[0].vertex

    def describe(self) -> None:
        """Say how the file was read."""
        if self.leads and self._file:
            note(self._file.describe(self.graph.vertices.count, self.graph.edge_count))

    def starts(self, further_keys: Sequence[int] = ()) -> Iterator[Roots]:
        """The roots of each search. One from --roots-from is read only when the last has been answered."""
        further = [named for named in self._find(further_keys) if named]
        roots = itertools.chain(self._given, further, self._listed_roots())
        if not self._job.nearest:
            yield from (self._as_roots([root]) for root in roots)
        elif distinct := list(dict.fromkeys(roots)):
            yield self._as_roots(distinct)
        else:
            raise InputError("--nearest needs a root, and --roots-from lists none")

    def path(self) -> list[Label] | None:
        """Worker 0 gets the last search's path to the goal, if there is one."""
        keys = [] if self.goal is None else self.graph.path_keys(self.goal)
        return self._labels_of(keys) if keys else None

    @contextmanager
    def writing(self) -> Iterator[Callable[[Roots], None]]:
        """Gives a function that adds the last search to the output, if there is any."""
        job = self._job
        if not self._team.tell(job.output is not None):
            yield lambda roots: None
        elif self.leads and job.output:
            with TableWriter(job.output, ["root", "node", "distance", "parent"], job.exact_labels) as table:
                yield lambda roots: self._write(roots, table)
            if table.note:
                note(table.note)
        else:
            yield lambda roots: self._write(roots, None)

    def _write(self, roots: Roots, table: TableWriter | None) -> None:
        labels, done, has_choice = self.labels, 0, len(roots.vertices) > 1
        first_root = labels.column(self.graph.vertices.keys_of(roots.vertices[:1]))
        with (terminal_progress_bar if table else no_progress_bar)("writing") as show:
            for rows in self.graph.result_rows(with_roots=has_choice):
                assert table is not None
                root = (
                    first_root.repeat(len(rows.keys))
                    if rows.root_keys is None
                    else labels.column(rows.root_keys)
                )
                columns = [root, labels.column(rows.keys), rows.distances, labels.column(rows.parent_keys)]
                no_root = rows.unreached if self._job.nearest else None
                table.write(columns, [no_root, None, rows.unreached, rows.unreached])
                done += len(rows.keys)
                show(done / self.graph.vertices.count)

    def _labels_of(self, keys: Sequence[int]) -> list[Label]:
        labels: list[Label] = self.labels.column(np.array(keys)).tolist()
        return labels

    def _as_roots(self, roots: list[_Named]) -> Roots:
        keys, vertices = zip(*roots, strict=True)
        return Roots(np.array(vertices, np.uint32), Origin(self._labels_of(keys), self._job.nearest))

    def _find(self, keys: Sequence[int | None]) -> list[_Named | None]:
        pairs = zip(keys, self.graph.find(keys), strict=True)
        return [None if key is None or vertex is None else _Named(key, vertex) for key, vertex in pairs]

    def _look_up(self, labels: Sequence[str]) -> list[_Named | None]:
        return self._find([self.labels.key_of(label) for label in labels])

    def _required(self, role: str, labels: Sequence[str]) -> list[_Named]:
        found = self._look_up(labels)
        if None in found:
            raise InputError(_unknown(role, labels[found.index(None)]))
        return list(filter(None, found))

    def _listed_roots(self) -> Iterator[_Named]:
        name, is_one_search = self._job.roots_from, self._job.nearest
        if name is None:
            return
        lines = (each for each in numbered_lines(name) if each[1].strip()) if self.leads else iter(())
        while some := self._team.tell(list(itertools.islice(lines, None if is_one_search else 1))):
            exact = self._look_up([text for _, text in some])
            stripped = self._look_up([text.strip() for _, text in some]) if None in exact else exact
            for (number, text), *readings in zip(some, exact, stripped, strict=True):
                if root := readings[0] or readings[1]:
                    yield root
                elif name != "-" or is_one_search:
                    raise InputError(f"{place_of(name)}, line {number}: {_unknown('root', text)}")
                elif self.leads:
                    note(f"line {number}: {_unknown('root', text)}")


def _unknown(role: str, label: str) -> str:
    return f"the {role} {label[:80]!r} is not a vertex of the graph"
