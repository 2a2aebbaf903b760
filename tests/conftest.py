import signal
import sys
import threading

import pytest


@pytest.fixture(autouse=True)
def _workers_are_forked(monkeypatch):
    """Hide the threads that the test did not start, such as pytest-xdist's."""
    frames = sys._current_frames
    hidden = frames().keys() - {threading.get_ident()}
    monkeypatch.setattr(
        sys, "_current_frames", lambda: {k: v for k, v in frames().items() if k not in hidden}
    )


def pytest_configure():
    """Under `nohup` or a shell's `&` these are ignored, which the processes that tests signal would inherit."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
