"""Output files: whole or not at all, and with labels that stay text."""

import csv
import importlib.util
import os
import pty
import signal
import time
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from io_internals import TableWriter, atomic_output
from public_calls import node_link

FORMULAS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", " =1", "\tx", "\rx"]
HARMLESS = ["-1", "+7", "-2.5e3", "a=b", "007", "NA", 'say "hi", then\nleave', " padded ", "#1", "é"]


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as lines:
        return list(csv.reader(lines, delimiter="\t" if str(path).endswith("tsv") else ","))


def write_labels(run, name, labels, flags=""):
    """Write a table with a row for each label. Returns what the command said."""
    Path("g.json").write_text(node_link(labels))
    return run(f"graphs info g.json -o {name} {flags}").err


@pytest.mark.parametrize("name", ["t.csv", "t.tsv"])
@pytest.mark.parametrize("label", FORMULAS + HARMLESS)
def test_only_formulas_are_escaped(run, name, label):
    said = write_labels(run, name, ["plain", label])
    assert rows_of(name) == [
        ["node", "out_degree", "in_degree"],
        ["plain", "0", "0"],
        ["'" * (label in FORMULAS) + label, "0", "0"],
    ]
    assert ("--exact-labels" in said) == (label in FORMULAS)
    assert "--exact-labels" not in write_labels(run, name, [label], "--exact-labels")
    assert rows_of(name)[1] == [label, "0", "0"]


def test_parquet_needs_no_escaping(run):
    assert "--exact-labels" not in write_labels(run, "t.parquet", FORMULAS)
    assert pq.read_table("t.parquet")["node"].to_pylist() == FORMULAS


def test_numbers_of_every_length_and_empty_cells(tmp_path):
    edges = [sign * (10**power + step) for power in range(19) for step in (-1, 0, 1) for sign in (1, -1)]
    numbers = np.array([*edges, 2**63 - 1, -(2**63), *np.random.default_rng(0).integers(10**9, size=20_000)])
    empty = np.arange(len(numbers)) % 3 == 0
    with TableWriter(tmp_path / "t.csv", ["n", "some", "third"]) as table:
        table.write([numbers, numbers, numbers / 3], [None, empty, None])
    rows = rows_of(tmp_path / "t.csv")[1:]
    assert [row[0] for row in rows] == list(map(str, numbers))
    assert [row[1] for row in rows] == np.where(empty, "", numbers.astype(str)).tolist()
    assert [float(row[2]) for row in rows] == (numbers / 3).tolist()


@pytest.mark.parametrize(("name", "read"), [("t.csv", pyarrow.csv.read_csv), ("t.parquet", pq.read_table)])
def test_large_and_small_batches_from_one_array_stay_in_order(tmp_path, name, read):
    batch, start = np.empty(100_000, np.int64), 0
    with TableWriter(tmp_path / name, ["n"]) as table:
        for size in (100_000, 100_000, 5, 100_000):
            batch[:] = np.arange(start, start + len(batch))
            table.write([batch[:size]])
            start += size
    assert np.array_equal(read(tmp_path / name)["n"], np.arange(start))


def test_an_error_in_the_last_large_batch_is_not_lost(tmp_path):
    with pytest.raises(ValueError, match="NUL"), TableWriter(tmp_path / "t.csv", ["node"]) as table:
        table.write([np.array(["a"] * 100_000 + ["\0"], object)])


@pytest.mark.parametrize("workers", [1, 3])
def test_a_search_in_each_kind_of_table(run, workers):
    Path("g.txt").write_text("007 =x\n7 007\n")
    for name in ("r.csv", "r.tsv"):
        assert "--exact-labels" in run(f"bfs g.txt -w {workers} -o {name}").err
        assert rows_of(name) == [
            ["root", "node", "distance", "parent"],
            ["007", "007", "0", "007"],
            ["007", "'=x", "1", "007"],
            ["007", "7", "", ""],
        ]
    run(f"bfs g.txt -w {workers} -o r.parquet")
    assert pq.read_table("r.parquet").to_pydict() == {
        "root": ["007"] * 3,
        "node": ["007", "=x", "7"],
        "distance": [0, 1, None],
        "parent": ["007", "007", None],
    }


def test_a_file_is_replaced_only_on_success(tmp_path):
    (path := tmp_path / "r.csv").write_text("old")
    path.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(path)

    def write(fail):
        with atomic_output(link) as scratch:
            scratch.write_text("new")
            assert path.read_text() == "old"
            if fail:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(fail=True)
    assert (path.read_text(), sorted(tmp_path.iterdir())) == ("old", [link, path])
    write(fail=False)
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


@pytest.mark.parametrize(
    "command", ["bfs missing.txt -o", "graphs convert missing.txt", "graphs generate 9 9 -o"]
)
@pytest.mark.parametrize(
    ("output", "message"),
    [("nowhere/r.csv", "cannot write"), ("folder.csv", "is a folder"), ("r.xlsx", ".csv .tsv")],
)
def test_an_unwritable_path_is_refused_before_the_work(run, command, output, message):
    os.mkdir("folder.csv")
    assert message in run(f"{command} {output}", status=2).err
    assert os.listdir() == ["folder.csv"]


def test_a_stopped_run_leaves_the_old_file(graphs_process, tmp_path):
    (path := tmp_path / "tmp" / "g.txt").write_text("old")
    process = graphs_process("generate 1M 500M -o tmp/g.txt")
    while process.poll() is None and not any(each.stat().st_size for each in path.parent.glob(".*")):
        time.sleep(0.01)
    process.terminate()
    process.communicate()
    assert process.returncode == 128 + signal.SIGTERM
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_a_label_cannot_drive_the_terminal(run):
    Path("g.csv").write_text("from,to\n\x1b[2J[bold]\x9b,b\n", encoding="utf-8")
    for line in ("graphs info g.csv", "bfs g.csv --to b"):
        shown = "".join(run(line))
        assert r"\x1b[2J[bold]\x9b" in shown
        assert "\x1b" not in shown
    screen, terminal = pty.openpty()
    run(f"graphs convert g.csv /dev/fd/{terminal}")
    with open(screen, "rb") as lines:
        assert [lines.readline(), lines.readline()][1] == b"\\x1b[2J[bold]\\x9b b\r\n"
    os.close(terminal)


@pytest.mark.parametrize(
    ("line", "package"), [("bfs 9 9 -o r.parquet", "pyarrow"), ("bfs 9 9 --plot p.png", "matplotlib")]
)
def test_a_missing_extra_gives_the_command_that_installs_it(run, monkeypatch, line, package):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name: None if name == package else find_spec(name)
    )
    assert f"pip install {package}" in run(line, status=2).err
