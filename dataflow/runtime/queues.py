"""The batches that wait at an input, where small ones of one time may merge.

An exchange splits every batch, so without merging a loop would end up with a batch for each record.
"""

from collections import deque
from collections.abc import Iterator

from dataflow.data import batches
from dataflow.data.batches import Batch, form
from dataflow.progress.times import Time

SMALL_BYTES = 1 << 18  # a merged batch stays in the cache, and within a fraction of a step


class Entry:
    """What the operator will see as one batch."""

    __slots__ = ("parts", "place", "time", "weight")

    def __init__(self, place: int, time: Time, batch: Batch, weight: int) -> None:
        self.place, self.time, self.parts, self.weight = place, time, [batch], weight


class BatchQueue(deque[Entry]):
    """Records from one sender leave in the order in which they came, whatever their times."""

    def __init__(self, merges: bool) -> None:
        super().__init__()
        self.merges = merges
        self.weight = 0
        self._places = 0
        self._newest: dict[Time, Entry] = {}  # the entries that may still grow
        self._last_place: dict[int, int] = {}  # of each sender

    def put(self, sender: int, time: Time, batch: Batch, weight: int) -> None:
        self.weight += weight
        entry = self._newest.get(time)
        if (
            entry
            and entry.weight + weight <= SMALL_BYTES
            and entry.place >= self._last_place.get(sender, 0)
            and form(entry.parts[0]).layout() == form(batch).layout()
        ):
            entry.parts.append(batch)
            entry.weight += weight
        else:
            self._places += 1
            self.append(entry := Entry(self._places, time, batch, weight))
        if self.merges:
            self._newest[time], self._last_place[sender] = entry, entry.place

    def take(self) -> tuple[Time, Batch, int]:
        entry = self.popleft()
        self.weight -= entry.weight
        if self._newest.get(entry.time) is entry:
            del self._newest[entry.time]
        return entry.time, batches.joined(entry.parts), entry.weight

    def unweigh(self) -> Iterator[tuple[Time, int]]:
        """Leave every entry a weight of 1, and yield what each time has lost."""
        self._newest.clear()  # so the entries that weigh 1 stay together, at the front
        for entry in reversed(self):
            if entry.weight == 1:
                return
            lost, entry.weight = entry.weight - 1, 1
            self.weight -= lost
            yield entry.time, lost
