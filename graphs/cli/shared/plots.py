"""Pictures of a search and of an attack. matplotlib is an extra, and is imported only to draw."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from graphs.cli.shared.process import printable
from graphs.io.writing.atomic import atomic_output, check_output, open_output, require_extra

_SUFFIXES = (".png", ".svg", ".pdf")
# Told apart by shape too, for print and for colour-blind readers.
_DIRECTIONS = {"push": ("#0072b2", "o"), "pull": ("#d55e00", "s")}
_MOST_POINTS = 2000


def check_plot(path: str | os.PathLike[str], inputs: Sequence[str | None]) -> None:
    """Raise `InputError` now if a plot could not be written to `path` later."""
    check_output(path, _SUFFIXES, inputs)
    require_extra("matplotlib", "plot", "--plot")


def plot_search(path: str | os.PathLike[str], searches: Sequence[Mapping[str, Any]]) -> None:
    """Draw the frontier's size and the time of each round. `searches` is that list of the JSON report."""
    with _figure(path, _search_title(searches), panels=2) as (sizes, times):
        for search in searches:
            _draw_rounds(sizes, search["rounds"], "new", 1, len(searches))
            _draw_rounds(times, search["rounds"], "seconds", 1000, len(searches))
        sizes.set(ylabel="frontier (new vertices)")
        times.set(ylabel="time (ms)", xlabel="depth")
        if any(each.get("shared") for search in searches for each in search["rounds"]):
            times.set_title("levels that ran in one call share its time", loc="right", size="small")
        for panel in (sizes, times):
            _use_log_scale(panel)
        handles, names = sizes.get_legend_handles_labels()
        if legend := dict(zip(names, handles, strict=True)):
            sizes.legend(legend.values(), legend.keys(), frameon=False)


def plot_attack(path: str | os.PathLike[str], sizes: Sequence[int], nodes: int) -> None:
    """Draw the largest component against vertices removed. `sizes[0]` is that of the intact graph."""
    with _figure(path, f"Removing the most central of {nodes:,} vertices", panels=1) as (panel,):
        colour, marker = _DIRECTIONS["push"]
        panel.plot(
            sizes, color=colour, marker=marker if len(sizes) <= 60 else "", markersize=4, clip_on=False
        )
        panel.set(
            xlabel="vertices removed", ylabel="largest component (vertices)", ylim=(0, 1.04 * nodes or 1)
        )
        panel.yaxis.get_major_locator().set_params(integer=True)
        panel.yaxis.set_major_formatter("{x:,.0f}")


def _search_title(searches: Sequence[Mapping[str, Any]]) -> str:
    if len(searches) != 1:
        return f"{len(searches):,} searches"
    (search,) = searches
    roots = search.get("roots") or [search["root"]]
    root = printable(str(roots[0])) if len(roots) == 1 else f"{len(roots):,} roots"
    root = root if len(root) <= 30 else f"{root[:29]}…"
    return f"Search from {root}: {search['reached']:,} reached"


def _draw_rounds(
    panel: Any, rounds: Sequence[Mapping[str, Any]], key: str, scale: int, searches: int
) -> None:
    values = np.array([each[key] for each in rounds], float) * scale
    # Of a very deep search, draw the highest round of each stretch, so that no peak is lost.
    stretch = max(1, -(-len(values) * searches // _MOST_POINTS) if len(values) > 100 else 1)
    picked = [
        start + int(values[start : start + stretch].argmax()) for start in range(0, len(values), stretch)
    ]
    picked = [index for index in picked if values[index] > 0]  # a log scale has no zero
    opacity = 1 if searches == 1 else 0.5
    panel.plot([rounds[i]["depth"] for i in picked], values[picked], color="0.7", linewidth=1, alpha=opacity)
    for direction, (colour, marker) in _DIRECTIONS.items():
        if these := [index for index in picked if rounds[index]["direction"] == direction]:
            depths, size = [rounds[index]["depth"] for index in these], 6 if len(picked) <= 60 else 2
            panel.plot(depths, values[these], marker, color=colour, ms=size, alpha=opacity, label=direction)


def _use_log_scale(panel: Any) -> None:
    """With at least two whole powers of ten in view, written as plain numbers."""
    low, high = panel.dataLim.intervaly
    if 0 < low <= high:
        bottom, top = np.floor(np.log10(low)), np.ceil(np.log10(high))
        panel.set(yscale="log", ylim=(10**bottom / 1.5, 10 ** max(top, bottom + 1) * 1.5))
        panel.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}")
        panel.minorticks_off()


@contextmanager
def _figure(path: str | os.PathLike[str], title: str, panels: int) -> Iterator[Sequence[Any]]:
    """Yield panels, one above the other, that count along one x axis, and save them."""
    import matplotlib
    from matplotlib.figure import Figure

    # A label is text, whatever dollar signs or backslashes it holds and whatever the user's settings are.
    plain_text: Any = {"text.usetex": False, "text.parse_math": False, "axes.formatter.use_mathtext": False}
    with matplotlib.rc_context(plain_text), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7, 2.6 + 1.2 * panels), dpi=110, layout="constrained")
        axes = list(figure.subplots(panels, sharex=True, squeeze=False)[:, 0])
        axes[0].set_title(title, loc="left")
        for panel in axes:
            panel.grid(color="0.92")
            panel.spines[["top", "right"]].set_visible(False)
            panel.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
            panel.xaxis.set_major_formatter("{x:,.0f}")
        yield axes
        figure.align_ylabels()
        with atomic_output(path, _SUFFIXES) as scratch, open_output(scratch) as file:
            figure.savefig(file, format=scratch.suffix[1:].lower() or "png")
