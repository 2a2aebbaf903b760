"""What the BFS operator keeps on one worker: first the edges as they arrive, then the CSR and the search."""

from collections import defaultdict
from collections.abc import Iterator

from dataflow import Batch
from graphs.progress import Progress, no_progress
from graphs.search.bfs.direction import DirectionOptimizer
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import EndOfEdges, Survey, decode, encode
from graphs.search.bfs.plan import Plan
from graphs.search.bfs.rounds import Rounds
from graphs.search.bfs.tree import Tree
from graphs.search.common.partition import Partition
from graphs.search.common.vertices import Vertices, buckets_for
from graphs.structures.buckets import Buckets
from graphs.structures.csr import CSR, build_csr


class Shard:
    tree: Tree
    rounds: Rounds

    def __init__(self, vertices: Vertices, plan: Plan) -> None:
        self.progress: Progress = no_progress
        self.vertices, self._plan = vertices, plan
        # By the round that brings them: a quick peer's in-edges can come before the out-edges are sorted.
        self._edges: defaultdict[int, Buckets] = defaultdict(self._new_buckets)
        self._surveys: list[Survey] = []
        self._building = self._build()

    @property
    def part(self) -> Partition:
        return self.vertices.part

    def hear(self, time: tuple[int, int], batch: Batch) -> None:
        epoch, round = time
        match decode(batch):
            case news if epoch:
                self.rounds.hear(round, news)
            case Survey() as survey:
                self._surveys.append(survey)
            case sources, targets:
                self._edges[round].add(sources, targets)

    def play(self, time: tuple[int, int]) -> Iterator[Batch]:
        epoch, round = time
        return self.rounds.play(round) if epoch else next(self._building, iter(()))

    def skip_building(self) -> None:
        self._edges.clear()
        self._building = iter(())

    def _build(self) -> Iterator[Iterator[Batch]]:
        """Epoch 0. Each `yield` gives a round's batches, and returns once all workers' have been heard."""
        csr = self._sorted_edges(round=0)
        self.vertices.renumber(csr.targets)
        self.tree = Tree(self.part, csr)
        in_edges = None
        if self._plan.pulls:
            if self._plan.directed:
                yield self._reversed_edges()
                csr = self._sorted_edges(round=1)
            in_edges = InEdges(csr, self.part)
            yield iter([encode(in_edges.survey)])
            in_edges.arrange(self._surveys)
        direction = DirectionOptimizer(self._surveys, self.vertices.count)
        self._surveys.clear()
        self.rounds = Rounds(self.tree, self._plan.algorithm, in_edges, direction)

    def _new_buckets(self) -> Buckets:
        return buckets_for(self.vertices, self._plan.arcs)

    def _sorted_edges(self, round: int) -> CSR:
        edges = self._edges.pop(round) if round in self._edges else self._new_buckets()
        return build_csr(edges, self.part.owned, self.progress)

    def _reversed_edges(self) -> Iterator[Batch]:
        """To announce along every edge is to send each to the owner of its target."""
        yield from self.tree.all_announcements(self.progress)
        yield encode(EndOfEdges())
