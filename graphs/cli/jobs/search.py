"""What the commands that search from roots share: the job, going between labels and vertices, and the report's frame.

Worker 0 reads the roots, reports, and writes the output. The others follow it.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from graphs import compiled
from graphs.cli.shared.invocation import Invocation
from graphs.cli.shared.lines import numbered_lines, place_of, require_readable
from graphs.cli.shared.process import note, printable
from graphs.cli.shared.report import counted
from graphs.compiled import Kernel, U32s
from graphs.errors import InputError
from graphs.io import GraphFile, TableWriter
from graphs.labels import Labels, NumberLabels, did_you_mean
from graphs.modes import followed
from graphs.search.skeleton.search import Query, Reach, Search
from graphs.search.skeleton.spread import SpreadGraph
from graphs.sources import EdgeSource, TextLabelsFound
from graphs.team import Team

Label = int | str
Subject = GraphFile | EdgeSource


class Origin(NamedTuple):
    """The roots of one search."""

    labels: list[Label]
    is_set: bool
    """As under --nearest, where there may be any number."""

    def __str__(self) -> str:
        count = len(self.labels)
        return printable(str(self.labels[0])) if count == 1 else f"the nearest of {count:,} roots"

    def as_json(self) -> dict[str, Any]:
        return {"roots": self.labels} if self.is_set else {"root": self.labels[0]}


class _Named(NamedTuple):
    key: int
    vertex: int


class Roots(NamedTuple):
    """Where one search starts. They are distinct."""

    vertices: U32s
    origin: Origin


class Built(NamedTuple):
    """The graph, once it is ready to be searched."""

    nodes: int
    edges: int
    directed: bool
    """As the source has it, whatever the mode."""
    workers: int
    load_seconds: float
    build_seconds: float

    def as_json(self) -> dict[str, Any]:
        return {
            "graph": {"nodes": self.nodes, "edges": self.edges, "directed": self.directed},
            "workers": self.workers,
        }


class Answer(NamedTuple):
    """One search."""

    origin: Origin
    reach: Reach
    seconds: float
    target: str | None
    path: list[Label] | None
    traversed_edges: int | None

    def path_line(self, length: str = "") -> str:
        assert self.target is not None
        if not self.path:
            return f"no path found from {self.origin} to {printable(self.target)}"
        steps = " -> ".join(printable(str(label)) for label in self.path)
        return f"path of {counted(len(self.path) - 1, 'edge')}{length and f' and length {length}'}: {steps}"


class SearchReport(ABC):
    """It begins on worker 0, which hands it back. It ends in the launcher, once the output is in place."""

    def __init__(self, invocation: Invocation, built: Built, validated: bool) -> None:
        self.out, self.built, self.validated = invocation.report, built, validated
        self.seconds: list[float] = []
        """Those of each search so far."""
        self.out.open_list(built.as_json(), "searches")

    def hear(self, news: Any) -> None:  # noqa: B027 - not every search has any
        """What a search tells as it goes."""

    @abstractmethod
    def add(self, answer: Answer) -> None: ...

    @abstractmethod
    def end(self, total_seconds: float) -> None: ...

    def phases(self, total_seconds: float) -> dict[str, float]:
        built = self.built
        return {
            "load": built.load_seconds,
            "build": built.build_seconds,
            "search": sum(self.seconds),
            "total": total_seconds,
        }


@dataclass
class SearchJob(ABC):
    """A command's options, and what its workers do. A subclass gives the kind of search and the report."""

    invocation: Invocation
    file: str | None
    roots: Sequence[str]
    roots_from: str | None
    nearest: bool
    mode: str
    to: str | None
    validate: bool
    max_depth: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.file == "-" and self.roots_from == "-":
            raise InputError("the graph and --roots-from both want standard input: put one of them in a file")
        if self.roots_from is not None and self.invocation.leads:
            require_readable(self.roots_from)

    @abstractmethod
    def plan(self, source: EdgeSource, workers: int, processes: int) -> Search[Any, Any]: ...

    @abstractmethod
    def new_report(self, labelled: "LabelledGraph") -> SearchReport: ...

    def kernels(self) -> list[Kernel[..., Any]]:
        """Those that the workers run beside the search's."""
        return []

    def further_roots(self, graph: SpreadGraph[Any, Any]) -> list[int]:
        """Collective: the keys of roots that the user has not named."""
        return []

    def traversed_edges(self, graph: SpreadGraph[Any, Any], reach: Reach) -> int | None:
        """Collective, for a report that gives a rate."""
        return None

    def writing(self) -> AbstractContextManager[None]:
        return self.invocation.writing([self.file, self.roots_from])

    def run(self, find_graph: Callable[[ExitStack], Subject]) -> None:
        """`find_graph` may keep a file open as long as the stack that it is given."""
        with self.writing(), ExitStack() as stack:
            report = self._run(partial(find_graph, stack))
        if report is not None:
            report.end(self.invocation.seconds)

    def work(self, labelled: "LabelledGraph") -> SearchReport | None:
        """Each worker's program, once the graph is built. Worker 0 returns the report."""
        graph, further = labelled.graph, self.further_roots(labelled.graph)
        labelled.describe()
        report = self.new_report(labelled) if labelled.leads else None
        validator = graph.new_validator() if self.validate else None
        with labelled.writing() as write:
            for roots in labelled.starts(further):
                query, started = Query(roots.vertices, labelled.goal, self.max_depth), perf_counter()
                reach = graph.grow(query._replace(report=report.hear) if report else query)
                seconds = perf_counter() - started
                reach.require_finite()
                if validator:
                    validator.check(query, *graph.tree.columns())
                path, traversed = labelled.path(), self.traversed_edges(graph, reach)
                write(roots)
                if report:
                    report.seconds.append(seconds)
                    report.add(Answer(roots.origin, reach, seconds, self.to, path, traversed))
        return report

    def _run(self, find_graph: Callable[[], Subject]) -> SearchReport | None:
        """A file of integers that turns out to have other labels further on is read again, as text."""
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

    def _attempt(self, subject: Subject, opening_seconds: float) -> SearchReport | None:
        invocation, (source, labels) = self.invocation, _source_and_labels(subject)
        if source.first_key is None:
            raise InputError("the graph has no vertex to search from")
        if source.nodes is not None:  # so a wrong label need not wait for the build
            for role, label in [*(("root", label) for label in self.roots), ("target", self.to)]:
                if label is not None and (
                    (key := labels.key_of(label)) is None or not 0 <= key < source.nodes
                ):
                    raise InputError(_unknown(role, label, labels))
        search = self.plan(followed(source, self.mode), invocation.workers, invocation.cluster.processes)
        search.require_memory(self.validate)
        compiled.load(*search.kernels(), *self.kernels())
        if self.validate:
            compiled.load(*search.validator.KERNELS)
        if invocation.output:
            compiled.load(*TableWriter.kernels)

        def job(team: Team) -> SearchReport | str | None:
            try:
                graph = SpreadGraph(team, search)
            except TextLabelsFound as found:  # to raise it here would end a cluster's job
                return str(found)
            graph.load_seconds += opening_seconds
            return self.work(LabelledGraph(self, graph, subject))

        if isinstance(outcome := invocation.run(job), str):
            raise TextLabelsFound(outcome)
        return outcome


class LabelledGraph:
    """One worker's side of a built graph, in the user's terms. Every method is collective."""

    def __init__(self, job: SearchJob, graph: SpreadGraph[Any, Any], subject: Subject) -> None:
        self.graph, self.leads = graph, graph.team.leads
        self._job, self._team = job, graph.team
        self._file = subject if isinstance(subject, GraphFile) else None
        source, self.labels = _source_and_labels(subject)
        stated_edges = graph.edge_count - (self._file.mirrored if self._file else 0)
        self.built = Built(
            graph.vertices.count,
            stated_edges,
            source.directed,
            graph.team.peers,
            graph.load_seconds,
            graph.build_seconds,
        )
        self._given = self._required("root", job.roots)
        self.goal = None if job.to is None else self._required("target", [job.to])[0].vertex

    def describe(self) -> None:
        """Say how the file was read."""
        if self.leads and self._file:
            note(self._file.describe(self.graph.vertices.count, self.graph.edge_count))

    def starts(self, further_keys: Sequence[int]) -> Iterator[Roots]:
        """The roots of each search. One from --roots-from is read only when the last has been answered."""
        if not (self._given or further_keys or self._job.roots_from is not None):
            assert self.graph.source.first_key is not None
            further_keys = [self.graph.source.first_key]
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
        invocation, names = self._job.invocation, ["root", "node", "distance", "parent"]
        is_wanted = self._team.tell(invocation.output is not None)
        with invocation.table(names) if self.leads else nullcontext() as table:
            yield partial(self._write, table) if is_wanted else lambda roots: None

    def _write(self, table: TableWriter | None, roots: Roots) -> None:
        labels, done, has_choice = self.labels, 0, len(roots.vertices) > 1
        first_root = labels.column(self.graph.vertices.keys_of(roots.vertices[:1]))
        with self._team.progress.phase("writing") as show:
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
            raise InputError(_unknown(role, labels[found.index(None)], self.labels))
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
                    raise InputError(
                        f"{place_of(name)}, line {number}: {_unknown('root', text, self.labels)}"
                    )
                elif self.leads:
                    note(f"line {number}: {_unknown('root', text, self.labels)}")


def _source_and_labels(subject: Subject) -> tuple[EdgeSource, Labels]:
    return (subject.source, subject.labels) if isinstance(subject, GraphFile) else (subject, NumberLabels())


def _unknown(role: str, label: str, labels: Labels) -> str:
    return f"the {role} {label[:80]!r} is not a vertex of the graph{did_you_mean(label, labels.words())}"
