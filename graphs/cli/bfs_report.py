"""The report of `bfs`, as a table or as JSON. Both are printed as the run goes, so neither grows in memory."""

import json
import statistics
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from graphs.cli.search_report import JsonPrinter, Label, Origin, Printer, counted, duration, path_line
from graphs.search.bfs.rounds import Levels

_DEPTHS_IN_FULL = 32  # from here on, a row of the table covers as many depths as all the rows before it
_QUARTILES = ("min", "q1", "median", "q3", "max")
_PROFILED = ("calls", "records_in", "records_out", "bytes_out", "bytes_sent")


@dataclass(frozen=True)
class Built:
    nodes: int
    edges: int
    directed: bool
    workers: int
    algorithm: str
    load_seconds: float
    build_seconds: float
    has_several_roots: bool

    def heading(self) -> str:
        edges = counted(self.edges, f"{'' if self.directed else 'un'}directed edge")
        vertices, workers = counted(self.nodes, "vertex", "vertices"), counted(self.workers, "worker")
        times = f"loaded in {duration(self.load_seconds)}, built in {duration(self.build_seconds)}"
        return f"{vertices}, {edges}; {workers}, algorithm {self.algorithm}\n{times}"

    def graph_as_json(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "edges": self.edges, "directed": self.directed}


@dataclass
class Answer:
    """One search."""

    origin: Origin
    algorithm: str
    target: str | None
    levels: list[Levels] = field(default_factory=list)
    seconds: float = 0.0
    path: list[Label] | None = None
    traversed_edges: int | None = None

    @property
    def reached(self) -> int:
        return sum(sum(levels.sizes) for levels in self.levels)

    def summary(self) -> dict[str, Any]:
        summary = {
            **self.origin.as_json(),
            "algorithm": self.algorithm,
            "reached": self.reached,
            "seconds": self.seconds,
        }
        if self.traversed_edges is not None:
            summary |= {"traversed_edges": self.traversed_edges, "teps": self.traversed_edges / self.seconds}
        return summary if self.target is None else summary | {"path": self.path}

    def rounds(self) -> Iterator[dict[str, Any]]:
        for first, sizes, direction, seconds in self.levels:
            rest = {
                "direction": direction,
                "seconds": round(seconds / len(sizes), 12),
                "shared": len(sizes) > 1,
            }
            for depth, new in enumerate(sizes, first):
                yield {"depth": depth, "new": new, **rest}


@dataclass
class Outcome:
    """What is kept of all searches."""

    built: Built
    validated: bool
    seconds: list[float] = field(default_factory=list)
    teps: list[float] = field(default_factory=list)
    plotted: list[dict[str, Any]] = field(default_factory=list)
    profile: list[dict[str, Any]] | None = None

    def add(self, answer: Answer, plot: bool) -> None:
        self.seconds.append(answer.seconds)
        if answer.traversed_edges:  # as in Graph500, a root with no edge has no rate
            self.teps.append(answer.traversed_edges / answer.seconds)
        if plot:
            self.plotted.append({**answer.summary(), "rounds": list(answer.rounds())})

    def statistics(self) -> dict[str, dict[str, float]]:
        found = {}
        if len(self.seconds) > 1:
            found["seconds"] = {**_quartiles(self.seconds), "mean": statistics.fmean(self.seconds)}
            if self.teps:
                found["teps"] = {
                    **_quartiles(self.teps),
                    "harmonic_mean": statistics.harmonic_mean(self.teps),
                }
        return found


def _quartiles(values: list[float]) -> dict[str, float]:
    return dict(zip(_QUARTILES, np.quantile(values, np.linspace(0, 1, 5)).tolist(), strict=True))


class Report(Printer, ABC):
    """Worker 0 calls every method but `end`, which is for the launcher once the output is in place."""

    @abstractmethod
    def begin(self, built: Built) -> None: ...

    def add_levels(self, answer: Answer, levels: Levels) -> None:
        answer.levels.append(levels)

    @abstractmethod
    def add_answer(self, answer: Answer) -> None: ...

    @abstractmethod
    def end(self, outcome: Outcome, total_seconds: float) -> None: ...


class JsonReport(Report, JsonPrinter):
    def begin(self, built: Built) -> None:
        self._open_searches(built.graph_as_json(), built.workers)

    def add_answer(self, answer: Answer) -> None:
        self._print_search(f'{json.dumps(answer.summary())[:-1]}, "rounds": [', end="")
        rounds, comma = answer.rounds(), ""
        while some := list(islice(rounds, 4096)):
            self._print(comma + json.dumps(some)[1:-1], end="")
            comma = ", "
        self._print("]}")

    def end(self, outcome: Outcome, total_seconds: float) -> None:
        built = outcome.built
        seconds = {"load": built.load_seconds, "build": built.build_seconds, "search": sum(outcome.seconds)}
        rest: dict[str, Any] = {
            "seconds": {**seconds, "total": total_seconds},
            "validated": outcome.validated,
        }
        if found := outcome.statistics():
            rest["statistics"] = found
        if outcome.profile:
            rest["profile"] = outcome.profile
        self._close_searches(rest)


class TableReport(Report):
    """A row for each round of a single search, or a row for each of several searches."""

    def __init__(self, on_stderr: bool, has_files_to_write: bool) -> None:
        super().__init__(on_stderr, has_files_to_write)
        self._shows_rounds = True
        self._reached = 0
        self._is_shared = self._has_shared_time = False
        self._unprinted: list[Levels] = []  # the levels so far of the next row

    def begin(self, built: Built) -> None:
        self._shows_rounds = not built.has_several_roots
        self._print(f"{built.heading()}\n")
        if self._shows_rounds:
            self._row("depth", "new", "reached", "direction", "time")
        else:
            self._row("root", "reached", "depth", "TEPS", "time")

    def add_levels(self, answer: Answer, levels: Levels) -> None:
        super().add_levels(answer, levels)
        depth, sizes, each = levels.depth, levels.sizes, levels.seconds / len(levels.sizes)
        while self._shows_rounds and sizes:
            row_end = depth + 1 if depth < _DEPTHS_IN_FULL else 1 << depth.bit_length()
            taken, sizes = sizes[: row_end - depth], sizes[row_end - depth :]
            self._unprinted.append(Levels(depth, taken, levels.direction, each * len(taken)))
            depth += len(taken)
            self._is_shared |= len(levels.sizes) > 1
            if depth == row_end:
                self._print_round()

    def add_answer(self, answer: Answer) -> None:
        root = str(answer.origin)
        if self._shows_rounds:
            if self._unprinted:
                self._print_round()
            if self._has_shared_time:
                self._print("~ levels that ran in one call share its time")
            self._print(f"\nreached {counted(answer.reached, 'vertex', 'vertices')} from {root}")
        else:
            depth = answer.levels[-1].depth + len(answer.levels[-1].sizes) - 1
            teps = _rate((answer.traversed_edges or 0) / answer.seconds)
            self._row(root, f"{answer.reached:,}", f"{depth:,}", teps, duration(answer.seconds))
        if answer.target is not None:
            self._print(path_line(answer.origin, answer.target, answer.path))

    def end(self, outcome: Outcome, total_seconds: float) -> None:
        built, searches = outcome.built, len(outcome.seconds)
        if found := outcome.statistics():
            self._print("")
            self._row("", *_QUARTILES, "mean", width=11)
            self._row("time", *map(duration, found["seconds"].values()), width=11)
            if "teps" in found:
                self._row("TEPS", *map(_rate, found["teps"].values()), "(harmonic)", width=11)
        if outcome.validated:
            self._print(f"{counted(searches, 'search', 'searches')} passed Graph500's five rules")
        self._print("")
        phases = [("load", built.load_seconds, 1), ("build", built.build_seconds, 1)]
        for name, seconds, passes in [
            *phases,
            ("search", sum(outcome.seconds), searches),
            ("total", total_seconds, 1),
        ]:
            per_edge = (
                f" {seconds * 1e9 / (built.edges * passes):>13,.2f} ns/edge" if built.edges * passes else ""
            )
            self._print(f"{name:<7}{duration(seconds):>10}{per_edge}")
        for worker in outcome.profile or ():
            self._print(f"\nworker {worker['worker']} sent {worker['bytes_sent']:,} bytes")
            self._row("operator", "time", *(name.replace("_", " ") for name in _PROFILED))
            for operator in worker["operators"]:
                self._row(
                    operator["name"],
                    duration(operator["seconds"]),
                    *(f"{operator[name]:,}" for name in _PROFILED),
                )

    def _print_round(self) -> None:
        parts, self._unprinted = self._unprinted, []
        first, last = parts[0].depth, parts[-1].depth + len(parts[-1].sizes) - 1
        new = sum(sum(part.sizes) for part in parts)
        self._reached += new
        self._has_shared_time |= self._is_shared
        direction = "+".join(sorted({part.direction for part in parts}, reverse=True))
        time = "~" * self._is_shared + duration(sum(part.seconds for part in parts))
        self._is_shared = False
        self._row(
            f"{first}-{last}" if last > first else str(first),
            f"{new:,}",
            f"{self._reached:,}",
            direction,
            time,
        )


def _rate(per_second: float) -> str:
    scale, suffix = next(each for each in ((1e9, "G"), (1e6, "M"), (0, "k")) if per_second >= each[0])
    return f"{per_second / (scale or 1e3):.2f} {suffix}"
