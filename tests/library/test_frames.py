"""Tables in memory as graphs, and `graphs.read` on open files and with warnings."""

import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import graphs
from graphs import IndexedEdgeList, InputError, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::graphs.ReadWarning")
in_each_library = pytest.mark.parametrize(
    "make",
    [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch],
    ids=["pandas", "Polars", "Arrow", "batch"],
)


def named_edges(graph):
    return [(graph.labels[source], graph.labels[target]) for source, target in graph.edges()]


@in_each_library
def test_columns_of_names_are_found_as_in_a_file(make):
    table = make({"weight": [0.5, 2.0], "target": ["bob", "cy"], "source": ["ann", "bob"]})
    assert graphs.bfs(table, "ann").path_to("cy") == ["ann", "bob", "cy"]
    assert graphs.betweenness(table).tolist() == [0, 1, 0]
    assert graphs.largest_component_size(table, ignore=["bob"]) == 1


@in_each_library
def test_integer_columns_are_indices_until_from_table_makes_them_labels(make):
    for more in {}, {"km": [0.5, 1.5]}:
        table = make({"target": [3, 1], "source": [4, 3], **more})
        assert graphs.bfs(table, 4).distance.tolist() == [-1, 2, -1, 1, 0]
        assert named_edges(IndexedEdgeList.from_table(table)) == [(4, 3), (3, 1)]
    assert graphs.bfs(make({"weight": [0], "x": [1]}), 0).distance.tolist() == [0, 1]
    with pytest.raises(InputError, match="from_table"):
        graphs.betweenness(make({"u": [10**10], "v": [1]}))


@in_each_library
@pytest.mark.parametrize("ends", [["a", "b", "c"], [2**60 + 1, 2, 3]], ids=["names", "numbers"])
def test_an_empty_end_is_an_error_unless_it_is_skipped(make, ends):
    columns = {"source": ends, "target": [None, ends[0], ends[1]]}
    table = make(
        {name: pd.array(ends) for name, ends in columns.items()} if make is pd.DataFrame else columns
    )
    with pytest.raises(InputError, match=r"position 0 .*skip_incomplete=True"):
        graphs.betweenness(table)
    with pytest.warns(ReadWarning, match="1 row with an empty end"):
        graph = IndexedEdgeList.from_table(table, skip_incomplete=True)
    assert named_edges(graph) == [(ends[1], ends[0]), (ends[2], ends[1])]


@pytest.mark.parametrize(
    "table",
    [
        [("a", "b"), ("b", "c")],
        [["a", "b", 0.5], ["b", "c", 2]],
        (["a", "b"], ["b", "c"]),
        np.array([["a", "b"], ["b", "c"]]),
        [{"to": "b", "from": "a"}, {"to": "c", "from": "b"}],
        pd.DataFrame([("a", "b"), ("b", "c")], dtype="category"),
        pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"], "key": 0, "osmid": [[1], 2], "km": 1.5}).set_index(
            ["u", "v", "key"]
        ),
        pa.table(
            {
                "u": pa.array(["a", "b"]).dictionary_encode(),
                "v": pa.chunked_array([["b"], ["c"]]),
                "l": [[1], []],
            }
        ),
        [("target", "source"), ("b", "a"), ("c", "b")],
        pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "n": 1}).set_index("source"),
        pd.DataFrame({"p": ["a", "b"], "q": ["b", "c"]}).value_counts(sort=False),
        pa.table({"u": pa.array(["a", "b"], pa.string_view()), "v": ["b", "c"]}),
        nx.to_pandas_adjacency(nx.path_graph("cba", nx.DiGraph).reverse()).sort_index(),
        nx.to_pandas_adjacency(nx.path_graph("abc", nx.DiGraph)),
    ],
    ids=lambda table: type(table).__name__,
)
def test_forms_of_table(table):
    assert named_edges(IndexedEdgeList.from_graph(table)) == [("a", "b"), ("b", "c")]
    assert named_edges(IndexedEdgeList.from_table(table)) == [("a", "b"), ("b", "c")]


def test_labels_are_the_values_that_were_given():
    assert IndexedEdgeList.from_graph([((0, 0), (0, 1)), ((0, 1), 7)]).labels == ((0, 0), (0, 1), 7)
    assert IndexedEdgeList.from_table({"u": [1, 2], "v": [2.0, 3.0]}).labels == (1, 2, 3)
    with pytest.warns(ReadWarning, match="2 and '2' are different"):
        IndexedEdgeList.from_table({"u": [1, 2], "v": ["2", "3"]})


def test_a_table_of_counts_is_a_matrix():
    counts = pd.crosstab(pd.Series([1, 2], name="from"), pd.Series([2, 3], name="to"))
    with pytest.warns(ReadWarning, match="directed=True"):
        assert named_edges(IndexedEdgeList.from_table(counts))[0] == (("left", 1), ("right", 2))
    assert named_edges(IndexedEdgeList.from_table(counts, directed=True)) == [(1, 2), (2, 3)]


def test_two_rows_are_the_sources_and_the_targets():
    with pytest.warns(ReadWarning, match="two rows"):
        graph = IndexedEdgeList.from_graph(np.array([list("abc"), list("bca")]))
    assert named_edges(graph) == [("a", "b"), ("b", "c"), ("c", "a")]


def test_the_names_of_integer_columns_count_wherever_edges_are_taken():
    graph = IndexedEdgeList(3)
    graph.add_edges(table := pd.DataFrame({"target": [1], "source": [2]}))
    graph.add_edges(list(table.itertuples(index=False)))
    assert graph.edges().tolist() == [[2, 1], [2, 1]]


def test_the_arguments_of_from_table():
    table = pd.DataFrame({"p": [1, 2], "q": [7, 7], "r": [2, 3], "directed": [False, True]})
    assert named_edges(IndexedEdgeList.from_table(table, "r", "p")) == [(2, 1), (3, 2), (1, 2)]
    assert not IndexedEdgeList.from_table(table, source="p", target="q", directed=False).directed
    assert named_edges(IndexedEdgeList.from_table([(5, 6, 7)], 2, 0)) == [(7, 5)]


def test_a_remark_names_the_arguments_that_settle_it():
    ratings = pd.DataFrame({"userId": [1, 2], "movieId": [2, 1], "rating": [4.5, 3.0]})
    with pytest.warns(ReadWarning, match="bipartite=True") as caught:
        graphs.betweenness(ratings)
    assert caught[0].filename == __file__
    graph = IndexedEdgeList.from_table(ratings, bipartite=True)
    assert named_edges(graph) == [(("left", 1), ("right", 2)), (("left", 2), ("right", 1))]
    twice = {"p": list("aabcde"), "q": list("bccdea"), "r": list("uvwxxy"), "s": list("wxyuvv")}
    with pytest.raises(InputError, match="source='r', target='s'"):
        IndexedEdgeList.from_table(twice)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((["ab", "cd"],), "found 'ab'"),
        (([("a", "b"), ("c",)],), "one length"),
        (([("a", ["b"])],), "hashable"),
        (({"u": [1], "v": [1.5]},), "no exact integer"),
        (([("a", pd.NA)],), "empty end"),
        (({"u": [1]},), "two or more columns"),
        (({"u": [1], "v": [2]}, "u", "w"), "no columns called 'w'"),
        (({"u": [1], "v": [2]}, "u"), "or neither"),
        (("edges.csv",), "not a str"),
    ],
)
def test_what_is_no_table_of_edges(arguments, cause):
    with pytest.raises(InputError, match=cause):
        IndexedEdgeList.from_table(*arguments)


def test_each_remark_on_a_file_is_a_warning(tmp_path):
    (path := tmp_path / "g.txt").write_text("# Edges: 57\n1 2.0\n2 3\n")
    with pytest.warns(ReadWarning) as caught:
        graphs.read(path)
    assert [each.filename for each in caught] == [__file__] * 2
    assert "truncated" in str(caught[1].message)
    path.write_text("source,target,weight\na,b,1\nb,a,2\n")
    assert graphs.read(path).edge_count == 2
    with pytest.warns(ReadWarning, match="--simplify"):
        graphs.read(path, directed=False)
    assert graphs.read(path, directed=False, simplify=True).edge_count == 1


def test_edges_listed_both_ways_are_noticed_in_a_large_graph(tmp_path):
    edges = np.column_stack(graphs.gnm_edges(20_000, 60_000))
    np.save(path := tmp_path / "g.npy", edges)
    assert graphs.read(path, directed=False).edge_count == 60_000
    np.save(path, np.concatenate([edges, edges[:, ::-1]]))
    with pytest.warns(ReadWarning, match="100% of the edges"):
        graphs.read(path, directed=False)


def test_open_files(tmp_path):
    text = "é b c\nb c\n"
    (tmp_path / "g.adjlist.gz").write_bytes(gzip.compress(text.encode()))
    with gzip.open(tmp_path / "g.adjlist.gz", "rt", encoding="utf-8") as opened:
        assert (graphs.read(opened).edge_count, opened.closed) == (3, False)
    assert graphs.read(io.BytesIO(gzip.compress("é,b\n".encode("utf-16")))).labels == ("é", "b")
    declared = io.StringIO(
        'skipped\n<?xml version="1.0" encoding="cp1252"?><graphml><graph><node id="é"/></graph></graphml>'
    )
    declared.readline()
    assert graphs.read(declared).labels == ("é",)
    for wrong, cause in (opened, "closed"), (7, "path or an open file"):
        with pytest.raises(InputError, match=cause):
            graphs.read(wrong)
