"""The report of `bfs --changes`: a row, or a line of JSON, for each batch as it ends."""

import json
from typing import NamedTuple

from graphs.cli.bfs_report import Built
from graphs.cli.running import note
from graphs.cli.search_report import Origin, Printer, duration


class BatchDone(NamedTuple):
    """The first search is batch 0."""

    batch: int
    added: int
    removed: int
    affected: int
    reached: int
    afresh: bool
    seconds: float


class LiveTable(Printer):
    def begin(self, built: Built, origin: Origin) -> None:
        self._print(f"{built.heading()}\ndistances from {origin}\n")
        self._row("batch", "added", "removed", "affected", "reached", "method", "time", width=12)

    def add(self, done: BatchDone) -> None:
        counts = (f"{count:,}" for count in done[:5])
        self._row(*counts, "search" if done.afresh else "repair", duration(done.seconds), width=12)

    def refuse(self, batch: int, why: str) -> None:
        note(f"{why}; batch {batch} was not applied")


class LiveJson(LiveTable):
    def begin(self, built: Built, origin: Origin) -> None:
        self._about = {"graph": built.graph_as_json(), "workers": built.workers, **origin.as_json()}

    def add(self, done: BatchDone) -> None:
        about = self._about if done.batch == 0 else {}
        self._print(json.dumps(done._asdict() | {"changes": done.added + done.removed} | about))

    def refuse(self, batch: int, why: str) -> None:
        super().refuse(batch, why)
        self._print(json.dumps({"batch": batch, "error": why}))
