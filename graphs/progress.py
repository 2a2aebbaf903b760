"""A progress bar on standard error, for phases that turn out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Self

QUIET_SECONDS = 0.5
REDRAW_SECONDS = 0.1

Progress = Callable[[float], None]
"""Takes the fraction done."""
ProgressBar = Callable[[str], AbstractContextManager[Progress]]
"""Takes the name of a phase."""


def no_progress(fraction: float) -> None:
    pass


def no_progress_bar(phase: str) -> AbstractContextManager[Progress]:
    return nullcontext(no_progress)


def bar_if(is_wanted: bool) -> ProgressBar:
    return progress_bar if is_wanted else no_progress_bar


def terminal_progress_bar(phase: str) -> AbstractContextManager[Progress]:
    """For the commands, which show one unasked."""
    return progress_bar(phase, sys.stderr.isatty())


@contextmanager
def progress_bar(phase: str, is_wanted: bool = True) -> Iterator[Progress]:
    """The bar is drawn by the function that this yields, with no thread, so workers can be forked while it shows.

    It leaves the cursor visible, so a worker can be killed while it shows. It moves only by carriage returns, which
    a notebook understands too.
    """
    started = time.monotonic()
    next_draw = started + QUIET_SECONDS
    width = 0

    def show(fraction: float) -> None:
        nonlocal next_draw, width
        now = time.monotonic()
        if is_wanted and now >= next_draw:
            next_draw = now + REDRAW_SECONDS
            width = _draw(phase, min(fraction, 1.0), now - started)

    try:
        yield show
    finally:
        is_wanted = False  # a worker that was left behind may still report
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)


class Leash:
    """Ends work that Ctrl-C has left behind on another thread, when it next reports after the `with` block."""

    def __enter__(self) -> Self:
        self._has_ended = False
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended = True

    @contextmanager
    def bar(self, bar: ProgressBar, phase: str) -> Iterator[Progress]:
        def checked(fraction: float) -> None:
            if self._has_ended:
                raise KeyboardInterrupt
            show(fraction)

        with bar(phase) as show:
            yield checked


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
