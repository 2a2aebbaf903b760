"""Options that several commands share."""

import dataclasses
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import click

from graphs.io import ReadOptions
from graphs.io.formats import FORMAT_NAMES, WRITTEN_FORMAT_NAMES
from graphs.modes import MODES

Command = Callable[..., Any]

_SIZE = re.compile(r"([0-9]+(?:[_,][0-9]+)*)(?:\.([0-9]+))?(?:e\+?([0-9]{1,2}))?([kmgbt]?)", re.IGNORECASE)
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9, "b": 9, "t": 12}


def parse_size(text: str) -> int | None:
    """The whole number written as 1000000, 1_000_000, 1e6, 1M or 1.5K, or None if `text` is not one."""
    match = _SIZE.fullmatch(text) if len(text) < 100 else None
    if match is None or ("," in text and not re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", text)):
        return None
    whole, fraction, exponent, suffix = match.groups("")
    scaled = int(whole.replace(",", "") + fraction) * 10 ** (int(exponent or 0) + _POWERS[suffix.lower()])
    size, remainder = divmod(scaled, 10 ** len(fraction))
    return None if remainder else int(size)


class Size(click.ParamType):  # type: ignore[type-arg]  # generic only in recent versions of click
    """A count in any spelling that `parse_size` knows."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        size = parse_size(str(value))
        if size is None:
            self.fail(f"{value!r} is not a size such as 1000000, 1_000_000, 1e6 or 1M", param, ctx)
        return size


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which the help lists in this order."""
    return lambda command: functools.reduce(
        lambda decorated, option: option(decorated), reversed(options), command
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Report as one JSON object.")
exact_labels_option = click.option(
    "--exact-labels", is_flag=True, help="In CSV and TSV, do not escape labels that look like formulas."
)
direction_option = click.option(
    "--directed/--undirected", default=None, help="[default: what the file or model declares, else directed]"
)
simplify_option = click.option(
    "--simplify",
    is_flag=True,
    help="Merge parallel edges, which otherwise make separate paths, and drop loops.",
)


def _format_option(names: Sequence[str], default: str) -> Callable[..., Any]:
    choice = click.Choice(names, case_sensitive=False)
    return click.option(
        "--format", type=choice, metavar="NAME", help=f"One of {', '.join(names)}.  [default: {default}]"
    )


written_format_option = _format_option(WRITTEN_FORMAT_NAMES, "by the extension")
_READING = (
    direction_option,
    _format_option(FORMAT_NAMES, "detected"),
    click.option(
        "--columns", metavar="A,B", help="The source and target columns, by name or position from 1."
    ),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--delimiter", metavar="CHAR", help="What separates columns: a character, tab or space."),
    click.option("--encoding", metavar="NAME", help="The file's text encoding, such as cp1251."),
    click.option("--bipartite", is_flag=True, help="Keep the two columns apart, as a... and b..."),
    click.option("--label", metavar="ATTRIBUTE", help="Name the vertices by this attribute."),
    click.option("--network", metavar="NAME|N", help="Which network, sheet or array of a file with several."),
    click.option("--skip-incomplete", is_flag=True, help="Skip rows with an empty end."),
    click.option("--keep-spellings", is_flag=True, help="Keep labels such as 12 and 12.0 apart."),
    click.option("--weighted", is_flag=True, help="Use the file's own weights, as the lengths of the edges."),
    click.option("--weight", metavar="NAME|N", help="Use this column or attribute as the weights."),
    click.option("--invert-weights", is_flag=True, help="Weights are strengths: a length is 1 / weight."),
)


def reading_options(command: Command) -> Command:
    """Add the options that say how to read a file. The command gets them as `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_reading(*args: Any, weighted: bool, **options: Any) -> Any:
        if options["weight"] is None:
            options["weight"] = weighted
        flags = [field.name for field in dataclasses.fields(ReadOptions) if not field.kw_only]
        chosen = {name: options.pop(name) for name in flags}
        return command(*args, reading=ReadOptions(**chosen), **options)

    return together(*_READING)(with_reading)


def _one_target(context: click.Context, option: click.Parameter, labels: tuple[str, ...]) -> str | None:
    """Left to itself, click would keep the last and drop the others."""
    if len(set(labels)) > 1:
        raise click.UsageError("--to takes one vertex: run once for each, or use -o for the paths to all")
    return labels[0] if labels else None


search_options = together(
    click.option("--root", "roots", multiple=True, metavar="LABEL", help="Where to start. May be repeated."),
    click.option("--roots-from", metavar="FILE", help="One root a line; - answers each line as it is typed."),
    click.option(
        "--nearest", is_flag=True, help="Search once from all roots, for the distance to the nearest."
    ),
    click.option(
        "--to",
        multiple=True,
        callback=_one_target,
        metavar="LABEL",
        help="Print a shortest path to this vertex, and stop there.",
    ),
    click.option(
        "--mode",
        type=click.Choice(MODES),
        default="out",
        help="Follow the edges, go against them, or ignore their direction.  [default: out]",
    ),
)
SEARCH_OUTPUT = "Write root,node,distance,parent: .csv, .tsv or .parquet."

measure_options = together(
    click.argument("file"),
    click.option(
        "--ignore", multiple=True, metavar="LABEL", help="Treat a vertex as deleted. May be repeated."
    ),
    simplify_option,
)
top_option = click.option(
    "--top", type=click.IntRange(min=0), default=10, metavar="K", help="Rows to show.  [default: 10]"
)
