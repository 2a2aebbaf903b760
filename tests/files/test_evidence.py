"""Untidy tables are read by what their values show, or else doubted with a flag that gives the right graph."""

import random
import re
from collections import Counter

import pytest
from decoys import hidden_graph, outcomes
from public_calls import RefusedError

from graphs import InputError

_rng = random.Random(1)
_IDS = _rng.sample(range(150, 900), 14)
_PAIRS = [_rng.sample(range(14), 2) for _ in range(44)]
NUMBERS = [(str(_IDS[u]), str(_IDS[v])) for u, v in _PAIRS]
_NAMES = ["ann", "bob", "cy", "di", "ed", "flo", "gus", "hal", "ida", "jo", "kit", "lee", "max", "ned"]
NAMES = [(_NAMES[u], _NAMES[v]) for u, v in _PAIRS]
SIDES = [(str(left), str(right)) for left in range(6) for right in range(6, 15)]
FROM_ONE = [(str(low), str(high)) for low in range(1, 6) for high in range(low + 1, 7)]


def table(top, row, edges):
    extras = (
        {
            "n": n,
            "id": 5000 + 7 * n,
            "time": 86400 + 20 * (n // 2),
            "w": 1 + n * n % 7,
            "verb": ("owes", "knows")[n % 2],
        }
        for n in range(len(edges))
    )
    return top + "".join(row.format(*edge, **more) + "\n" for edge, more in zip(edges, extras, strict=True))


def test_a_graph_among_decoys_is_never_misread_in_silence(tmp_path):
    counts = Counter(what for _, _, what in outcomes(tmp_path / "g.txt", range(150)))
    assert not counts["misread in silence"] + counts["refused"]
    assert counts["right"] + counts["right, with a remark"] >= 143


@pytest.mark.parametrize("edges", [NUMBERS, NAMES], ids=["numbers", "names"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{n},{},{}"),
        ("", "{time}\t{}\t{}"),
        ("", "{}\t{verb}\t{}"),
        ("", "{} -> {}"),
        ("", "e {} {} {w}"),
        ("", "2024-05-{w:02},{},{}"),
        ("", "{verb},{id},{0},x{0},{1},x{1}"),
        ("", "{} {} 1,2,3"),
        ("l_id#v_id_1#v_id_2#name\n", "{n}#{}#{}#North - South; {w}"),
        ("out\tkind\tin\n", "{}\t{verb}\t{}"),
        ('"V1" "V2"\n', '"{id}" {} {}'),
        ("Period from,2019,to,2020\nkappa,sigma,w,t\n", "{},{},{w},{n}"),
        ("ego,alter,sender_gender,receiver_gender\n", "{},{},{verb},{verb}"),
        ("source,target\n", "{},{},{w}"),
        ("44\n", "{} {}"),
        ("14 44\n", "{} {} {w}"),
        ("#Record ID\tGene A\tGene B\tMethod\n", "{id}\t{}\t{}\tassay {w}"),
        ("# id u v\n# ------\n", "{id} {} {}"),
        ('"from" "to"\n', '"{id}" {} {}'),
        (",0,1\n", "{n},{},{}"),
        ("Created,2024\nRows,44\n\nkappa,sigma,omega\n", "{},{},{w}"),
        (
            "Deals of all kinds; in millions;\nSource: a database;\n;\nno,kappa,sigma,omega;\n",
            "{id},{},{},{w};",
        ),
        ("from,to,person1,person2\n", "2001-01-0{w},2002-01-0{w},{},{}"),
        ("osmid,lanes,u,v,key\n", "{id},{w},{},{},0"),
        ("# flights from Oslo to Bern\n", "{} {} {w} 0.5 0.5"),
        ("", "{}\t{}\tmoved from Oslo to Bern {n}"),
    ],
)
def test_the_ends_are_found_wherever_they_are(read, top, row, edges):
    assert read(table(top, row, edges)).edges == edges


def test_names_behind_a_mark_can_be_asked_for(read):
    assert (
        read(table("#Record\tOne\tOther\tHow\n", "{id}\t{}\t{}\t{w}", NUMBERS), columns="One,Other").edges
        == NUMBERS
    )


@pytest.mark.parametrize(
    "edges",
    [
        [(str(_rng.randrange(10**9)), str(_rng.randrange(10**9))) for _ in range(300)],
        [(f"ego{n // 100}", f"fan{n}") for n in range(300)],
        [(str(n), str(n + 1)) for n in range(8)],
        SIDES,
    ],
    ids=["sparse", "stars", "path", "bipartite"],
)
def test_two_attributes_that_are_alike_do_not_displace_the_first_columns(read, edges):
    rng = random.Random(3)
    text = "".join(f"{u},{v},{rng.randint(1, 5)},{rng.randint(1, 5)}\n" for u, v in edges)
    assert read(text).edges == edges


def test_of_a_few_ids_and_the_names_beside_them_the_ids_are_the_ends(read):
    assert read(table("", "{0},stop {0},{1},stop {1}", FROM_ONE)).edges == FROM_ONE


def test_the_top_of_a_large_sorted_file_does_not_mislead(read):
    rng = random.Random(2)
    edges = [(0, v) for v in range(1, 400)] + sorted(rng.sample(range(3000), 2) for _ in range(9000))
    edges = [(str(u), str(v)) for u, v in edges]
    clean, timed = read(table("", "{} {} {w}", edges)), read(table("", "17000{time} {} {}", edges))
    assert (clean.edges, clean.remarks, timed.edges) == (edges, [], edges)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 5\n2 3 7\n3 1 4\n",
        "source,target,note\na,b,\nc,d,\ne,f,\ng,h,\na,c,bridge\n",
        "from,to\nNA,ZA\nZA,BW\n",
        "0 1 3\n0 2 4\n0 3 1\n0 4 4\n",
        table("", "{} {} {w} {time}", NUMBERS),
        table("source,target,weight\n", "{},{},{w}", NAMES),
        table("ego,alter,tie\n", "{},{},{w}", NUMBERS),
        table("person,company,from,to\n", "{},Big {},199{w},199{w}", NAMES),
        table("user_id,friend_id\n", "{},{}", NUMBERS),
        table("", "{0},{1},x{0},x{1}", NUMBERS),
        table("", "{},film {},{w}", NAMES),
        "".join(f"{child} {child // 2} {1700000000 + child**2}\n" for child in range(2, 46)),
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    ],
    ids=lambda text: repr(text[:30]),
)
def test_a_clean_file_gets_no_remark(read, text):
    assert read(text).remarks == []


@pytest.mark.parametrize(
    ("text", "flag", "options", "edges"),
    [
        (table("0,1\n", "{},{}", NUMBERS), "--header", {"header": True}, NUMBERS),
        (table("", "{time},{time}0,{},{}", NUMBERS), "--columns", {"columns": "3,4"}, NUMBERS),
        (
            "id,parent\n1,\n2,1\n3,2\n",
            "--skip-incomplete",
            {"skip_incomplete": True},
            [("2", "1"), ("3", "2")],
        ),
        (
            "id,parent\n1,NA\n2,1\n3,2\n",
            "--skip-incomplete",
            {"skip_incomplete": True},
            [("2", "1"), ("3", "2")],
        ),
        (table("TF,Target,Source\n", "{},{},{verb}", NAMES), "--columns 1,2", {"columns": "1,2"}, NAMES),
        (table("", "{n},{},{}", SIDES), "--columns 2,3", {"columns": "2,3"}, SIDES),
        (table("0,1\n", "{},{}", FROM_ONE), "--header", {"header": True}, FROM_ONE),
        (",b,c\na,1,0\nb,0,1\nx,0,0\n", "--directed", {"directed": True}, [("a", "b"), ("b", "c")]),
        ("a b\nc\nb c\n", "--skip-incomplete", {"skip_incomplete": True}, [("a", "b"), ("b", "c")]),
        (
            'a,"b;c"\nb,c\nc,"a;b"\n',
            "--format adjlist",
            {"format": "adjlist"},
            [tuple(e) for e in ("ab", "ac", "bc", "ca", "cb")],
        ),
        (
            "1 2\n2 3\nTotal 2\n",
            "--format edgelist",
            {"format": "edgelist"},
            [("1", "2"), ("2", "3"), ("Total", "2")],
        ),
        ("1 2.0\n2 3\n", "--keep-spellings", {"keep_spellings": True}, [("1", "2.0"), ("2", "3")]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_an_advised_flag_gives_what_it_promises(read, describe, text, flag, options, edges):
    name = "g.csv" if "," in text else "g.txt"
    try:
        said = describe(text, name)
    except RefusedError as error:
        said = str(error)
    assert flag in said
    assert read(text, name, **options).edges == edges


def test_ids_that_look_like_times_stay_the_ends_that_a_header_names(read):
    edges = [(f"1700000{u}", f"1700000{v}") for u, v in NUMBERS]
    assert read(table("caller,src,dst,plan\n", "x{n},{},{},{verb}", edges)).edges == edges
    assert read("to,from\n2024-01-02,2024-01-01\n").edges == [("2024-01-01", "2024-01-02")]


def test_skipped_rows_are_counted_wherever_they_are(read):
    graph = read("".join(f"{n},{n + 1}\n" for n in range(900)) + ",5\n7,\n", skip_incomplete=True)
    assert (len(graph.edges), graph.remarks) == (900, ["2 rows with an empty end skipped"])


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (table("0,1\n", "{},{}", NAMES), NAMES),
        ("".join(",".join(ends) + "\n" for ends in zip(*NUMBERS, strict=True)), NUMBERS),
        ("to,b,c,d,e\nfrom,a,b,c,d\n", [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'w': 1}\n", [("(0, 0)", "(0, 1)"), ("(0, 1)", "(1, 1)")]),
        ("(0, 0):(0, 1):{}\n", [("(0, 0)", "(0, 1)")]),
        ("1 2 3 4\n2 3\n3 1 4\n4 1\n", [tuple(edge) for edge in ("12", "13", "14", "23", "31", "34", "41")]),
        ("a;b;c;d\nb;c;;\nc;a;d;\nd;;;\n", [tuple(edge) for edge in ("ab", "ac", "ad", "bc", "ca", "cd")]),
        ("1: 2 3\n2: 3\n", [("1", "2"), ("1", "3"), ("2", "3")]),
        ("u,1,2,3,4\nv,2,3,4,1\n", [("1", "2"), ("2", "3"), ("3", "4"), ("4", "1")]),
        ("from,to,km\na,b,1\nb,c,2\nTotal,All,3\n", [("a", "b"), ("b", "c")]),
        ("from,to,km\na,b,1\nb,c,2\nTotal,,3\n", [("a", "b"), ("b", "c")]),
        ("a|b\nb|c\nc|a\n(3 rows)\n\n", [("a", "b"), ("b", "c"), ("c", "a")]),
        ("from,to\na,b\nb,c\ntotal,a\n", [("a", "b"), ("b", "c"), ("total", "a")]),
        (
            "eater,eaten\n" + "".join(f"n{n},n{n + 1}\n" for n in range(6)),
            [(f"n{n}", f"n{n + 1}") for n in range(6)],
        ),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_other_shapes_of_table(read, text, edges):
    assert read(text).edges == edges


@pytest.mark.parametrize(
    ("text", "names", "edges"),
    [
        ("1,2.0\n2,3.0\n", "1 2 3.0", "1>2 2>3.0"),
        (
            "99999,1e+05\n100000,1.2e+01\n12.0,007\n7,7.0\n",
            "99999 100000 1.2e+01 007 7",
            "99999>100000 100000>1.2e+01 1.2e+01>007 7>7",
        ),
        (
            "9007199254740993 9007199254740992.0\n",
            "9007199254740993 9007199254740992.0",
            "9007199254740993>9007199254740992.0",
        ),
    ],
)
def test_whole_numbers_are_one_vertex_however_they_are_written(read, text, names, edges):
    graph = read(text)
    assert (graph.names, [">".join(edge) for edge in graph.edges]) == (names.split(), edges.split())


def test_a_root_is_found_in_a_file_of_floats(run, tmp_path):
    (tmp_path / "g.txt").write_text("3.0e+00 4.0e+00\n4.0e+00 5.0e+00\n")
    printed = run("bfs g.txt --root 4 -o -")
    assert "4.0e+00,5.0e+00,1,4.0e+00" in printed.out
    assert "vertex" not in printed.err


@pytest.mark.parametrize(
    ("name", "both", "one_way"),
    [
        ("directed", "0", "1"),
        ("is_directed", "no", "yes"),
        ("direction", "two-way", "one-way"),
        ("Direction", "<->", "->"),
        ("oneway", "False", "True"),
        ("bidirectional", "1", "0"),
        ("kind", "undirected", "directed"),
    ],
)
def test_a_column_says_which_edges_are_directed(read, name, both, one_way):
    assert read(f"from,to,{name}\na,b,{both}\nb,c,{one_way}\n").edges == [("a", "b"), ("b", "c"), ("b", "a")]


def test_a_way_that_was_taken_out_is_not_put_back_in_silence(read):
    text = "u,v,oneway\nb,a,False\nb,c,False\nc,b,False\nc,a,False\na,c,False\n"
    assert "directed=True" in read(text).remarks[0]
    graph = read(text, directed=True)
    assert (len(graph.edges), graph.remarks) == (5, [])
    assert read(text + "a,b,False\n").remarks == []


@pytest.mark.parametrize("top", ["", "14,44\n", "name,x,y\n"])
@pytest.mark.parametrize(
    ("place", "road", "between"),
    [
        ("{0},{1}.5,-{1}.25", "{},{}", ""),
        ("{0},{1}.5,-{1}.25", "{},{},{w}", "\nroads\n"),
        ("{0},{1},7{1}", "{},{},", ""),
        ("{0},stop {1}", "{},{},{w}", ""),
    ],
)
@pytest.mark.parametrize("edges", [NUMBERS, NAMES], ids=["numbers", "names"])
def test_the_line_is_named_where_places_give_way_to_roads(read, top, place, road, between, edges):
    vertices = dict.fromkeys(end for edge in edges for end in edge)
    places = top + "".join(place.format(name, at) + "\n" for at, name in enumerate(vertices)) + between
    try:
        said = "; ".join(read(table(places, road, edges)).remarks)
    except InputError as error:
        said = str(error)
    assert f"the rows change at line {places.count(chr(10)) + 1}," in said
    assert "skip" not in said.replace("row skipped", "")


def test_a_remark_is_worded_for_whoever_called(read, describe):
    text = table("TF,Target,Source\n", "{},{},{verb}", NAMES)
    assert describe(text).endswith("(use --columns 1,2)")
    assert read(text).remarks[0].endswith("(use columns=(1, 2))")


@pytest.mark.parametrize("seed", range(40))
def test_a_table_reads_the_same_however_it_is_saved(read, seed):
    text = hidden_graph(seed).text
    rows = [re.split("[,;\t ]", line) for line in text.splitlines()]
    ways = [(",", "\n", "utf-8"), (";", "\r\n", "utf-16"), ("\t", "\r", "utf-8-sig"), (" ", "\n", "utf-32")]
    saved = ("".join(mark.join(row) + end for row in rows).encode(code) for mark, end, code in ways)
    first, *others = (read(each).edges for each in saved)
    assert others == [first] * 3


def test_directions_that_need_no_second_edge(read):
    assert read("u,v,oneway\n1,2,False\n2,1,False\n2,3,True\n").edges == [("1", "2"), ("2", "1"), ("2", "3")]
    assert read("a -> b\nc <- b\n").edges == [("a", "b"), ("b", "c")]
    assert not read("1 -- 2\n2 -- 3\n").directed
