"""A progress bar on standard error, for phases that turn out to be long, and only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 0.5
REDRAW_SECONDS = 0.1


@contextmanager
def progress_bar(phase: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done.

    The bar is drawn by that function, with no thread, so workers can be forked while it shows. It leaves
    the cursor visible, so a worker can be killed while it shows.
    """
    on_terminal = sys.stderr.isatty()
    started = time.monotonic()
    next_draw = started + QUIET_SECONDS
    drawn = False

    def show(fraction: float) -> None:
        nonlocal next_draw, drawn
        now = time.monotonic()
        if on_terminal and now >= next_draw:
            next_draw, drawn = now + REDRAW_SECONDS, True
            _draw(phase, min(fraction, 1.0), now - started)

    try:
        yield show
    finally:
        if drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _draw(phase: str, fraction: float, seconds: float) -> None:
    from rich.console import Console
    from rich.progress_bar import ProgressBar

    console = Console(stderr=True, highlight=False, markup=False)
    with console.capture() as line:
        console.print(f"{phase} {fraction:4.0%} {seconds:4.0f} s ", end="")
        console.print(
            ProgressBar(1.0, fraction, width=max(1, min(40, console.width - len(phase) - 15))), end=""
        )
    print(f"\r{line.get()}\x1b[K", end="", file=sys.stderr, flush=True)
