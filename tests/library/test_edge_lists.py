"""Both edge lists against a plain list of pairs."""

import copy
import pickle
import random

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphs import CachedEdgeList, Graph, IndexedEdgeList, InputError
from graphs.structures import edge_list

MODES = ("all", "out", "in")
both_kinds = pytest.mark.parametrize("kind", [IndexedEdgeList, CachedEdgeList])


class Model:
    def __init__(self, nodes, directed):
        self.nodes, self.directed, self.edges = nodes, directed, []

    def stored(self, source, target):
        return (source, target) if self.directed else (min(source, target), max(source, target))

    def add(self, pairs):
        self.edges += [self.stored(*pair) for pair in pairs]

    def around(self, vertex, mode):
        outgoing = [(t, edge) for edge, (s, t) in enumerate(self.edges) if s == vertex]
        incoming = [(s, edge) for edge, (s, t) in enumerate(self.edges) if t == vertex]
        both = outgoing + incoming
        return sorted({"all": both, "out": outgoing, "in": incoming}[mode] if self.directed else both)


def assert_alike(graph, model, vertices):
    assert (graph.vertex_count, graph.edge_count) == (model.nodes, len(model.edges))
    assert list(map(tuple, graph.edges().tolist())) == model.edges
    for vertex in vertices:
        for mode in MODES:
            around = model.around(vertex, mode)
            assert graph.degree(vertex, mode) == len(around)
            assert graph.neighbours(vertex, mode).tolist() == [far for far, _ in around]
            assert graph.incident_edges(vertex, mode).tolist() == [edge for _, edge in around]
        for other in range(model.nodes):
            edge = model.stored(vertex, other)
            assert graph.has_edge(vertex, other) == (edge in model.edges)
            if edge in model.edges:
                assert graph.edge_id(vertex, other) == model.edges.index(edge)


@both_kinds
@settings(max_examples=60, deadline=None, database=None)
@given(
    directed=st.booleans(),
    operations=st.lists(st.sampled_from(["vertices", "edge", "few", "many", "bad", "copy"]), max_size=14),
    seed=st.integers(),
)
def test_any_sequence_of_operations_matches_the_model(kind, directed, operations, seed):
    rng, graph, model = random.Random(seed), kind(3, directed), Model(3, directed)

    def pairs(count):
        return [(rng.randrange(model.nodes), rng.randrange(model.nodes)) for _ in range(count)]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(edge_list, "_FEWEST_TO_MERGE", 2)
        for operation in operations:
            if operation == "vertices":
                assert graph.add_vertices(2) == range(model.nodes, model.nodes + 2)
                model.nodes += 2
            elif operation == "edge":
                added = pairs(1)
                assert graph.add_edge(*added[0]) == len(model.edges)
                model.add(added)
            elif operation == "bad":
                with pytest.raises(InputError):
                    graph.add_edges([*pairs(rng.choice([1, 80])), (0, rng.choice([-1, model.nodes]))])
            elif operation == "copy":
                graph, original = copy.copy(graph), graph
                original.add_edge(0, 1)
            else:
                added = pairs(rng.randrange(12) if operation == "few" else 80)
                graph.add_edges(added)
                model.add(added)
            assert_alike(graph, model, [0, rng.randrange(model.nodes)])
    assert_alike(graph, model, range(model.nodes))


@pytest.mark.parametrize("directed", [True, False])
def test_degrees_and_neighbours_are_igraphs(directed):
    pairs = np.random.default_rng(1).integers(30, size=(300, 2))
    ours, theirs = IndexedEdgeList(30, directed), igraph.Graph(30, pairs.tolist(), directed)
    ours.add_edges(pairs)
    assert ours.edges().tolist() == list(map(list, theirs.get_edgelist()))
    for vertex in range(30):
        for mode in MODES:
            assert ours.degree(vertex, mode) == theirs.degree(vertex, mode)
            assert ours.neighbours(vertex, mode).tolist() == theirs.neighbors(vertex, mode)


@both_kinds
def test_one_edge_leaves_the_sorted_indices_alone_and_many_rebuild_them(kind):
    pairs = np.random.default_rng(2).integers(30, size=(600, 2))
    graph = kind(30)
    graph.add_edges(pairs[:300])
    before = graph._outgoing.order, graph._incoming.order
    graph.add_edge(*pairs[300])
    assert pairs[300, 1] in graph.neighbours(pairs[300, 0])
    assert graph._outgoing.order is before[0]
    assert graph._incoming.order is before[1]
    graph.add_edges(pairs[301:])
    for index, (near, far) in ((graph._outgoing, pairs.T), (graph._incoming, pairs.T[::-1])):
        assert np.array_equal(index.order, np.lexsort((far, near)))
        assert index.starts.tolist() == [0, *np.bincount(near, minlength=30).cumsum()]


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1), (2, 3)],
        ((0, 1), (2, 3)),
        [[0, 1], [2, 3]],
        [0, 1, 2, 3],
        range(4),
        ([0, 2], [1, 3]),
        (np.array([0, 2]), np.array([1, 3], np.uint8)),
        np.array([[0, 1], [2, 3]], ">i2"),
        np.array([[0, 2], [1, 3]]).T,
        list(np.array([[0, 1], [2, 3]])),
        iter([(0, 1), (2, 3)]),
    ],
)
def test_forms_of_edges(edges):
    graph = IndexedEdgeList(4)
    graph.add_edges(edges)
    assert graph.edges().tolist() == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    "edges",
    [
        [0, 1, 2],
        [(0, 1, 2), (3,)],
        [(0, 1), 2, 3],
        [0, 1, (2, 3), (1, 2)],
        [(0, 1.5)],
        [(0, "1")],
        [(0, None)],
        [(0, 2**32 + 1)],
        [(0, 2**70)],
        np.array([[0, 2**32]]),
        np.array([[0.0, 1.0]]),
        np.zeros((2, 3), int),
        np.ma.masked_equal([[0, 1]], 1),
        ([0, 1], [1]),
        "01",
        {0: 1, 2: 3},
        None,
    ],
)
def test_bad_edges_are_refused(edges):
    graph = IndexedEdgeList(4)
    with pytest.raises(InputError):
        graph.add_edges(edges)
    assert graph.edge_count == 0


@both_kinds
@pytest.mark.parametrize("vertex", [-1, 3, 2**64, np.int8(-1), 1.0, True, "a", None, [0]])
def test_bad_vertices_are_refused(kind, vertex):
    graph = kind(3)
    for ask in (graph.degree, graph.neighbours, graph.incident_edges):
        with pytest.raises(InputError):
            ask(vertex)
    for ask in (graph.add_edge, graph.has_edge, graph.edge_id):
        with pytest.raises(InputError):
            ask(0, vertex)


@both_kinds
def test_other_mistakes_are_named(kind):
    with pytest.raises(InputError, match="no edge from 0 to 1"):
        kind(2).edge_id(0, 1)
    with pytest.raises(InputError, match="mode"):
        kind(2).neighbours(0, "both")
    with pytest.raises(InputError, match="True or False"):
        kind(2, [(0, 1)])
    for count in (-1, 2.5, 2**32):
        with pytest.raises(InputError, match="number of vertices"):
            kind(count)


def test_writing_to_an_answer_does_not_change_the_graph():
    graph = IndexedEdgeList.from_graph([(0, 1), (0, 2)])
    for answer in (graph.edges(), graph.neighbours(0), graph.incident_edges(0)):
        answer[:] = 7
    assert graph.neighbours(0).tolist() == [1, 2]


def test_cached_views_are_shared_and_cannot_be_made_writable():
    graph = CachedEdgeList.from_graph([(0, 1), (0, 2)])
    view = graph.neighbours(0)
    assert np.shares_memory(view, graph.neighbours(0))
    with pytest.raises(ValueError, match="WRITEABLE"):
        view.setflags(write=True)
    graph.add_edge(0, 0)
    assert (view.tolist(), graph.neighbours(0).tolist()) == ([1, 2], [0, 0, 1, 2])


def test_labels_name_vertices_as_the_graph_grows():
    graph = IndexedEdgeList(2, labels=["ash", "oak"])
    graph.add_edge("oak", "ash")
    graph.add_vertices(1, labels=["elm"])
    graph.add_vertices(1)
    with pytest.raises(InputError, match="2 vertices and 1 labels"):
        graph.add_vertices(2, labels=["yew"])
    graph.add_edge("elm", 3)
    assert graph.labels == ("ash", "oak", "elm", None)
    assert graph.edges().tolist() == [[1, 0], [2, 3]]


@both_kinds
def test_a_pickled_graph_goes_on_working(kind):
    graph = kind(3, False, labels="abc")
    graph.add_edge(0, 1)
    graph.neighbours(1)
    restored = pickle.loads(pickle.dumps(graph))
    restored.add_edge("b", "c")
    assert isinstance(restored, Graph)
    assert restored.neighbours("b").tolist() == [0, 2]
