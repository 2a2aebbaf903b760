"""A new format takes one file and one row: shown on a copy of the package."""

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


def test_detection_the_flag_convert_and_the_help_follow_from_one_row(tmp_path):
    shutil.copytree(Path(graphs.__file__).parent, tmp_path / "graphs")
    formats = tmp_path / "graphs/io/formats"
    (formats / "gossip.py").write_text(MODULE)
    table = (formats / "__init__.py").read_text()
    (formats / "__init__.py").write_text(table.replace("\nFORMATS = (\n", "\nFORMATS = (\n" + ROW))

    def run(line):
        command = [sys.executable, "-c", "from graphs.cli.main import main; main()", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    for name, head, flags in ("a.txt", "Psst!\n", ""), ("b.psst", "", ""), ("c.txt", "", "--format gossip"):
        (tmp_path / name).write_text(head + "Ann Lee likes Bob\n")
        assert "as gossip" in run(f"convert {name} out.psst {flags}")
        assert (tmp_path / "out.psst").read_text() == "Psst!\nAnn Lee likes Bob\n"
    shown = run("convert --help")
    assert "gossip" in shown
    assert ".psst" in shown
