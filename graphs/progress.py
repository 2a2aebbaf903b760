"""A progress bar on standard error, for phases that turn out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

QUIET_SECONDS = 0.5
REDRAW_SECONDS = 0.1

Progress = Callable[[float], None]
"""Takes the fraction done."""


def no_progress(fraction: float) -> None:
    pass


class Bar:
    """A `Progress` that shows one phase after another.

    It is drawn when it is called, with no thread, so workers can be forked while it shows. It leaves the cursor
    visible, so a worker can be killed while it shows. It moves only by carriage returns, which a notebook
    understands too.
    """

    def __init__(self, is_shown: bool) -> None:
        self._is_shown, self._is_closed = is_shown, False
        self._phase, self._width = "", 0
        self._started = self._next_draw = 0.0

    @contextmanager
    def phase(self, name: str) -> Iterator[Self]:
        self._phase, self._started = name, time.monotonic()
        self._next_draw = self._started + QUIET_SECONDS
        try:
            yield self
        finally:
            self._erase()

    def __call__(self, fraction: float) -> None:
        if self._is_closed:
            raise KeyboardInterrupt
        if self._is_shown and (now := time.monotonic()) >= self._next_draw:
            self._next_draw = now + REDRAW_SECONDS
            self._width = _draw(self._phase, min(fraction, 1.0), now - self._started)

    def close(self) -> None:
        """From now on a call raises. That ends work which Ctrl-C has left behind on another thread."""
        self._is_closed = True
        self._erase()

    def _erase(self) -> None:
        width, self._width = self._width, 0
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)


def _draw(phase: str, fraction: float, seconds: float) -> int:
    """Returns the most columns that the line can take."""
    from rich.console import Console
    from rich.progress_bar import ProgressBar

    console = Console(stderr=True, highlight=False, markup=False, force_jupyter=False)
    text = f"{phase} {fraction:4.0%} {seconds:4.0f} s "
    width = max(1, min(40, console.width - len(text) - 2))
    with console.capture() as line:
        console.print(text, ProgressBar(1.0, fraction, width=width), sep="", end="")
    print(f"\r{line.get()}", end="", file=sys.stderr, flush=True)
    return len(text) + width
