import csv
import importlib.metadata
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import known
import numpy as np
import psutil
import pytest

import graphs
from graphs.cli.shared.plots import plot_search

BFS = [sys.executable, "-c", "from graphs.cli.bfs import main; main()"]


@pytest.fixture
def bfs(in_this_process):
    return lambda line: in_this_process(f"bfs {line}")


@pytest.fixture
def report(bfs):
    def run(line):
        status, output, errors = bfs(f"{line} --json")
        assert status == 0, errors
        return json.loads(output)

    return run


@pytest.fixture
def start(tmp_path):
    started = []

    def start(line):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(
            subprocess.Popen([*BFS, *line.split()], cwd=tmp_path, text=True, process_group=0, **pipes)
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def save(name, sources, targets):
    np.savetxt(name, np.column_stack((sources, targets)), "%d")


def rows_of(name):
    with open(name, newline="") as file:
        return list(csv.reader(file))


def levels(search):
    return [each["new"] for each in search["rounds"]]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("algorithm", known.ALGORITHMS)
def test_the_report_and_the_output_match_scipy(report, algorithm, workers):
    found = report(f"3000 2e4 --seed 4 -w {workers} --algorithm {algorithm} --validate -o out.csv")
    graph = 3000, *graphs.gnm_edges(3000, 20_000, seed=4)
    expected = known.distances(*graph, True, 0)
    assert found["graph"] == {"nodes": 3000, "edges": 20_000, "directed": True}
    assert found["workers"] == workers
    (search,) = found["searches"]
    assert levels(search) == np.bincount(expected[expected >= 0]).tolist()
    assert (search["root"], search["reached"]) == (0, np.count_nonzero(expected >= 0))
    assert ("pull" in {each["direction"] for each in search["rounds"]}) == (algorithm == "hybrid")
    header, *rows = rows_of("out.csv")
    root, node, distance, parent = np.array([[cell or -1 for cell in row] for row in rows], int).T
    assert header == ["root", "node", "distance", "parent"]
    assert (set(root), node.tolist(), distance.tolist()) == ({0}, list(range(3000)), expected.tolist())
    known.assert_is_a_tree(*graph, True, 0, distance, parent)


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_ids_in_a_file_are_labels(report, workers):
    Path("g.txt").write_bytes(b"# a comment\r\n9000000000000\t-4\t1.5\r\n-4\t7\t2\r\n5\t7\t3\r\n")
    found = report(f"g.txt -w {workers} --validate -o out.csv")
    assert found["graph"] == {"nodes": 4, "edges": 3, "directed": True}
    big = "9000000000000"
    expected = [[big, "-4", "1", big], [big, "5", "", ""], [big, "7", "2", "-4"], [big, big, "0", big]]
    assert sorted(rows_of("out.csv")[1:]) == expected
    assert report(f"g.txt -w {workers} --undirected --to 5")["searches"][0]["path"] == [int(big), -4, 7, 5]


@pytest.mark.parametrize("workers", [1, 3])
def test_a_name_late_in_a_file_of_numbers(report, workers):
    save("g.txt", *known.star(300_000)[1:])
    with open("g.txt", "a") as file:
        file.write("7 007\n007 x\n")
    assert levels(report(f"g.txt -w {workers}")["searches"][0]) == [1, 300_000, 1, 1]


@pytest.mark.parametrize("line", ["1 0", "1 5 -w 3", "2 0 -w 5 --algorithm hybrid", "9 0 --algorithm sorted"])
def test_graphs_with_nothing_to_find(report, bfs, line):
    assert levels(report(f"{line} --validate")["searches"][0]) == [1]
    assert "reached 1 vertex" in bfs(line)[1]


def test_random_roots_have_an_edge_and_do_not_depend_on_the_workers(report):
    one, three = (report(f"1024 900 --model kronecker --roots 40 --validate -w {w}") for w in (1, 3))
    roots = [search["root"] for search in one["searches"]]
    assert roots == [search["root"] for search in three["searches"]]
    assert len(set(roots)) == 40
    assert min(search["reached"] for search in one["searches"]) > 1
    assert not one["graph"]["directed"]
    teps = np.array([search["teps"] for search in three["searches"]])
    assert three["statistics"]["teps"]["harmonic_mean"] == pytest.approx(1 / np.mean(1 / teps))
    assert three["statistics"]["teps"]["median"] == pytest.approx(np.median(teps))
    sources, targets = graphs.kronecker_edges(1024, 900)
    reached = known.distances(1024, sources, targets, False, roots[0]) >= 0
    assert three["searches"][0]["traversed_edges"] == np.count_nonzero(reached[sources])


def test_a_thousand_roots_from_a_file(report):
    roots = [index % 50 for index in range(1000)]
    Path("roots").write_text("".join(f"{root}\r\n" for root in roots))
    graph = 50, *graphs.gnm_edges(50, 40)
    reached = [np.count_nonzero(known.distances(*graph, True, root) >= 0) for root in range(50)]
    searches = report("50 40 --roots-from roots -w 2")["searches"]
    assert [(each["root"], each["reached"]) for each in searches] == [(root, reached[root]) for root in roots]


def test_the_table_abridges_a_deep_search_and_the_json_does_not(report, bfs):
    save("g.txt", *known.path(5000)[1:])
    table = bfs("g.txt")[1]
    assert len(table.splitlines()) < 60
    assert "4096-4999" in table
    assert "ns/edge" in table
    rounds = report("g.txt")["searches"][0]["rounds"]
    assert [(each["depth"], each["new"]) for each in rounds] == [(depth, 1) for depth in range(5000)]
    assert rounds[2000]["shared"]
    assert levels(report("g.txt --max-depth 3 --validate -w 2")["searches"][0]) == [1] * 4
    assert "3 -> 4 -> 5" in bfs("g.txt --root 3 --to 5 --validate")[1]
    assert "no path" in bfs("g.txt --root 3 --to 2")[1]


@pytest.mark.parametrize("options", ["-w 2", "-w 3 --algorithm sorted", "-w 2 --algorithm hybrid --directed"])
def test_worker_0_takes_over_deep_thin_searches(report, options):
    nodes, sources, targets = known.scrambled(*known.path(100_000))
    save("g.txt", sources, targets)
    goal, direction = targets[90_000], "" if "--directed" in options else "--undirected"
    found = report(f"g.txt {direction} {options} --root 0 --root {sources[70_000]} --to {goal} --validate")
    for search in found["searches"]:
        expected = known.distances(nodes, sources, targets, not direction, search["root"])
        assert (
            levels(search) == np.bincount(expected[(expected >= 0) & (expected <= expected[goal])]).tolist()
        )
        assert [each["depth"] for each in search["rounds"]] == list(range(len(search["path"])))
        assert all(each["shared"] for each in search["rounds"][40:5000])


def test_a_shallow_search_stays_with_all_its_workers(report):
    assert not any(
        each.get("shared") for each in report("100000 1M -w 2 --algorithm push")["searches"][0]["rounds"]
    )


def test_a_round_that_took_no_time_can_be_plotted(tmp_path):
    rounds = [{"depth": 0, "new": 1, "direction": "push", "seconds": 0.0}]
    plot_search(tmp_path / "p.svg", [{"root": 7, "reached": 1, "rounds": rounds}])
    assert "Search from 7: 1 reached" in (tmp_path / "p.svg").read_text()


def test_the_profile_has_each_workers_operators(report):
    profile = report("1000 10000 -w 2 --profile")["profile"]
    assert [each["worker"] for each in profile] == [0, 1]
    taken = [op["records_in"] for each in profile for op in each["operators"] if op["name"] == "BFS"]
    assert sum(taken) > 10_000


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0 10", "number of vertices"),
        ("4294967295 1", "2^32-2"),
        ("4G 1000G", "memory"),
        ("ten 10", "NODES"),
        ("10", "NODES and EDGES"),
        ("10 10 -w 0", "workers"),
        ("10 10 --root 10", "root '10'"),
        ("10 10 --to x", "target 'x'"),
        ("10 0 --roots 1", "cannot draw"),
        ("10 10 --model kronecker", "power of two"),
        ("10 10 --roots-from missing", "missing"),
        ("missing.txt", "missing.txt"),
        ("good.txt --root 9 -w 2", "root '9'"),
        ("good.txt --roots-from bad.txt", "bad.txt, line 1"),
        ("bad.txt -w 3", "line 3"),
        ("10 10 --roots-from out.csv", "would replace"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_alone(bfs, line, cause):
    Path("good.txt").write_text("1 2\n2 3\n")
    Path("bad.txt").write_text("1 2\n2 3\n4\n5 6\n")
    Path("out.csv").write_text("before")
    status, _, errors = bfs(f"{line} -o out.csv")
    *notes, error = errors.splitlines()
    assert status == 2
    assert cause in error
    assert all("good.txt" in note or "Compiling" in note for note in notes)
    assert Path("out.csv").read_text() == "before"
    assert sorted(os.listdir()) == ["bad.txt", "good.txt", "out.csv"]


def test_roots_on_standard_input_are_answered_as_they_come(start):
    process = start("100 500 -w 2 --roots-from - --json")
    process.stdout.readline()
    for typed, root in ("3\n", 3), ("nobody\n\n5\n", 5):
        process.stdin.write(typed)
        process.stdin.flush()
        assert json.loads(process.stdout.readline()[1:])["root"] == root
    assert "'nobody' is not a vertex" in process.communicate()[1]
    assert process.returncode == 0


@pytest.mark.parametrize("form", ["--json", ""])
def test_a_closed_pipe_does_not_lose_the_output(start, tmp_path, form):
    process = start(f"100 500 -w 2 --root 1 --root 2 -o out.csv {form}")
    process.stdout.close()
    assert process.wait() == 0
    assert len(rows_of(tmp_path / "out.csv")) == 201


def test_standard_input_is_not_written_over_and_streams_may_be_closed(tmp_path):
    def shell(line):
        return subprocess.run(f"{shlex.join(BFS)} {line}", shell=True, cwd=tmp_path, capture_output=True)

    (tmp_path / "g.csv").write_text("1,2\n")
    assert shell("- -o g.csv <g.csv").returncode == 2
    assert (tmp_path / "g.csv").read_text() == "1,2\n"
    run = shell("g.csv --json --root 1 --roots-from - <&- 2>&-")
    assert (run.returncode, json.loads(run.stdout)["searches"][0]["reached"]) == (0, 2)


def test_a_closed_pipe_ends_the_run_quietly(start):
    process = start("1000 5000 -w 2 --roots 900")
    process.stdout.readline()
    process.stdout.close()
    assert process.wait() == 0
    assert [line for line in process.stderr if "Compiling" not in line] == []


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGHUP, 129)])
def test_ctrl_c_or_a_hangup_leaves_nothing(start, tmp_path, sent, status):
    process = start("1000 5000 -w 3 --roots-from - -o out.csv")
    process.stdout.readline()
    workers = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, sent)
    assert process.wait() == status
    assert "Traceback" not in process.stderr.read()
    assert len(workers) >= 3
    assert psutil.wait_procs(workers, 5)[1] == []
    assert list(tmp_path.iterdir()) == []


def test_help_does_not_load_numba():
    run = subprocess.run([sys.executable, "-Ximporttime", *BFS[1:], "--help"], capture_output=True, text=True)
    assert "--algorithm" in run.stdout
    assert "numba" not in run.stderr


def test_a_search_does_not_load_linear_algebra():
    run = subprocess.run(
        [sys.executable, "-Ximporttime", *BFS[1:], "10", "20"], capture_output=True, text=True
    )
    assert run.returncode == 0
    assert "numba" in run.stderr
    assert "scipy.linalg._" not in run.stderr


def test_it_says_so_when_numba_is_switched_off():
    env = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([*BFS, "10", "20"], env=env, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "unset NUMBA_DISABLE_JIT" in run.stderr


def test_version():
    shown = subprocess.run([*BFS, "--version"], capture_output=True, text=True, check=True).stdout
    assert shown.endswith(f"version {importlib.metadata.version('timely-graphs')}\n")
