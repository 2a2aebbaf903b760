"""What the workers of `bfs` do. Worker 0 reads the roots, reports, and writes the output; the others follow it."""

import io
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from dataflow import Cluster, Worker, execute
from graphs import compiled
from graphs.cli.bfs_report import Answer, Built, Outcome, Report
from graphs.cli.running import note
from graphs.errors import InputError
from graphs.io import GraphFile, TableWriter
from graphs.labels import Labels, NumberLabels
from graphs.progress import no_progress_bar, terminal_progress_bar
from graphs.search.bfs import answers, kernels
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.validator import Validator, first_bad_arc
from graphs.sources import EdgeSource, TextLabelsFound
from graphs.workers import start_method

_MOST_PLOTTED = 64


@dataclass
class Job:
    """The command's options."""

    workers: int
    cluster: Cluster
    algorithm: str
    roots: Sequence[str]
    random_roots: int | None
    roots_from: str | None
    to: str | None
    max_depth: int | None
    seed: int
    validate: bool
    profile: bool
    plots: bool
    output: Path | None
    exact_labels: bool
    report: Report

    def __post_init__(self) -> None:
        if self.random_roots == 0:
            raise InputError("--roots must be 1 or more")
        if self.roots_from not in (None, "-") and not self.cluster.process:
            _require_readable(Path(self.roots_from))

    @property
    def searches(self) -> int | None:
        """How many there will be, if that is known."""
        return None if self.roots_from is not None else len(self.roots) + (self.random_roots or 0) or 1

    def run(self, find_graph: Callable[[], GraphFile | EdgeSource]) -> Outcome | None:
        """Only the first process of a cluster gets the outcome."""
        with compiled.Stopwatch() as opening:
            graph = find_graph()
        opened_in = opening.seconds
        with opening:  # an attempt that comes to nothing counts as loading
            try:
                return self._attempt(graph, opened_in)
            except TextLabelsFound:
                assert isinstance(graph, GraphFile)
                graph = graph.as_text()
        return self._attempt(graph, opening.seconds)

    def _attempt(self, graph: GraphFile | EdgeSource, opening_seconds: float) -> Outcome | None:
        graph_file = graph if isinstance(graph, GraphFile) else None
        source = graph.source if isinstance(graph, GraphFile) else graph
        labels = graph_file.labels if graph_file else NumberLabels()
        if source.first_key is None:
            raise InputError("the graph has no vertex to search from")
        if source.nodes is not None:  # so a wrong label need not wait for the build
            for role, label in self._named_vertices():
                if (key := labels.key_of(label)) is None or not 0 <= key < source.nodes:
                    raise InputError(_unknown(role, label))
        plan = Plan.choose(source, self.algorithm, self.searches, self.workers, self.cluster.processes)
        plan.require_memory(self.validate)
        compiled.load(
            *source.kernels,
            *plan.kernels(),
            *[kernels.mark_possible_roots] * bool(self.random_roots),
            *[kernels.count_arcs] * (self.searches != 1),
            *[first_bad_arc] * self.validate,
            *TableWriter.kernels * bool(self.output),
        )

        def program(worker: Worker) -> Outcome | str | None:
            try:
                distributed = DistributedGraph(
                    worker, source, plan, no_progress_bar if worker.index else terminal_progress_bar
                )
            except TextLabelsFound as found:  # to raise it here would end a cluster's job
                return str(found)
            distributed.load_seconds += opening_seconds
            return _Searches(self, distributed, labels, graph_file).run()

        outcome = execute(program, self.workers, cluster=self.cluster, start_method=start_method())[0]
        if isinstance(outcome, str):
            raise TextLabelsFound(outcome)
        return outcome

    def _named_vertices(self) -> list[tuple[str, str]]:
        return [("root", label) for label in self.roots] + ([] if self.to is None else [("target", self.to)])


class _Searches:
    """One worker's side of the searches on a built graph. Every method is collective."""

    def __init__(
        self, job: Job, graph: DistributedGraph, labels: Labels, graph_file: GraphFile | None
    ) -> None:
        self._job, self._graph, self._labels, self._graph_file = job, graph, labels, graph_file
        self._team, self._leads = graph.team, graph.team.index == 0
        self._writes, self._profiles = self._team.tell((job.output is not None, job.profile))
        self._table: TableWriter | None = None
        self._validator: Validator | None = None

    def run(self) -> Outcome | None:
        job, graph = self._job, self._graph
        given = [self._required("root", label) for label in job.roots]
        goal = None if job.to is None else self._required("target", job.to)[1]
        drawn = answers.random_roots(graph, job.random_roots, job.seed) if job.random_roots else []
        if not (given or drawn or job.roots_from is not None):
            assert graph.source.first_key is not None
            drawn = [graph.source.first_key]
        outcome = self._begin()
        if job.validate:
            edges = graph.source.share(self._team.index, self._team.peers)
            self._validator = Validator(
                self._team, graph.vertices.part.span, partial(graph.arcs, edges=edges)
            )
        with ExitStack() as stack:
            if self._leads and job.output:
                names = ["root", "node", "distance", "parent"]
                self._table = stack.enter_context(TableWriter(job.output, names, job.exact_labels))
            for key, root in itertools.chain(
                given, ((key, graph.find(key)) for key in drawn), self._listed_roots()
            ):
                assert root is not None
                self._search(key, Query.of(root, goal, job.max_depth), outcome)
        if self._table and self._table.note:
            note(self._table.note)
        if self._profiles:
            worker = self._team.worker
            own = {"bytes_sent": worker.bytes_sent, "operators": [asdict(each) for each in worker.profile()]}
            outcome.profile = [{"worker": index, **each} for index, each in self._team.swap({0: own}).items()]
        return outcome if self._leads else None

    def _begin(self) -> Outcome:
        graph, graph_file = self._graph, self._graph_file
        built = Built(
            nodes=graph.vertices.count,
            edges=graph.edge_count - (graph_file.mirrored if graph_file else 0),
            directed=graph.source.directed,
            workers=self._team.peers,
            algorithm=graph.plan.algorithm,
            load_seconds=graph.load_seconds,
            build_seconds=graph.build_seconds,
            has_several_roots=self._job.searches != 1,
        )
        if self._leads:
            if graph_file:
                note(graph_file.describe(built.nodes, graph.edge_count))
            self._job.report.begin(built)
        return Outcome(built, validated=self._job.validate)

    def _search(self, key: int, query: Query, outcome: Outcome) -> None:
        job, graph = self._job, self._graph
        answer = Answer(self._labels.column(np.array([key])).item(), outcome.built.algorithm, job.to)
        answer.seconds = graph.search(query, partial(job.report.add_levels, answer))
        if self._validator:
            self._validator.check(query.root, *graph.shard.tree.columns(), graph.shard.rounds.max_depth)
        if job.to is not None and (path := answers.path_keys(graph, query.goal)):
            answer.path = self._labels.column(np.array(path)).tolist()
        if outcome.built.has_several_roots:
            answer.traversed_edges = answers.traversed_edges(graph)
        if self._writes:
            self._write(key)
        if self._leads:
            job.report.add_answer(answer)
            outcome.add(answer, plot=job.plots and len(outcome.plotted) < _MOST_PLOTTED)

    def _write(self, key: int) -> None:
        labels, done = self._labels, 0
        with (terminal_progress_bar if self._leads else no_progress_bar)("writing") as show:
            for rows in answers.result_rows(self._graph):
                assert self._table is not None
                roots = labels.column(np.array([key])).repeat(len(rows.keys))
                columns = [roots, labels.column(rows.keys), rows.distances, labels.column(rows.parent_keys)]
                self._table.write(columns, [None, None, rows.unreached, rows.unreached])
                done += len(rows.keys)
                show(done / self._graph.vertices.count)

    def _lookup(self, label: str) -> tuple[int, int] | None:
        """The key and the vertex that a label names."""
        key = self._labels.key_of(label)
        vertex = None if key is None else self._graph.find(key)
        return None if key is None or vertex is None else (key, vertex)

    def _required(self, role: str, label: str) -> tuple[int, int]:
        if found := self._lookup(label):
            return found
        raise InputError(_unknown(role, label))

    def _listed_roots(self) -> Iterator[tuple[int, int]]:
        """Those of --roots-from, each read only when the last has been answered."""
        name = self._job.roots_from
        if name is None:
            return
        lines = _lines(name) if self._leads else iter(())
        while line := self._team.tell(next(lines, None)):
            number, text = line
            if found := self._lookup(text) or self._lookup(text.strip()):
                yield found
            elif name != "-":
                raise InputError(f"{name}, line {number}: {_unknown('root', text)}")
            elif self._leads:
                note(f"line {number}: {_unknown('root', text)}")


def _lines(name: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as raw:
        if not (start := raw.peek(1)):  # on a terminal, a second read would wait for a second Ctrl-D
            return
        encoding = "utf-16" if start[:1] in (b"\xff", b"\xfe") else "utf-8-sig"
        for number, line in enumerate(io.TextIOWrapper(raw, encoding, errors="replace"), 1):
            if line.strip():
                yield number, line.rstrip("\n")


def _require_readable(path: Path) -> None:
    try:
        if not path.is_fifo():  # to open a pipe and close it again would end its writer
            path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _unknown(role: str, label: str) -> str:
    return f"the {role} {label[:80]!r} is not a vertex of the graph"
