"""Reading a source's edges side by side, so that all workers come to the same verdict on it."""

from collections.abc import Iterator

from dataflow import Batch
from graphs.errors import InputError
from graphs.progress import Progress, no_progress
from graphs.search.common.team import Team
from graphs.sources import EdgeSource, TextLabelsFound


class EdgeShare:
    """This worker's edges. A fault is held back until the others have read theirs, so the earliest is told."""

    def __init__(self, source: EdgeSource, team: Team) -> None:
        self.progress: Progress = no_progress
        self._source, self._team = source, team
        self._count = 0
        self._fault: tuple[bool, str] | None = None

    def batches(self) -> Iterator[Batch]:
        try:
            for batch in self._source.share(self._team.index, self._team.peers):
                self._count += len(batch[0])
                self.progress(self._count * self._team.peers / max(1, self._source.expected_edges))
                yield batch
        except (InputError, TextLabelsFound) as fault:
            self._fault = isinstance(fault, InputError), str(fault)

    def total(self) -> int:
        """Collective: the number of all edges. Every worker raises the first fault, if there was one."""
        counts, faults = zip(*self._team.share((self._count, self._fault)), strict=True)
        for is_input_error, message in filter(None, faults):
            raise InputError(message) if is_input_error else TextLabelsFound(message)
        self._source.check_total(sum(counts))
        return int(sum(counts))
