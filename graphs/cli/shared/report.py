"""What a command prints: text for people or, with --json, JSON. Both go out as the run goes."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

from numpy.typing import NDArray

from graphs.cli.shared.process import discard, print_aside, printable

T = TypeVar("T")
Columns = dict[str, NDArray[Any]]

_LABEL_COLUMNS = ("node", "source", "target")
_ITEMS_AT_ONCE = 4096


class Report:
    """A command says each thing in both forms, and the one that was not asked for is dropped."""

    def __init__(self, as_json: bool, on_stderr: bool, has_files_to_write: bool) -> None:
        """It goes `on_stderr` where -o has standard output."""
        self._as_json, self._on_stderr, self._has_files_to_write = as_json, on_stderr, has_files_to_write
        self.shows_tables = not as_json and not on_stderr
        """A table would only repeat the rows on standard output."""
        self._separator = " "

    def line(self, text: str = "") -> None:
        if not self._as_json:
            self._print(text)

    def row(self, *cells: str, width: int = 15) -> None:
        """One of a table whose rows come over time."""
        self.line(" ".join(cell.rjust(width - 1) for cell in cells))

    def table(self, columns: Columns, rows: int) -> None:
        """Show the first `rows` rows. A label is plain text, and is never cut short."""
        if rows and self.shows_tables:
            self._print(_drawn(columns, rows), end="")

    def json(self, value: Mapping[str, Any]) -> None:
        """A whole object, on one line."""
        if self._as_json:
            self._print(json.dumps(value))

    def open_list(self, head: Mapping[str, Any], name: str) -> None:
        """Begin an object with the members of `head` and then a list, which has an item on each line."""
        if self._as_json:
            self._print(f"{json.dumps(head)[:-1]}, {json.dumps(name)}: [")

    def add_item(self, item: Mapping[str, Any], **long_lists: Iterator[Any]) -> None:
        """The `long_lists` are its last members. They are printed in pieces, so memory does not grow with them."""
        if not self._as_json:
            return
        text, self._separator = self._separator + json.dumps(item)[:-1], ","
        for name, values in long_lists.items():
            text, comma = f"{text}, {json.dumps(name)}: [", ""
            while some := list(islice(values, _ITEMS_AT_ONCE)):
                self._print(text + comma + json.dumps(some)[1:-1], end="")
                text, comma = "", ", "
            text += "]"
        self._print(text + "}")

    def close_list(self, rest: Mapping[str, Any]) -> None:
        """End the object with the members of `rest`."""
        if self._as_json:
            self._print(f"], {json.dumps(rest)[1:]}")

    def _print(self, text: str, end: str = "\n") -> None:
        """A reader that has gone ends the run, unless that would lose a file."""
        if self._on_stderr:
            print_aside(text, end)
            return
        try:
            print(text, end=end, flush=True)
        except ConnectionError:  # of a pipe or a socket
            if not self._has_files_to_write:
                raise
            discard(sys.stdout)


def records(columns: Columns) -> list[dict[str, Any]]:
    """The rows, for JSON."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, map(for_json, row), strict=True)) for row in rows]


def for_json(value: T) -> T | None:
    """JSON has no NaN and no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{seconds * 1000:.2f} ms"


def _drawn(columns: Columns, rows: int) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for name in columns:
        table.add_column(
            name.replace("_", " "), justify="left" if name in _LABEL_COLUMNS else "right", overflow="fold"
        )
    for row in zip(*(_cells(name, column[:rows]) for name, column in columns.items()), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else sys.maxsize)
    with console.capture() as text:  # rich would take a closed pipe for a failure
        console.print(table)
    return text.get()


def _cells(name: str, column: NDArray[Any]) -> list[str]:
    if name in _LABEL_COLUMNS:
        return [printable(str(label)) for label in column.tolist()]
    most = column.max(initial=0)
    style = "," if column.dtype.kind != "f" else ",.3f" if most > 1 else ".4e" if 0 < most < 0.001 else ".6f"
    return [format(value, style) for value in column.tolist()]
