import compileall
import gc
import signal
import sys
import threading

import pytest

import dataflow
import graphs
from dataflow.launch.local import start_methods


@pytest.fixture(autouse=True)
def _workers_are_forked(monkeypatch):
    """Hide the threads that the test did not start, such as pytest-xdist's and those of earlier tests' libraries."""
    native = start_methods._native_threads
    monkeypatch.setattr(start_methods, "_native_threads", lambda earlier=native(): native() - earlier)  # noqa: B008
    frames = sys._current_frames
    hidden = frames().keys() - {threading.get_ident()}
    monkeypatch.setattr(
        sys, "_current_frames", lambda: {k: v for k, v in frames().items() if k not in hidden}
    )


@pytest.fixture
def in_this_process(monkeypatch, capfd, tmp_path):
    """Runs a command line in an empty folder, where the kernels are loaded already. Gives status, output and errors."""
    from programs import exit_status

    monkeypatch.chdir(tmp_path)
    return lambda line: (exit_status(line.split()), *capfd.readouterr())


def pytest_configure():
    gc.set_threshold(50_000)  # numba makes so many objects that looking for garbage among them shows
    # Where PYTHONDONTWRITEBYTECODE is set, each new process would otherwise compile what it imports of ours.
    for package in dataflow, graphs:
        compileall.compile_dir(package.__path__[0], quiet=2)
    # Under `nohup` or a shell's `&` these are ignored, which the processes that tests signal would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_collection_modifyitems(items):
    """The few tests that ask for more time go first, or one core would end up running them while the others idle."""
    items.sort(key=lambda item: item.get_closest_marker("timeout") is None)


def pytest_collection_finish():
    """pytest keeps files open, so each fork searches the heap for them. This keeps the modules out of that."""
    gc.freeze()
