"""A fixture that makes a process cheaper to start. The engine's and the cluster's tests start thousands."""

import gc

import pytest


@pytest.fixture(autouse=True)
def quick_starts(monkeypatch):
    # Importing NumPy starts OpenBLAS's threads, which spin for a while. A test that needs them asks for them.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    # Each fork searches the heap for open files. This keeps what earlier tests have left out of that.
    gc.collect()
    gc.freeze()
