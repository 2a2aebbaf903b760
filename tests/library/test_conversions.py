"""The ways into and out of the library's graphs."""

import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import graphs
from graphs import CachedEdgeList, IndexedEdgeList, InputError

PATH = np.array([[0, 1], [1, 2], [2, 3]])


class Ring:
    directed = False
    vertex_count = 5

    def edges(self):
        return ((v, (v + 1) % 5) for v in range(5))


def read_only(array):
    array.setflags(write=False)
    return array


@pytest.mark.parametrize(
    "graph",
    [
        PATH,
        tuple(PATH.T),
        tuple(read_only(column.astype(np.uint32)) for column in PATH.T),
        PATH.tolist(),
        nx.path_graph(4, nx.DiGraph),
        nx.path_graph(4, nx.MultiDiGraph),
        igraph.Graph(PATH.tolist(), directed=True),
        sparse.csr_matrix(np.eye(4, k=1)),
        *(
            sparse.eye_array(4, k=1, format=name)
            for name in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
        ),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_algorithms_take_every_kind_of_graph(graph):
    assert graphs.betweenness(graph).tolist() == [0, 2, 2, 0]
    assert graphs.largest_component_size(graph) == 4
    assert graphs.bfs(graph, 1).distance.tolist() == [-1, 0, 1, 2]


@pytest.mark.parametrize(
    "convert",
    [lambda graph: graph, IndexedEdgeList.from_graph, CachedEdgeList.from_graph, igraph.Graph.from_networkx],
    ids=["networkx", "indexed", "cached", "igraph"],
)
def test_direction_and_lone_vertices_reach_the_algorithms(convert):
    graph = nx.path_graph(3)
    graph.add_node(3)
    assert graphs.bfs(convert(graph), 2, workers=2).distance.tolist() == [2, 1, 0, -1]
    assert graphs.betweenness(convert(graph)).tolist() == [0, 1, 0, 0]


def test_labels_reach_the_algorithms():
    named = igraph.Graph.TupleList([("ash", "oak"), ("elm", "oak")])
    for graph in (named, nx.path_graph(["ash", "oak", "elm"])):
        assert graphs.bfs(graph, "elm").path_to("ash") == ["elm", "oak", "ash"]
    assert graphs.bfs(nx.path_graph([7, 0, 1]), 1).path_to(7) == [1, 0, 7]
    assert graphs.bfs(type("Named", (Ring,), {"labels": "abcde"})(), "a").path_to("d") == ["a", "e", "d"]


def test_a_class_of_the_users_own():
    assert isinstance(Ring(), graphs.Graph)
    assert graphs.betweenness(Ring()).tolist() == [1] * 5
    assert graphs.bfs(Ring(), 0).distance.tolist() == [0, 1, 2, 2, 1]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"vertex_count": 4}, "no vertex 4"),
        ({"vertex_count": lambda self: 5}, "number of vertices"),
        ({"directed": lambda self: False}, "True or False"),
        ({"edges": [(0, 1)]}, "method"),
        ({"labels": ["a"]}, "5 vertices and 1 labels"),
    ],
)
def test_a_class_that_breaks_the_protocol(members, cause):
    with pytest.raises(InputError, match=cause):
        graphs.betweenness(type("Broken", (Ring,), members)())


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        ("karate.graph", "graphs.read"),
        ({0: [1]}, "not a graph"),
        (np.ones((3, 3), int), "shape"),
        (-PATH, "found -2"),
        (sparse.eye_array(2, 3), "square"),
    ],
)
def test_what_is_not_a_graph(graph, cause):
    with pytest.raises(InputError, match=cause):
        graphs.betweenness(graph)


def test_a_matrix_has_an_edge_for_each_entry_that_is_not_zero():
    matrix = sparse.coo_array(([0.5, 0.5, 0, 3], ([0, 0, 1, 2], [1, 1, 2, 0])), shape=(4, 4))
    graph = IndexedEdgeList.from_graph(matrix)
    assert (graph.vertex_count, graph.edges().tolist()) == (4, [[0, 1], [2, 0]])
    assert matrix.nnz == 4


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("parallel", [True, False])
def test_round_trips(directed, parallel):
    graph = IndexedEdgeList(4, directed, labels=["c", ("a", 1), 7, "alone"])
    graph.add_edges([(0, 1), (1, 1), (2, 1)] + [(2, 1)] * parallel)
    assert graph.to_networkx().is_multigraph() == parallel
    for other in (graph.to_networkx(), graph.to_igraph()):
        back = IndexedEdgeList.from_graph(other)
        assert (back.directed, back.labels) == (directed, graph.labels)
        assert back.edges().tolist() == graph.edges().tolist()
    assert np.array_equal(graph.to_scipy().toarray(), nx.to_numpy_array(graph.to_networkx()))
    back = IndexedEdgeList.from_graph(graph.to_scipy(), directed=directed)
    assert back.edges().tolist() == graph.edges()[:3].tolist()


def test_changing_direction():
    undirected = IndexedEdgeList.from_graph([(1, 0), (0, 1), (2, 2)], directed=False)
    assert undirected.edges().tolist() == [[0, 1], [0, 1], [2, 2]]
    mutual = IndexedEdgeList.from_graph(undirected, directed=True)
    assert sorted(mutual.edges().tolist()) == [[0, 1], [0, 1], [1, 0], [1, 0], [2, 2]]


def test_an_int_is_a_label_only_where_labels_are_ints():
    assert graphs.largest_component_size(nx.path_graph([1, 2, 0, 3, 4]), ignore=[0]) == 2
    assert graphs.largest_component_size(nx.path_graph("abcde"), ignore=[0]) == 4


def test_a_repeated_label_is_never_guessed():
    graph = IndexedEdgeList(2, labels=["a", "a"])
    with pytest.raises(InputError, match="more than one"):
        graph.index_of("a")
    with pytest.raises(InputError, match="no two alike"):
        graph.to_networkx()


@pytest.mark.parametrize("labels", [("30", "4", "100"), ("007", "7", "Orléans")])
def test_read_keeps_labels(tmp_path, labels):
    first, second, third = labels
    (tmp_path / "g.txt").write_text(f"{first} {second}\n{second} {third}\n", encoding="utf-8")
    graph = graphs.read(tmp_path / "g.txt", directed=False)
    assert dict(zip(graph.labels, graphs.betweenness(graph), strict=True)) == {first: 0, second: 1, third: 0}
    assert graph.degree(second) == 2
    with pytest.raises(InputError, match="labelled '5'"):
        graph.index_of("5")
    graph.add_vertices(1, labels=["new"])
    graph.add_edge("new", first)
    assert graph.to_networkx().has_edge(first, "new")


def test_no_other_graph_library_is_imported():
    program = (
        "import sys, graphs; graphs.Bipartite([(1, 2)]).to_graph(); graphs.IndexedEdgeList.from_graph([(0, 1)]);"
        "print(sorted({'scipy', 'networkx', 'igraph', 'numba'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
