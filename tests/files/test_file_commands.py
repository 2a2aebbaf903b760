"""`graphs info`, `generate` and `convert`, the plots, and `bfs` on files that workers share out."""

import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from public_calls import FORMAT_NAMES, GRAPH_SUFFIXES

import graphs

MATRIX = "%%MatrixMarket matrix coordinate real general\n6 6 5\n1 2 1\n2 1 1\n1 2 1\n1 1 1\n4 5 1\n"


def test_info(run):
    Path("g.mtx").write_text(MATRIX)
    printed = run("graphs info g.mtx --json")
    assert (
        "Read g.mtx as Matrix Market: directed (the matrix is general), 6 vertices, 5 edges; "
        "weights ignored (see --weighted)"
    ) in printed.err.splitlines()
    assert json.loads(printed.out) == {
        "graph": {"nodes": 6, "edges": 5, "directed": True},
        "loops": 1,
        "repeats": 1,
        "isolated": 2,
        "out_degree": {"min": 0, "median": 0.5, "mean": 5 / 6, "max": 3, "max_at": "1"},
        "in_degree": {"min": 0, "median": 0.5, "mean": 5 / 6, "max": 2, "max_at": "1"},
        "components": 4,
        "largest_component": 2,
    }
    rows = [" ".join(line.split()) for line in run("graphs info g.mtx --undirected").out.splitlines()]
    assert {"edges 5 undirected", "repeats 2", "degree min 0, median 1, mean 1.67, max 5 at 1"} < set(rows)


def test_info_on_an_empty_file(run):
    Path("g.txt").touch()
    assert json.loads(run("graphs info g.txt --json").out)["components"] == 0
    assert run("graphs info g.txt").out.split()[:2] == ["vertices", "0"]


@pytest.mark.parametrize("model", ["gnm", "kronecker"])
def test_generate_writes_the_graph_that_bfs_searches(run, model):
    report = json.loads(run(f"graphs generate 256 1k --model {model} --seed 5 -o g.mtx --json").out)
    assert report["graph"] == {"nodes": 256, "edges": 1000, "directed": model == "gnm"}
    searches = [
        json.loads(run(line).out)["searches"][0]["rounds"]
        for line in (f"bfs 256 1k --model {model} --seed 5 --root 7 --json", "bfs g.mtx --root 8 --json")
    ]
    assert [each["new"] for each in searches[0]] == [each["new"] for each in searches[1]]


def test_generate_to_standard_output(run):
    edges = np.column_stack(graphs.gnm_edges(50, 70, seed=3))
    assert run("graphs generate 50 70 --seed 3 -o -").out == "".join(f"{s} {t}\n" for s, t in edges)
    assert run("graphs generate 50 70 -o - --format dimacs").out.startswith("p sp 50 70\n")
    assert "standard output" in run("graphs generate 50 70 -o - --json", status=2).err


def test_sizes(run):
    for size in "1500000", "1_500_000", "1,500,000", "1.5e6", "1.5M":
        assert json.loads(run(f"graphs generate {size} 0 -o g.mtx --json").out)["graph"]["nodes"] == 1_500_000
    for size in "", "-1", "1.5", "1,5", "1e", "1MB":
        assert f"'{size}' is not a size" in run(f"graphs generate -o g.mtx -- '{size}' 0", status=2).err


def test_the_help_names_just_the_formats_that_are_tested(run):
    shown = " ".join(run("graphs convert --help").out.split())
    assert set(re.search(r"One of (.*?)\.", shown)[1].split(", ")) == set(FORMAT_NAMES)
    assert set(shown.partition("OUT may end in")[2].split()) == set(GRAPH_SUFFIXES)


@pytest.mark.parametrize(
    ("name", "read_edges"),
    [
        ("o.graphml", lambda path: nx.read_graphml(path).edges()),
        ("o.gml", lambda path: nx.read_gml(path).edges()),
        ("o.net", lambda path: nx.read_pajek(path).edges()),
        ("o.adjlist", lambda path: nx.read_adjlist(path).edges()),
        ("o.npy", np.load),
        ("o.el", lambda path: igraph.Graph.Read_Edgelist(path).get_edgelist()),
        ("o.mtx", lambda path: np.column_stack(scipy.io.mmread(path).coords) + 1),
    ],
)
def test_other_programs_read_what_convert_writes(run, name, read_edges):
    Path("g.txt").write_text("1 2\n2 3\n")
    run(f"graphs convert g.txt {name}")
    assert [(int(source), int(target)) for source, target in read_edges(name)] == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("g.mtx o.csv", "no edge: 2"),
        ("g.mtx o.graph", "Edges left out: 3"),
        ("g.mtx o.npy --undirected", "(use --undirected)"),
        ("names.txt o.mtx", "'=a' is 1"),
        ("names.txt o.csv", "--exact-labels"),
    ],
)
def test_convert_says_what_it_could_not_keep(run, arguments, note):
    Path("g.mtx").write_text(MATRIX)
    Path("names.txt").write_text("=a b\n")
    assert note in run(f"graphs convert {arguments}").err


def test_convert_loses_no_file(run):
    Path("g.csv").write_text(text := "from,to,weight\na,b,7\n")
    assert "would replace" in run("graphs convert g.csv ./g.csv", status=2).err
    assert "cannot hold the label 'a'" in run("graphs convert g.csv o.npy", status=2).err
    assert (os.listdir(), Path("g.csv").read_text()) == (["g.csv"], text)


@pytest.mark.parametrize("suffix", GRAPH_SUFFIXES)
def test_three_workers_search_every_format(run, suffix):
    Path("tree").write_text("".join(f"{n // 2} {n}\n" for n in range(2, 64)))
    run(f"graphs convert tree g{suffix}")
    report = json.loads(run(f"bfs g{suffix} -w 3 --json").out)
    assert (report["graph"]["nodes"], report["graph"]["edges"]) == (63, 62)
    assert [each["new"] for each in report["searches"][0]["rounds"]] == [1, 2, 4, 8, 16, 32]


def test_what_only_the_last_worker_sees(run):
    path = "".join(f"{n} {n + 1}\n" for n in range(900))
    Path("g.txt").write_text(path + "900 007\n")
    assert json.loads(run("bfs g.txt -w 3 --json").out)["searches"][0]["reached"] == 902
    Path("g.txt").write_text(path + "900\n")
    assert "g.txt, line 901" in run("bfs g.txt -w 3", status=2).err


@pytest.mark.parametrize(
    ("line", "closed"),
    [
        ("convert g.txt out.csv", ["stdout", "stderr"]),
        ("paths g.txt --root a -w 2 -o out.csv", ["stdout", "stderr"]),
        ("closeness g.txt -o -", ["stderr"]),
    ],
)
def test_the_output_is_finished_though_nobody_reads_the_report(graphs_process, tmp_path, line, closed):
    (tmp_path / "g.txt").write_text("a b\nb last\n")
    (tmp_path / "out.csv").write_text("old")
    reader, writer = os.pipe()
    os.close(reader)
    process = graphs_process(line, **dict.fromkeys(closed, writer))
    os.close(writer)
    written = process.communicate()[0] or (tmp_path / "out.csv").read_bytes()
    assert (process.returncode, b"last" in written) == (0, True)


def test_an_error_keeps_its_status_though_nobody_reads_it(graphs_process):
    reader, writer = os.pipe()
    os.close(reader)
    process = graphs_process("info missing.txt", stderr=writer)
    os.close(writer)
    process.communicate()
    assert process.returncode == 2


@pytest.mark.parametrize("command", ["bfs", "graphs paths"])
def test_a_second_target_is_not_dropped(run, command):
    Path("g.txt").write_text("a b\nb c\n")
    assert "--to takes one vertex" in run(f"{command} g.txt --root a --to b --to c", status=2).err
    assert "a -> b -> c" in run(f"{command} g.txt --root a --to c").out


def texts_in(svg):
    """matplotlib draws a text as shapes, and puts it in a comment above them."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    return {each.text.strip() for each in ElementTree.parse(svg, parser).iter(ElementTree.Comment)}


def test_the_plot_of_a_search_tells_push_from_pull(run):
    run("bfs 2000 40000 --undirected --algorithm hybrid --plot p.svg")
    assert {"push", "pull", "depth", "time (ms)", "Search from 0: 2,000 reached"} < texts_in("p.svg")


def test_a_label_in_a_plot_is_only_text(run):
    label = "$\\no$\x1b東"
    Path("g.csv").write_text(f"from,to\na,{label}\n", encoding="utf-8")
    run(f"bfs g.csv --root '{label}' --plot p.svg")
    assert "Search from $\\no$\\x1b東: 1 reached" in texts_in("p.svg")


def test_the_plot_of_an_attack(run):
    Path("g.txt").write_text("a b\nb c\nc d\n")
    assert ".png" in run("graphs attack g.txt --plot p.bmp", status=2).err
    run("graphs attack g.txt --plot p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_fault_that_a_worker_finds_is_worded_in_flags(run, tmp_path):
    (tmp_path / "g.csv").write_text("".join(f"{n},{n // 2}\n" for n in range(900)) + ",5\n")
    assert "(use --skip-incomplete)" in run("bfs g.csv -w 2", status=2).err
