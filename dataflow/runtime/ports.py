"""An operator's inputs and outputs, and the held times that let it send.

Each change to what is outstanding is noted in the dataflow's `changes`, which the worker publishes as one
atomic batch after the step. A message counts by its weight in bytes, not as 1, so the same counts that give
frontiers also tell every worker how much is queued at each input. Back-pressure needs no other signal.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial

from dataflow.contracts import ByKey, Contract, Exchange, Split, parts_of
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.tables import TableWatch
from dataflow.errors import DataflowError
from dataflow.facade import core_of
from dataflow.progress.times import END_OF_TIME, Frontier, Time, as_time, at_or_before, reaches
from dataflow.runtime.queues import BatchQueue
from dataflow.runtime.state import Gift, OperatorState


class InputPort:
    """The queue of batches at one input of an operator, and the frontier of those still to come."""

    def __init__(self, operator: OperatorState, contract: Contract, depth: int) -> None:
        self.operator = operator
        self._flow = operator.flow
        self.contract = contract
        mail, topology = self._flow.mail, self._flow.topology
        self.split = core_of(contract) if isinstance(contract, Exchange) and mail.others else None
        # An exchange counts its batches twice: those of this worker's queue, of which no other hears, and those
        # of all workers, which matter only downstream. So a frontier need not wait to hear that the others have
        # read their mail, which halves the time of a loop's round, and no count is kept for each worker.
        self.number = topology.add_port(depth)
        self.shared_number = topology.add_port(depth) if self.split else self.number
        self.queue = BatchQueue(merges=isinstance(self.split, ByKey))
        self.frontier: Frontier = ()
        """Kept up to date only if the operator watches its frontiers."""
        self.only_counts = False
        """Whether its operator never looks at a record, and so can share them with other readers."""
        self._was_read = False

    def __iter__(self) -> Iterator[tuple[Time, Batch]]:
        operator = self.operator
        while self.queue and operator.has_started and not (self._was_read and operator.allowance <= 0):
            time, batch, weight = self.queue.take()
            self._was_read = True
            self.count(time, -weight)
            operator.times_in_hand.add(time)
            operator.profile.records_in += batches.length(batch)
            yield time, batch

    def accept(self, sender: int, time: Time, batch: Batch, weight: int) -> None:
        self.queue.put(sender, time, batch, weight)
        self.operator.wake()

    def count(self, time: Time, change: int) -> None:
        """Note a change that this worker has made to its own queue."""
        changes = self._flow.changes
        changes[self.number, time] += change
        if self.split:
            changes[self.shared_number, time] += change

    def after_call(self) -> None:
        if self._was_read:
            self._was_read = False
            self.operator.is_due |= bool(self.queue)
            return
        # The operator is leaving these for later, perhaps until its other input ends. To hold the senders
        # back on their account could deadlock, so from here on they hold their time and weigh nothing.
        if self.queue:
            for time, lost in self.queue.unweigh():
                self.count(time, -lost)


class OutputPort:
    """Where an operator sends, and the times that it holds there."""

    def __init__(self, operator: OperatorState) -> None:
        self.operator = operator
        self._flow = operator.flow
        self.depth = operator.depth
        self.number = self._flow.topology.add_port(self.depth)
        self.consumers: list[InputPort] = []
        self.held: dict[Time, int] = {}
        self.backlog = 0
        """How many entries of the operator's `giving` are for this output."""
        self._tables = TableWatch()
        self._given_meanwhile: list[Gift] | None = None  # while `_draw` runs its source

    def give(self, time: Time, batch: Batch) -> None:
        time, batch = self.permitted(time, "send at"), self.own(batch)
        if not (self.backlog if self._given_meanwhile is None else self._given_meanwhile):
            self.forward(time, batch)
        elif batches.length(batch):  # it must not overtake what `give_from` has yet to send
            self.give_later(time, [batch])
            self.operator.allowance -= sizes.weight(batch)

    def give_from(self, time: Time, source: Iterable[Batch]) -> None:
        copies = map(self.own, source)
        # Batches that exist already are copied now, as `give` would: the caller may go on to change them.
        self.give_later(
            self.permitted(time, "send at"), _drain(copies) if isinstance(source, list) else copies
        )

    def permitted(self, value: Time, action: str) -> Time:
        """`value` as a time, if the operator holds it or an earlier one."""
        time, in_hand = as_time(value, self.depth), self.operator.times_in_hand
        if time in in_hand or time in self.held:
            return time
        if reaches(in_hand, time) or reaches(self.held, time):
            return self.within_range(time)
        held = sorted({*in_hand, *self.held})
        raise DataflowError(
            f"{self.operator} cannot {action} time {time}: it holds {held[:5] or 'no time'}. Keep a time at or "
            "before it with notify.notify_at(time) or output.retain(time), in the call that receives that time"
        )

    def onward(self, held: Time, value: Time) -> Time:
        """`value` as a time, if it is at or after `held`."""
        time = as_time(value, self.depth)
        if not at_or_before(held, time):
            raise DataflowError(
                f"{self.operator} cannot go from time {held} to {time}: times only move forward"
            )
        return self.within_range(time)

    def within_range(self, time: Time) -> Time:
        if (time if type(time) is int else max(time)) >= END_OF_TIME:
            raise DataflowError(f"{self.operator} cannot reach time {time}: times must stay below 2^64")
        return time

    def hold(self, time: Time) -> None:
        self.held[time] = self.held.get(time, 0) + 1
        self._flow.changes[self.number, time] += 1

    def release(self, time: Time) -> None:
        if remaining := self.held.pop(time) - 1:
            self.held[time] = remaining
        self._flow.changes[self.number, time] -= 1

    def give_later(self, time: Time, source: Iterable[Batch]) -> None:
        """As `give_from`, for batches that nobody else refers to, at a time that is known to be allowed."""
        queue = self.operator.giving if self._given_meanwhile is None else self._given_meanwhile
        queue.append(partial(self._draw, time, iter(source)))
        self._flow.active |= self.operator.bit
        self.backlog += 1
        self.hold(time)

    def forward(self, time: Time, batch: Batch) -> None:
        """Send a batch that nobody else refers to, at a time that is known to be allowed."""
        if not (count := batches.length(batch)):
            return
        weight = sizes.weight(batch)
        self.operator.profile.records_out += count
        self.operator.allowance -= weight
        copies = self._copies_for_readers(batch) if len(self.consumers) > 1 else (batch,)
        for consumer, own in zip(self.consumers, copies, strict=False):
            if consumer.split:
                self._route(consumer, consumer.split, time, own, weight)
            else:
                self._keep(consumer, time, own, weight)

    def own(self, given: Batch) -> Batch:
        """A copy of what a user gives, which nobody else refers to."""
        batch = batches.copy(given)
        self._tables.check(given)
        # An operator with several outputs may give each the same records, and their readers must not share them.
        return form(batch).separate_copies(1)[0] if self.operator.has_several_outputs else batch

    def _draw(self, time: Time, source: Iterator[Batch]) -> bool:
        """A `Gift`. A generator may itself give to this output, and that goes before its batch and the backlog."""
        giving = self.operator.giving
        self._given_meanwhile = meanwhile = list[Gift]()
        batch = next(source, None)
        if batch is None:
            giving.popleft()
            self.backlog -= 1
            self.release(time)
        elif meanwhile:
            self.give_later(time, [batch])
        self._given_meanwhile = None
        if batch is None or meanwhile:
            giving.extendleft(reversed(meanwhile))
            return False
        self.forward(time, batch)
        return True

    def _copies_for_readers(self, batch: Batch) -> list[Batch]:
        """Each may change its batch, and the records in it. The first that looks at them has the originals."""
        lookers = sum([not consumer.only_counts for consumer in self.consumers])
        own = iter([batch, *form(batch).separate_copies(lookers - 1)] if lookers > 1 else [batch])
        return [batch[:] if consumer.only_counts else next(own) for consumer in self.consumers]

    def _keep(self, consumer: InputPort, time: Time, batch: Batch, weight: int) -> None:
        consumer.accept(self._flow.mail.index, time, batch, weight)
        consumer.count(time, weight)
        self.operator.profile.bytes_out += weight

    def _route(self, consumer: InputPort, split: Split, time: Time, batch: Batch, weight: int) -> None:
        mail, profile = self._flow.mail, self.operator.profile
        for peer, part in enumerate(parts_of(split, batch, mail.index, mail.peers)):
            if part is None or not batches.length(part):
                continue
            if peer == mail.index:
                self._keep(consumer, time, part, weight if part is batch else sizes.weight(part))
            else:
                sent = self._post(peer, consumer, time, part)
                profile.bytes_sent += sent
                profile.bytes_out += sent
                self._flow.changes[consumer.shared_number, time] += sent

    def _post(self, peer: int, consumer: InputPort, time: Time, batch: Batch) -> int:
        try:
            return self._flow.mail.post_batch(peer, self._flow.number, consumer.number, time, batch)
        except MemoryError:
            raise
        except Exception as error:
            raise DataflowError(
                f"a record from {self.operator} to {consumer.operator} cannot be serialised: {error}. "
                "Map it to plain values (numbers, strings, tuples, lists, dicts, arrays) before the exchange"
            ) from error


def _drain(source: Iterable[Batch]) -> Iterator[Batch]:
    """Read all of `source` now, and let go of each batch as it is taken."""
    stored = deque(source)
    return (stored.popleft() for _ in range(len(stored)))
