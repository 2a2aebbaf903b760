"""A stream, and all that can be done with one. The work is in `operators/`, a file for each family."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from dataflow.contracts import Contract, Exchange
from dataflow.data.batches import Batch
from dataflow.facade import Facade
from dataflow.operators import loops, matching, records, reductions, results, routing, windows
from dataflow.operators.builder import ScopeCore, StreamCore, checked_core
from dataflow.operators.custom import Input, Notifier, Output, custom
from dataflow.operators.loops import LoopHandle
from dataflow.operators.results import Probe
from dataflow.progress.times import Time

if TYPE_CHECKING:
    from dataflow.scope import Scope

UnaryLogic = Callable[[Input, Output], object]
BinaryLogic = Callable[[Input, Input, Output], object]


class Stream(Facade[StreamCore]):
    """Batches of records, each at a time, spread over the workers. Any number of operators may read one.

    A `logic` is called once at the start, holding the scope's earliest time but given no batches or
    notifications, and then whenever batches arrive. One that sees frontiers is also called when they move.
    """

    def map(self, function: Callable[[Any], Any]) -> Stream:
        """Replace each record by `function(record)`."""
        return Stream(records.map_records(self._core, function))

    def filter(self, predicate: Callable[[Any], object]) -> Stream:
        """Keep the records for which `predicate(record)` is true. Arrays stay arrays."""
        return Stream(records.filter_records(self._core, predicate))

    def flat_map(self, function: Callable[[Any], Iterable[Any]]) -> Stream:
        """Replace each record by all the records of `function(record)`."""
        return Stream(records.flat_map(self._core, function))

    def inspect(self, function: Callable[[Any], object]) -> Stream:
        """Call `function(record)` for each record, and pass it on."""
        return Stream(records.inspect(self._core, function))

    def delay(self, function: Callable[[Any, Time], Time]) -> Stream:
        """Move each record to the time `function(record, time)`, which must not be earlier."""
        return Stream(records.delay(self._core, function))

    def map_batches(self, function: Callable[[Batch], Batch]) -> Stream:
        """Replace each batch by `function(batch)`, of any form and length."""
        return Stream(records.map_batches(self._core, function))

    def inspect_batches(self, function: Callable[[Batch], object]) -> Stream:
        """Call `function(batch)` for each batch, and pass it on."""
        return Stream(records.inspect_batches(self._core, function))

    def concat(self, *others: Stream) -> Stream:
        """The records of this stream and of the others. It costs nothing."""
        return Stream(routing.concat(self._core, [_stream_core(other, "concat") for other in others]))

    def exchange(self, key: Callable[[Any], Any] | Exchange) -> Stream:
        """Move each record to the worker that `key(record)`, or an `Exchange`, chooses."""
        return Stream(routing.exchange(self._core, key))

    def broadcast(self) -> Stream:
        """Give every worker every record."""
        return Stream(routing.broadcast(self._core))

    def partition(self, parts: int, route: Callable[[Any], int]) -> list[Stream]:
        """Split into `parts` streams. A record goes to the one at position `route(record)`."""
        return [Stream(part) for part in routing.partition(self._core, parts, route)]

    def branch(self, predicate: Callable[[Any], object]) -> tuple[Stream, Stream]:
        """Split in two: the records for which `predicate(record)` is false, then those for which it is true."""
        false, true = routing.branch(self._core, predicate)
        return Stream(false), Stream(true)

    def branch_when(self, predicate: Callable[[Time], object]) -> tuple[Stream, Stream]:
        """Split in two by time: where `predicate(time)` is false, then where it is true."""
        false, true = routing.branch_when(self._core, predicate)
        return Stream(false), Stream(true)

    def connect_loop(self, handle: LoopHandle) -> None:
        """Send this stream round the loop that `handle` belongs to."""
        wanted = "the first of the pair that loop_variable() returns"
        loops.connect_loop(self._core, checked_core(handle, loops.Loop, "connect_loop", wanted))

    def enter(self, scope: Scope) -> Stream:
        """This stream inside a scope that is nested directly in its own: time t becomes (t, 0)."""
        wanted = "the `inner` of `with scope.iterative() as inner`"
        return Stream(loops.enter(self._core, checked_core(scope, ScopeCore, "enter", wanted)))

    def leave(self) -> Stream:
        """This stream in the scope around its own: time (t, i) becomes t."""
        return Stream(loops.leave(self._core))

    def count(self) -> Stream:
        """For each time that has records, their number over all workers, as one record on worker 0."""
        return Stream(reductions.count(self._core))

    def aggregate(self, fold: Callable[[Any, Any], Any], initial: Callable[[], Any]) -> Stream:
        """From (key, value) records, one (key, total) for each key and time.

        A total starts as `initial()` and becomes `fold(total, value)`: `aggregate(operator.add, int)` sums.
        """
        return Stream(reductions.aggregate(self._core, fold, initial))

    def state_machine(
        self, step: Callable[[Any, Any, Any], tuple[Any, Iterable[Any]]], initial: Callable[[], Any]
    ) -> Stream:
        """Keep a state for each key of (key, value) records, across times, taking the times in order.

        `step(key, value, state)` returns the new state and the records to send. A state starts as `initial()`,
        and a new state of None forgets the key.
        """
        return Stream(reductions.state_machine(self._core, step, initial))

    def join(self, other: Stream, *, across_times: bool = False) -> Stream:
        """From (key, left) records here and (key, right) in `other`, a (key, (left, right)) for each pair of a time.

        With `across_times`, records pair whatever their times, and a pair is sent at the later of the two.
        """
        return Stream(matching.join(self._core, _stream_core(other, "join"), across_times))

    def distinct(self, *, across_times: bool = False) -> Stream:
        """One of each set of equal records at a time. With `across_times`, none that an earlier time had."""
        return Stream(matching.distinct(self._core, across_times))

    def window(self, size: int, step: int | None = None) -> Stream:
        """Move each record to the last time of every window that holds it. Follow it with `aggregate`, say.

        Windows are `size` times long, and one starts at each multiple of `step`, which by default is `size`.
        """
        return Stream(windows.window(self._core, size, size if step is None else step))

    def probe(self) -> Probe:
        """Watch this stream's progress."""
        return results.probe(self._core)

    def collect(self) -> list[Any]:
        """A list that fills with the records that reach this worker, as it steps."""
        return results.collect(self._core)

    def collect_by_time(self) -> dict[Time, list[Any]]:
        """As `collect`, with a list for each time that has records."""
        return results.collect_by_time(self._core)

    def unary(self, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
        """An operator with one input: `logic(input, output)`."""
        return self._custom(name, [(self, contract)], logic)[0]

    def unary_frontier(self, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
        """As `unary`, and `logic` can read `input.frontier`."""
        return self._custom(name, [(self, contract)], logic, watches=True)[0]

    def unary_notify(
        self,
        contract: Contract,
        name: str,
        initial: Iterable[Time],
        logic: Callable[[Input, Output, Notifier], object],
    ) -> Stream:
        """`logic(input, output, notify)`, with notifications already requested at the times in `initial`."""
        return self._custom(name, [(self, contract)], logic, notify_at=initial)[0]

    def binary(
        self, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Stream:
        """An operator with two inputs: `logic(input1, input2, output)`."""
        return self._custom(name, [(self, contract), (other, other_contract)], logic)[0]

    def binary_frontier(
        self, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Stream:
        """As `binary`, and `logic` can read each input's `frontier`."""
        return self._custom(name, [(self, contract), (other, other_contract)], logic, watches=True)[0]

    def binary_notify(
        self,
        other: Stream,
        contract: Contract,
        other_contract: Contract,
        name: str,
        initial: Iterable[Time],
        logic: Callable[[Input, Input, Output, Notifier], object],
    ) -> Stream:
        """`logic(input1, input2, output, notify)`. A notification waits for both inputs."""
        return self._custom(name, [(self, contract), (other, other_contract)], logic, notify_at=initial)[0]

    def sink(self, contract: Contract, name: str, logic: Callable[[Input], object]) -> None:
        """An operator with no output: `logic(input)`. Its last call sees an empty `input.frontier`."""
        self._custom(name, [(self, contract)], logic, outputs=0, watches=True)

    def _custom(
        self, name: str, inputs: list[tuple[Stream, Contract]], logic: Callable[..., object], **options: Any
    ) -> list[Stream]:
        return add_operator(self._core.scope, name, inputs, logic, **options)


def add_operator(
    scope: ScopeCore,
    name: str,
    inputs: Iterable[tuple[Stream, Contract]],
    logic: Callable[..., object],
    **options: Any,
) -> list[Stream]:
    """What `Scope.operator` does, and so what `unary`, `binary` and the rest are short for."""
    feeds = []
    for pair in inputs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise TypeError(f"operator {name!r} needs a (stream, contract) pair for each input")
        feeds.append((_stream_core(pair[0], name), pair[1]))
    return [Stream(output) for output in custom(scope, name, feeds, logic, **options)]


def _stream_core(stream: Stream, name: str) -> StreamCore:
    return checked_core(stream, StreamCore, name, "a stream")
