"""An operator's inputs and outputs, and the capabilities that let it send.

Each change to what is outstanding is noted in the dataflow's `changes`, which the worker publishes as one
atomic batch after the step. A message counts by its weight in bytes, not as 1, so the same counts that give
frontiers also tell every worker how much is queued at each input. Back-pressure needs no other signal.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from dataflow import batches
from dataflow.batches import Batch
from dataflow.contracts import Exchange, Pipeline, parts_of
from dataflow.errors import DataflowError
from dataflow.progress.times import Frontier, Time, as_time, at_or_before, reaches

if TYPE_CHECKING:
    from dataflow.runtime.operator import Operator


class Input:
    """What has arrived for an operator. Iterating takes `(time, batch)` pairs, and each batch is the taker's."""

    def __init__(self, operator: Operator, contract: Exchange | Pipeline, depth: int) -> None:
        self._operator = operator
        self._flow = operator.flow
        self._contract = contract
        mail, topology = self._flow.mail, self._flow.topology
        self._exchange = contract if isinstance(contract, Exchange) and mail.others else None
        # What an exchange has sent to each worker is counted at a port of its own. A frontier then need not
        # wait to hear that the other workers have read their mail, which halves the time of a loop's round.
        self._ports = [topology.add_port(depth) for _ in range(mail.peers if self._exchange else 1)]
        self._port = self._ports[mail.index if self._exchange else 0]
        self._queue: deque[tuple[Time, Batch, int]] = deque()
        self._frontier: Frontier | None = None
        self._was_read = False

    @property
    def frontier(self) -> Frontier:
        """The earliest times that can still arrive here from any worker. Empty once nothing can."""
        if self._frontier is None:
            raise DataflowError(f"{self._operator} has no frontier: build it with the `_frontier` form")
        return self._frontier

    def is_complete(self, time: Time) -> bool:
        """Whether all batches at or before `time` have been taken from this input."""
        return not reaches(self.frontier, time)

    def __iter__(self) -> Iterator[tuple[Time, Batch]]:
        """Stops early once the operator has sent a step's worth. It is then called again for the rest."""
        operator = self._operator
        while self._queue and operator.has_started and not (self._was_read and operator.allowance <= 0):
            time, batch, weight = self._queue.popleft()
            self._was_read = True
            self._flow.changes[self._port, time] -= weight
            operator.times_in_hand.add(time)
            operator.profile.records_in += batches.length(batch)
            yield time, batch

    def _accept(self, time: Time, batch: Batch, weight: int) -> None:
        self._queue.append((time, batch, weight))
        self._operator.is_due = True

    def _after_call(self) -> None:
        if self._was_read:
            self._was_read = False
            self._operator.is_due |= bool(self._queue)
            return
        # The operator is leaving these for later, perhaps until its other input ends. To hold the senders
        # back on their account could deadlock, so from here on they hold their time and weigh nothing.
        unweighed = []
        while self._queue and self._queue[-1][2] > 1:
            time, batch, weight = self._queue.pop()
            self._flow.changes[self._port, time] -= weight - 1
            unweighed.append((time, batch, 1))
        self._queue.extend(reversed(unweighed))


class Output:
    """Where an operator sends. It may send at a time only while it holds that time or an earlier one.

    It holds the times of the batches and notifications that it has taken in the current call, of the
    notifications that it has asked for, and of its capabilities.
    """

    def __init__(self, operator: Operator, depth: int) -> None:
        self._operator = operator
        self._flow = operator.flow
        self._depth = depth
        self._port = self._flow.topology.add_port(depth)
        self._consumers: list[Input] = []
        self._held: dict[Time, int] = {}

    def give(self, time: Time, batch: Batch) -> None:
        """Send a copy of `batch`, so the caller may go on to change or reuse it."""
        self._forward(self._permitted(time, "send at"), batches.copy(batch))

    def give_from(self, time: Time, source: Iterable[Batch]) -> None:
        """Send the batches of `source`, taking each only when there is room downstream.

        This is how an operator sends more than fits in memory. `time` stays held until `source` ends.
        """
        copies = map(batches.copy, source)
        # Batches that exist already are copied now, as `give` would: the caller may go on to change them.
        self._give_later(
            self._permitted(time, "send at"), _drain(copies) if isinstance(source, list) else copies
        )

    def retain(self, time: Time) -> Capability:
        """Keep the right to send at `time` beyond this call, until the capability is dropped."""
        return Capability(self, self._permitted(time, "retain"))

    def _permitted(self, value: Time, action: str) -> Time:
        time, in_hand = as_time(value, self._depth), self._operator.times_in_hand
        if time in in_hand or time in self._held or reaches(in_hand, time) or reaches(self._held, time):
            return time
        held = sorted({*in_hand, *self._held})
        raise DataflowError(
            f"{self._operator} cannot {action} time {time}: it holds {held[:5] or 'no time'}. Keep a time at or "
            "before it with notify.notify_at(time) or output.retain(time), in the call that receives that time"
        )

    def _hold(self, time: Time) -> None:
        self._held[time] = self._held.get(time, 0) + 1
        self._flow.changes[self._port, time] += 1

    def _release(self, time: Time) -> None:
        if remaining := self._held.pop(time) - 1:
            self._held[time] = remaining
        self._flow.changes[self._port, time] -= 1

    def _give_later(self, time: Time, source: Iterable[Batch]) -> None:
        """As `give_from`, for batches that nobody else refers to, at a time that is known to be allowed."""
        self._operator.giving.append((self, time, iter(source)))
        self._hold(time)

    def _forward(self, time: Time, batch: Batch) -> None:
        """Send a batch that nobody else refers to, at a time that is known to be allowed."""
        if not (count := batches.length(batch)):
            return
        weight = batches.weight(batch)
        self._operator.profile.records_out += count
        self._operator.allowance -= weight
        for position, consumer in enumerate(self._consumers, 1):
            own = batch if position == len(self._consumers) else batches.copy(batch)
            if consumer._exchange:
                self._route(consumer, consumer._exchange, time, own, weight)
            else:
                self._keep(consumer, time, own, weight)

    def _keep(self, consumer: Input, time: Time, batch: Batch, weight: int) -> None:
        consumer._accept(time, batch, weight)
        self._operator.profile.bytes_out += weight
        self._flow.changes[consumer._port, time] += weight

    def _route(self, consumer: Input, contract: Exchange, time: Time, batch: Batch, weight: int) -> None:
        mail, profile = self._flow.mail, self._operator.profile
        for peer, part in enumerate(parts_of(contract, batch, mail.index, mail.peers)):
            if part is None or not batches.length(part):
                continue
            if peer == mail.index:
                self._keep(consumer, time, part, weight if part is batch else batches.weight(part))
            else:
                sent = self._post(peer, consumer, time, part)
                profile.bytes_sent += sent
                profile.bytes_out += sent
                self._flow.changes[consumer._ports[peer], time] += sent

    def _post(self, peer: int, consumer: Input, time: Time, batch: Batch) -> int:
        try:
            return self._flow.mail.post_batch(peer, self._flow.number, consumer._ports[peer], time, batch)
        except MemoryError:
            raise
        except Exception as error:
            raise DataflowError(
                f"a record from {self._operator} to {consumer._operator} cannot be serialised: {error}. "
                "Map it to plain values (numbers, strings, tuples, lists, dicts, arrays) before the exchange"
            ) from error


def _drain(source: Iterable[Batch]) -> Iterator[Batch]:
    """Read all of `source` now, and let go of each batch as it is taken."""
    stored = deque(source)
    return (stored.popleft() for _ in range(len(stored)))


class Capability:
    """The right to send at `time` or later. Until it is dropped, `time` is incomplete everywhere downstream."""

    def __init__(self, output: Output, time: Time) -> None:
        self._output = output
        self._time = time
        self._dropped = False
        output._hold(time)

    @property
    def time(self) -> Time:
        return self._time

    def delayed(self, time: Time) -> Capability:
        """A second capability, for the same time or a later one."""
        return Capability(self._output, self._later(time))

    def downgrade(self, time: Time) -> None:
        """Move this capability on to `time`, giving up the times before it."""
        earlier, self._time = self._time, self._later(time)
        self._output._hold(self._time)
        self._output._release(earlier)

    def drop(self) -> None:
        """Give the right up. A second drop does nothing."""
        if not self._dropped:
            self._dropped = True
            self._output._release(self._time)

    def _later(self, value: Time) -> Time:
        time, operator = as_time(value, self._output._depth), self._output._operator
        if self._dropped:
            raise DataflowError(
                f"{operator} has dropped its hold on time {self._time}: drop it after its last use"
            )
        if not at_or_before(self._time, time):
            raise DataflowError(
                f"{operator} cannot go from time {self._time} to {time}: times only move forward"
            )
        return time
