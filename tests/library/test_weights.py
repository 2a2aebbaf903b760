"""Weights in edge lists, and on the way to and from other libraries."""

import copy
import io
import pickle
import re
from decimal import Decimal
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import graphs
from graphs import CachedEdgeList, IndexedEdgeList, InputError

PAIRS, LENGTHS = [(0, 1), (1, 2), (2, 0)], [2.0, 0.0, 1.0]
TRIPLES = [(*pair, length) for pair, length in zip(PAIRS, LENGTHS, strict=True)]
COLUMNS = {"km": LENGTHS, "source": [0, 1, 2], "target": [1, 2, 0]}


def triples(graph):
    return [
        (*ends, weight) for ends, weight in zip(graph.edges().tolist(), graph.weights.tolist(), strict=True)
    ]


def with_weights(graph, weight):
    return IndexedEdgeList.from_graph(graph, weight=weight)


def edge_list(rows, directed=True, kind=IndexedEdgeList):
    graph = kind(3, directed)
    graph.add_edges([row[:2] for row in rows], weights=[row[2] for row in rows])
    return graph


def networkx_graph(kind, name):
    graph = kind()
    graph.add_weighted_edges_from(TRIPLES, weight=name)
    return graph


@pytest.mark.parametrize("kind", [IndexedEdgeList, CachedEdgeList])
def test_an_edge_list_keeps_a_weight_for_each_edge(kind):
    graph = kind(3, directed=False)
    assert graph.weights is None
    graph.add_edge(2, 1, weight=2.5)
    before, snapshot = graph.weights, with_weights(graph, True)
    graph.add_edges([(0, 1)] * 100, weights=range(100))
    graph.add_edge(0, 0, 7)
    assert before.tolist() == snapshot.weights.tolist() == [2.5]
    assert graph.weights.tolist() == with_weights(graph, True).weights.tolist() == [2.5, *range(100), 7]
    assert not graph.weights.flags.writeable
    assert with_weights(graph, False).weights is None
    for twin in graph.copy(), copy.deepcopy(graph), pickle.loads(pickle.dumps(graph)):
        twin.add_edge(0, 2, 9)
        assert twin.weights.tolist() == [*graph.weights, 9]


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (None, "have weights, so a new one needs one"),
        ([1, -2], "edge 1 (from 1 to 2) is negative"),
        ([1, None], "is missing"),
        (pd.Series([1, None], dtype="Int64"), "is missing"),
        ([1, np.inf], "is not finite"),
        ([1, 10**400], "is not finite"),
        ([1, "2"], "is not a number: '2'"),
        ([1, True], "is not a number: True"),
        (np.array(["1", "2"]), "must be real numbers"),
        (np.array([1, 2j]), "must be real numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), "is masked"),
        ([1], "there are 2 edges"),
        ({0: 1, 1: 2}, "not a dict"),
    ],
)
def test_bad_weights_add_nothing(weights, cause):
    graph = edge_list(TRIPLES)
    with pytest.raises(InputError, match=re.escape(cause)):
        graph.add_edges(PAIRS[:2], weights)
    assert triples(graph) == TRIPLES


def test_a_graph_pickled_before_there_were_weights_has_none():
    graph = IndexedEdgeList.from_graph(PAIRS)
    released = [
        "_directed",
        "_nodes",
        "_edge_count",
        "_names",
        "_sources",
        "_targets",
        "_outgoing",
        "_incoming",
    ]
    assert sorted(graph.__getstate__()) == sorted(released)
    restored = pickle.loads(pickle.dumps(graph))
    with pytest.raises(InputError, match="have no weights, so a new one cannot have one"):
        restored.add_edge(0, 2, weight=1)
    assert (restored.add_edge(0, 2), restored.weights) == (3, None)


GIVEN = {
    "networkx": (networkx_graph(nx.DiGraph, "weight"), True),
    "multigraph": (networkx_graph(nx.MultiDiGraph, "km"), "km"),
    "igraph": (igraph.Graph(PAIRS, directed=True, edge_attrs={"km": LENGTHS}), "km"),
    "pandas": (pd.DataFrame(COLUMNS), True),
    "polars": (pl.DataFrame(COLUMNS), "km"),
    "arrow": (pa.table(COLUMNS), "km"),
    "series": (pd.DataFrame(COLUMNS).set_index(["source", "target"])["km"], True),
    "triples": (TRIPLES, True),
    "lists": ([[int(cell) for cell in row] for row in TRIPLES], "weight"),
    "rows": (np.array(TRIPLES), True),
    "columns": (tuple(np.array(TRIPLES).T), True),
    "position": (TRIPLES, 2),
    "protocol": (SimpleNamespace(directed=True, vertex_count=3, edges=lambda: PAIRS, weights=LENGTHS), True),
    "array": (PAIRS, np.array([2, -0.0, 1], np.float32)),
    "decimals": (PAIRS, list(map(Decimal, LENGTHS))),
    "instead of its own": (edge_list([(*pair, 9) for pair in PAIRS]), pd.Series(LENGTHS)),
}


@pytest.mark.parametrize(("graph", "weight"), GIVEN.values(), ids=GIVEN)
def test_every_kind_of_graph_gives_its_weights(graph, weight):
    made = IndexedEdgeList.from_graph(graph, weight=weight)
    assert triples(made) == TRIPLES
    assert not np.signbit(made.weights).any()


@pytest.mark.parametrize(
    ("graph", "weight", "cause"),
    [
        (PAIRS, True, "read it with weight=True"),
        (edge_list(TRIPLES), "km", "use weight=True"),
        (networkx_graph(nx.Graph, "km"), True, "no attribute 'weight': give one of 'km'"),
        (nx.Graph([("a", "b", {"weight": 1}), ("b", "c")]), True, "edge 1 (from 'b' to 'c') is missing"),
        (igraph.Graph(PAIRS), True, "no attribute 'weight'"),
        (sparse.csr_array([[0, -1], [0, 0]]), True, "is negative"),
        (pd.DataFrame(COLUMNS | {"cost": LENGTHS}), True, "weight='km' or weight='cost'"),
        (pd.DataFrame(COLUMNS).rename(columns={"km": "time"}), True, "use weight='time'"),
        (pd.DataFrame(COLUMNS), "m", "no columns called 'm'"),
        ([("a", "b", 1), ("b", "c", None)], True, "the row at position 1: the weight is missing"),
    ],
)
def test_weights_that_are_not_there_are_refused_only_on_request(graph, weight, cause):
    assert with_weights(graph, False).weights is None
    with pytest.raises(InputError, match=re.escape(cause)):
        with_weights(graph, weight)


def test_the_name_that_weights_were_read_by_still_finds_them():
    read = graphs.read(io.BytesIO(b"from,to,km\na,b,2\n"), weight="km")
    for graph in read, read.copy(), IndexedEdgeList.from_table(COLUMNS, weight="km"):
        assert triples(with_weights(graph, "km")) == triples(graph)


def test_weights_that_were_chosen_go_by_their_name_too():
    read = graphs.read(io.BytesIO(b"from,to,km\na,b,2\n"), weight=True, simplify=True)
    for graph in read, IndexedEdgeList.from_table(COLUMNS, weight=True):
        assert triples(with_weights(graph, "km")) == triples(with_weights(graph, "weight")) == triples(graph)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok"])
def test_weights_change_no_edge_id_of_a_matrix(form):
    matrix = sparse.coo_array(([4, 0, 1, 2, 3], ([2, 0, 1, 0, 1], [0, 1, 0, 2, 0]))).asformat(form)
    plain, found = IndexedEdgeList.from_graph(matrix).edges(), triples(with_weights(matrix, True))
    assert [edge[:2] for edge in found[:3]] == list(map(tuple, plain))
    assert sorted(found) == [(0, 1, 0), (0, 2, 2), (1, 0, 4), (2, 0, 4)]
    if form != "coo":
        assert np.array_equal(plain.T, matrix.nonzero())


def test_rows_that_look_like_a_matrix_get_a_warning():
    with pytest.warns(graphs.ReadWarning, match="adjacency matrix"):
        edges = with_weights(np.array([[0, 1, 4], [1, 0, 2], [4, 2, 0]]), True)
    assert triples(edges) == [(0, 1, 4), (1, 0, 2), (4, 2, 0)]


def test_a_table_of_text_may_set_off_thousands():
    table = {"source": [0, 1], "target": [1, 2], "km": ["1.200,5", "1.300"]}
    assert IndexedEdgeList.from_table(table, weight=True).weights.tolist() == [1200.5, 1300]
    with pytest.raises(InputError, match="invert_weights needs weight=True"):
        IndexedEdgeList.from_table(table, invert_weights=True)


def test_a_table_keeps_weights_beside_rows_that_are_skipped_or_run_both_ways():
    table = {"u": [5, None, 6], "v": [6, 6, 7], "oneway": ["no", "no", "yes"], "calls": [4, None, 8]}
    with pytest.warns(graphs.ReadWarning, match="1 row"):
        graph = IndexedEdgeList.from_table(
            table, "u", "v", weight="calls", invert_weights=True, skip_incomplete=True
        )
    assert triples(graph) == [(0, 1, 0.25), (1, 2, 0.125), (1, 0, 0.25)]


def test_a_labelled_matrix_has_its_entries_for_weights():
    matrix = pd.DataFrame([[0, 3], [3, 0]], index=["a", "b"], columns=["a", "b"])
    assert triples(with_weights(matrix, True)) == [(0, 1, 3)]


def test_weights_follow_a_change_of_direction():
    both_ways = IndexedEdgeList.from_graph(edge_list([(0, 1, 2), (1, 1, 3)], directed=False), directed=True)
    assert triples(both_ways) == [(0, 1, 2), (1, 1, 3), (1, 0, 2)]
    merged = IndexedEdgeList.from_graph(sparse.csr_array([[0, 5], [4, 0]]), directed=False, weight=True)
    assert triples(merged) == [(0, 1, 4)]
    assert IndexedEdgeList.from_graph(merged, weight=False).weights is None


def test_other_libraries_get_the_weights():
    rows = [(0, 1, 5.0), (0, 1, 2.0), (1, 2, 0.0)]
    graph = edge_list(rows, directed=False)
    assert list(graph.to_networkx().edges(data="weight")) == rows
    assert graph.to_igraph().es["weight"] == [5, 2, 0]
    assert triples(with_weights(graph.to_scipy(), True)) == [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0)]
