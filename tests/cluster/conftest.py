import contextlib
import subprocess

import pytest
from clusters import Launcher, kill_family, loopback_hostfile
from quick_starts import quick_starts  # noqa: F401 - a fixture

import dataflow


@pytest.fixture
def key(tmp_path):
    dataflow.create_key(tmp_path / "key")
    return tmp_path / "key"


@pytest.fixture
def hostfile():
    with loopback_hostfile(3) as path:
        yield path


@pytest.fixture
def launch(hostfile):
    """`launch(program, process, ...)` starts one process of a TCP cluster, by default of two."""
    with contextlib.ExitStack() as stack:

        def start(program, process, workers=1, **cluster):
            cluster = {"processes": 2, "hostfile": hostfile, **cluster}
            launcher = Launcher(program, workers, process=process, **cluster)
            stack.callback(launcher.close)
            return launcher

        yield start


@pytest.fixture
def shorten(monkeypatch):
    """`shorten(wait, seconds)` sets one of a TCP run's time-outs, for this process and those that it forks."""
    waits = {
        "for latecomers": "dataflow.launch.tcp.control.LATECOMER_SECONDS",
        "for a heartbeat": "dataflow.launch.tcp.control.SILENCE_SECONDS",
        "for news of a death": "dataflow.transport.tcp._LAUNCHER_SECONDS",
    }
    return lambda wait, seconds: monkeypatch.setattr(waits[wait], seconds)


@pytest.fixture
def spawn(tmp_path):
    """`spawn(*words)` starts a command in the test's folder. Its `ended()` gives status, output and errors."""

    class Command(subprocess.Popen):
        def ended(self, typed=None):
            output, errors = self.communicate(typed)
            return self.returncode, output, errors

    with contextlib.ExitStack() as stack:

        def start(*words, stdin=subprocess.DEVNULL, **options):
            pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            command = Command(list(map(str, words)), cwd=tmp_path, text=True, **pipes, **options)
            stack.enter_context(command)
            stack.callback(kill_family, command)
            return command

        yield start
