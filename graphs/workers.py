"""Where work runs, other than in the caller itself."""

import sys
from collections.abc import Callable
from typing import Literal, TypeVar

T = TypeVar("T")


def start_method() -> Literal["fork"] | None:
    """For the commands. Fork even beside the thread pools of native libraries, which would make the engine spawn.

    Our workers call none of those libraries but Arrow, which renews its pool after a fork. So a caller that has
    used Polars or scikit-learn need not pay a second, and a copy of its graph, for each worker.
    """
    return "fork" if sys.platform == "linux" and len(sys._current_frames()) == 1 else None


def interruptibly(work: Callable[[], T], is_long: bool) -> T:
    """`work()`. No signal is heard inside a kernel, so long work gets a thread, which Ctrl-C leaves to run out."""
    if not is_long:
        return work()
    from dataflow import execute

    return execute(lambda worker: work(), start_method="threads")[0]
