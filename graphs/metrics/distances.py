"""Each vertex's totals of distances, from which closeness, eccentricity and the mean distance follow.

By hops, 512 sources are searched at once, a bit each (Then et al., 2014). A vertex counts the sources that arrive at
each depth, so what it totals is the distances *to* it, and the searches must run the other way.

By length, what a vertex totals is the distances *from* it. So a path's lengths are added from its start, and round as
in any search from one root.
"""

import functools
from collections.abc import Callable, Iterable
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import ONE, ZERO, Bools, F64s, U8s, U32s, U64s, kernel, load, u64
from graphs.compiled.bitsets import BITS, Bitsets, new_bitsets, take_new, unite
from graphs.compiled.lanes import LANES, at_most, larger, new_table, only, read, splat, write
from graphs.metrics.masks import kept_vertices, without_ignored
from graphs.metrics.measure import OverSources, compute, require_room, require_summable
from graphs.metrics.traversal.adjacency import Adjacency, laid_out
from graphs.metrics.traversal.one_source import one_by_one
from graphs.metrics.traversal.runs import Attempt, RunByLength, relax_lanes
from graphs.modes import check_mode
from graphs.structures.arguments import vertex_mask
from graphs.structures.convert import with_weights
from graphs.structures.edges import EdgeArrays
from graphs.team import Team

Totals = Annotated[NDArray[np.float64], "float64[:, ::1]"]
COUNT, SUM, HARMONIC, FARTHEST = range(4)  # the columns of a vertex's totals
_OPPOSITE = {"out": "in", "in": "out", "all": "all"}


class Distances(NamedTuple):
    """By vertex index, over the distances to the other vertices that it reaches. An ignored vertex reaches none."""

    reached: F64s
    sum: F64s
    harmonic: F64s
    """The sum of their reciprocals."""
    farthest: F64s
    kept: Bools

    @property
    def mean(self) -> float:
        pairs = self.reached.sum()
        return float((self.sum / pairs).sum()) if pairs else np.nan


class AllDistances:
    """A measure, for `workers` workers of this machine."""

    def __init__(self, edges: EdgeArrays, ignored: Bools | None, mode: str, workers: int) -> None:
        check_mode(mode)
        self.is_weighted = edges.weights is not None
        require_room(edges, 1, workers, per_vertex=100 if self.is_weighted else 240)
        self.kept = kept_vertices(edges, ignored)
        rest = without_ignored(edges, self.kept)
        require_summable(rest)
        self._run = LANES if self.is_weighted else BITS
        way = "all" if not edges.directed else mode if self.is_weighted else _OPPOSITE[mode]
        self.graph = rest.cached(("layout", self._run, way), lambda: laid_out(rest, self._run, way))
        load(*[relax_lanes, total_lanes] if self.is_weighted else [add_hops])

    def __call__(self, team: Team) -> Distances | None:
        return self.of_searches_from(self.graph.sources, team)

    def of_searches_from(self, sources: U32s, team: Team) -> Distances | None:
        own = LengthTotals(self.graph, team.peers) if self.is_weighted else HopTotals(self.graph)
        if not (parts := OverSources(team)(own, sources, self._run, team.progress)):
            return None
        totals = np.sum(parts, axis=0)
        totals[:, FARTHEST] = np.max([part[:, FARTHEST] for part in parts], axis=0)
        by_index = np.zeros((4, len(self.kept)))
        by_index[:, np.flatnonzero(self.kept)[self.graph.vertices]] = totals.T
        return Distances(by_index[0], by_index[1], by_index[2], by_index[3], self.kept)


def all_distances(
    name: str, graph: Any, weight: Any, mode: str, workers: int, ignore: Iterable[Any] | None, progress: bool
) -> Distances:
    """For a public call, whose progress bar has this `name`."""
    edges = with_weights(graph, weight)
    ignored = vertex_mask(edges.vertices, ignore, "ignore")
    return compute(
        name, edges, workers, progress, lambda edges, _: AllDistances(edges, ignored, mode, workers)
    )


class Arrivals(NamedTuple):
    """The sets of sources in a search by hops, and marks and lists of vertices.

    Between two runs, `seen`, `arriving` and the marks are empty.
    """

    seen: Bitsets
    arriving: Bitsets
    fresh: Bitsets
    """By position in `level`. The other sets are by vertex."""
    is_offered: U8s
    is_reached: U8s
    level: U32s
    offered: U32s
    reached: U32s


class HopTotals:
    """One worker's totals."""

    def __init__(self, graph: Adjacency) -> None:
        self.totals = np.zeros((graph.nodes, 4))
        self._graph = graph
        sets = [new_bitsets(graph.nodes + 1) for _ in range(3)]
        marks, lists = np.zeros((2, graph.nodes), np.uint8), np.empty((3, graph.nodes + 1), np.uint32)
        self._arrivals = Arrivals._make([*sets, *marks, *lists])

    def add(self, run: U32s) -> None:
        add_hops(self._graph.starts, self._graph.heads, run, self._arrivals, self.totals)


@kernel
def add_hops(starts: U64s, heads: U32s, sources: U32s, memory: Arrivals, totals: Totals) -> None:
    seen, arriving, fresh, is_offered, is_reached, level, offered, reached = memory
    for bit in range(len(sources)):
        offered[bit] = sources[bit]
        arriving[sources[bit], bit >> 6] = ONE << u64(bit & 63)
    offers, count, depth = u64(len(sources)), ZERO, 0.0
    while offers:
        width = arcs = ZERO
        counts, closeness = (1.0, 1 / depth) if depth else (0.0, 0.0)
        for each in range(offers):
            vertex = u64(offered[each])
            is_offered[vertex] = 0
            arrivals = take_new(arriving, vertex, seen, vertex, fresh, width)
            if arrivals:
                totals[vertex, COUNT] += arrivals * counts
                totals[vertex, SUM] += arrivals * depth
                totals[vertex, HARMONIC] += arrivals * closeness
                totals[vertex, FARTHEST] = max(totals[vertex, FARTHEST], depth)
                level[width] = reached[count] = vertex
                width += ONE
                arcs += starts[vertex + ONE] - starts[vertex]
                count += u64(is_reached[vertex] == 0)
                is_reached[vertex] = 1

        # A large level is listed afterwards, in vertex order, so that the next one reads memory in order.
        offers, is_large = ZERO, arcs > u64(len(is_offered))
        for each in range(width):
            vertex = u64(level[each])
            for arc in range(starts[vertex], starts[vertex + ONE]):
                head = heads[arc]
                unite(arriving, head, fresh, each)
                if not is_large and not is_offered[head]:
                    is_offered[head], offered[offers] = 1, head
                    offers += ONE
        if is_large:
            offers = u64(len(is_offered))
            for each in range(offers):
                offered[each] = each
        depth += 1
    for each in range(count):
        is_reached[reached[each]] = 0
        for word in range(seen.shape[1]):
            seen[reached[each], word] = 0


class LengthTotals:
    """One worker's totals. It searches a run of sources at once where that works, and else one by one."""

    def __init__(self, graph: Adjacency, peers: int) -> None:
        self.totals = np.zeros((graph.nodes, 4))
        needed = RunByLength.bytes_needed(graph) * peers
        self._at_once = Attempt(functools.partial(_adding_runs, graph, self.totals), needed)
        self._one_by_one = functools.cache(functools.partial(one_by_one, graph, lists_steps=False))

    def add(self, run: U32s) -> None:
        if not self._at_once.adds(run):
            for paths in self._one_by_one().paths_from(run):
                total_places(paths.bounds, paths.reached, paths.distances, self.totals)


def _adding_runs(graph: Adjacency, totals: Totals) -> Callable[[U32s], bool]:
    search, by_lane = RunByLength(graph, lists_steps=False), new_table(4, np.float64)

    def add(run: U32s) -> bool:
        if paths := search.paths_from(run):
            total_lanes(run, paths.reached, paths.seen, search.distances, by_lane)
            totals[run] = by_lane.reshape(4, LANES).T[: len(run)]
        return paths is not None

    return add


@kernel
def total_lanes(sources: U32s, reached: U32s, seen: U32s, distances: F64s, totals: F64s) -> None:
    """`totals` is a table of lanes. A distance of zero adds nothing to the harmonic sum, as in networkx."""
    for lane in range(len(sources)):
        seen[sources[lane]] ^= 1 << lane
    count = summed = harmonic = farthest = splat(0.0)
    for row, vertex in enumerate(reached):
        distance = only(seen[vertex], read(distances, u64(row)))
        count = count + only(seen[vertex], splat(1.0))
        summed = summed + distance
        harmonic = harmonic + only(~at_most(distance, splat(0.0)), splat(1.0) / distance)
        farthest = larger(farthest, distance)
    write(totals, u64(COUNT), count)
    write(totals, u64(SUM), summed)
    write(totals, u64(HARMONIC), harmonic)
    write(totals, u64(FARTHEST), farthest)


@kernel
def total_places(bounds: U64s, reached: U32s, distances: F64s, totals: Totals) -> None:
    for search in range(len(bounds) - 1):
        source = reached[bounds[search]]
        for distance in distances[bounds[search] + ONE : bounds[search + 1]]:
            totals[source, COUNT] += 1
            totals[source, SUM] += distance
            totals[source, HARMONIC] += 1 / distance if distance else 0.0
            totals[source, FARTHEST] = max(totals[source, FARTHEST], distance)
