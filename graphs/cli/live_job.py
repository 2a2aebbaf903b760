"""What the workers of `bfs --changes` do. Worker 0 reads the batches, and reports and writes their answers."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from dataflow import Worker
from graphs import compiled
from graphs.cli.bfs_job import Labelled, built_of
from graphs.cli.change_lines import Changes, LiveLabels, batches_of
from graphs.cli.lines import is_pipe, place_of, require_readable
from graphs.cli.live_report import BatchDone, LiveJson, LiveTable
from graphs.cli.running import announce_compiling, note
from graphs.cli.search_job import SearchJob, Subject
from graphs.errors import InputError
from graphs.io import TableWriter, atomic_output
from graphs.labels import RankedLabels
from graphs.progress import ProgressBar
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.validator import first_bad_arc
from graphs.search.common.graph import NONE
from graphs.search.common.modes import followed_changes
from graphs.search.common.vertices import WINDOW
from graphs.search.live.graph import KERNELS, Answer, LiveGraph, MissingEdge, require_live_memory
from graphs.sources import EdgeSource

_FOR_SINGLE_SEARCHES = {
    "random_roots": "--roots",
    "max_depth": "--max-depth",
    "plot": "--plot",
    "profile": "--profile",
}


def follow_changes(
    changes: str,
    find_graph: Callable[[ExitStack], Subject],
    inputs: Sequence[str | None],
    output: str | None,
    as_json: bool,
    algorithm: str,
    **options: Any,
) -> None:
    """The command, from its options."""
    given = {flag: options.pop(name) for name, flag in _FOR_SINGLE_SEARCHES.items()} | {"--to": options["to"]}
    given[f"--algorithm {algorithm}"] = algorithm not in ("auto", "hybrid")
    if refused := [flag for flag, value in given.items() if value is not None and value is not False]:
        raise InputError(f"{refused[0]} does not go with --changes")
    if changes == "-" and "-" in inputs:
        raise InputError("--changes and another input both want standard input: put one of them in a file")
    announce_compiling()
    report = (LiveJson if as_json else LiveTable)(output == "-", output is not None)
    with ExitStack() as stack:
        path = None
        if output is not None:  # a pipe may never end, so its answers cannot wait for that
            in_place = is_pipe(changes) and not _is_parquet(output)
            path = stack.enter_context(atomic_output(output, inputs=[*inputs, changes], in_place=in_place))
        LiveJob(changes=changes, report=report, output=path, **options).run(lambda: find_graph(stack))


@dataclass
class LiveJob(SearchJob[DistributedGraph, None]):
    changes: str
    report: LiveTable

    def __post_init__(self) -> None:
        if not self.nearest and (len(set(self.roots)) > 1 or self.roots_from is not None):
            raise InputError("--changes follows one search: give one --root, or add --nearest")
        if not self.cluster.process:
            require_readable(self.changes)
        super().__post_init__()

    def prepare(self, source: EdgeSource) -> Callable[[Worker, ProgressBar], DistributedGraph]:
        plan = Plan.choose(source, "hybrid", None, self.workers, self.cluster.processes)
        require_live_memory(plan, self.validate)
        compiled.load(*plan.kernels(), *KERNELS, *[first_bad_arc] * self.validate)
        return lambda worker, bar: DistributedGraph(worker, source, plan, bar)

    def search(self, labelled: Labelled) -> None:
        graph, started = labelled.graph, perf_counter()
        assert graph.source.first_key is not None
        roots = next(labelled.starts([] if self.roots or self.roots_from else [graph.source.first_key]))
        labelled.describe()
        nodes, built = graph.vertices.count, built_of(labelled, has_several_roots=False)
        live = LiveGraph(graph, roots.vertices)
        if not labelled.leads:
            live.search_afresh()
            self.check(live)
            while not (outcome := live.follow()).is_last:
                if not len(outcome.missing):
                    self.check(live)
            return

        build_seconds = built.build_seconds + perf_counter() - started
        self.report.begin(replace(built, build_seconds=build_seconds), roots.origin)
        labels = labelled.labels if live.keys is None else RankedLabels(live.keys, labelled.labels)
        with ExitStack() as stack:
            _Leader(self, live, LiveLabels(labels, nodes), stack).run()

    def check(self, live: LiveGraph) -> None:
        if self.validate:
            live.validate()


class _Leader:
    def __init__(self, job: LiveJob, live: LiveGraph, labels: LiveLabels, stack: ExitStack) -> None:
        self._job, self._live, self._labels = job, live, labels
        self._table = None
        if job.output:
            names = ["batch", "node", "distance"]
            self._table = stack.enter_context(TableWriter(job.output, names, job.exact_labels))

    def run(self) -> None:
        job, started = self._job, perf_counter()
        self._conclude(0, Changes(), self._live.search_afresh(), perf_counter() - started)
        for number, batch in enumerate(batches_of(job.changes), 1):
            if fault := batch.fault or self._apply(number, batch):
                if not is_pipe(job.changes):
                    raise InputError(f"{job.changes}, {fault}")
                job.report.refuse(number, f"{place_of(job.changes)}, {fault}")
        self._live.end()
        if self._table and self._table.note:
            note(self._table.note)

    def _apply(self, number: int, batch: Changes) -> str | None:
        """Returns why not, if it was refused."""
        labels, known = self._labels, self._labels.nodes
        added, removed = followed_changes(self._job.mode, *batch.as_indices(labels))
        self._live.require_room(labels.nodes)
        started = perf_counter()
        try:
            answer = self._live.update(added, removed, labels.nodes)
        except MissingEdge as refusal:
            labels.forget_from(known)
            return batch.missing(refusal.position)
        self._conclude(number, batch, answer, perf_counter() - started)
        return None

    def _conclude(self, number: int, batch: Changes, answer: Answer, seconds: float) -> None:
        """The rows come before the report, so that a program which has read that finds them all."""
        self._job.check(self._live)
        if self._table:
            self._write(self._table, number, answer)
        sizes = (
            len(batch.added) // 2,
            len(batch.removed) // 2,
            len(answer.indices),
            self._live.directory.reached,
        )
        self._job.report.add(BatchDone(number, *sizes, answer.is_afresh, seconds))

    def _write(self, table: TableWriter, number: int, answer: Answer) -> None:
        for start in range(0, len(answer.indices), WINDOW):
            nodes = self._labels.column(answer.indices[start : start + WINDOW])
            if _is_parquet(self._job.output):  # a column has one type, and a new label may be any text
                nodes = np.array([*map(str, nodes.tolist())], object)
            distances = answer.distances[start : start + WINDOW]
            table.write([np.full(len(nodes), number), nodes, distances], [None, None, distances == NONE])
        table.flush()


def _is_parquet(output: str | Path | None) -> bool:
    return str(output).lower().endswith(".parquet")
