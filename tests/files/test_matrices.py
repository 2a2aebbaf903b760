"""Adjacency matrices, as text, arrays and sparse matrices."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from case_ids import short_id
from scipy import sparse

from graphs import InputError

KARATE = nx.karate_club_graph()


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def shown(graph):
    return " ".join(graph.names), " ".join(map(">".join, graph.edges)), graph.directed


@pytest.mark.parametrize(
    ("content", "names", "edges", "directed"),
    [
        ("0 1 0\n1 0 1\n0 1 0\n", "1 2 3", "1>2 2>3", False),
        ("0,2.5,0,\n2.5,0,7,\n0,7,0,\n", "1 2 3", "1>2 2>3", False),
        (";a;b;c\na;0;1;0\nb;0;0;4,5\nc;0;0;0\n", "a b c", "a>b b>c", True),
        ("name,c,a,b\na,,,1\nb,1,,\nc,,,\n", "a b c", "a>b b>c", True),
        ("a b c\na 0 1 0\nb 1 1 0\nc 0 0 0\n", "a b c", "a>b b>b", False),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "a b c", "a>b b>c", True),
        ("a,0,1,0\nb,0,0,1\nc,0,0,0\n", "a b c", "a>b b>c", True),
        ('"","X7","A.b"\n"7",0,1\n"A-b",0,0\n', "7 A-b", "7>A-b", True),
        (",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", "0 1 2", "0>1 1>2", True),
        ("Trade,,,\n\n,a,b,Total\na,0,2,2\nb,3,0,3\nTotal,3,2,5\n", "a b", "a>b b>a", True),
        ("# a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "a b c", "a>b b>c", True),
        ("70,50,90\n0,1,0\n0,0,1\n0,0,0\n", "70 50 90", "70>50 50>90", True),
        (",x,y,All\nann,1,0,1\nbob,0,1,1\nAll,1,1,2\n", "ann bob x y", "ann>x bob>y", False),
        (saved(np.savez, pos=np.ones((3, 2)), dst=[6, 7], src=[5, 6]), "5 6 7", "5>6 6>7", True),
        (",a,b\na,NA,1\nb,inf,-\n", "a b", "a>b", True),
        (
            ",fair,match,play\nann,1,1,0\nbob,0,1,1\n",
            "ann bob fair match play",
            "ann>fair ann>match bob>match bob>play",
            False,
        ),
        (",x,y\nann,1,0\nbob,0,1\n", "ann bob x y", "ann>x bob>y", False),
        ("1 0 0 0 0\n0 0 0 1 0\n0 0 0 0 0\n", "a1 a2 a3 b1 b2 b3 b4 b5", "a1>b1 a2>b4", False),
        (saved(np.save, np.eye(3, k=1, dtype=bool)), "1 2 3", "1>2 2>3", True),
        (saved(sparse.save_npz, sparse.eye_array(2, 3, k=1)), "a1 a2 b1 b2 b3", "a1>b2 a2>b3", False),
        (saved(np.savez, x=np.ones((3, 2)), edge_index=[[5, 6, 7], [6, 7, 5]]), "5 6 7", "5>6 6>7 7>5", True),
        (
            saved(np.savez, adj_data=[1], adj_indices=[1], adj_indptr=[0, 1, 1], adj_shape=[2, 2]),
            "1 2",
            "1>2",
            True,
        ),
    ],
    ids=short_id,
)
def test_matrices_are_read_without_a_flag(read, content, names, edges, directed):
    assert shown(read(content, "download")) == (names, edges, directed)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savetxt, nx.to_numpy_array(KARATE)),
        saved(np.save, nx.to_numpy_array(KARATE)),
        nx.to_pandas_adjacency(KARATE).to_csv(),
        nx.to_pandas_adjacency(KARATE).to_csv(index=False),
        nx.to_pandas_adjacency(nx.relabel_nodes(KARATE, "v{}".format)).to_parquet(),
        *(
            saved(sparse.save_npz, nx.to_scipy_sparse_array(KARATE, format=name))
            for name in ("csr", "csc", "coo", "bsr")
        ),
    ],
    ids=short_id,
)
def test_what_other_programs_write(read, content):
    graph = read(content, "download")
    edges = {(graph.names.index(source), graph.names.index(target)) for source, target in graph.edges}
    assert (edges, len(graph.edges), graph.directed) == (set(KARATE.edges), 78, False)


def test_a_matrix_larger_than_the_sample(read):
    graph = read(pd.DataFrame(np.eye(300, k=1) * 2.5).to_csv(index=False, header=False))
    assert graph.edges == [(str(n), str(n + 1)) for n in range(1, 300)]


@pytest.mark.parametrize(
    "content", ["0 2 5\n3 0 7\n1 4 0\n", saved(np.save, [[0, 2, 5], [3, 0, 7], [1, 4, 0]])]
)
def test_what_could_be_either_is_doubted(read, describe, content):
    assert len(read(content).edges) == 3
    assert "--format matrix" in describe(content)
    assert shown(read(content, format="matrix")) == ("1 2 3", "1>2 1>3 2>1 2>3 3>1 3>2", True)


DISTANCES = np.array([[0, 31, 52, 13], [31, 0, 44, 25], [52, 44, 0, 64], [13, 25, 64, 0]])
TOWNS = ["mill", "inn", "quay", "fort"]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("diagonal", ["0", ""])
@pytest.mark.parametrize(
    ("corner", "names"),
    [
        (None, "1 2 3 4"),
        ("", "mill inn quay fort"),
        ("", "7 3 250 9"),
        ("zone", "7 3 250 9"),
        ("0", "1 2 3 4"),
    ],
)
def test_distances_keep_their_first_row_and_column(read, corner, names, diagonal, delimiter):
    rows = [[str(entry or diagonal) for entry in row] for row in DISTANCES]
    if corner is not None:
        rows = [
            [corner, *names.split()],
            *([name, *row] for name, row in zip(names.split(), rows, strict=True)),
        ]
    graph = read("".join(delimiter.join(row) + "\n" for row in rows), weight=True)
    assert (graph.names, graph.weights, graph.directed) == (names.split(), [31, 52, 13, 44, 25, 64], False)


def test_stops_along_a_line_could_be_names(read):
    text = "0,5,9,14\n5,0,4,9\n9,4,0,5\n14,9,5,0\n"
    graph = read(text)
    assert (len(graph.names), "header=True" in graph.remarks[0]) == (4, True)
    assert read(text, header=True).names == ["5", "9", "14"]


@pytest.mark.parametrize(
    "text",
    [
        ",mill,inn,quay\nmill,0,,\ninn,2.5,0,\nquay,4.1,1.9,0\n",
        ",mill,inn,quay\nmill,0,2.5,4.1\ninn,0,0,1.9\nquay,0,0,0\n",
        "mill inn quay\nmill 0\ninn 2.5 0\nquay 4.1 1.9 0\n",
        "0\n2.5,0\n4.1,1.9,0\n",
    ],
)
def test_a_triangle_may_be_meant_both_ways(read, text):
    assert any("directed=False" in remark for remark in read(text).remarks)
    graph = read(text, directed=False, weight=True)
    assert (graph.weights, any("triangle" in remark for remark in graph.remarks)) == ([2.5, 4.1, 1.9], False)


@pytest.mark.parametrize("entry", [1, 12])
def test_two_numbered_names_make_no_edge_list_of_a_matrix(read, entry):
    visits = np.array([[1, 0, 1, 0, 0], [0, 1, 0, 0, 1], [1, 1, 0, 1, 0], [0, 0, 1, 0, 1]]) * entry
    graph = read(pd.DataFrame(visits, TOWNS, ["bee", "beetle 1", "beetle 2", "moth", "wasp"]).to_csv())
    assert (len(graph.names), len(graph.edges)) == (9, 9)


@pytest.mark.parametrize(
    ("index", "columns"),
    [
        ([["north", "north", "south", "south"], TOWNS], [TOWNS]),
        ([TOWNS, ["north", "north", "south", "south"]], [TOWNS]),
        ([[1, 2, 3, 4], TOWNS], [[1, 2, 3, 4]]),
        ([TOWNS], [["old", "old", "new", "new"], TOWNS]),
        ([["north", "north", "south", "south"], TOWNS], [["old", "old", "new", "new"], TOWNS]),
    ],
)
def test_further_labels_and_headings_are_skipped(read, index, columns):
    graph = read(pd.DataFrame(DISTANCES, index, columns).to_csv(), weight=True)
    assert (graph.weights, graph.directed) == ([31, 52, 13, 44, 25, 64], False)
    assert "further headings or labels" in graph.remarks[0]


def test_a_table_that_may_be_a_matrix_is_never_advised_to_skip_rows(read):
    with pytest.raises(InputError, match="format='matrix'") as error:
        read("117,,1,1,,,\n158,,,1,,1,\n212,,,,,1,1\n427,,1,,,1,\n530,1,,,1,,\n")
    assert "skip" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "vertices", "edges"),
    [
        ("9,2,5,4,7\n2,8,3,6,1\n5,3,12,2,4\n4,6,2,7,3\n7,1,4,3,10\n", 5, 15),
        ("0,10,15,20\n10,0,35,25\n15,35,0,30\n20,25,30,0\n", 4, 6),
        ("a,0,2,7,1\nb,3,0,4,6\nc,9,1,0,5\nd,4,7,3,0\n", 4, 12),
        (",beetle 1,beetle 2,bee,moth\naster,2,5,8,2\nbroom,4,6,3,1\nclover,3,5,9,2\n", 7, 12),
        ("4\na\nb 27\nc 65 39\nd 37 61 96\n", 4, 6),
        (",a,b,c\nb,27,,\nc,65,39,\nd,37,61,96\n", 4, 6),
        (",b,c,d\na,27,1,2\nb,,39,3\nc,,,96\n", 4, 6),
    ],
    ids=["counts", "ascending", "names on the left", "twins", "PHYLIP", "lower", "upper"],
)
def test_no_row_or_column_is_lost(read, text, vertices, edges):
    graph = read(text)
    assert (len(graph.names), len(graph.edges)) == (vertices, edges)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,group\na,0,1,2,x\nb,1,0,3,x\nc,2,3,0,y\n",
        ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\nSource: a survey\n",
        ",a,b,c,d\na,0,1,2,4\nb,0,3,5\nc,0,6\nd,0\n",
        ",A,B,C\nA,x,1,2\nB,1,x,3\nC,2,3,x\n",
        "a,b,c,name\n0,76,50,a\n76,0,55,b\n50,55,0,c\n",
    ],
)
def test_an_untidy_matrix_is_refused_as_one(read, text):
    with pytest.raises(InputError, match=r"line .* matrix[^;]*$"):
        read(text)


def test_options_on_a_matrix(read):
    text = "0 1 0\n1 0 0\n0 0 1\n"
    assert shown(read(text, directed=True)) == ("1 2 3", "1>2 2>1 3>3", True)
    assert shown(read(text, bipartite=True))[1:] == ("a1>b2 a2>b1 a3>b3", False)
    assert shown(read(text, format="edgelist"))[1] == "0>1 1>0 0>0"


def with_index_out_of_range():
    matrix = sparse.csr_array(np.eye(3))
    matrix.indices[0] = 10**6
    return saved(sparse.save_npz, matrix)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("0 1 0\n1 0\n0 1 0\n", {"format": "matrix"}, "line 2: .* 2 entries"),
        (",a,b\na,0,1\nb,x,0\n", {"format": "matrix"}, "line 3: 'x' is no entry"),
        (",a,a\nx,0,1\ny,1,0\n", {"format": "matrix"}, "have the name 'a'"),
        ("", {"format": "matrix"}, "no matrix"),
        ("source,target,weight\na,b,1\nb,c,2\nc,a,3\n", {"format": "matrix"}, "no entry"),
        (saved(np.save, np.eye(3)), {"format": "adjlist"}, "only from text"),
        (with_index_out_of_range(), {}, "damaged"),
        (
            saved(sparse.save_npz, sparse.coo_array((4 * 10**9, 4 * 10**9))),
            {},
            "declares 4000000000 vertices",
        ),
        (saved(np.savez, np.array([[1, None]] * 3, object)), {}, "pickle"),
        (
            saved(np.savez, format="csr", shape=[1, 1], data=np.array([None]), indices=[0], indptr=[0, 1]),
            {},
            "pickle",
        ),
        (saved(np.savez, a=[1], b=[2]), {}, "neither a sparse matrix"),
    ],
    ids=short_id,
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
