"""The formats that are more than a table of edges."""

import io

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

import graphs
from graphs import InputError

MTX = "%%MatrixMarket matrix coordinate pattern "
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n<graph edgedefault="{}">\n{}\n</graph></graphml>'


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO(), row_group_size=2)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "names", "edges", "directed"),
    [
        (MTX + "general\n% note\n\n4 4 2\n1 3\n\n3 2\n", "1 2 3 4", "1>3 3>2", True),
        (" %matrixmarket MATRIX Coordinate Real Skew-Symmetric\r3 3 1\r 03\t1 -1e3", "1 2 3", "3>1", False),
        (MTX + "symmetric\n%3 3 1\n2 1\n", "1 2 3", "2>1", False),
        ("c note\np sp 3 2\nc more\na 1 2 7\na 2 1 7\n", "1 2 3", "1>2 2>1", True),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 7\n", "1 2", "1>2", True),
        ("p edge 3 1\ne 3 1\n", "1 2 3", "3>1", False),
        ("p tw 3 1\n3 1\n", "1 2 3", "3>1", False),
        ("% asym unweighted\n% 1 3 3\n2 1\n", "1 2 3", "2>1", True),
        ("% sym dynamic\n% 3 3 3\n1 2 +1 100\n2 3 +1 200\n2 1 -1 300\n", "1 2 3", "2>3", False),
        ("% asym dynamic\n5 7 +1 9\n5 7 -1 2\n7 5 -1 3\n5 7 +1 1\n", "5 7", "5>7", True),
        ("% sym positive\n7\t5\t2\n", "5 7", "7>5", False),
        ("% bip unweighted\n% 2 2 3\n1 1 \n2 1 \n", "a1 a2 b1 b2 b3", "a1>b1 a2>b1", False),
        ("%bip unweighted\n1,1\n3,1\n", "a1 a3 b1", "a1>b1 a3>b1", False),
        ("4 2\n3\n\n% note\n1 4\n3\n", "1 2 3 4", "1>3 3>4", False),
        ("*Vertices 3\n*Arcs\n*Edges\n1 2 0.5\n", "1 2 3", "1>2", False),
        (
            '% note\n*Network n\n*vertices 3\n1 "a" 0.1 0.2\n3 c\n*arcslist\n1 2 -3\n',
            "a 2 c",
            "a>2 a>c",
            True,
        ),
        ('*Vertices 2\n1 "a"\n2 "a"\n*Arcs :1 "likes"\n1 2\n', "1 2", "1>2", True),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", "1 2 3", "1>2 2>3 3>2", True),
        ("graph [ node [ id 007 ] edge [ source 7 target 007 ] ]", "007", "007>007", False),
        ("*Vertices 2\n1 a ic Red\n2 b 0.1 0.2\n*Arcs\n1 2\n", "a b", "a>b", True),
        ("*Vertices 2\n*Matrix\n0 2.5\n0.0 0\n", "1 2", "1>2", True),
        ("*Vertices 3 1\n*Matrix\n0 1\n", "1 2 3", "1>3", False),
        ("*Partition p\n*Vertices 2\n7\n7\n*Network n\n*Vertices 2\n*Arcs\n2 1\n", "1 2", "2>1", True),
        (
            'Creator "x"\ngraph\n[\nnode [ id 5 ] node [ id 2 ]\nedge [ source 2 target 5 ] ]',
            "5 2",
            "2>5",
            False,
        ),
        (
            'graph [ # note\ndirected 1 edge [ target 1 source 0 ] node [ id 0 label "[&#233;&amp;#]" ]\n'
            'node [ graphics [ id 9 label "no" ] id 1 label "R&D" ] ]',
            "[é&#] R&D",
            "[é&#]>R&D",
            True,
        ),
        (
            GRAPHML.format("undirected", '<node id="x"/><edge source="a" target="&lt;"/>'),
            "x a <",
            "a><",
            False,
        ),
        (
            GRAPHML.format(
                "directed",
                '<node id="a"><data key="k"><node id="no"/></data><graph><node id="b"/></graph></node>'
                '<edge source="a" target="b" directed="false"/><edge source="a" target="a"/>',
            ),
            "a b",
            "a>b a>a b>a",
            True,
        ),
        (
            ('<?xml version="1.0" encoding="koi8-r"?>' + GRAPHML.format("directed", '<node id="Я"/>')).encode(
                "koi8-r"
            ),
            "Я",
            "",
            True,
        ),
        (npy(np.array([[5, 1], [1, 2], [2, 5]], ">i2")), "1 2 5", "5>1 1>2 2>5", True),
        (npy(np.array([[5, 1, 2], [1, 2, 5]])), "1 2 5", "5>1 1>2 2>5", True),
        (npy(np.asfortranarray([[5, 1, 0.5], [1, 2, 0.25]])), "1 2 5", "5>1 1>2", True),
        (npy(np.array([[2**64 - 1, 1]], np.uint64)), f"{2**64 - 1} 1", f"{2**64 - 1}>1", True),
        (npy(np.array([["a", "é"]])), "a é", "a>é", True),
        (npy(np.array([(1, 2)], [("target", "i4"), ("source", "i4")])), "1 2", "2>1", True),
        (parquet(weight=[1.5, 2, 3], dst=[2, 3, 1], src=[1, 2, 3]), "1 2 3", "1>2 2>3 3>1", True),
        (parquet(a=pa.array(["007", "7"]).dictionary_encode(), b=[7, 8]), "007 7 8", "007>7 7>8", True),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_formats_are_detected_by_content_alone(read, content, names, edges, directed):
    graph = read(content, "download")
    assert graph.names == names.split()
    assert [">".join(edge) for edge in graph.edges] == edges.split()
    assert graph.directed is directed


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("3 3\n2 3\n1 3\n1 2\n\n\n", "1>2 1>3 2>3"),
        ("3 1 1\r\n2 0.5\r\n1 0.5\r\n\r\n", "1>2"),
        ("3 1 011 2\n7 7 3 9\n7 7\n7 7 1 9\n", "1>3"),
        ("3 1 110\n7 7 3\n7 7\n7 7 1", "1>3"),
        ("3 2\n1 2\n1\n", "1>1 1>2"),
        ("3 2 100\n2 3\n\n\n", "1>2 1>3"),
    ],
)
def test_metis(read, text, edges):
    graph = read(text, "g.graph")
    assert (graph.names, [">".join(edge) for edge in graph.edges]) == (["1", "2", "3"], edges.split())


@pytest.mark.parametrize(
    "text", ["a b c\nb c\nd\n", "# note\na: b c\nb: c\nd:\n", "a,b,c\nb,c,\nd,,\n", "a\tb c\nb\tc\nd"]
)
def test_adjacency_lists(read, text):
    graph = read(text, format="adjlist")
    assert (graph.names, graph.edges) == (list("abcd"), [("a", "b"), ("a", "c"), ("b", "c")])


def test_a_symmetric_file_read_as_directed_has_both_arcs(read):
    assert read(MTX + "symmetric\n2 2 2\n2 1\n1 1\n", directed=True).edges == [
        ("2", "1"),
        ("1", "1"),
        ("1", "2"),
    ]
    assert read("2 1\n2\n1\n", "g.graph", directed=True).edges == [("1", "2"), ("2", "1")]


def test_a_matrix_can_be_bipartite(read):
    graph = read(MTX + "general\n1 2 1\n1 2\n", bipartite=True)
    assert (graph.names, graph.edges) == (["a1", "b1", "b2"], [("a1", "b2")])


def test_a_vertex_can_be_asked_for_by_its_id_or_name_unless_that_is_ambiguous(save):
    graph = graphs.read(save('*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n'))
    assert [graph.index_of(text) for text in ("b", "2")] == [1, 1]
    with pytest.raises(InputError, match="no vertex labelled '3'"):
        graph.index_of("3")
    graph = graphs.read(save('*Vertices 2\n1 "0"\n2 "1"\n*Arcs\n'))
    assert [graph.index_of(text) for text in ("0", "1")] == [0, 1]
    with pytest.raises(InputError, match="no vertex labelled '2'"):
        graph.index_of("2")
    named = igraph.Graph([(0, 1)], vertex_attrs={"name": ["ash", "elm"]})
    named.write_graphml(str(path := save("")))
    with pytest.warns(graphs.ReadWarning, match="label='name'"):
        graph = graphs.read(path)
    assert graph.index_of("elm") == graph.index_of("n1") == 1


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_pajek])
def test_files_that_networkx_writes(tmp_path, read_path, write, kind):
    original = kind([("é x", "b&c"), ("b&c", "007"), ("007", "007")])
    original.add_node("alone")
    write(original, tmp_path / "g")
    graph = read_path(tmp_path / "g")
    assert (graph.names, graph.edges, graph.directed) == (
        list(original),
        list(original.edges),
        kind is nx.DiGraph,
    )


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_text_in_each_encoding_of_parquet(tmp_path, read_path, encoding):
    table = pa.table({"source": ["ash", "é"], "target": [b"elm", b"ash"]})
    pq.write_table(table, tmp_path / "g", use_dictionary=False, column_encoding=encoding)
    assert read_path(tmp_path / "g").edges == [("ash", "elm"), ("é", "ash")]


def test_a_matrix_that_scipy_writes(tmp_path):
    matrix = scipy.sparse.random(30, 30, 0.1, random_state=1)
    scipy.io.mmwrite(tmp_path / "g.mtx", matrix)
    sources, targets = graphs.read(tmp_path / "g.mtx").edges().T
    assert (sources.tolist(), targets.tolist()) == (matrix.row.tolist(), matrix.col.tolist())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g", MTX + "general\n9 9 57\n1 2\n", "line 2: declares 57 edges, but the file has 1"),
        ("g", MTX + "general\n9 9 1\n1 2\n2 3\n", "declares 1 edges, but the file has 2"),
        ("g", MTX + "general\n3 3 2\n1 2\n4 1\n", "line 4: vertex 4 is out of range"),
        ("g", MTX + "general\n3 3 1\n0 2\n", "line 3: vertex 0 is out of range"),
        ("g", MTX + "general\n3 3 1\n1 2.5\n", "line 3: expected a vertex number"),
        ("g", MTX + "general\n3 3 2\n1 2\n2", "line 4: expected two vertices"),
        ("g", MTX + "general\n20 20 2\n1 12 0.5\n2 1", "line 4: .*truncated"),
        ("g", "p sp 20 2\na 1 12 5\na 2 1", "line 3: .*truncated"),
        ("g", "*Vertices 1\n1 New York\n*Arcs\n", "line 2: .*in quotes"),
        ("g.tgf", "1 ash\n2 elm\n#\n1 2\n", "Trivial Graph Format"),
        ("g", MTX + "general\n2 3 0\n", "bipartite=True"),
        ("g", MTX + "general\n", "truncated"),
        ("g", "%%MatrixMarket matrix array real general\n1 1\n0\n", "dense"),
        ("g", MTX + "general\n4000000000 4000000000 1\n1 2\n", "line 2: declares 4000000000 vertices"),
        ("g", "p sp 5000000000 0\n", "limit is 4294967294"),
        ("g", "p sp 3 2\na 1 2 1\n", "declares 2 edges"),
        ("g", "p sp 3 2\na 1 2 1\nx 1 2\n", "line 3: expected 'a'"),
        ("g", "p sp 3 1\na\x1a 1 2 1\n", "line 2: expected 'a'"),
        ("g", npy(np.eye(2)).replace(b"False", b"Folse"), "header is damaged"),
        ("g.gr", "a 1 2 1\n", "line 1: expected 'p sp"),
        ("g", "% bip unweighted\n% 1 5 2\n1 3\n", "line 3: vertex 3 is out of range"),
        ("g", "% sym dynamic\n1 2 +1\n2 3 gone\n", "line 3: expected two vertices, \\+1 or -1"),
        ("g", "% sym unweighted\n% 9 5 5\n1 3\n", "declares 9 edges"),
        ("g.graph", "57 1\n2\n1\n", "declares 57 vertices"),
        ("g.graph", "2 57\n2\n1\n", "declares 57 edges"),
        ("g.graph", "2 1\n2\n1\n1\n", "line 4: more lines"),
        ("g.graph", "2 1\n% note\n2\n3\n", "line 4: vertex 3 is out of range"),
        ("g.graph", "2 1\n2\nx\n", "line 3: a neighbour is not"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: a weight"),
        ("g.graph", "3 1\n2\n3\n\n", "only one of their ends"),
        ("g.graph", "4000000000 0\n", "4000000000 vertices"),
        ("g", "*Vertices 2\n*Edges\n1 3\n", "line 3: vertex 3 is out of range"),
        ("g", '*Vertices 9\n1 "a"\n', "declares 9 vertices"),
        ("g", "*Vertices 2\n*Matrix\n0 1\n", "declares 4 entries"),
        ("g", "*Vertices 4000000000\n", "4000000000 vertices"),
        ("g", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: an edge names the id '2'"),
        ("g", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: a second node"),
        ("g", "graph [\nnode [ id 1 ]\n", "line 1: .*truncated"),
        ("g", "graph [ " + "a [ " * 1000, "nested deeper"),
        ("g", GRAPHML.format("directed", '<node id="a"/>')[:-12], "line 4: not well-formed"),
        ("g", GRAPHML.format("directed", '<edge source="a"/>'), "line 3: the target"),
        ("g", GRAPHML.format("directed", "<hyperedge/>"), "hyperedge"),
        ("g", GRAPHML.format("directed", "<a>" * 1000), "nested deeper"),
        ("g", '<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format("directed", "&a;"), "entities"),
        ("g", '<?xml version="1.0"?>\n<svg/>', "not GraphML"),
        ("g", npy(np.array([[1, None]], object)), "pickle"),
        ("g", npy(np.zeros((9, 2), int))[:-8], "truncated"),
        ("g", npy(np.arange(63).reshape(7, 9)), "format='matrix'"),
        ("g", npy(np.array([[1, 2], [2, 2.5], [1, 1]])), "row 2 has 2.5"),
        ("g.npy", b"\x80\x04K\x01.", "pickle"),
        ("g", parquet(source=[1, 2, 3], target=[2, 3, None]), "row 3 has an empty endpoint"),
        ("g", parquet(source=["a", ""], target=["b", "c"]), "row 2 has an empty endpoint"),
        ("g", parquet(source=[1], target=[2])[:-9], "truncated"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)
