"""`bfs --changes`."""

import csv
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest


@pytest.fixture
def bfs(in_this_process):
    return lambda line: in_this_process(f"bfs {line}")


def rows_of(name):
    with open(name, newline="") as file:
        return [(int(row["batch"]), row["node"], row["distance"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("label", "options"),
    [
        (str, "-w 1"),
        (lambda n: str(n * 10**9 - 5), "-w 3 --undirected"),
        (lambda n: f"v{n}", "-w 2 --mode in"),
    ],
)
def test_each_batch_gives_just_what_changed(bfs, label, options):
    rng, graph = random.Random(0), nx.MultiGraph() if "--undirected" in options else nx.MultiDiGraph()

    def new_edges(count, nodes):
        edges = [(label(rng.randrange(nodes)), label(rng.randrange(nodes))) for _ in range(count)]
        graph.add_edges_from(edges)
        return edges

    first = new_edges(3000, 1500)
    Path("edges.txt").write_text("".join(f"{source} {target}\n" for source, target in first))
    lines, expected, before, root = [], [], {}, max(graph, key=graph.degree)
    for batch in range(8):
        if batch:
            lines += [f"+ {source} {target}" for source, target in new_edges(batch**3, 1500 + 200 * batch)]
            removed = rng.sample(list(graph.edges), batch**2)
            graph.remove_edges_from(removed)
            lines += [*(f"- {source} {target}" for source, target, _ in removed), ""]
        now = nx.shortest_path_length(graph, **{"target" if "--mode in" in options else "source": root})
        expected += [
            (batch, node, str(now.get(node, ""))) for node in graph if now.get(node) != before.get(node)
        ]
        before = now
    Path("changes.txt").write_text("\n".join(lines))

    status, output, errors = bfs(
        f"edges.txt --root={root} --changes changes.txt -o out.csv --json --validate {options}"
    )
    assert status == 0, errors
    assert sorted(rows_of("out.csv")) == sorted(expected)
    reports = [json.loads(line) for line in output.splitlines()]
    assert [(each["batch"], each["changes"], each["affected"]) for each in reports] == [
        (batch, batch**3 + batch**2, sum(row[0] == batch for row in expected)) for batch in range(8)
    ]
    assert (reports[0]["graph"]["edges"], reports[-1]["reached"]) == (3000, len(before))


def test_the_table_and_the_forms_of_a_line(bfs):
    Path("changes.txt").write_bytes(
        b'\n# a comment\r\n+ 0 "New York"\r\n\r\n \r\n+\tNew York\t=SUM(1)\n+  0   007'
    )
    status, output, errors = bfs("3 0 --changes changes.txt -o out.csv")
    assert (status, "escaped" in errors) == (0, True)
    assert rows_of("out.csv") == [(0, "0", "0"), (1, "New York", "1"), (2, "'=SUM(1)", "2"), (2, "007", "1")]
    rows = [line.split()[:5] for line in output.splitlines()[-4:]]
    assert rows == [
        ["batch", "added", "removed", "affected", "reached"],
        list("00011"),
        list("11012"),
        list("22024"),
    ]

    assert bfs("3 0 --changes changes.txt -o out.parquet --root 0 --root 2 --nearest")[0] == 0
    assert pd.read_parquet("out.parquet").node.tolist() == ["0", "2", "New York", "=SUM(1)", "007"]


@pytest.mark.parametrize(
    ("text", "options", "error"),
    [
        ("+ 0 1\n\n- 0 1\n- 0 1\n", "-w 2", "changes.txt, line 4: there is no edge from '0' to '1' left"),
        ("- 0 nobody\n", "", "line 1: there is no edge from '0' to 'nobody'"),
        ("+ 0 1\n0 1\n", "", "line 2: expected `+ u v` or `- u v`, and found '0 1'"),
        ("+\tNew York\t\n", "", "line 1: expected"),
        ("+ 0 1 2.5\n", "", "line 1: expected"),
        ('+ 0 "1\n', "", "line 1: expected"),
        ("+ 0 Zo\xeb\n", "", "line 1: expected UTF-8"),
        ("", "--root 0 --root 1", "give one --root, or add --nearest"),
        ("", "--max-depth 0", "--max-depth does not go with --changes"),
        ("", "--algorithm push", "--algorithm push does not go with --changes"),
        ("", "--changes absent.txt", "cannot read absent.txt"),
        ("", "-o changes.txt", "which this run reads"),
    ],
)
def test_bad_input_in_a_file_ends_the_run_and_writes_nothing(bfs, text, options, error):
    Path("changes.txt").write_text(text, "latin-1")
    Path("out.csv").write_text("as before")
    status, _, errors = bfs(f"3 0 --changes changes.txt -o out.csv {options}")
    assert (status, error in errors) == (2, True), errors
    assert (Path("out.csv").read_text(), len(os.listdir())) == ("as before", 2)


def test_a_pipe_is_answered_as_it_goes_and_outlives_bad_batches(tmp_path):
    line = [
        Path(sys.executable).with_name("bfs"),
        "3",
        "0",
        "-w",
        "2",
        "--changes",
        "-",
        "--json",
        "-o",
        "out.csv",
    ]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(line, cwd=tmp_path, text=True, **pipes) as process:

        def answer(lines):
            process.stdin.write(lines)
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        assert answer("")["reached"] == 1
        assert answer("+ 0 1\n+ 1 2\n\n")["affected"] == 2
        assert rows_of(tmp_path / "out.csv")[1:] == [(1, "1", "1"), (1, "2", "2")]
        assert "standard input, line 5: there is no edge" in answer("+ 0 lost\n- 2 0\n\n")["error"]
        assert "line 8: expected" in answer("- 0 1\nnonsense\n\n")["error"]
        assert answer("- 1 2\n+ 0 new\n\n")["batch"] == 4
        output, errors = process.communicate()
    assert (process.returncode, output, errors.count("was not applied")) == (0, "", 2)
    assert rows_of(tmp_path / "out.csv")[3:] == [(4, "2", ""), (4, "new", "1")]
