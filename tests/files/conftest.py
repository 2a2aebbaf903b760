import os
import subprocess
import sys
from dataclasses import dataclass

import pytest

from graphs.io import ReadOptions, load


@dataclass
class Seen:
    """A graph as a user would describe it."""

    names: list
    edges: list
    directed: bool
    description: str


@pytest.fixture(scope="session")
def read_path():
    def read_path(path, **options):
        graph = load(path, ReadOptions(**options))
        names = [graph.labels.text_of(key) for key in range(graph.nodes)]
        edges = [(names[s], names[t]) for s, t in zip(graph.sources, graph.targets, strict=True)]
        return Seen(names, edges, graph.directed, graph.description)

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
def graphs_process(tmp_path):
    """Run the `graphs` command as a process of its own, with a folder of its own for temporary files."""
    (tmp_path / "tmp").mkdir()

    def run(*words, **options):
        command = [sys.executable, "-c", "from graphs.cli.main import main; main()", *map(str, words)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.run(
            command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path / "tmp")}, **options
        )

    return run
