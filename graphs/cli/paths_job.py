"""What the workers of `graphs paths` do."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from dataflow import Worker
from graphs import compiled
from graphs.cli.paths_report import Answer, Report, Seconds
from graphs.cli.search_job import LabelledGraph, Roots, SearchJob
from graphs.progress import ProgressBar
from graphs.search.weighted.graph import WeightedGraph
from graphs.search.weighted.plan import Plan, UnitLengths
from graphs.search.weighted.validator import Validator
from graphs.sources import EdgeSource

Labelled = LabelledGraph[WeightedGraph]


@dataclass
class Job(SearchJob[WeightedGraph, Seconds]):
    report: Report

    def prepare(self, source: EdgeSource) -> Callable[[Worker, ProgressBar], WeightedGraph]:
        source = source if source.weighted else UnitLengths(source)
        plan = Plan(source, self.workers, self.cluster.processes, self.validate)
        plan.require_memory()
        compiled.load(*plan.kernels())
        return lambda worker, bar: WeightedGraph(worker, plan, bar)

    def search(self, labelled: Labelled) -> Seconds:
        graph, team = labelled.graph, labelled.graph.team
        labelled.describe()
        if labelled.leads:
            summary = {
                "nodes": graph.vertices.count,
                "edges": labelled.stated_edges,
                "directed": labelled.directed,
            }
            self.report.begin(summary, team.peers)
        validator = Validator(team, graph.vertices.part.span, graph.arcs_again) if self.validate else None
        seconds = {"load": graph.load_seconds, "build": graph.build_seconds, "search": 0.0}
        with labelled.writing() as write:
            for roots in labelled.starts():
                answer = self._answer(labelled, roots, validator)
                write(roots)
                seconds["search"] += answer.seconds
                if labelled.leads:
                    self.report.add_answer(answer)
        return seconds

    def _answer(self, labelled: Labelled, roots: Roots, validator: Validator | None) -> Answer:
        graph, goal, started = labelled.graph, labelled.goal, perf_counter()
        reach = graph.search(roots.vertices, goal)
        seconds = perf_counter() - started
        reach.require_finite()
        if validator:
            validator.check(roots.vertices, *graph.tree.columns(), goal)
        return Answer(roots.origin, reach.vertices, reach.farthest, seconds, self.to, labelled.path())
