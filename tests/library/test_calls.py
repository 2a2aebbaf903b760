"""A library call: what it keeps for the next one, how Ctrl-C ends it, and its progress bar."""

import copy
import gc
import multiprocessing
import os
import pickle
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from random import Random

import igraph
import numpy as np
import pytest

import graphs
from graphs import progress
from graphs.search.bfs import in_process, sequential, shard
from graphs.search.bfs.tree import Tree
from graphs.sources import ArraySource


def expected(graph, root):
    distances = np.array(
        igraph.Graph(graph.vertex_count, graph.edges().tolist(), graph.directed).distances(root)[0]
    )
    return np.where(np.isfinite(distances), distances, -1).tolist()


def random_graph(nodes, edges, directed=True):
    graph = graphs.IndexedEdgeList(nodes, directed)
    graph.add_edges(graphs.gnm_edges(nodes, edges))
    return graph


@pytest.fixture
def builds(monkeypatch):
    """A weak reference to the offsets of each CSR that has been built."""
    built, build = [], in_process.build_csr

    def counted(*arguments):
        csr = build(*arguments)
        built.append(weakref.ref(csr.offsets))
        return csr

    for module in in_process, shard:
        monkeypatch.setattr(module, "build_csr", counted)
    return built


@pytest.mark.parametrize("workers", [1, 3])
def test_an_edge_list_is_built_once_and_lets_go_when_it_changes(builds, workers):
    graph = random_graph(500, 2000, directed=False)
    gc.disable()
    try:
        results = [graphs.bfs(graph, root, workers=workers) for root in range(4)]
        assert len(builds) == workers
        graph.add_edge(0, 1)
        assert not any(each() is not None for each in builds)
    finally:
        gc.enable()
    assert [each.distance[root] for root, each in enumerate(results)] == [0] * 4
    assert len({each.distance.tobytes() for each in results}) == 4


def test_one_worker_starts_no_process_and_no_thread(monkeypatch):
    monkeypatch.delattr(os, "fork")
    monkeypatch.delattr(threading.Thread, "start")
    with graphs.Searcher([(0, 1)]) as searcher:
        assert searcher.bfs(0).path_to(1) == graphs.bfs([(0, 1)], 0).path_to(1) == [0, 1]


@pytest.mark.parametrize("kind", [graphs.IndexedEdgeList, graphs.CachedEdgeList])
@pytest.mark.parametrize("directed", [True, False])
def test_no_change_is_missed(kind, directed):
    random, graph = Random(0), kind(100, directed)
    for _ in range(60):
        nodes = graph.vertex_count
        pairs = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(random.choice([1, 2, 90]))]
        match random.randrange(4):
            case 0:
                graph.add_edge(*pairs[0])
            case 1:
                graph.add_edges(pairs)
            case 2:
                graph.add_vertices(random.randrange(70))
        for workers in 1, 2:
            found = graphs.bfs(
                graph, pairs[0][0], workers=workers, algorithm=random.choice(["auto", "hybrid"])
            )
            assert found.distance.tolist() == expected(graph, pairs[0][0])
            found.distance[:] = found.parent[:] = 7


def test_new_labels_are_found_and_other_graphs_are_read_afresh():
    graph = graphs.IndexedEdgeList(1, labels=["a"])
    before, searcher = graphs.bfs(graph, "a"), graphs.Searcher(graph)
    graph.add_vertices(1, labels=["b"])
    graph.add_edge("a", "b")
    assert graphs.bfs(graph, "a").path_to("b") == ["a", "b"]
    with searcher:
        assert searcher.bfs("a").distance.tolist() == before.distance.tolist() == [0]
    edges = np.array([[0, 1], [1, 2]], np.uint32).T.copy()
    assert graphs.bfs(tuple(edges), 0).distance.tolist() == [0, 1, 2]
    edges[0, 1] = 0
    assert graphs.bfs(tuple(edges), 0).distance.tolist() == [0, 1, 1]


def test_what_is_kept_is_neither_stored_nor_copied():
    graph = random_graph(300, 900)
    stored = pickle.dumps(graph)
    graphs.bfs(graph, 0), graphs.bfs(graph, 0, workers=2)
    assert pickle.dumps(graph) == stored
    for twin in pickle.loads(stored), copy.copy(graph), copy.deepcopy(graph):
        twin.add_edge(0, 299)
        assert graphs.bfs(twin, 0).distance[299] == 1 != graphs.bfs(graph, 0).distance[299]


@pytest.mark.parametrize("workers", [1, 2])
def test_threads_may_search_one_graph_at_once(workers):
    graph = random_graph(20_000, 100_000, directed=False)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda root: graphs.bfs(graph, root % 3, workers=workers).distance, range(24)))
    assert [each.tolist() for each in found] == [expected(graph, root) for root in range(3)] * 8


def test_the_same_call_gives_the_same_tree():
    graph = random_graph(20_000, 200_000)
    first = graphs.bfs(graph, 0).parent
    graphs.bfs(graph, 0, algorithm="hybrid")
    assert np.array_equal(graphs.bfs(graph, 0).parent, first)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_search_that_is_cut_short_spoils_no_later_one(monkeypatch, workers):
    graph, open_level = random_graph(20_000, 200_000), Tree.open_level
    graphs.bfs(graph, 1, workers=workers)

    def interrupt(tree):
        if len(tree.claimed) > 100:
            raise KeyboardInterrupt
        open_level(tree)

    with monkeypatch.context() as patch:
        patch.setattr(Tree, "open_level", interrupt)
        with pytest.raises(KeyboardInterrupt):
            graphs.bfs(graph, 2, workers=workers)
    assert graphs.bfs(graph, 0, workers=workers).distance.tolist() == expected(graph, 0)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("call", [graphs.betweenness, graphs.attack])
def test_ctrl_c_ends_a_call_that_would_take_hours(call, workers):
    call([(0, 1), (1, 2)])
    ring = np.column_stack((np.arange(300_000), np.roll(np.arange(300_000), -1)))
    timer = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        call(ring, workers=workers)
    for thread in threading.enumerate():
        if thread is timer or thread.name.startswith("worker "):
            thread.join()


def test_edges_that_change_during_a_build_reach_no_kernel():
    sources, targets = graphs.gnm_edges(100, 400_000)
    batches = ArraySource(sources, targets, 100, True).share(0, 1)
    next(batches)
    targets[-1] = 100
    with pytest.raises(graphs.InputError, match="have changed"):
        list(batches)


def test_a_build_that_was_left_behind_ends_when_it_next_reports():
    with progress.Leash() as leash, leash.bar(progress.no_progress_bar, "building") as show:
        show(0.5)
    with pytest.raises(KeyboardInterrupt):
        show(0.6)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_searcher_serves_a_forked_child_and_then_its_parent(workers):
    graph = random_graph(300, 900)
    with graphs.Searcher(graph, workers=workers) as searcher:

        def check():
            assert searcher.bfs(1).distance.tolist() == expected(graph, 1)

        child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
        check()


class WithSlots(graphs.IndexedEdgeList):
    __slots__ = ("name",)


def test_a_subclass_is_stored_with_its_slots():
    graph = WithSlots(2)
    graph.name = "mine"
    graphs.bfs(graph, 0)
    assert pickle.loads(pickle.dumps(graph)).name == "mine"


def test_ctrl_c_does_not_wait_for_a_kernel_on_a_large_graph(monkeypatch):
    graph, search, released = random_graph(300, 900), sequential.search_whole, threading.Event()
    monkeypatch.setattr(in_process, "_MOST_UNINTERRUPTED", 1000)

    def stuck(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        released.wait()
        return search(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(sequential, "search_whole", stuck)
        with pytest.raises(KeyboardInterrupt):
            graphs.bfs(graph, 1)
    released.set()
    assert graphs.bfs(graph, 0).distance.tolist() == expected(graph, 0)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("call", "phase"),
    [
        (lambda graph, **options: graphs.bfs(graph, 0, **options), "building"),
        (graphs.betweenness, "betweenness"),
        (lambda graph, **options: graphs.attack(graph, 2, **options), "attack"),
    ],
)
def test_a_bar_shows_on_request_even_without_a_terminal(monkeypatch, capsys, call, phase, workers):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    call(random_graph(300, 900), workers=workers)
    assert capsys.readouterr() == ("", "")
    call(random_graph(300, 900), workers=workers, progress=True)
    out, err = capsys.readouterr()
    assert (out, f"\r{phase} " in err, "\n" in err, err[-2:]) == ("", True, False, " \r")
