"""The report of `graphs paths`, as text or as JSON. Both are printed as the run goes."""

import json
from typing import Any, NamedTuple

from graphs.cli.search_report import JsonPrinter, Label, Origin, Printer, counted, duration, path_line

Seconds = dict[str, float]  # by phase


class Answer(NamedTuple):
    """One search."""

    origin: Origin
    reached: int
    farthest: float
    """A search stops at its target, so this is also the length of any `path`."""
    seconds: float
    target: str | None
    path: list[Label] | None


class JsonReport(JsonPrinter):
    def begin(self, graph: dict[str, Any], workers: int) -> None:
        self._open_searches(graph, workers)

    def add_answer(self, answer: Answer) -> None:
        search = answer.origin.as_json()
        search |= {"reached": answer.reached, "farthest": answer.farthest, "seconds": answer.seconds}
        if answer.target is not None:
            search |= {"path": answer.path, "distance": answer.farthest if answer.path else None}
        self._print_search(json.dumps(search))

    def end(self, seconds: Seconds, validated: bool) -> None:
        self._close_searches({"seconds": seconds, "validated": validated})


class TextReport(Printer):
    def begin(self, graph: dict[str, Any], workers: int) -> None:
        pass

    def add_answer(self, answer: Answer) -> None:
        farthest = f"{answer.farthest:,.12g}"  # which leaves out what rounding adds to a sum
        if answer.target is None:
            reached = counted(answer.reached, "vertex", "vertices")
            self._print(f"reached {reached} from {answer.origin}, the farthest at {farthest}")
        else:
            self._print(path_line(answer.origin, answer.target, answer.path, farthest))

    def end(self, seconds: Seconds, validated: bool) -> None:
        if validated:
            self._print("every distance and parent passed validation")
        self._print(", ".join(f"{phase} {duration(each)}" for phase, each in seconds.items()))


Report = JsonReport | TextReport
"""Worker 0 calls every method but `end`, which is for the launcher once the output is in place."""
