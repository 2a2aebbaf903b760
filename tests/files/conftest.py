import os
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest

from graphs.cli.bfs import command as bfs
from graphs.cli.main import graphs
from graphs.cli.running import run_command
from graphs.io import ReadOptions, load


@dataclass
class Seen:
    """A graph as a user would describe it."""

    names: list
    edges: list
    directed: bool
    description: str
    remarks: list


@pytest.fixture(scope="session")
def read_path():
    def read_path(path, **options):
        graph = load(path, ReadOptions(**options))
        names = [graph.labels.text_of(key) for key in range(graph.nodes)]
        edges = [(names[s], names[t]) for s, t in zip(graph.sources, graph.targets, strict=True)]
        return Seen(names, edges, graph.directed, graph.description, graph.notes.remarks)

    return read_path


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="g.txt"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return save


@pytest.fixture(scope="session")
def read(save, read_path):
    """Save text or bytes under a name, and read it."""
    return lambda content, name="g.txt", **options: read_path(save(content, name), **options)


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run a command line in this process and in an empty folder. Returns what it printed: `out` and `err`."""
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", line.split())
        with pytest.raises(SystemExit) as ending:
            run_command({"bfs": bfs, "graphs": graphs}[sys.argv[0]])
        printed = capfd.readouterr()
        assert ending.value.code == status, printed.err
        return printed

    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def graphs_process(tmp_path):
    """Start `graphs` as a process of its own, with the folder "tmp" for temporary files."""
    (tmp_path / "tmp").mkdir()

    def start(line, **streams):
        command = [sys.executable, "-c", "from graphs.cli.main import main; main()", *line.split()]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        return subprocess.Popen(
            command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path / "tmp")}, **streams
        )

    return start
