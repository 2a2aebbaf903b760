"""Fixtures that make a process cheaper to start. The engine's and the cluster's tests start thousands."""

import compileall
import gc

import pytest

import dataflow
import graphs


@pytest.fixture(scope="session")
def bytecode():
    """Where PYTHONDONTWRITEBYTECODE is set, each new process would otherwise compile what it imports of ours."""
    for package in dataflow, graphs:
        compileall.compile_dir(package.__path__[0], quiet=2)


@pytest.fixture(autouse=True)
def quick_starts(bytecode, monkeypatch):
    # Importing NumPy starts OpenBLAS's threads, which spin for a while. A test that needs them asks for them.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    # Each fork searches the heap for open files. This keeps what earlier tests have left out of that.
    gc.collect()
    gc.freeze()
