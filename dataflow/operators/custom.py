"""Operators made from a function of the user's, called `logic`, and what that function is handed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from operator import index

from dataflow.data.batches import Batch
from dataflow.errors import DataflowError
from dataflow.facade import Facade
from dataflow.operators.builder import Feed, ScopeCore, build
from dataflow.progress.times import Frontier, Time, as_time, reaches
from dataflow.runtime.activations import Activations
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.state import OperatorState


def custom(
    scope: ScopeCore,
    name: str,
    feeds: Sequence[Feed],
    logic: Callable[..., object],
    outputs: int = 1,
    *,
    watches: bool = False,
    notify_at: Iterable[Time] | None = None,
) -> Operator:
    """As `build`, with a facade in place of each port."""
    if index(outputs) < 0:
        raise ValueError(f"operator {name!r} needs 0 outputs or more, not {outputs}")
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in feeds):
        raise TypeError(f"operator {name!r} needs a (stream, contract) pair for each input")
    operator = build(scope, name, feeds, logic, outputs, watches=watches, notify_at=notify_at)
    notifier = [Notifier(operator.notifications)] if operator.notifications else []
    operator.logic = partial(logic, *map(Input, operator.inputs), *map(Output, operator.outputs), *notifier)
    return operator


class Input(Facade[InputPort]):
    """What has arrived for an operator. Iterating takes `(time, batch)` pairs, and each batch is the taker's.

    >>> def logic(input):
    ...     for time, batch in input:
    ...         print(time, batch, input.is_complete(time))
    ...         input.activator().activate()  # asks for one more call
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         scope.to_stream("ab").sink(Pipeline(), "show", logic)
    >>> _ = execute(program, start_method="threads")
    0 ['a', 'b'] False
    """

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

    >>> held = []
    >>> def logic(output):
    ...     if not held:
    ...         output.give(0, ["now"])
    ...         held.append(output.retain(1))
    ...         output.activator().activate()
    ...     else:
    ...         output.give_from(1, [["later"], ["last"]])
    ...         held.pop().drop()
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.operator("twice", [], logic)[0].collect_by_time()
    >>> execute(program)
    [{0: ['now'], 1: ['later', 'last']}]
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
        return Capability(self._core, self._core.permitted(time, "retain"))

    def activator(self) -> Activator:
        """A way to have this operator called when no batch has come."""
        return Activator(self._core.operator)


class Capability:
    """The right to send at `time` or later. Until it is dropped, `time` is incomplete everywhere downstream.

    >>> def logic(capability, output):
    ...     later = capability.delayed(5)
    ...     capability.downgrade(2)
    ...     for each in capability, later:
    ...         output.give(each.time, ["tick"])
    ...         each.drop()
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.source("ticks", logic).collect_by_time()
    >>> execute(program)
    [{2: ['tick'], 5: ['tick']}]
    """

    def __init__(self, output: OutputPort, time: Time) -> None:
        self._output, self._time = output, time
        self._is_dropped = False
        output.hold(time)

    @property
    def time(self) -> Time:
        """The earliest time that this capability may send at."""
        return self._time

    def delayed(self, time: Time) -> Capability:
        """A second capability, for the same time or a later one."""
        return Capability(self._output, self._covered(time))

    def downgrade(self, time: Time) -> None:
        """Move this capability on to `time`, giving up the times before it."""
        earlier, self._time = self._time, self._covered(time)
        self._output.hold(self._time)
        self._output.release(earlier)

    def drop(self) -> None:
        """Give the right up. A second drop does nothing."""
        if not self._is_dropped:
            self._is_dropped = True
            self._output.release(self._time)

    def _covered(self, time: Time) -> Time:
        if self._is_dropped:
            raise DataflowError(
                f"{self._output.operator} has dropped its hold on time {self._time}: drop it after its last use"
            )
        return self._output.onward(self._time, time)


class Notifier(Facade[Notifications]):
    """Iterating takes the requested times, in order, at which no worker can still send to this operator.

    >>> def logic(input, output, notify):
    ...     for time, batch in input:
    ...         notify.notify_at(time + 3)
    ...     for time in notify:
    ...         output.give(time, ["complete"])
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.to_stream("a").unary_notify(Pipeline(), "wait", [], logic).collect_by_time()
    >>> execute(program)
    [{3: ['complete']}]
    """

    def notify_at(self, time: Time) -> None:
        """Ask to be told when `time` is complete, and hold it until then. Asking twice gives one notification."""
        self._core.notify_at(time)

    def __iter__(self) -> Iterator[Time]:
        return iter(self._core)


class Activator:
    """Asks for an operator to be called. It is the one object of the engine that any thread may use.

    It holds no time. An operator that will send later keeps a capability too, or the dataflow may end first.

    >>> held = []
    >>> def alarm(output):
    ...     if not held:
    ...         held.append(output.retain(0))
    ...         output.activator().activate(delay=0.01)
    ...     else:
    ...         output.give(0, ["ring"])
    ...         held.pop().drop()
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.operator("alarm", [], alarm)[0].collect()
    >>> execute(program)
    [['ring']]
    """

    def __init__(self, operator: OperatorState) -> None:
        self._operator = operator
        self._activations = operator.flow.activations = operator.flow.activations or Activations()

    def activate(self, delay: float = 0) -> None:
        """Have the operator called, no sooner than `delay` seconds from now. Once it has ended, this does nothing."""
        if not math.isfinite(delay):
            raise ValueError(f"a delay is a number of seconds, not {delay}")
        self._activations.request(self._operator.wake, float(delay))
