"""How the commands start its workers."""

import sys
from typing import Literal


def start_method() -> Literal["fork"] | None:
    """Fork even beside the thread pools of native libraries, which would make the engine spawn.

    Our workers call none of those libraries but Arrow, which renews its pool after a fork. So a caller that has
    used Polars or scikit-learn need not pay a second, and a copy of its graph, for each worker.
    """
    return "fork" if sys.platform == "linux" and len(sys._current_frames()) == 1 else None
