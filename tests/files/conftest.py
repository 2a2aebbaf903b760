import os
import shlex
import subprocess
import sys

import pytest
from programs import exit_status
from public_calls import description_of, seen_in


@pytest.fixture(scope="session")
def read_path():
    return seen_in


@pytest.fixture(scope="session")
def new_path(tmp_path_factory):
    """A path with this name, at which there is no file."""
    folder = tmp_path_factory.mktemp("files")

    def new_path(name):
        # ext4 writes a file to the disk at once if it overwrites another, which takes longer than most tests.
        (folder / name).unlink(missing_ok=True)
        return folder / name

    return new_path


@pytest.fixture(scope="session")
def save(new_path):
    def save(content, name="g.txt"):
        (path := new_path(name)).write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def read(save, read_path):
    """Save text or bytes under a name, and read it."""
    return lambda content, name="g.txt", **options: read_path(save(content, name), **options)


@pytest.fixture(scope="session")
def describe(save):
    """Save text or bytes under a name, and return the line that says how a command read it."""
    return lambda content, name="g.txt", **options: description_of(save(content, name), **options)


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run a command line in this process and in an empty folder. Returns what it printed: `out` and `err`."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        ending = exit_status(shlex.split(line))
        printed = capfd.readouterr()
        assert ending == status, printed.err
        return printed

    return run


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
