"""The workers of one job, as each of them sees the others.

A step is *collective* if every worker must take it, in the same order. The ones here are for the small agreements
around an algorithm, such as a count or a verdict. Its real traffic goes through a dataflow of its own.
"""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dataflow import Batch, Exchange, Worker
from graphs.progress import Bar

Arrays = list[NDArray[Any]]

_PIECE_BYTES = 1 << 19


class Team:
    """Values are numbers, strings, arrays and plain containers of those. Each step is one time of one dataflow."""

    def __init__(self, worker: Worker | None, progress: Bar) -> None:
        """With no `worker`, this is a team of one, whose steps need no engine."""
        self._worker = worker
        self.index, self.peers = (0, 1) if worker is None else (worker.index, worker.peers)
        self.leads = self.index == 0
        """The leader reports, and returns the job's result."""
        self.progress = progress
        """Any worker may call it. Only the leader's shows."""
        if self.peers > 1:
            self._connect()

    @property
    def worker(self) -> Worker:
        assert self._worker is not None, "a job that builds a dataflow must be run as a long one"
        return self._worker

    def _connect(self) -> None:
        with self.worker.dataflow() as scope:
            self._letters, sent = scope.new_input()
            delivered = sent.exchange(itemgetter(0))
            self._by_time = delivered.collect_by_time()
            self._probe = delivered.probe()

    def swap(self, outgoing: dict[int, Any]) -> dict[int, Any]:
        """Send `outgoing[peer]` to each peer named. Returns what came here, in order of sender."""
        if self.peers == 1:
            return outgoing
        time = self._letters.time
        for peer, value in outgoing.items():
            self._letters.send([peer, self.index, value])
        self._letters.advance_to(time + 1)
        self.worker.step_while(lambda: self._probe.less_equal(time))
        return {sender: value for _, sender, value in sorted(self._by_time.pop(time, []), key=itemgetter(1))}

    def copy(self, outgoing: dict[int, Arrays], places: dict[int, Arrays]) -> None:
        """Copy the arrays `outgoing[peer]` into that peer's `places[self.index]`, with no whole copy on the way."""

        def pieces() -> Iterator[Batch]:
            """Each is two columns of one row, an address and a piece, as columns travel with the fewest copies."""
            for peer, arrays in outgoing.items():
                for number, array in enumerate(arrays):
                    if peer == self.index:
                        places[peer][number][:] = array
                        continue
                    length = _PIECE_BYTES // array.itemsize
                    for start in range(0, len(array), length):
                        yield (
                            np.array([[peer, self.index, number, start]]),
                            array[None, start : start + length],
                        )

        def to_addressee(batch: Batch, peers: int) -> list[Batch]:
            return [batch if peer == batch[0][0, 0] else None for peer in range(peers)]

        def store(batch: Batch) -> Batch:
            ((_, sender, number, start),), (piece,) = batch
            places[sender][number][start : start + len(piece)] = piece
            return []

        with self.worker.dataflow() as scope:
            probe = (
                scope.from_batches(pieces())
                .exchange(Exchange.by_batch(to_addressee))
                .map_batches(store)
                .probe()
            )
        self.worker.step_while(lambda: not probe.done())

    def share(self, value: Any) -> list[Any]:
        """Every worker's value, by index."""
        return list(self.swap(dict.fromkeys(range(self.peers), value)).values())

    def tell(self, value: Any, sender: int = 0) -> Any:
        """The sender's value."""
        return self.swap(dict.fromkeys(range(self.peers), value) if self.index == sender else {})[sender]
