"""What the reports of the commands that search have in common."""

import json
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from graphs.cli.running import discard_output, printable

Label = int | str


class Origin(NamedTuple):
    """The roots of one search."""

    labels: list[Label]
    is_set: bool
    """As under --nearest, where there may be any number."""

    def __str__(self) -> str:
        count = len(self.labels)
        return printable(str(self.labels[0])) if count == 1 else f"the nearest of {count:,} roots"

    def as_json(self) -> dict[str, Any]:
        return {"roots": self.labels} if self.is_set else {"root": self.labels[0]}


class Printer:
    def __init__(self, on_stderr: bool, has_files_to_write: bool) -> None:
        self._on_stderr, self._has_files_to_write = on_stderr, has_files_to_write

    def _print(self, text: str, end: str = "\n") -> None:
        """A reader that has gone ends the run, unless that would lose a file."""
        try:
            print(text, end=end, file=sys.stderr if self._on_stderr else sys.stdout, flush=True)
        except BrokenPipeError:
            if self._on_stderr or not self._has_files_to_write:
                raise
            discard_output()

    def _row(self, *cells: str, width: int = 15) -> None:
        self._print(" ".join(cell.rjust(width - 1) for cell in cells))


class JsonPrinter(Printer):
    """One object, with each search on a line of its own."""

    _separator = " "

    def _open_searches(self, graph: dict[str, Any], workers: int) -> None:
        self._print(f'{{"graph": {json.dumps(graph)}, "workers": {workers}, "searches": [')

    def _print_search(self, text: str, end: str = "\n") -> None:
        self._print(self._separator + text, end)
        self._separator = ","

    def _close_searches(self, rest: dict[str, Any]) -> None:
        self._print(f"], {json.dumps(rest)[1:]}")


def path_line(origin: Origin, target: str, path: Sequence[Label] | None, length: str = "") -> str:
    if not path:
        return f"no path found from {origin} to {printable(target)}"
    steps = " -> ".join(printable(str(label)) for label in path)
    return f"path of {counted(len(path) - 1, 'edge')}{length and f' and length {length}'}: {steps}"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{seconds * 1000:.2f} ms"
