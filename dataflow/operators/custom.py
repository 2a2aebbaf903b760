"""Operators made from a function of the user's, called `logic`, and what that function is handed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from operator import index

from dataflow.data.batches import Batch
from dataflow.errors import DataflowError
from dataflow.facade import Facade
from dataflow.operators.builder import Feed, ScopeCore, StreamCore, build, require_scope
from dataflow.progress.times import Frontier, Time, as_time, earliest, reaches
from dataflow.runtime.activations import Activations
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import HeldTime, InputPort, OutputPort


def custom(
    scope: ScopeCore,
    name: str,
    feeds: Sequence[Feed],
    logic: Callable[..., object],
    outputs: int = 1,
    *,
    watches: bool = False,
    notify_at: Iterable[Time] | None = None,
) -> list[StreamCore]:
    """As `build`, with a facade in place of each port. Returns a stream for each output."""
    if index(outputs) < 0:
        raise ValueError(f"operator {name!r} needs 0 outputs or more, not {outputs}")
    for stream, _ in feeds:
        require_scope(scope, stream, name)
    operator = build(scope, name, feeds, logic, outputs, watches=watches, notify_at=notify_at)
    notifier = [Notifier(operator.notifications)] if operator.notifications else []
    operator.logic = partial(logic, *map(Input, operator.inputs), *map(Output, operator.outputs), *notifier)
    return [scope.stream(output) for output in operator.outputs]


def source(scope: ScopeCore, name: str, logic: Callable[[Capability, Output], object]) -> StreamCore:
    operator = build(scope, name, [], logic)
    (output,) = operator.outputs
    operator.polls = True
    operator.logic = partial(logic, Capability(output.retain(earliest(scope.depth))), Output(output))
    return scope.stream(output)


class Input(Facade[InputPort]):
    """What has arrived for an operator. Iterating takes `(time, batch)` pairs, and each batch is the taker's."""

    @property
    def frontier(self) -> Frontier:
        """The earliest times that can still arrive here from any worker. Empty once nothing can."""
        if not self._core.operator.watches_frontiers:
            raise DataflowError(
                f"{self._core.operator} has no frontier: build it with the `_frontier` form, or frontiers=True"
            )
        return self._core.frontier

    def is_complete(self, time: Time) -> bool:
        """Whether all batches at or before `time` have been taken from this input."""
        return not reaches(self.frontier, as_time(time, self._core.operator.depth))

    def __iter__(self) -> Iterator[tuple[Time, Batch]]:
        """Stops early once the operator has sent a step's worth. It is then called again for the rest."""
        return iter(self._core)

    def activator(self) -> Activator:
        """A way to have this operator called when no batch has come."""
        return Activator(self._core.operator)


class Output(Facade[OutputPort]):
    """Where an operator sends. It may send at a time only while it holds that time or an earlier one.

    It holds the times of the batches and notifications that it has taken in the current call, of the
    notifications that it has asked for, and of its capabilities.
    """

    def give(self, time: Time, batch: Batch) -> None:
        """Send a copy of `batch`, so the caller may go on to change or reuse it."""
        self._core.give(time, batch)

    def give_from(self, time: Time, source: Iterable[Batch]) -> None:
        """Send the batches of `source`, taking each only when there is room downstream.

        This is how an operator sends more than fits in memory. `time` stays held until `source` ends, and what
        is given afterwards follows it.
        """
        self._core.give_from(time, source)

    def retain(self, time: Time) -> Capability:
        """Keep the right to send at `time` beyond this call, until the capability is dropped."""
        return Capability(self._core.retain(time))

    def activator(self) -> Activator:
        """A way to have this operator called when no batch has come."""
        return Activator(self._core.operator)


class Capability(Facade[HeldTime]):
    """The right to send at `time` or later. Until it is dropped, `time` is incomplete everywhere downstream."""

    @property
    def time(self) -> Time:
        return self._core.time

    def delayed(self, time: Time) -> Capability:
        """A second capability, for the same time or a later one."""
        return Capability(self._core.delayed(time))

    def downgrade(self, time: Time) -> None:
        """Move this capability on to `time`, giving up the times before it."""
        self._core.downgrade(time)

    def drop(self) -> None:
        """Give the right up. A second drop does nothing."""
        self._core.drop()


class Notifier(Facade[Notifications]):
    """Iterating takes the requested times, in order, at which no worker can still send to this operator."""

    def notify_at(self, time: Time) -> None:
        """Ask to be told when `time` is complete, and hold it until then. Asking twice gives one notification."""
        self._core.notify_at(time)

    def __iter__(self) -> Iterator[Time]:
        return iter(self._core)


class Activator:
    """Asks for an operator to be called. It is the one object of the engine that any thread may use.

    It holds no time. An operator that will send later keeps a capability too, or the dataflow may end first.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._activations = operator.flow.activations = operator.flow.activations or Activations()

    def activate(self, delay: float = 0) -> None:
        """Have the operator called, no sooner than `delay` seconds from now. Once it has ended, this does nothing."""
        if not math.isfinite(delay):
            raise ValueError(f"a delay is a number of seconds, not {delay}")
        self._activations.request(self._operator, float(delay))
