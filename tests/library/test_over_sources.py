"""The pass over sources that every measure makes, where it streams rows back, as for a table of distances."""

import time

import igraph
import numpy as np
import pytest

from dataflow import Cluster
from graphs.metrics.measure import OverSources
from graphs.metrics.traversal.adjacency import laid_out
from graphs.metrics.traversal.one_source import one_by_one
from graphs.structures.convert import as_edges
from graphs.workers import run

GRID = igraph.Graph.Lattice([15, 20], circular=False)


class DistanceRows:
    def __init__(self, graph):
        self.totals, self.graph, self.search = np.zeros(1), graph, one_by_one(graph)

    def add(self, sources):
        rows = np.empty((len(sources), self.graph.nodes))
        for row, source in zip(rows, sources[:, None], strict=True):
            (paths,) = self.search.paths_from(source)
            row[self.graph.vertices[paths.reached]] = paths.distances
        self.totals += len(sources)
        return self.graph.vertices[sources], rows


@pytest.mark.parametrize(("workers", "cluster"), [(1, None), (3, None), (2, Cluster())])
@pytest.mark.parametrize("count", [0, 2, 203])
def test_rows_come_in_the_order_of_their_sources(workers, cluster, count):
    graph = laid_out(as_edges(GRID), 8)
    sources = np.random.default_rng(0).integers(300, size=count, dtype=np.uint32)

    def job(team):
        taken, heard = [], []
        totals = OverSources(team)(DistanceRows(graph), sources, 8, heard.append, taken.append)
        return taken, heard, totals

    taken, heard, totals = run(job, workers, cluster)
    wanted = graph.vertices[sources].tolist()
    assert [source for some, _ in taken for source in some] == wanted
    assert [row.tolist() for _, rows in taken for row in rows] == [GRID.distances(each)[0] for each in wanted]
    assert (heard, heard[-1:]) == (sorted(heard), [1] if count else [])
    assert (len(totals), np.sum(totals)) == (workers, count)


def test_workers_wait_for_a_slow_reader():
    made, waiting = [], []

    class Counted:
        totals = np.zeros(1)

        def add(self, sources):
            made.append(1)
            return (sources,)

    def take(rows):
        time.sleep(0.001)
        waiting.append(len(made) - len(waiting))

    run(lambda team: OverSources(team)(Counted(), np.arange(300, dtype=np.uint32), 1, team.progress, take), 3)
    assert len(waiting) == 300
    # Worker 0 can be five runs past the rows that it has taken, and each of the others five past that.
    assert max(waiting) <= 3 * (5 + 5) + 1
