"""What Gephi, Cytoscape, networkx and Excel export: names in attributes, several networks, and formats refused."""

import io
import json
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import openpyxl
import pytest
from case_ids import short_id
from io_internals import detection_limited_to_64_kib, expansion_limited_to_64_kib, lines_limited_to_1_mib
from public_calls import description_of

from graphs import InputError


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def with_sheet_changed(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(out := io.BytesIO(), "w") as changed:
        for name in book.namelist():
            changed.writestr(name, book.read(name).replace(old, new, "sheet1" in name))
    return out.getvalue()


def dumped(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph)))


WRITERS = {
    "GEXF": nx.write_gexf,
    "GraphML": nx.write_graphml,
    "GML": nx.write_gml,
    "node-link": dumped(lambda graph: nx.node_link_data(graph, edges="links")),
    "node-edge": dumped(lambda graph: nx.node_link_data(graph, edges="edges")),
    "Cytoscape": dumped(nx.cytoscape_data),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", WRITERS)
def test_ids_by_default_and_names_on_request(tmp_path, read_path, format, kind):
    original = kind([("é x", "b&c"), ("b&c", "007"), ("007", "007")])
    original.add_node("alone")
    nx.set_node_attributes(original, {node: f"Mr {node}" for node in original}, "name")
    nx.set_node_attributes(original, "red", "colour")
    WRITERS[format](original, path := tmp_path / "g")
    graph, named = read_path(path), read_path(path, label="name")
    assert (graph.names, graph.edges, graph.directed) == (
        list(original),
        list(original.edges()),
        kind is not nx.Graph,
    )
    assert format == "GML" or "--label name" in description_of(path)
    assert (named.edges, named.remarks) == ([(f"Mr {u}", f"Mr {v}") for u, v in original.edges()], [])
    with pytest.raises(InputError, match="4 would be called 'red'"):
        read_path(path, label="colour")
    with pytest.raises(InputError, match=r"no vertex has a value for 'age'; they have .*'colour'"):
        read_path(path, label="age")


@pytest.mark.parametrize(
    "content",
    [
        '<graphml><key id="k" for="node" attr.name="name"><default>Anon</default></key><graph>'
        '<node id="a"><data key="k">Ann</data></node><node id="b"/></graph></graphml>',
        '<gexf><graph><attributes class="node"><attribute id="k" title="name"><default>Anon</default>'
        '</attribute></attributes><nodes><node id="a"><attvalues><attvalue for="k" value="Ann"/></attvalues>'
        '</node><node id="b"/></nodes></graph></gexf>',
    ],
    ids=["GraphML", "GEXF"],
)
def test_a_vertex_without_a_value_has_the_default(read, content):
    graph = read(content, label="name")
    assert (graph.names, graph.remarks) == (["Ann", "Anon"], [])
    with pytest.raises(InputError, match="2 would be called 'Anon'"):
        read(content.replace('<node id="b"/>', '<node id="b"/><node id="c"/>'), label="name")


def test_the_quotes_that_igraph_writes_in_pajek(tmp_path, read_path):
    names = ['the "Boss"', "R&amp;D", "&#38;", "&#233;"]
    igraph.Graph(4, vertex_attrs={"id": names, "name": names}).write_pajek(str(tmp_path / "g.net"))
    assert read_path(tmp_path / "g.net").names == names


def _matrix_market(field, values):
    rows = "".join(f"2 1 {value}\n" for value in values)
    return f"%%MatrixMarket matrix coordinate {field}\n2 2 {len(values)}\n{rows}"


@pytest.mark.parametrize("options", [{}, {"directed": True}, {"weight": True}])
@pytest.mark.parametrize("zero", ["0", "-0.0", ".0", "0.000000e+00", "0E-12"])
def test_a_stored_zero_is_an_edge_with_a_remark(read, zero, options):
    graph = read(_matrix_market("real symmetric", [1] * 300 + [zero]), **options)
    assert graph.edges.count(("2", "1")) == 301
    assert len(graph.remarks) == 1
    assert "zero" in graph.remarks[0]


@pytest.mark.parametrize(
    ("field", "values"),
    [("real", ["0.5", "10", "1e0", "0.001e-30"]), ("complex", ["0 1", "0e0 0.2"]), ("pattern", [""])],
)
def test_other_entries_get_no_remark(read, field, values):
    assert read(_matrix_market(f"{field} general", values)).remarks == []


@pytest.mark.parametrize("command", ["bfs g.mtx -w 2", "graphs info g.mtx"])
def test_a_zero_is_found_far_down(run, command):
    Path("g.mtx").write_text(_matrix_market("real general", [1] * 300 + [0, 1]))
    assert "302 edges; weights ignored (see --weighted); it stores entries that are zero" in run(command).err


def _zipped(*names):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "<?xml version='1.0'?>\n<gephiFile version='0.7'/>")
    return out.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?>\n<osm version="0.6">\n<node id="1"/></osm>', "OpenStreetMap.*OSMnx"),
        ("<osm>\n<node id='1'/>\n</osm>", "OpenStreetMap.*OSMnx"),
        (b"\0\0\0\r\n\tOSMHeader\x18\x7c", "OpenStreetMap.*osmium"),
        (_zipped("Project_xml", "Workspace_1_xml"), "Gephi project.*GEXF"),
        (_zipped("My project"), "Gephi project.*GEXF"),
    ],
    ids=short_id,
)
def test_maps_and_projects_are_refused_with_the_way_on(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "g")


def test_the_labels_that_yed_draws(read):
    drawing = "<y:ShapeNode><y:NodeLabel>Ann<y:Model/></y:NodeLabel></y:ShapeNode>"
    nodes = f'<node id="n0"><data key="d">{drawing}</data></node><node id="n1"/>'
    text = f'<graphml><key id="d" yfiles.type="nodegraphics"/><graph>{nodes}</graph></graphml>'
    graph = read(text, label="label")
    assert (graph.names, graph.remarks) == (
        ["Ann", "n1"],
        ["vertices that have no 'label' go by their ids: 1"],
    )


@pytest.mark.parametrize(
    ("name", "content", "names", "edges", "directed"),
    [
        ("g.sif", "A1\tpp\tB 1\nB 1\tpd\tC1\tD1\nE1\n", "A1,B 1,C1,D1,E1", "A1>B 1,B 1>C1,B 1>D1", True),
        ("g.sif", "1 1 2\n2 1 3\n3 2 1\n3 1 4\n", "1,2,3,4", "1>2,2>3,3>1,3>4", True),
        ("g.sif", "1\t1\t2\t3\n1\t1\t4\n5\t\t\n", "1,2,3,4,5", "1>2,1>3,1>4", True),
        ("g.sif", "1 2 1\n2 3 1\n3 1 2\n", "1,2,3", "1>2,2>3,3>1", True),
        (
            "g",
            '<gexf><graph defaultedgetype="mixed"><edges><edge source="a" target="b"/>'
            '<edge source="b" target="c" type="undirected"/></edges></graph></gexf>',
            "a,b,c",
            "a>b,b>c,c>b",
            True,
        ),
        ("g.sif", "1 pp 2 3\n", "1,2,3", "1>2,1>3", True),
        ("g.sif", "a pd 7\t\na pd 7\na pp 7\n", "a,7", "a>7,a>7", True),
        ("g.sif", "One\tInteraction\tOther\nA\tpp\tB\nB\tpp\tC\n", "A,B,C", "A>B,B>C", True),
        ("g", "# 1\n1 2\n1 3\n# 2\n2 3\n", "1,2,3", "1>2,1>3,2>3", True),
        ("g", '{"directed": false, "graph": {"vertices": [7, 8], "edges": [[8, 8]]}}', "7,8", "8>8", False),
        (
            "g",
            '{"nodes": [{"name": 1}, {"name": 0}], "links": [{"source": 1, "target": 0}]}',
            "1,0",
            "1>0",
            True,
        ),
        (
            "g",
            '{"nodes": [{"id": 5, "name": "x"}], "links": [{"source": "x", "target": "x"}]}',
            "5",
            "5>5",
            True,
        ),
        ("g", workbook(Pasted=[["a;b"], ["b;c"]]), "a,b,c", "a>b,b>c", True),
        ("g.sif", "a b 0.5\nb c 2\n", "a,b,c", "a>b,b>c", True),
        (
            "g",
            '<gexf><graph><nodes><node id="a"><nodes><node id="b"/></nodes></node></nodes>'
            '<edges><edge source="b" target="a"/></edges></graph></gexf>',
            "a,b",
            "b>a",
            False,
        ),
        (
            "g",
            '{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 1, "target": 0}]}',
            "0,1",
            "1>0",
            True,
        ),
        (
            "g",
            '{"nodes": [{"id": "x"}, {"id": "y"}], "links": [{"source": 1, "target": 0}]}',
            "x,y",
            "y>x",
            True,
        ),
        (
            "g",
            '{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": "y", "target": "x"}]}',
            "x,y",
            "y>x",
            True,
        ),
        ("g", '{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"from": 2, "to": 1.0}]}', "1,2", "2>1", True),
        (
            "g",
            '[{"data": {"id": "e", "source": "a", "target": "b"}}, {"data": {"id": "b"}}]',
            "b,a",
            "a>b",
            True,
        ),
        (
            "g",
            '{"graph": {"directed": false, "nodes": {"a": {}}, "edges": [{"source": "a", "target": "a"}]}}',
            "a",
            "a>a",
            False,
        ),
        ("g", '\ufeff[{"source": "[", "target": "\\"{"}]', '[,"{', '[>"{', True),
        (
            "g",
            workbook(Empty=[], Roads=[["Roads"], [], ["km", "to", "from"], [1.5, 2.0, "#1"]]),
            "#1,2",
            "#1>2",
            True,
        ),
        ("g", workbook(Ties=[[None, "a", "b"], ["a", None, 1], ["b", 1]]), "a,b", "a>b", False),
    ],
    ids=short_id,
)
def test_formats(read, name, content, names, edges, directed):
    graph = read(content, name)
    assert (graph.names, graph.directed) == (names.split(","), directed)
    assert [">".join(edge) for edge in graph.edges] == edges.split(",")


_GRAPHML = '<graph id="{0}"><edge source="{0}" target="z"/></graph>'
_GML = 'graph [ name "{0}" node [ id 1 label "{0}" ] node [ id 2 label "z" ] edge [ source 1 target 2 ] ]\n'
_PAJEK = '*Network {0}\n*Vertices 2\n1 "{0}"\n2 "z"\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n1\n'


@pytest.mark.parametrize(
    "content",
    [
        f"<graphml>{_GRAPHML.format('one')}{_GRAPHML.format('two')}</graphml>",
        _GML.format("one") + _GML.format("two"),
        _PAJEK.format("one") + _PAJEK.format("two"),
        json.dumps({name: {"links": [{"source": name, "target": "z"}]} for name in ("one", "two")}),
        workbook(**{name: [["from", "to"], [name, "z"]] for name in ("one", "two")}),
    ],
    ids=["GraphML", "GML", "Pajek", "JSON", "Excel"],
)
def test_the_first_of_several_networks_or_the_one_asked_for(read, describe, content):
    assert read(content).edges == [("one", "z")]
    assert ": 1 ('one'), 2 ('two') (see --network)" in describe(content)
    for network in "two", "2", 2:
        second = read(content, network=network)
        assert (second.edges, second.remarks) == ([("two", "z")], [])
    with pytest.raises(InputError, match=r"has no \w+ '3', but 1 \('one'\)"):
        read(content, network=3)


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (lambda graph, path: graph.write_dot(path), "DOT"),
        (lambda graph, path: graph.write_lgl(path, names=None), "LGL"),
        (lambda graph, path: graph.write_lgl(path, names=None, weights=None), "LGL"),
        (lambda graph, path: graph.write_leda(path, names=None, weights=None), "LEDA"),
        (lambda graph, path: nx.write_graph6(graph.to_networkx(), path, header=False), "graph6"),
        (lambda graph, path: nx.write_sparse6(graph.to_networkx(), path, header=False), "sparse6"),
        (lambda graph, path: nx.write_multiline_adjlist(graph.to_networkx(), path), "multiline"),
        (lambda graph, path: Path(path).write_text("/* by\nhand */\n// me\ngraph{\na -- b\n}"), "DOT"),
        (lambda graph, path: Path(path).write_text("DL\nN = 2\ndata:\n0 1\n1 0\n"), "UCINET"),
        (lambda graph, path: Path(path).write_text('<a:x> <a:p> <a:y> .\n_:b <a:p> "c d" .\n'), "N-Triples"),
    ],
)
def test_formats_that_are_not_read_are_refused_by_name(tmp_path, read_path, write, name):
    graph = igraph.Graph.Famous("Zachary")
    graph.es["weight"] = 2
    write(graph, str(tmp_path / "g.txt"))
    with pytest.raises(InputError, match=name):
        read_path(tmp_path / "g.txt")


SHEET = workbook(Edges=[["from", "to"], [1, 2]])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('{"nodes": [],\n"links": [', {}, "line 2: not valid JSON"),
        ('{"a":' * 300 + "1" + "}" * 300, {}, "nested deeper"),
        ('{"links": [{"source": 1, "target": null}]}', {}, "link 1 has an empty endpoint"),
        ('{"nodes": [{"id": 7}, {"id": "7"}], "links": []}', {}, "a second node"),
        ('{"directed": "no", "links": []}', {}, "true or false"),
        ('<!DOCTYPE g [<!ENTITY a "a">]><gexf/>', {}, "entities"),
        ("<gexf><graph>" + "<a>" * 300, {}, "nested deeper"),
        ("a pp b\nb pp\n", {"format": "sif"}, "line 2: the interaction 'pp' has no target"),
        ("1 2\n", {"label": "name"}, "does not apply .*label="),
        ("1 2\n", {"network": "2"}, "does not apply .*network="),
        ("1 2\n", {"format": "xlsx"}, "damaged"),
        (workbook(Nodes=[["Id", "Label"], [1, "a"]], Edges=[[1, 1]]), {}, "table of vertices.*network="),
        (workbook(Edges=[["from", "to"], [1, 2], [2]]), {}, "line 3: the target is empty"),
        (
            with_sheet_changed(SHEET, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "a">]><worksheet'),
            {},
            "entities",
        ),
        (with_sheet_changed(SHEET, b"<sheetData>", b"<a>" * 300), {}, "nested deeper"),
        (workbook(Edges=[["=1", "=2"]]), {}, "formulas have no stored value"),
        ('{"edges": [["a", "knows", "b"]]}', {}, "link 1 is a list of 3"),
        (SHEET[:-30], {}, "truncated"),
    ],
    ids=short_id,
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_workbook_cannot_expand_without_limit(read):
    with expansion_limited_to_64_kib(), pytest.raises(InputError, match="expands to over"):
        read(workbook(Edges=[{"A": 1, "XFD": 2}] * 200))


def test_json_may_be_one_line_of_any_length(read):
    with lines_limited_to_1_mib(), detection_limited_to_64_kib():
        assert read(json.dumps({"note": "x" * (1 << 21), "links": [[1, 2]]})).edges == [("1", "2")]


def test_convert_says_which_attributes_it_drops(run):
    graph = igraph.Graph(
        [(0, 1)], vertex_attrs={"name": ["a", "b"], "age": [7, 9]}, edge_attrs={"weight": [2]}
    )
    graph.write_graphml("g.graphml")
    assert (
        "dropped: weights and other data (see --weighted); the vertex attributes 'name', 'age'."
        in run("graphs convert g.graphml o.gexf").err
    )
    assert "the vertex attribute 'age'." in run("graphs convert g.graphml o.gexf --label name").err
    assert list(nx.read_gexf("o.gexf").edges()) == [("a", "b")]


@pytest.mark.parametrize("command", ["info g.txt", "betweenness g.txt", "convert g.txt o.csv"])
def test_edges_listed_both_ways_suggest_simplify(run, command):
    Path("g.txt").write_text("a b\nb a\nb c\nc b\n")
    assert "100% of the edges are listed both ways" in run(f"graphs {command} --undirected").err
    for flags in "", "--undirected --simplify":
        assert "--simplify" not in run(f"graphs {command} {flags}").err
