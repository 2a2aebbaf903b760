"""The two programs, by their entry points."""

import signal
import sys

from graphs.cli.bfs import main as bfs_main
from graphs.cli.main import main as graphs_main


def exit_status(words):
    """Run `bfs` or `graphs` in this process."""
    handlers = {ending: signal.getsignal(ending) for ending in (signal.SIGTERM, signal.SIGHUP)}
    arguments, sys.argv = sys.argv, list(map(str, words))
    try:
        {"bfs": bfs_main, "graphs": graphs_main}[words[0]]()
    except SystemExit as ending:
        return ending.code
    finally:
        sys.argv = arguments
        for ending, handler in handlers.items():
            signal.signal(ending, handler)
    raise AssertionError("the command did not exit")
