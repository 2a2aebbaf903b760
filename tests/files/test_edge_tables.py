"""Edge lists and CSV files as people and spreadsheets save them."""

import pytest

from graphs import InputError

NUMBERS = [("1", "2"), ("2", "3"), ("3", "10")]
TREES = [("ash", "elm"), ("elm", "oak"), ("oak", "yew")]


@pytest.mark.parametrize("name", ["g.txt", "g.csv"])
@pytest.mark.parametrize("edges", [NUMBERS, TREES], ids=["numbers", "names"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{} {}\n"),
        ("", "{}\t{}\r\n"),
        ("", "{},{}\r"),
        ("", "{};{}\r\r\n"),
        ("", "{}|{}\n"),
        ("", "  {}   {}  \n\n"),
        ("", "{}\t\t{}\n"),
        ("", "{}, {}\n"),
        ("", " {} , {} \n"),
        ("", "{}\xa0,\xa0{}\n"),
        ("", '"{}","{}"\n'),
        ("", ' "{}" ; "{}" \n'),
        ("", '"{}" "{}"\n'),
        ("", "{},{},\n,,\n"),
        ("", "{} {} 0.5 1700000000\n"),
        ("", "{};{};0,5\n"),
        ("", "{} {} {{'weight': 1, 'colour': 'red'}}\n"),
        ("", "{} {} # a remark, with a comma\n"),
        ("\ufeff", "{} {}\n"),
        ("\ufeff# a comment, with a comma\n", "{} {}\n#\n"),
        ("% a comment\n", "{} {}\n%\n"),
        ("Source,Target\n", "{},{}\n"),
        ("SOURCE TARGET\n", "{} {}\n"),
        ("FromNodeId\tToNodeId\n", "{}\t{}\n"),
        ("sep=;\nfrom;to\n", "{};{}\n"),
        ("Target,Source\n", "{1},{0}\n"),
        ("# target source\n", "{1} {0}\n"),
        ("id,weight,dst_id,src_id\n", "7,1,{1},{0}\n"),
        ("start,end,source,target\n", "1999,2001,{},{}\n"),
        ("from_date,to_date,from_city,to_city\n", "1999,2001,{},{}\n"),
        (":START_ID,role,:END_ID\n", "{},knows,{}\n"),
        ("year,Character 1,Character 2\n", "1999,{},{}\n"),
        ("node1,node2\n", "{},{}\n"),
        ("u,v\n", "{},{}\n"),
        ("from,to\n", "{},{},0.5\n"),
        ("person,friend\n", "{},{}\n"),
        ("userId,movieId,rating,timestamp\n", "{},{},4.5,1700000000\n"),
        ("subject,predicate,object\n", "{},knows,{}\n"),
        ("Person.id|Person.id|creationDate\n", "{}|{}|2010-03-13\n"),
        ("Quelle;Ziel\n", "{};{}\n"),
        (",from,to\n", "0,{},{}\n"),
        (",,\n,from,to\n", ",{},{}\n"),
        ("Our network\n\nsource,target\n", "{},{}\n"),
        ("Our network,\n,\n", "{},{}\n"),
        ("Exported,2024-05-01\n\nsource,target\n", "{},{}\n"),
        ('"Roads, 2024",,\nby the council,,\n,,\nfrom,to,km\n', "{},{},3\n"),
        ("source,target,note\n", '{},{},"two\n4,5,lines with ""quotes"""\n'),
        ("source\ttarget\tsize\n", '{}\t{}\t12" long\n'),
        ("| from | to |\n|---|:--|\n", "| {} | {} |\n"),
        (" src | dst \n-----+-----\n", " {} | {}\n"),
        ("src  dst\n---  ---\n", "{}  {}\n"),
        ("from,to,km\n-,-,-\n", "{},{},3\n"),
        ("#,person,friend\n", "7,{},{}\n"),
        ("source,target\n", "{},{}\n\ufeffsource,target\n"),
    ],
)
def test_the_same_graph_in_many_layouts(read, top, row, edges, name):
    graph = read(top + "".join(row.format(*edge) for edge in edges), name)
    assert graph.edges == edges
    assert len(graph.names) == 4


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("007 7\n7 +7\n8.0 -0", [("007", "7"), ("7", "+7"), ("8.0", "-0")]),
        ("7 7.0\n7.0 7.5", [("7", "7.0"), ("7.0", "7.5")]),
        ("-1 0\n0 -9223372036854775808\n", [("-1", "0"), ("0", "-9223372036854775808")]),
        (f"{2**63} {2**64 + 1}\n1 {10**40}\n", [(f"{2**63}", f"{2**64 + 1}"), ("1", f"{10**40}")]),
        ("NA,null\nnull,nan\n", [("NA", "null"), ("null", "nan")]),
        ("C# F#\nF# #1\n", [("C#", "F#"), ("F#", "#1")]),
        ("a %20\n%20 b\n", [("a", "%20"), ("%20", "b")]),
        ("from,to\n#one,#two\n# remark\n#two,x\n", [("#one", "#two"), ("#two", "x")]),
        ("from,to\n#1,#2\n", [("#1", "#2")]),
        ("from,to\na,#two\n#remark\n", [("a", "#two")]),
        ("Flat 1 #2,Flat 1 #3\nFlat 1 #3,Shop\n", [("Flat 1 #2", "Flat 1 #3"), ("Flat 1 #3", "Shop")]),
        ("ash elm 0,5\nelm oak 1,5\n", TREES[:2]),
        ("  source target\n0 ash elm\n1 elm oak\n", TREES[:2]),
        ("1 fig 2\n2 plum 1\n", [("1", "fig"), ("2", "plum")]),
        ("from,to\na,b\n#a,c\n", [("a", "b")]),
        ("Ann Lee\tBo Li\nBo Li\tCy, Jr\n", [("Ann Lee", "Bo Li"), ("Bo Li", "Cy, Jr")]),
        ("Ann Lee,Bo\nBo,Cy Wu\n", [("Ann Lee", "Bo"), ("Bo", "Cy Wu")]),
        ("Lee, A;Li, B\nLi, B;Wu, C\n", [("Lee, A", "Li, B"), ("Li, B", "Wu, C")]),
        ('"New York" Rome\nRome "a ""b"""\n', [("New York", "Rome"), ("Rome", 'a "b"')]),
        ('a," b "\n" b ","c\r\nd"\n', [("a", " b "), (" b ", "c\r\nd")]),
        ("(0,0) (0,1)\n(0,1) (1,1)\n", [("(0,0)", "(0,1)"), ("(0,1)", "(1,1)")]),
        ('O\'Neil 5"\n5" x\n', [("O'Neil", '5"'), ('5"', "x")]),
        ("é,É\nÉ,東京\n", [("é", "É"), ("É", "東京")]),
        ("v1,v2\nv3,v4\n", [("v1", "v2"), ("v3", "v4")]),
        ("start end\nstart a\na end\n", [("start", "end"), ("start", "a"), ("a", "end")]),
        ("up to\nfrom to\nto go\n", [("up", "to"), ("from", "to"), ("to", "go")]),
        ("source,target\nsource,a\nsource,target\n", [("source", "a"), ("source", "target")]),
        ("root 1\n1 2\n", [("root", "1"), ("1", "2")]),
        ("a b\nb c\n1 2\n", [("a", "b"), ("b", "c"), ("1", "2")]),
        ("u v\n1 2\n2 3\n", [("1", "2"), ("2", "3")]),
        ("Roads of our town\n1 2\n2 3\n", [("1", "2"), ("2", "3")]),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', [("a", "b"), ("b", "c")]),
        ("1\t2\n2 3\n3\t4\n", [("1", "2"), ("2", "3"), ("3", "4")]),
        ("1 2\n2 3 7\n3 4 7 1700000000\n", [("1", "2"), ("2", "3"), ("3", "4")]),
        ('"Lee, A" "Li, B"\nx ",0"\n', [("Lee, A", "Li, B"), ("x", ",0")]),
        ("#N/A,1\n1,2\n#DIV/0!,2\n", [("#N/A", "1"), ("1", "2"), ("#DIV/0!", "2")]),
        ("# from to\nroot hub\n1 2\n", [("root", "hub"), ("1", "2")]),
        ("1 2\r\n\x1a", [("1", "2")]),
        ("source,target\n", []),
        ("# nothing\n", []),
        ("", []),
    ],
)
def test_labels_come_back_as_written(read, text, edges):
    assert read(text).edges == edges


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("# Undirected graph: roads.txt\n1 2\n", False),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1 2\n", True),
        ("# Unweighted, undirected\na b\n", False),
        ("# made from an undirected graph\n1 2\n", True),
        ("Source,Target,Type\n1,2,Undirected\n2,3,undirected\n", False),
        ("Source,Target,Type\na,b,Directed\n", True),
        ("Source,Target,Type\na,b,friend\n", True),
        ("# This graph is undirected\n1 2\n", False),
        ("# directed: false\n1 2\n", False),
        ("# undirected = no\n1 2\n", True),
        ("from,to,directed\na,b,FALSE\n", False),
        pytest.param("Source,Target,Type\n" + "1,2,\n" * 300 + "2,3,friend\n", True, id="a late type"),
    ],
)
def test_direction_comes_from_the_file_unless_the_user_says(read, text, directed):
    assert read(text).directed is directed
    assert read(text, directed=not directed).directed is not directed


def test_an_undirected_edge_among_directed_ones_runs_both_ways(read, describe):
    graph = read(text := "Source,Target,Type\na,b,Directed\nb,c,Undirected\n")
    assert (graph.directed, graph.names) == (True, ["a", "b", "c"])
    assert graph.edges == [("a", "b"), ("b", "c"), ("c", "b")]
    assert "2 edges" in describe(text)


def test_the_description_says_what_was_decided(describe):
    said = describe("Trips;;\nfrom;to;km\nNîmes;Sète;1,5\n".encode("cp1252"))
    for part in (
        "CSV",
        "directed (the default",
        "2 vertices, 1 edge",
        "cp1252",
        "title",
        "'from'",
        "weights",
    ):
        assert part in said


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (
            "fir,box\nash,elm\nelm,oak\n",
            "'fir' and 'box' are taken for an edge, but may be column names (use --header)",
        ),
        ("edge,field,val\n1,from,a\n1,to,b\n2,from,b\n2,to,c\n", "give each edge one row"),
        ("4 3\n1 51 95\n2 14 94\n3 31 42\n4 82 40\n1 3 43\n2 4 37\n3 4 42\n", "change at line 6"),
        ("ant crab\nbee deer\nant deer\ncrab bee\nant 51.18 95.05\nbee 1.5 2.5\n", "change at line 5"),
        ("p,q,r\n1,4,7\n2,5,8\n", "share no values (see --columns)"),
        ("id,attribute,value\n1,from,crab\n1,to,alga\n2,from,gull\n2,to,crab\n", "--columns"),
        ("4 3\n1 2\n2 3\n3 4\n", "may count the vertices and edges"),
        ("# Nodes: 9 Edges: 57\n1 2\n", "a comment says 57 edges"),
        ("1 2\n2 3\nend 2\n", "numbers except 'end'"),
        ("1 2\u200b\n2 3\n", r"numbers except '2\u200b'"),
        ("from,to\n1,2.0\n2,3.5\n", "'2.0' and '2' are different"),
        ("from,to\nAna,Ren\xe9\nRene\u0301,Bo\n", "two Unicode forms"),
        ('from,to\na,"Cuba "\nCuba,b\n', "'Cuba' is 2 vertices"),
        ("userId,movieId\n1,2\n2,1\n", "use --bipartite"),
        ("invoice_id,track_id\n1,2\n2,1\n", "use --bipartite"),
        ("from,to,direction\na,b,north\n", "'direction' ('north') is not understood"),
        ("".join(f"{n},{n * 7 % 3}\n" for n in range(40)), "table of vertices"),
        ("a 1.5 2.5\nb 1.25 2.75\nc 1.75 2.25\n", "do not look like the ends"),
        ("", "holds no graph"),
        ("from,to\n1,2\n2,NaN\n", "is called 'NaN'"),
        ("from,to\na,b\nb,NULL\n", "is called 'NULL'"),
        ("from,to\n1,2\n2,\uff11\n", "numbers except '\uff11'"),
        ("from,to\n#one,b\nb,c\n", "lines like '#one,b' are comments"),
        ('from\tto\na\t"b\nc\td"\n', "runs over several lines"),
        ("%share,b\nb,c\n", "lines like '%share,b' are comments"),
        pytest.param("Source,Target,Type\n" + "1,2,\n" * 300 + "2,3,Undirected\n", "both ways: 1", id="late"),
    ],
)
def test_what_may_not_be_meant_gets_a_remark(describe, text, remark):
    assert remark in describe(text)


def test_an_ordinary_file_gets_no_remark(describe):
    assert describe("# Nodes: 3 Edges: 2\n#comment here\n1 2\n2 3\n").endswith("2 edges")


def test_a_csv_file_that_may_have_decimal_commas_is_asked_about(read):
    with pytest.raises(InputError, match="delimiter='space'"):
        read("ash elm 0,5\nelm oak 1,5\n", "g.csv")


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("x,y,z\n1,2,3\n", {"columns": "Z,x"}, [("3", "1")]),
        ("1 2 3\n4 5 6\n", {"columns": (3, 2)}, [("3", "2"), ("6", "5")]),
        ("fir,box\nash,elm\n", {"header": True}, [("ash", "elm")]),
        ("from,to\nash,elm\n", {"header": False}, [("from", "to"), ("ash", "elm")]),
        ("4 3\n1 2\n4 3\n", {"header": True}, [("1", "2"), ("4", "3")]),
        ("4 3\na b\n4 3\n", {"header": True}, [("a", "b"), ("4", "3")]),
        ("a,1:b\n", {"delimiter": ":"}, [("a,1", "b")]),
        ("a,1 b\n", {"delimiter": "space"}, [("a,1", "b")]),
        ("1 2 3 1\n2 3\n3 1 2\n", {"format": "edgelist"}, [("1", "2"), ("2", "3"), ("3", "1")]),
        ("1 1\n0 1\n", {"bipartite": True}, [("a1", "b1"), ("a0", "b1")]),
        ("x x\n-1 x\n", {"bipartite": True}, [("ax", "bx"), ("a-1", "bx")]),
        ("Омск,Тверь\n".encode("cp1251"), {"encoding": "cp1251"}, [("Омск", "Тверь")]),
    ],
)
def test_options_settle_what_cannot_be_detected(read, text, options, edges):
    assert read(text, **options).edges == edges


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    text = "from\tto\r\nOrléans\tCœur\r\nCœur\tGröße\r\n"
    assert read(text.encode(encoding)).edges == [("Orléans", "Cœur"), ("Cœur", "Größe")]


def test_what_only_shows_far_into_a_file(read):
    numbers = b"".join(b"%d,%d\n" % (n, n + 1) for n in range(1000))
    assert read(numbers + b"5,007\n").edges[-2:] == [("999", "1000"), ("5", "007")]
    assert read(numbers + "5,Sète\n".encode("cp1252")).edges[-1] == ("5", "Sète")
    assert read(numbers + b'5,6,"7\n8,9,"\n').edges[-2:] == [("999", "1000"), ("5", "6")]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a\tb\n\x1c\n", {}, "line 2: expected a source and a target"),
        ("1 2\n\n9\n4 5\n", {}, "line 3: expected a source and a target"),
        ("9\n1 2\n", {}, "line 1: expected a source and a target"),
        ("a b\rb c\rd\r", {}, "line 3: expected a source and a target"),
        ("1,2\r\n,3\r\n", {}, "line 2: the source is empty"),
        ("a,\nb,c\n", {}, "line 1: the target is empty"),
        ('from,to\na,""\n', {}, "line 2: the target is empty"),
        ("1\t2\t5\n2\t\t5\n", {}, "line 2: the target is empty"),
        ('from,to\na,b\nb,"c\n', {}, "line 3: a quote is never closed"),
        ('from,to\n"Al" Lee,b\n', {}, "line 2: a quoted cell"),
        ("from,to\na,b\nLee, Ann,b\n", {}, "line 3: 3 fields"),
        ("Rome Paris\nNew York Rome\n", {}, "line 2: 3 fields"),
        ("New York Rome\nRome Paris\n", {}, "line 2: 2 fields"),
        ("Ann Lee Bo Li {}\n", {}, "line 1: more than two words .* quote"),
        ("Ann Lee Bo Li\nBo Li Cy Wu\nCy Wu Ann Lee\n", {}, "'Ann Lee' seems to be one label: quote"),
        ("Target,Weight\nash,2\nelm,3\n", {}, "only one end .*columns="),
        ("source target weight\nNew York Rome 3\n", {}, "line 2: 4 fields"),
        ("from,to\nLee, Ann,Bo\n", {}, "line 2: 3 fields"),
        ("1 2\n2,3\n3,4\n", {}, "line 1: expected a source and a target"),
        ("Id,Label\n1,ash\n2,elm\n", {}, "table of vertices"),
        ("x,y\n1,2\n", {"columns": "x,z"}, "'x', 'z' must differ.*columns="),
        ("1 2\n", {"columns": "0,1"}, "position from 1"),
        ("1 2\n", {"columns": "1"}, "two names or positions"),
        ("1 2\n", {"delimiter": "::"}, "delimiter="),
        ("1 2\n", {"encoding": "rot13"}, "unknown encoding"),
        ("Source,Target,Type\na,b,Directed\nb,c,Sideways\n", {}, "Sideways"),
        ("a,b\n Ялта,Тверь\n".encode("cp1251"), {}, "line 2: .*encoding="),
        ("é,b\n".encode() + "è,c\n".encode("cp1252"), {}, "line 2: not UTF-8"),
        ("a,b\nè,c\n".encode("cp1252"), {"encoding": "utf-8"}, "line 2: not UTF-8"),
        ("a,b\nb,c".encode("utf-16")[:-1], {}, "line 2: not valid utf-16"),
        (b"1 2\n2 3\n\0\0\0\0", {}, "line 3: binary data"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", {}, "web page"),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", {}, "Git LFS"),
        ('{"name": "x"}\n', {}, "JSON"),
        ("nodedef>name,label\na,A\nedgedef>node1,node2\na,a\n", {}, "GDF"),
        ("(1, 2)\n(2, 3)\n", {}, "brackets"),
        ("1 2 2 3 3 4", {}, "on one line"),
        ("1 2\u20282 3", {}, "on one line"),
        ("1 25 0.5\n" * 12 + "1 2", {}, "line 13: .*truncated"),
        (b"a,Si\xeb\n" + "Zoë,b\n".encode(), {}, "line 1: not UTF-8"),
        ("digraph g {\na -> b\n}\n", {}, "DOT"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
