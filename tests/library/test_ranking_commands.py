"""The commands that measure all sources."""

import contextlib
import csv
import json
import os
import pty
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

PATH = "a b\nb c\nc d\nd e\n"


@pytest.fixture
def run(in_this_process, tmp_path):
    def run(command, text, *arguments, status=0):
        (tmp_path / "g.txt").write_text(text, encoding="utf-8")
        ending, output, errors = in_this_process(f"graphs {command} g.txt --undirected {' '.join(arguments)}")
        assert ending == status, errors
        assert "Traceback" not in errors
        return SimpleNamespace(stdout=output, stderr=errors)

    return run


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.reader(lines))


def test_betweenness_table_and_file(run, tmp_path):
    done = run("betweenness", PATH, "--top", "2", "-w", "2", "-o", "out.csv")
    table = [line.split() for line in done.stdout.splitlines()]
    assert table == [["rank", "node", "betweenness"], ["1", "c", "4.000"], ["2", "b", "3.000"]]
    header, *rows = rows_of(tmp_path / "out.csv")
    assert header == ["node", "betweenness"]
    assert {node: float(score) for node, score in rows} == {"a": 0, "b": 3, "c": 4, "d": 3, "e": 0}


def test_betweenness_json_with_every_option(run):
    square_and_tail = "10 11\n11 10\n11 12\n12 13\n13 10\n13 1\n"
    options = ["--json", "--simplify", "--normalized", "--ignore", "1", "--samples", "1k"]
    report = json.loads(run("betweenness", square_and_tail, *options).stdout)
    assert report["graph"] == {"nodes": 5, "edges": 6, "directed": False}
    assert report["samples"] is None
    assert [(row["node"], row["betweenness"]) for row in report["top"]] == [(v, 1 / 6) for v in range(10, 14)]


def test_edges_by_length_with_a_cutoff(run, tmp_path):
    roads = "a b 0.1\nb c 0.2\na c 0.3\nc d 5\n"
    options = ["--weighted", "--edges", "--cutoff", "5", "-w", "2", "-o", "out.csv", "--json", "--top", "1"]
    report = json.loads(run("betweenness", roads, *options).stdout)
    assert report["top"] == [{"rank": 1, "source": "a", "target": "b", "betweenness": 1.5}]
    header, *rows = rows_of(tmp_path / "out.csv")
    assert header == ["source", "target", "betweenness"]
    assert rows == [["a", "b", "1.5"], ["b", "c", "1.5"], ["a", "c", "0.5"], ["c", "d", "1.0"]]


def test_closeness_leaves_out_a_vertex_that_reaches_none(run, tmp_path):
    done = run("closeness", "a b\nb c\nd d\n", "-w", "2", "-o", "out.csv")
    assert [line.split()[1] for line in done.stdout.splitlines()] == ["node", "b", "a", "c"]
    assert rows_of(tmp_path / "out.csv")[2:] == [["b", "1.0"], ["c", str(2 / 3)], ["d", ""]]


def test_closeness_remarks_on_a_winner_from_a_small_component(run):
    assert (
        "reaches only 1, where another reaches 4: see --harmonic" in run("closeness", PATH + "x y\n").stderr
    )


def test_info_with_distances_or_just_the_diameter(run):
    roads = "a b 0.5\nb c 2\nc d 9\n"
    report = json.loads(run("info", roads, "--weighted", "--distances", "--ignore", "d", "--json").stdout)
    assert (report["diameter"], report["mean_distance"]) == (2.5, pytest.approx(5 / 3))
    assert run("info", roads, "--diameter", "-w", "2").stdout.splitlines()[-1].split() == ["diameter", "3"]


def test_labels_stay_text(run, tmp_path):
    long = "x" * 300
    done = run(
        "betweenness", f"[red]a =1+1\n=1+1 \x1b[2J\n\x1b[2J {long}\n", "--samples", "3", "-o", "out.csv"
    )
    assert all(label in done.stdout for label in ("[red]a", "\\x1b[2J", long))
    assert "from 3 of 4 sources" in done.stderr
    assert "'=1+1" in [node for node, _ in rows_of(tmp_path / "out.csv")]


def test_attack_file_plot_and_json(run, tmp_path):
    done = run("attack", PATH, "--steps", "2", "-w", "2", "-o", "out.csv", "--plot", "out.svg", "--json")
    report = json.loads(done.stdout)
    assert report["largest_component"] == 5
    assert report["steps"][0] == {"step": 1, "node": "c", "betweenness": 4, "largest_component": 2}
    assert rows_of(tmp_path / "out.csv") == [
        ["step", "node", "betweenness", "largest_component"],
        ["1", "c", "4.0", "2"],
        ["2", "a", "0.0", "2"],
    ]
    assert "<svg" in (tmp_path / "out.svg").read_text()


def test_attack_to_standard_output_is_only_the_rows(run):
    done = run("attack", PATH, "-o", "-")
    assert [row["largest_component"] for row in csv.DictReader(done.stdout.splitlines())] == list("22210")


@pytest.mark.parametrize(
    ("command", "arguments", "cause"),
    [
        ("betweenness", ["--ignore", "zebra", "-o", "out.csv"], "zebra"),
        ("betweenness", ["--samples", "0"], "samples"),
        ("betweenness", ["-o", "missing/out.csv"], "cannot write"),
        ("betweenness", ["-o", "g.txt"], "g.txt"),
        ("attack", ["--plot", "out.doc"], "out.doc"),
        ("attack", ["-w", "0"], "--workers"),
    ],
)
def test_mistakes_exit_2_and_leave_no_file(run, tmp_path, command, arguments, cause):
    done = run(command, PATH, *arguments, status=2)
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["g.txt"]
    assert (tmp_path / "g.txt").read_text() == PATH


@pytest.mark.parametrize("command", ["betweenness", "attack"])
def test_a_terminal_gets_a_progress_bar(tmp_path, command):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\n")
    program = (
        "from graphs import progress; from graphs.cli import main; progress.QUIET_SECONDS = 0; main.main()"
    )
    screen, terminal = pty.openpty()
    words = [sys.executable, "-c", program, command, "g.txt", "-w", "2", "--json"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as lines, contextlib.suppress(OSError):  # Linux's end of file
            while more := lines.read(4096):
                shown += more
        assert json.load(process.stdout)["workers"] == 2
    assert re.search(rf"{command} +\d+%", shown.decode())
