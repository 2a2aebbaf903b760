import signal
import sys

import pytest

from graphs.cli.running import run_command


@pytest.fixture
def in_this_process(monkeypatch, capfd, tmp_path):
    """Runs a command where the kernels are loaded already. Gives status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(command, line):
        monkeypatch.setattr(sys, "argv", [command.name, *line.split()])
        with pytest.raises(SystemExit) as ending:
            run_command(command)
        return ending.value.code, *capfd.readouterr()

    return run
