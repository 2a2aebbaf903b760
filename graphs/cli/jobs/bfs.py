"""What the workers of `bfs` do, and its report."""

import statistics
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from graphs.cli.jobs.search import Answer, Built, LabelledGraph, SearchJob, SearchReport
from graphs.cli.shared.invocation import Invocation
from graphs.cli.shared.plots import plot_search
from graphs.cli.shared.process import note
from graphs.cli.shared.report import Report, counted, duration
from graphs.compiled import Kernel
from graphs.errors import InputError
from graphs.search.bfs import graph500
from graphs.search.bfs.rounds import Levels
from graphs.search.bfs.search import BreadthFirst
from graphs.search.skeleton.search import Reach
from graphs.search.skeleton.spread import SpreadGraph
from graphs.sources import EdgeSource

_MOST_PLOTTED = 64
_DEPTHS_IN_FULL = 32  # from here on, a row of the table covers as many depths as all the rows before it
_QUARTILES = ("min", "q1", "median", "q3", "max")
_PROFILED = ("calls", "records_in", "records_out", "bytes_out", "bytes_sent")


@dataclass
class BfsJob(SearchJob):
    algorithm: str
    random_roots: int | None
    seed: int
    profile: bool

    def __post_init__(self) -> None:
        if self.random_roots == 0:
            raise InputError("--roots must be 1 or more")
        super().__post_init__()

    @property
    def searches(self) -> int | None:
        """How many there will be, if that is known."""
        if self.nearest:
            return 1
        return None if self.roots_from is not None else len(self.roots) + (self.random_roots or 0) or 1

    def plan(self, source: EdgeSource, workers: int, processes: int) -> BreadthFirst:
        return BreadthFirst.choose(source, self.algorithm, self.searches, workers, processes)

    def new_report(self, labelled: LabelledGraph) -> SearchReport:
        algorithm = labelled.graph.stepper.algorithm
        return BfsReport(self.invocation, labelled.built, self.validate, algorithm, self.searches == 1)

    def kernels(self) -> list[Kernel[..., Any]]:
        needed: list[Kernel[..., Any]] = [graph500.mark_possible_roots] if self.random_roots else []
        return needed if self.searches == 1 else [*needed, graph500.count_arcs]

    def further_roots(self, graph: SpreadGraph[Any, Any]) -> list[int]:
        return graph500.random_roots(graph, self.random_roots, self.seed) if self.random_roots else []

    def traversed_edges(self, graph: SpreadGraph[Any, Any], reach: Reach) -> int | None:
        return None if self.searches == 1 else graph500.traversed_edges(graph, reach)

    def work(self, labelled: LabelledGraph) -> SearchReport | None:
        report, team = super().work(labelled), labelled.graph.team
        if team.tell(self.profile):
            worker = team.worker
            own = {"bytes_sent": worker.bytes_sent, "operators": [asdict(each) for each in worker.profile()]}
            profiles = team.swap({0: own})
            if isinstance(report, BfsReport):
                report.profile = [{"worker": index, **each} for index, each in profiles.items()]
        return report


def heading(built: Built, algorithm: str) -> str:
    edges = counted(built.edges, f"{'' if built.directed else 'un'}directed edge")
    vertices, workers = counted(built.nodes, "vertex", "vertices"), counted(built.workers, "worker")
    times = f"loaded in {duration(built.load_seconds)}, built in {duration(built.build_seconds)}"
    return f"{vertices}, {edges}; {workers}, algorithm {algorithm}\n{times}"


class BfsReport(SearchReport):
    """Its table has a row for each round of a single search, or a row for each of several searches."""

    def __init__(
        self, invocation: Invocation, built: Built, validated: bool, algorithm: str, is_single: bool
    ) -> None:
        super().__init__(invocation, built, validated)
        self.profile: list[dict[str, Any]] = []
        self._algorithm, self._plot = algorithm, invocation.plot
        self._teps: list[float] = []
        self._plotted: list[dict[str, Any]] = []
        self._levels: list[Levels] = []  # those of the search under way
        self._by_round = None
        self.out.line(f"{heading(built, algorithm)}\n")
        if is_single:
            self._by_round = _RoundsTable(self.out)
        else:
            self.out.row("root", "reached", "depth", "TEPS", "time")

    def hear(self, news: Levels) -> None:
        """Where worker 0 takes a search over, the first levels come twice."""
        known = self._levels[-1].depth + len(self._levels[-1].sizes) if self._levels else 0
        if sizes := news.sizes[known - news.depth :]:
            self._levels.append(news._replace(depth=known, sizes=sizes))
            if self._by_round:
                self._by_round.add(self._levels[-1])

    def add(self, answer: Answer) -> None:
        reached, depth, _ = answer.reach
        summary = answer.origin.as_json() | {
            "algorithm": self._algorithm,
            "reached": reached,
            "seconds": answer.seconds,
        }
        teps = (answer.traversed_edges or 0) / answer.seconds
        if answer.traversed_edges is not None:
            summary |= {"traversed_edges": answer.traversed_edges, "teps": teps}
        if answer.target is not None:
            summary["path"] = answer.path
        self.out.add_item(summary, rounds=self._rounds())

        if self._by_round:
            self._by_round.end()
            self.out.line(f"\nreached {counted(reached, 'vertex', 'vertices')} from {answer.origin}")
        else:
            self.out.row(
                str(answer.origin), f"{reached:,}", f"{depth:,.0f}", _rate(teps), duration(answer.seconds)
            )
        if answer.target is not None:
            self.out.line(answer.path_line())

        if teps:  # as in Graph500, a root with no edge has no rate
            self._teps.append(teps)
        if self._plot is not None and len(self._plotted) < _MOST_PLOTTED:
            self._plotted.append({**summary, "rounds": list(self._rounds())})
        self._levels = []

    def end(self, total_seconds: float) -> None:
        seconds, found = self.phases(total_seconds), self._statistics()
        further = {name: value for name, value in (("statistics", found), ("profile", self.profile)) if value}
        self.out.close_list({"seconds": seconds, "validated": self.validated, **further})
        self._show_totals(seconds, found)
        self._show_profile()
        if self._plot is not None:
            if len(self._plotted) < len(self.seconds):
                note(f"The plot shows the first {len(self._plotted)} searches.")
            plot_search(self._plot, self._plotted)

    def _rounds(self) -> Iterator[dict[str, Any]]:
        for first, sizes, direction, seconds in self._levels:
            rest = {
                "direction": direction,
                "seconds": round(seconds / len(sizes), 12),
                "shared": len(sizes) > 1,
            }
            for depth, new in enumerate(sizes, first):
                yield {"depth": depth, "new": new, **rest}

    def _statistics(self) -> dict[str, dict[str, float]]:
        found = {}
        if len(self.seconds) > 1:
            found["seconds"] = {**_quartiles(self.seconds), "mean": statistics.fmean(self.seconds)}
            if self._teps:
                found["teps"] = {
                    **_quartiles(self._teps),
                    "harmonic_mean": statistics.harmonic_mean(self._teps),
                }
        return found

    def _show_totals(self, seconds: dict[str, float], found: dict[str, dict[str, float]]) -> None:
        out, searches = self.out, len(self.seconds)
        if found:
            out.line()
            out.row("", *_QUARTILES, "mean", width=11)
            out.row("time", *map(duration, found["seconds"].values()), width=11)
            if "teps" in found:
                out.row("TEPS", *map(_rate, found["teps"].values()), "(harmonic)", width=11)
        if self.validated:
            out.line(f"{counted(searches, 'search', 'searches')} passed Graph500's five rules")
        out.line()
        for phase, taken in seconds.items():
            edges = self.built.edges * (searches if phase == "search" else 1)
            per_edge = f" {taken * 1e9 / edges:>13,.2f} ns/edge" if edges else ""
            out.line(f"{phase:<7}{duration(taken):>10}{per_edge}")

    def _show_profile(self) -> None:
        for worker in self.profile:
            self.out.line(f"\nworker {worker['worker']} sent {worker['bytes_sent']:,} bytes")
            self.out.row("operator", "time", *(name.replace("_", " ") for name in _PROFILED))
            for operator in worker["operators"]:
                counts = (f"{operator[name]:,}" for name in _PROFILED)
                self.out.row(operator["name"], duration(operator["seconds"]), *counts)


class _RoundsTable:
    """The rounds of one search, each shown as soon as its row is complete."""

    def __init__(self, out: Report) -> None:
        self._out, self._reached = out, 0
        self._is_shared = self._has_shared_time = False
        self._unprinted: list[Levels] = []  # the levels so far of the next row
        out.row("depth", "new", "reached", "direction", "time")

    def add(self, levels: Levels) -> None:
        depth, sizes, each = levels.depth, levels.sizes, levels.seconds / len(levels.sizes)
        while sizes:
            row_end = depth + 1 if depth < _DEPTHS_IN_FULL else 1 << depth.bit_length()
            taken, sizes = sizes[: row_end - depth], sizes[row_end - depth :]
            self._unprinted.append(Levels(depth, taken, levels.direction, each * len(taken)))
            depth += len(taken)
            self._is_shared |= len(levels.sizes) > 1
            if depth == row_end:
                self._print_round()

    def end(self) -> None:
        if self._unprinted:
            self._print_round()
        if self._has_shared_time:
            self._out.line("~ levels that ran in one call share its time")

    def _print_round(self) -> None:
        parts, self._unprinted = self._unprinted, []
        first, last = parts[0].depth, parts[-1].depth + len(parts[-1].sizes) - 1
        new = sum(sum(part.sizes) for part in parts)
        self._reached += new
        self._has_shared_time |= self._is_shared
        direction = "+".join(sorted({part.direction for part in parts}, reverse=True))
        time = "~" * self._is_shared + duration(sum(part.seconds for part in parts))
        self._is_shared = False
        self._out.row(
            f"{first}-{last}" if last > first else str(first),
            f"{new:,}",
            f"{self._reached:,}",
            direction,
            time,
        )


def _quartiles(values: list[float]) -> dict[str, float]:
    return dict(zip(_QUARTILES, np.quantile(values, np.linspace(0, 1, 5)).tolist(), strict=True))


def _rate(per_second: float) -> str:
    scale, suffix = next(each for each in ((1e9, "G"), (1e6, "M"), (0, "k")) if per_second >= each[0])
    return f"{per_second / (scale or 1e3):.2f} {suffix}"
