"""A new format takes one file and one row: shown on a copy of the package."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import graphs

MODULE = """
from graphs.io.edges.graph_file import Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges
from graphs.io.writing.lines import write_lines

def read(file, options):
    graph = EdgeCollector()
    for line in file.lines():
        if " likes " in line.text:
            graph.add(*map(graph.vertex, line.text.split(" likes ")))
    return NamedEdges(list(graph.keys), graph.edges).graph_file(file, "gossip", options, Notes())

def write(path, graph):
    names = graph.names("gossip", " likes ")
    write_lines(path, ["Psst!"], (f"{names[a]} likes {names[b]}" for a, b, _ in graph.triples("")))
"""
ROW = '    Format("gossip", (".psst",), signature="psst!"),\n'
# One process runs all the command lines, and prints what each has said.
RUNNER = """
import contextlib, io, json, sys
from graphs.cli.main import main

for line in sys.argv[1:]:
    sys.argv = ["graphs", *line.split()]
    with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
        try:
            main()
        except SystemExit as ending:
            assert ending.code == 0, said.getvalue()
    print(json.dumps(said.getvalue()))
"""


def test_detection_the_flag_convert_and_the_help_follow_from_one_row(tmp_path):
    shutil.copytree(Path(graphs.__file__).parent, tmp_path / "graphs")
    formats = tmp_path / "graphs/io/formats"
    (formats / "gossip.py").write_text(MODULE)
    table = (formats / "__init__.py").read_text()
    (formats / "__init__.py").write_text(table.replace("\nFORMATS = (\n", "\nFORMATS = (\n" + ROW))

    cases = ("a.txt", "Psst!\n", ""), ("b.psst", "", ""), ("c.txt", "", "--format gossip")
    for name, head, _ in cases:
        (tmp_path / name).write_text(head + "Ann Lee likes Bob\n")
    lines = [f"convert {name} {name}.psst {flags}" for name, _, flags in cases]
    command = [sys.executable, "-c", RUNNER, *lines, "convert --help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    *conversions, shown = map(json.loads, done.stdout.splitlines())
    for (name, _, _), said in zip(cases, conversions, strict=True):
        assert "as gossip" in said
        assert (tmp_path / f"{name}.psst").read_text() == "Psst!\nAnn Lee likes Bob\n"
    assert "gossip" in shown
    assert ".psst" in shown
