"""What the workers of `bfs` do."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

from dataflow import Worker
from graphs import compiled
from graphs.cli.bfs_report import Answer, Built, Outcome, Report
from graphs.cli.search_job import LabelledGraph, Roots, SearchJob
from graphs.errors import InputError
from graphs.progress import ProgressBar
from graphs.search.bfs import answers, kernels
from graphs.search.bfs.graph import DistributedGraph
from graphs.search.bfs.messages import Query
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.validator import Validator, first_bad_arc
from graphs.sources import EdgeSource

_MOST_PLOTTED = 64

Labelled = LabelledGraph[DistributedGraph]


@dataclass
class Job(SearchJob[DistributedGraph, Outcome]):
    algorithm: str
    random_roots: int | None
    max_depth: int | None
    seed: int
    profile: bool
    plots: bool
    report: Report

    def __post_init__(self) -> None:
        if self.random_roots == 0:
            raise InputError("--roots must be 1 or more")
        super().__post_init__()

    @property
    def searches(self) -> int | None:
        """How many there will be, if that is known."""
        if self.nearest:
            return 1
        return None if self.roots_from is not None else len(self.roots) + (self.random_roots or 0) or 1

    def prepare(self, source: EdgeSource) -> Callable[[Worker, ProgressBar], DistributedGraph]:
        plan = Plan.choose(source, self.algorithm, self.searches, self.workers, self.cluster.processes)
        plan.require_memory(self.validate)
        compiled.load(
            *plan.kernels(),
            *[kernels.mark_possible_roots] * bool(self.random_roots),
            *[kernels.count_arcs] * (self.searches != 1),
            *[first_bad_arc] * self.validate,
        )
        return lambda worker, bar: DistributedGraph(worker, source, plan, bar)

    def search(self, labelled: Labelled) -> Outcome:
        graph, team = labelled.graph, labelled.graph.team
        drawn = answers.random_roots(graph, self.random_roots, self.seed) if self.random_roots else []
        if not (self.roots or drawn or self.roots_from is not None):
            assert graph.source.first_key is not None
            drawn = [graph.source.first_key]
        outcome = self._begin(labelled)
        validator = Validator(team, graph.vertices.part.span, graph.arcs_again) if self.validate else None
        with labelled.writing() as write:
            for roots in labelled.starts(drawn):
                answer = self._answer(labelled, roots, validator)
                write(roots)
                if labelled.leads:
                    self.report.add_answer(answer)
                    outcome.add(answer, plot=self.plots and len(outcome.plotted) < _MOST_PLOTTED)
        if team.tell(self.profile):
            worker = team.worker
            own = {"bytes_sent": worker.bytes_sent, "operators": [asdict(each) for each in worker.profile()]}
            outcome.profile = [{"worker": index, **each} for index, each in team.swap({0: own}).items()]
        return outcome

    def _begin(self, labelled: Labelled) -> Outcome:
        built = built_of(labelled, has_several_roots=self.searches != 1)
        labelled.describe()
        if labelled.leads:
            self.report.begin(built)
        return Outcome(built, validated=self.validate)

    def _answer(self, labelled: Labelled, roots: Roots, validator: Validator | None) -> Answer:
        graph = labelled.graph
        answer = Answer(roots.origin, graph.plan.algorithm, self.to)
        query = Query.of(roots.vertices, labelled.goal, self.max_depth)
        answer.seconds = graph.search(query, partial(self.report.add_levels, answer))
        if validator:
            validator.check(roots.vertices, *graph.tree.columns(), graph.shard.rounds.max_depth)
        answer.path = labelled.path()
        if self.searches != 1:
            answer.traversed_edges = answers.traversed_edges(graph)
        return answer


def built_of(labelled: Labelled, has_several_roots: bool) -> Built:
    graph = labelled.graph
    return Built(
        nodes=graph.vertices.count,
        edges=labelled.stated_edges,
        directed=labelled.directed,
        workers=graph.team.peers,
        algorithm=graph.plan.algorithm,
        load_seconds=graph.load_seconds,
        build_seconds=graph.build_seconds,
        has_several_roots=has_several_roots,
    )
