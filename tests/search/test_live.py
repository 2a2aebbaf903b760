"""`graphs.LiveSearch`: after every batch, the distances are those of a fresh search, and the parents lead there."""

import gc
import pickle
import random
import threading
import weakref
from collections import Counter, deque

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphs
from graphs.search.live import graph as live_graph
from graphs.search.live import shard
from graphs.search.live.graph import LiveGraph

SHAPES = {
    "random": lambda: nx.gnm_random_graph(300, 500, seed=1),
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14)),
    "path": lambda: nx.path_graph(200),
    "ring": lambda: nx.cycle_graph(200),
    "barbell": lambda: nx.barbell_graph(12, 150),
    "star": lambda: nx.star_graph(200),
}


@pytest.fixture
def fresh_searches(monkeypatch):
    """Repairs never give up, as the clock would have them do on graphs this small. Counts the searches there are."""
    searches, search = [], LiveGraph.search_afresh
    monkeypatch.setattr(live_graph, "PATIENCE", 1e9)
    monkeypatch.setattr(LiveGraph, "search_afresh", lambda live: searches.append(live) or search(live))
    return searches


class Model:
    """The graph in plain Python."""

    def __init__(self, nodes, edges, directed, roots):
        self.nodes, self.directed, self.roots = nodes, directed, roots
        self.edges = Counter(map(self.key, edges))
        self.distance = self.search()

    def key(self, edge):
        return tuple(edge if self.directed else sorted(edge))

    def search(self):
        onward = [[] for _ in range(self.nodes)]
        for source, target in self.edges:
            onward[source].append(target)
            onward[target] += [source] * (not self.directed)
        distance, queue = (
            [0 if vertex in self.roots else -1 for vertex in range(self.nodes)],
            deque(self.roots),
        )
        while queue:
            for target in onward[vertex := queue.popleft()]:
                if distance[target] < 0:
                    distance[target] = distance[vertex] + 1
                    queue.append(target)
        return distance

    def check(self, live, add=(), remove=()):
        changed = live.update(add=add, remove=remove)
        self.nodes = max([self.nodes, *(max(edge) + 1 for edge in add)])
        self.edges = self.edges + Counter(map(self.key, add)) - Counter(map(self.key, remove))
        before, self.distance = self.distance + [-1] * self.nodes, self.search()
        expected = [(vertex, now) for vertex, now in enumerate(self.distance) if now != before[vertex]]
        assert list(zip(changed.vertices.tolist(), changed.distance.tolist(), strict=True)) == expected

        result = live.result()
        assert result.distance.tolist() == self.distance
        for vertex, (parent, depth) in enumerate(zip(result.parent.tolist(), self.distance, strict=True)):
            if depth <= 0:
                assert parent == (-1 if depth else vertex)
            else:
                assert self.distance[parent] == depth - 1
                assert self.key((parent, vertex)) in self.edges


def started(nodes, edges, directed, workers=1, roots=(0,)):
    graph = graphs.IndexedEdgeList(nodes, directed=directed)
    graph.add_edges(edges)
    return graphs.LiveSearch(graph, list(roots), workers), Model(nodes, edges, directed, roots)


def churn(shape, directed, workers, seed, batches):
    """Edges are cut, mended, doubled and added anywhere, and now and then bring vertices."""
    rng, graph = random.Random(f"{shape} {seed}"), SHAPES[shape]()
    number = list(range(len(graph)))
    if seed % 2:
        rng.shuffle(number)
    edges = [(number[source], number[target]) for source, target in graph.edges]
    edges += [edge[::-1] for edge in edges if directed and rng.random() < 0.9]
    live, model = started(len(graph), edges, directed, workers, {number[0], number[-(seed % 3 == 2)]})
    cut = []
    with live:
        for _ in range(batches):
            size, growth = rng.choice([1, 1, 2, 5, 40]), rng.choice([0] * 6 + [2, 60])
            add = [cut.pop() for _ in range(rng.randrange(len(cut) + 1))]
            if rng.random() < 0.3:
                add += [tuple(rng.choices(range(model.nodes + growth), k=2)) for _ in range(size)]
                add += [*add[:1], (add[-1][0],) * 2]
            present = [*model.edges.elements(), *add]
            remove = rng.sample(present, min(len(present), rng.randrange(size + 1)))
            cut += remove
            model.check(
                live, add, [edge if directed or rng.random() < 0.5 else edge[::-1] for edge in remove]
            )


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_repairs(shape, directed, workers, fresh_searches, monkeypatch):
    churn(shape, directed, workers, seed=0, batches=25)
    monkeypatch.setattr(shard, "_ARCS_IN_A_ROUND", 40)
    churn(shape, directed, workers, seed=5, batches=6)
    assert len(fresh_searches) == 2 * workers


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", ["random", "grid", "ring"])
def test_repairs_that_are_given_up_half_way(shape, directed, workers, fresh_searches, monkeypatch):
    rng = random.Random(0)
    monkeypatch.setattr(shard, "_ARCS_IN_A_ROUND", 40)
    monkeypatch.setattr(shard, "perf_counter", lambda: 1e12 * (rng.random() < 0.1))
    churn(shape, directed, workers, seed=1, batches=20)
    assert len(fresh_searches) > workers


@pytest.mark.parametrize("workers", [1, 3])
def test_a_cycle_cannot_hold_itself_up(workers, fresh_searches):
    live, model = started(500, [(0, 1), *nx.cycle_graph(range(1, 500), nx.DiGraph).edges], True, workers)
    with live:
        model.check(live, remove=[(0, 1)])
        model.check(live, add=[(0, 250)])


def test_a_repair_touches_only_what_changes(fresh_searches, monkeypatch):
    """Each vertex inside a grid has another parent as good."""
    outcomes, play = [], LiveGraph._play
    monkeypatch.setattr(LiveGraph, "_play", lambda *args: outcomes.append(play(*args)) or outcomes[-1])
    live, model = started(196, list(SHAPES["grid"]().edges), False)
    with live:
        model.check(live, remove=[(live.result().parent[45], 45)])
    assert sum(map(len, outcomes[0].touched)) == 0


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("directed", [False, True])
def test_growing_from_one_vertex_to_a_graph_that_pulls(workers, directed, monkeypatch):
    monkeypatch.setattr(live_graph, "PATIENCE", 0)
    monkeypatch.setattr(shard, "_ARCS_IN_A_ROUND", 40)
    rng, (live, model) = np.random.default_rng(0), started(1, [], directed, workers)
    with live:
        for nodes in 2, 70, 700, 3000, 3000:
            add = [*rng.integers(nodes, size=(6 * nodes, 2)).tolist(), *[(0, nodes - 1)] * 100]
            model.check(live, add, list(model.edges)[::3])
        model.check(live, remove=list(model.edges.elements()))


def test_memory_stays_flat_while_the_edges_move_about(fresh_searches):
    def crowd(start):
        return [
            (vertex % 2000, (vertex * step) % 2000)
            for vertex in range(start, start + 50)
            for step in range(20)
        ]

    live, model = started(2000, [*nx.path_graph(2000).edges, *crowd(0)], True)
    with live:
        rows = fresh_searches[0]._shard._out
        room = len(rows.csr.targets)
        for start in range(0, 5000, 50):
            live.update(add=crowd(start + 50), remove=crowd(start))
        assert len(rows.csr.targets) == room
        live.update(add=crowd(0), remove=crowd(5000))
        model.check(live)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("directed", [False, True])
def test_a_batch_applies_whole_or_not_at_all(workers, directed):
    live, model = started(200, [*nx.path_graph(200).edges, (5, 6), (9, 9)], directed, workers)
    with live:
        for remove, named in [
            ([(0, 1), (0, 2)], "from 0 to 2"),
            ([(5, 6), (150, 151), (5, 6), (150, 151), (5, 6)], "from 150 to 151"),
            ([(9, 9), (1, 2), (9, 9), (7, 3)], "from 9 to 9"),
            ([(0, 900), (0, 900)], "from 0 to 900"),
            ([(0, 901)], "from 0 to 901"),
            *[([(1, 0)], "from 1 to 0")] * directed,
        ]:
            with pytest.raises(graphs.InputError, match=f"no edge {named} left"):
                live.update(add=[(0, 100), (0, 900)], remove=remove)
            model.check(live)
        for bad in [(0, -1)], [(0, 1, 2)], [(0, 1.5)], [(0, "a")], "01", [(0, 2**32 - 5)]:
            with pytest.raises(graphs.InputError):
                live.update(add=bad, remove=[(0, 1)])
        model.check(live, add=[(0, 300)], remove=[(5, 6), (0, 300), (9, 9)])
        assert model.distance[6] == 6


@pytest.mark.parametrize("label", [str, lambda number: 100 + number, lambda number: ("at", number)])
def test_labels_old_and_new(label):
    a, b, c, d, e = map(label, range(5))
    graph = nx.DiGraph([(a, b), (b, c)])
    with graphs.LiveSearch(graph, a, workers=2) as live:
        before = live.result()
        with pytest.raises(graphs.InputError, match="no edge from") as refusal:
            live.update(add=[(c, e)], remove=[(e, a)])
        assert f"{e!r} to {a!r}" in str(refusal.value)
        assert live.update(add=([c, a], [d, c])).vertices.tolist() == [2, 3]
        assert live.update(remove=pd.DataFrame({"to": [c], "from": [a]})).distance.tolist() == [2, 3]
        assert live.result().path_to(d) == [a, b, c, d]
        assert list(live.labels) == [a, b, c, d]
        for bad in [(a, None)], [(a, pd.NA)], [(a, [])], [(a,)], ([a], [b, c]):
            with pytest.raises(graphs.InputError):
                live.update(add=bad)
    with pytest.raises(graphs.InputError, match="no vertex labelled"):
        before.path_to(d)
    assert before.path_to(c) == [a, b, c]
    assert len(graph) == 3


def test_a_file_takes_labels_ids_and_indices(tmp_path):
    (tmp_path / "three.net").write_text('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2\n2 3\n')
    graph = graphs.read(tmp_path / "three.net")
    with graphs.LiveSearch(graph, "a") as live:
        assert live.update(add=[("c", "d")], remove=np.empty((0, 2), int)).vertices.tolist() == [3]
        assert live.update(add=[("1", "3")]).distance.tolist() == [1, 2]
        assert live.update(add=np.array([[0, 3]])).distance.tolist() == [1]
        for past_the_last in [(0, 30)], np.array([[0, 30]]):
            with pytest.raises(graphs.InputError, match="no vertex 30"):
                live.update(add=past_the_last)
        assert pickle.loads(pickle.dumps(live.result())).path_to("d") == ["a", "d"]
    assert (graph.vertex_count, len(graph.labels)) == (3, 3)


@pytest.mark.parametrize(
    ("mode", "distances"), [("out", [-1, 0, 1, 2]), ("in", [1, 0, -1, -1]), ("all", [1, 0, 1, 2])]
)
def test_modes_take_edges_as_the_graph_has_them(mode, distances):
    with graphs.LiveSearch([(0, 1), (1, 2), (3, 1)], 1, mode=mode) as live:
        live.update(add=[(2, 3)], remove=[(3, 1)])
        assert live.result().distance.tolist() == distances


def test_its_threads_end_when_it_is_closed_dropped_or_interrupted(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    threads = threading.active_count()
    closed, dropped, interrupted = (graphs.LiveSearch([(0, 1)], 0, workers=2) for _ in range(3))
    assert dropped.update(add=[(1, 2)]).distance.tolist() == dropped.result().distance[2:].tolist() == [2]
    del dropped
    closed.close()
    monkeypatch.setattr(LiveGraph, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        interrupted.update(add=[(1, 2)])
    for each in closed, interrupted:
        with each, pytest.raises(RuntimeError, match="is closed"):
            each.result()
    assert threading.active_count() == threads


def test_closing_frees_the_graph_at_once(fresh_searches):
    gc.disable()
    try:
        with graphs.LiveSearch([(0, 1)], 0, workers=2):
            arrays = [weakref.ref(fresh_searches.pop()._shard._out._arena) for _ in range(2)]
        assert all(array() is None for array in arrays)
    finally:
        gc.enable()
