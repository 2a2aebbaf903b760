"""A pytest plugin that counts the calls which the backend answers itself, with a value or with an error.

With fallback on, NetworkX's tests pass whether it answers or not. Calls that one of our functions makes to another
are not counted.
"""

import json
import os
from collections import Counter
from importlib import import_module
from pathlib import Path

from _timely_graphs import FUNCTIONS

counts, running = Counter(), []


def counted(function):
    def call(*args, **kwargs):
        running.append(function)
        is_answered = len(running) == 1
        try:
            return function(*args, **kwargs)
        except NotImplementedError:
            is_answered = False
            raise
        finally:
            running.pop()
            counts[function.__name__] += is_answered

    return call


def pytest_sessionstart():
    for module, names in FUNCTIONS.items():
        functions = import_module(f"graphs.backend.functions.{module}")
        for name in names:
            setattr(functions, name, counted(getattr(functions, name)))


def pytest_sessionfinish():
    Path(os.environ["ANSWER_COUNTS"]).write_text(json.dumps(counts, indent=1))
