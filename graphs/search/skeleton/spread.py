"""A graph spread over the workers, as each worker's program sees it: loading it, searching it, reading the result.

Each worker reads a share of the edges, and sends every arc to the owner of its source, which sorts them into rows.
No worker holds the whole graph or the whole result, but for the one exception in `fallback.py`.

Every method is collective: all workers call it, in the same order and with the same arguments.
"""

from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dataflow import Batch, Exchange, Input, Output, Pipeline, Scope, Stream
from graphs.compiled import Bools, U32s
from graphs.errors import InputError
from graphs.modes import reversed_edges
from graphs.remarks import as_flag, worded
from graphs.search.skeleton.fallback import Fallback
from graphs.search.skeleton.search import NONE, Query, Reach, S, Search, T, Tree
from graphs.search.skeleton.validator import Validator
from graphs.search.skeleton.vertices import Vertices, ask_owners, buckets_for, vertices_of
from graphs.sources import TextLabelsFound
from graphs.structures.csr import CSR, Buckets, build_csr
from graphs.team import Team


class Share(NamedTuple, Generic[T, S]):
    """All that one worker has built. It can serve a later run of the same search."""

    tree: T
    stepper: S
    fallback: Fallback
    vertices: Vertices


class ResultRows(NamedTuple):
    keys: NDArray[Any]
    unreached: Bools
    """Where this is set, the other columns mean nothing."""
    distances: NDArray[Any]
    parent_keys: NDArray[Any]
    root_keys: NDArray[Any] | None = None


class SpreadGraph(Generic[T, S]):
    vertices: Vertices
    edge_count: int
    load_seconds: float
    build_seconds: float

    def __init__(self, team: Team, search: Search[T, S], kept: Share[T, S] | None = None) -> None:
        """Load and build, unless all workers have `kept` that. If the source fails, all raise its first error."""
        self.team, self.search, self.source = team, search, search.source
        self._was_alone = False
        self.put_share(kept or self._build())
        with team.worker.dataflow() as scope:
            self._starts, starts = scope.new_input()
            self._probe = search.flow(scope, starts, lambda: self.stepper).probe()

    def put_share(self, share: Share[T, S]) -> None:
        """What the next searches work on."""
        self.tree, self.stepper, self._fallback, self.vertices = share

    def take_share(self) -> Share[T, S]:
        """Between searches. The dataflow refers to this object, so what that still held would be freed late."""
        share = Share(self.tree, self.stepper, self._fallback, self.vertices)
        del self.tree, self.stepper, self._fallback
        return share

    def grow(self, query: Query) -> Reach:
        """One search: grow the tree from the roots."""
        is_known_deep = self.search.gives_up_for_good and self._fallback.has_borrowed
        reach = None if is_known_deep else self._grow_together(query)
        self._was_alone = reach is None
        return reach or self._fallback.grow(self.team, query)

    def sorted(self, arcs: Iterator[Batch]) -> CSR:
        """Further rows for a search to build, from every worker's `arcs`, whose ends are vertices."""

        def send(start: Input, output: Output) -> None:
            for time, _ in start:
                output.give_from(time, arcs)

        # Not `from_batches`, which in a profile stands for reading the source.
        buckets = self._bucketed(
            lambda scope: scope.to_stream([None]).unary(Pipeline(), "further rows", send)
        )
        return build_csr(buckets, self.vertices.part.owned, self.team.progress)

    def new_validator(self) -> Validator:
        """It reads the edges anew from the source."""
        edges = self.source.share(self.team.index, self.team.peers)
        return self.search.validator(
            self.team, self.vertices.part.span, lambda scope: self._arcs(scope, edges)
        )

    def find(self, keys: Sequence[int | None]) -> list[int | None]:
        """The vertex that has each key, if one has."""
        own = [None if key is None else self.vertices.vertex_of(key) for key in keys]
        claims = zip(*self.team.share(own), strict=True)
        return [next((vertex for vertex in each if vertex is not None), None) for each in claims]

    def path_keys(self, goal: int) -> list[int]:
        """Worker 0 gets the keys on the tree's path from a root to `goal`: none, if that is unreached."""
        team, tree, whole = self.team, self.tree, self._fallback.whole
        path: list[int] = []
        vertex: int | None = goal
        if self._was_alone:  # worker 0 has the whole tree, which spares a step at each change of owner
            path, vertex = _climb(whole, goal)[0] if whole else [], None
        while vertex is not None:
            owner = vertex // tree.part.span
            stretch, vertex = team.tell(_climb(tree, vertex) if owner == team.index else None, owner)
            path += stretch if team.leads else []
        keys: list[int] = self.vertices.keys_of(np.array(path[::-1], np.uint32)).tolist()
        return keys

    def result_rows(self, with_roots: bool) -> Iterator[ResultRows]:
        """Worker 0 gets the whole result in order of key, a window at a time. The others get nothing."""
        vertices = self.vertices
        roots = self._nearest_roots() if with_roots else None
        for rows in vertices.windows():
            keys, (distances, parents) = vertices.keys_of_rows(rows), self.tree.columns(rows)
            unreached = parents == NONE
            parent_keys = vertices.keys_of(np.where(unreached, np.uint32(vertices.part.first), parents))
            columns = [keys, unreached, distances, parent_keys]
            if roots is not None:
                columns.append(vertices.keys_of(roots[rows]))
            pieces = list(self.team.swap({0: columns} if len(keys) else {}).values())
            if len(pieces) > 1:
                merged = [np.concatenate(column) for column in zip(*pieces, strict=True)]
                order = np.argsort(merged[0], kind="stable")  # which merges sorted runs in linear time
                pieces = [[column.take(order) for column in merged]]
            yield from (ResultRows(*piece) for piece in pieces)

    def _build(self) -> Share[T, S]:
        team, started = self.team, perf_counter()
        vertices = self.vertices = vertices_of(self.source, team)
        with team.progress.phase("loading"):
            buckets = self._load()
        vertices.settle()
        self.load_seconds = perf_counter() - started

        with team.progress.phase("building"):
            csr = build_csr(buckets, vertices.part.owned, team.progress)
            del buckets  # the rows have taken over most of their memory, and the rest is free
            vertices.renumber(csr.targets)
            tree = self.search.new_tree(vertices.part, csr)
            stepper = self.search.new_stepper(self, tree)
        fallback = Fallback(team, self.search, tree)
        self.build_seconds = perf_counter() - started - self.load_seconds
        return Share(tree, stepper, fallback, vertices)

    def _load(self) -> Buckets:
        """A fault in this worker's edges is held back until the others have read theirs, so the earliest is told."""
        team, source = self.team, self.source
        count, fault = 0, None

        def own_edges() -> Iterator[Batch]:
            nonlocal count, fault
            try:
                for batch in source.share(team.index, team.peers):
                    count += len(batch[0])
                    team.progress(count * team.peers / max(1, source.expected_edges))
                    yield batch
            except (InputError, TextLabelsFound) as error:
                # Only plain values travel, and only a command has workers read a file.
                fault = isinstance(error, InputError), worded(error, as_flag)

        buckets = self._bucketed(lambda scope: self._arcs(scope, own_edges()))
        counts, faults = zip(*team.share((count, fault)), strict=True)
        for is_input_error, message in filter(None, faults):
            raise InputError(message) if is_input_error else TextLabelsFound(message)
        self.edge_count = int(sum(counts))
        source.check_total(self.edge_count)
        return buckets

    def _arcs(self, scope: Scope, edges: Iterator[Batch]) -> Stream:
        """Edges from the source with vertices for their ends, an undirected one each way."""
        numbered = self.vertices.number(scope.from_batches(edges))
        return numbered if self.source.directed else numbered.concat(numbered.map_batches(reversed_edges))

    def _bucketed(self, arcs: Callable[[Scope], Stream]) -> Buckets:
        """The arcs of this worker's vertices, from all workers. They fall into buckets as they arrive."""
        worker, vertices = self.team.worker, self.vertices
        # In a list, to be taken out: the dataflow's cycles keep what `store` refers to.
        filling = [buckets_for(vertices, self.search.arcs, self.source.weighted)]

        def store(input: Input, output: Output) -> None:
            for _, batch in input:
                filling[0].add(*batch)

        by_source = Exchange.by_batch(lambda batch, peers: vertices.part.split(*batch))
        with worker.dataflow() as scope:
            # Under its name, so that a profile counts the edges among what the search takes in.
            stored = arcs(scope).unary(by_source, self.search.name, store).probe()
        worker.step_while(lambda: not stored.done())
        return filling.pop()

    def _grow_together(self, query: Query) -> Reach | None:
        epoch, probe = self._starts.time, self._probe
        self.stepper.begin(query, self._fallback.patience)
        self._starts.send(None)
        self._starts.advance_to(epoch + 1)
        self.team.worker.step_while(lambda: probe.frontier[0][0] <= epoch)
        return self.stepper.end(self.team)

    def _nearest_roots(self) -> U32s:
        """The root above each row, or the row's own vertex if it is unreached. Each step doubles the height."""
        part, parents = self.tree.part, self.tree.columns()[1]
        own = np.arange(part.first, part.first + part.owned, dtype=np.uint32)
        above = np.where(parents == NONE, own, parents)
        while True:
            below, above = above, ask_owners(self.team, part, above, above)
            if all(self.team.share(np.array_equal(above, below))):
                return above


def _climb(tree: Tree, vertex: int) -> tuple[list[int], int | None]:
    """The way from `vertex` towards its root as far as this tree has it, and the vertex where it goes on."""
    parents, first = tree.columns()[1], tree.part.first
    stretch: list[int] = []
    while 0 <= vertex - first < len(parents):
        if (parent := int(parents[vertex - first])) == NONE:
            return stretch, None
        stretch.append(vertex)
        if parent == vertex:
            return stretch, None
        vertex = parent
    return stretch, vertex
