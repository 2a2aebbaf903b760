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

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         numbers = scope.to_stream([1, 2])
    ...         return numbers.collect(), numbers.map(str).collect()
    >>> execute(program)
    [([1, 2], ['1', '2'])]
    """

    def map(self, function: Callable[[Any], Any]) -> Stream:
        """Replace each record by `function(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 3]).map(lambda n: 10 * n).collect()
        >>> execute(program)
        [[10, 20, 30]]
        """
        return Stream(records.map_records(self._core, function))

    def filter(self, predicate: Callable[[Any], object]) -> Stream:
        """Keep the records for which `predicate(record)` is true. Arrays stay arrays.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 3]).filter(lambda n: n > 1).collect()
        >>> execute(program)
        [[2, 3]]
        """
        return Stream(records.filter_records(self._core, predicate))

    def flat_map(self, function: Callable[[Any], Iterable[Any]]) -> Stream:
        """Replace each record by all the records of `function(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to be", "or not"]).flat_map(str.split).collect()
        >>> execute(program)
        [['to', 'be', 'or', 'not']]
        """
        return Stream(records.flat_map(self._core, function))

    def inspect(self, function: Callable[[Any], object]) -> Stream:
        """Call `function(record)` for each record, and pass it on.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream([1, 2]).inspect(print)
        >>> _ = execute(program, start_method="threads")
        1
        2
        """
        return Stream(records.inspect(self._core, function))

    def delay(self, function: Callable[[Any, Time], Time]) -> Stream:
        """Move each record to the time `function(record, time)`, which must not be earlier.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 5]).delay(lambda n, time: time + n).collect_by_time()
        >>> execute(program)
        [{1: [1], 5: [5]}]
        """
        return Stream(records.delay(self._core, function))

    def map_batches(self, function: Callable[[Batch], Batch]) -> Stream:
        """Replace each batch by `function(batch)`, of any form and length.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.from_batches([[1, 2], [3, 4]]).map_batches(lambda batch: [sum(batch)]).collect()
        >>> execute(program)
        [[3, 7]]
        """
        return Stream(records.map_batches(self._core, function))

    def inspect_batches(self, function: Callable[[Batch], object]) -> Stream:
        """Call `function(batch)` for each batch, and pass it on.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.from_batches([[1, 2], [3]]).inspect_batches(print)
        >>> _ = execute(program, start_method="threads")
        [1, 2]
        [3]
        """
        return Stream(records.inspect_batches(self._core, function))

    def concat(self, *others: Stream) -> Stream:
        """The records of this stream and of the others. It costs nothing.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2]).concat(scope.to_stream([3])).collect()
        >>> sorted(execute(program)[0])
        [1, 2, 3]
        """
        return Stream(routing.concat(self._core, [_stream_core(other, "concat") for other in others]))

    def exchange(self, key: Callable[[Any], Any] | Exchange) -> Stream:
        """Move each record to the worker that `key(record)`, or an `Exchange`, chooses.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to", "the"]).exchange(len).collect()
        >>> execute(program, workers=2)
        [['to', 'to'], ['the', 'the']]
        """
        return Stream(routing.exchange(self._core, key))

    def broadcast(self) -> Stream:
        """Give every worker every record.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["news"] if worker.index == 0 else []).broadcast().collect()
        >>> execute(program, workers=2)
        [['news'], ['news']]
        """
        return Stream(routing.broadcast(self._core))

    def partition(self, parts: int, route: Callable[[Any], int]) -> list[Stream]:
        """Split into `parts` streams. A record goes to the one at position `route(record)`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return [part.collect() for part in scope.to_stream(range(6)).partition(3, lambda n: n % 3)]
        >>> execute(program)
        [[[0, 3], [1, 4], [2, 5]]]
        """
        return [Stream(part) for part in routing.partition(self._core, parts, route)]

    def branch(self, predicate: Callable[[Any], object]) -> tuple[Stream, Stream]:
        """Split in two: the records for which `predicate(record)` is false, then those for which it is true.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         small, large = scope.to_stream([1, 20, 3]).branch(lambda n: n > 9)
        ...         return small.collect(), large.collect()
        >>> execute(program)
        [([1, 3], [20])]
        """
        false, true = routing.branch(self._core, predicate)
        return Stream(false), Stream(true)

    def branch_when(self, predicate: Callable[[Time], object]) -> tuple[Stream, Stream]:
        """Split in two by time: where `predicate(time)` is false, then where it is true.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         early, late = scope.to_stream("ab").branch_when(lambda time: time > 9)
        ...         return early.collect(), late.collect()
        >>> execute(program)
        [(['a', 'b'], [])]
        """
        false, true = routing.branch_when(self._core, predicate)
        return Stream(false), Stream(true)

    def connect_loop(self, handle: LoopHandle) -> None:
        """Send this stream round the loop that `handle` belongs to.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         handle, cycle = scope.loop_variable()
        ...         scope.to_stream([8]).concat(cycle).map(lambda n: n // 2).filter(bool).connect_loop(handle)
        ...         return cycle.collect()
        >>> execute(program)
        [[4, 2, 1]]
        """
        wanted = "the first of the pair that loop_variable() returns"
        loops.connect_loop(self._core, checked_core(handle, loops.Loop, "connect_loop", wanted))

    def enter(self, scope: Scope) -> Stream:
        """This stream inside a scope that is nested directly in its own: time t becomes (t, 0).

        >>> def program(worker):
        ...     with worker.dataflow() as scope, scope.iterative() as inner:
        ...         return scope.to_stream("a").enter(inner).collect_by_time()
        >>> execute(program)
        [{(0, 0): ['a']}]
        """
        wanted = "the `inner` of `with scope.iterative() as inner`"
        return Stream(loops.enter(self._core, checked_core(scope, ScopeCore, "enter", wanted)))

    def leave(self) -> Stream:
        """This stream in the scope around its own: time (t, i) becomes t.

        >>> def program(worker):
        ...     with worker.dataflow() as scope, scope.iterative() as inner:
        ...         return inner.to_stream("a").leave().collect_by_time()
        >>> execute(program)
        [{0: ['a']}]
        """
        return Stream(loops.leave(self._core))

    def count(self) -> Stream:
        """For each time that has records, their number over all workers, as one record on worker 0.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream("abc").count().collect()
        >>> execute(program, workers=2)
        [[6], []]
        """
        return Stream(reductions.count(self._core))

    def aggregate(self, fold: Callable[[Any, Any], Any], initial: Callable[[], Any]) -> Stream:
        """From (key, value) records, one (key, total) for each key and time.

        A total starts as `initial()` and becomes `fold(total, value)`: `aggregate(operator.add, int)` sums.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("b", 5), ("a", 2)]).aggregate(max, int).collect()
        >>> execute(program)
        [[('a', 2), ('b', 5)]]
        """
        return Stream(reductions.aggregate(self._core, fold, initial))

    def state_machine(
        self, step: Callable[[Any, Any, Any], tuple[Any, Iterable[Any]]], initial: Callable[[], Any]
    ) -> Stream:
        """Keep a state for each key of (key, value) records, across times, taking the times in order.

        `step(key, value, state)` returns the new state and the records to send. A state starts as `initial()`,
        and a new state of None forgets the key.

        >>> def running_total(key, value, total):
        ...     return total + value, [(key, total + value)]
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("a", 2)]).state_machine(running_total, int).collect()
        >>> execute(program)
        [[('a', 1), ('a', 3)]]
        """
        return Stream(reductions.state_machine(self._core, step, initial))

    def join(self, other: Stream, *, across_times: bool = False) -> Stream:
        """From (key, left) records here and (key, right) in `other`, a (key, (left, right)) for each pair of a time.

        With `across_times`, records pair whatever their times, and a pair is sent at the later of the two.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([(1, "Ada"), (2, "Bo")]).join(scope.to_stream([(1, "Oslo")])).collect()
        >>> execute(program)
        [[(1, ('Ada', 'Oslo'))]]
        """
        return Stream(matching.join(self._core, _stream_core(other, "join"), across_times))

    def distinct(self, *, across_times: bool = False) -> Stream:
        """One of each set of equal records at a time. With `across_times`, none that an earlier time had.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 2, 1]).distinct().collect()
        >>> execute(program)
        [[1, 2]]
        """
        return Stream(matching.distinct(self._core, across_times))

    def window(self, size: int, step: int | None = None) -> Stream:
        """Move each record to the last time of every window that holds it. Follow it with `aggregate`, say.

        Windows are `size` times long, and one starts at each multiple of `step`, which by default is `size`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 7, 12]).delay(lambda n, time: n).window(10).collect_by_time()
        >>> execute(program)
        [{9: [1, 7], 19: [12]}]
        """
        return Stream(windows.window(self._core, size, size if step is None else step))

    def probe(self) -> Probe:
        """Watch this stream's progress.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         probe = scope.to_stream("abc").probe()
        ...     worker.run()
        ...     return probe.done()
        >>> execute(program)
        [True]
        """
        return results.probe(self._core)

    def collect(self) -> list[Any]:
        """A list that fills with the records that reach this worker, as it steps.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream("abc").collect()
        >>> execute(program)
        [['a', 'b', 'c']]
        """
        return results.collect(self._core)

    def collect_by_time(self) -> dict[Time, list[Any]]:
        """As `collect`, with a list for each time that has records.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["to", "the", "be"]).delay(lambda word, _: len(word)).collect_by_time()
        >>> execute(program)
        [{2: ['to', 'be'], 3: ['the']}]
        """
        return results.collect_by_time(self._core)

    def unary(self, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
        """An operator with one input: `logic(input, output)`.

        >>> def sort(input, output):
        ...     for time, batch in input:
        ...         output.give(time, sorted(batch))
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([3, 1, 2]).unary(Pipeline(), "sort", sort).collect()
        >>> execute(program)
        [[1, 2, 3]]
        """
        return self._custom(name, [(self, contract)], logic)[0]

    def unary_frontier(self, contract: Contract, name: str, logic: UnaryLogic) -> Stream:
        """As `unary`, and `logic` can read `input.frontier`.

        >>> def watch(input, output):
        ...     for time, batch in input:
        ...         output.give(time, [input.frontier])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream("a").unary_frontier(Pipeline(), "watch", watch).collect()
        >>> execute(program)
        [[(0,)]]
        """
        return self._custom(name, [(self, contract)], logic, watches=True)[0]

    def unary_notify(
        self,
        contract: Contract,
        name: str,
        initial: Iterable[Time],
        logic: Callable[[Input, Output, Notifier], object],
    ) -> Stream:
        """`logic(input, output, notify)`, with notifications already requested at the times in `initial`.

        >>> def tick(input, output, notify):
        ...     for time in notify:
        ...         output.give(time, [f"{time} is complete"])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([]).unary_notify(Pipeline(), "tick", [0, 5], tick).collect()
        >>> execute(program)
        [['0 is complete', '5 is complete']]
        """
        return self._custom(name, [(self, contract)], logic, notify_at=initial)[0]

    def binary(
        self, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Stream:
        """An operator with two inputs: `logic(input1, input2, output)`.

        >>> def merge(left, right, output):
        ...     for time, batch in [*left, *right]:
        ...         output.give(time, batch)
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         a, b = scope.to_stream("a"), scope.to_stream("b")
        ...         return a.binary(b, Pipeline(), Pipeline(), "merge", merge).collect()
        >>> execute(program)
        [['a', 'b']]
        """
        return self._custom(name, [(self, contract), (other, other_contract)], logic)[0]

    def binary_frontier(
        self, other: Stream, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Stream:
        """As `binary`, and `logic` can read each input's `frontier`.

        >>> def watch(left, right, output):
        ...     for time, batch in [*left, *right]:
        ...         output.give(time, [(batch, left.frontier, right.frontier)])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         a, b = scope.to_stream("a"), scope.to_stream("b")
        ...         return a.binary_frontier(b, Pipeline(), Pipeline(), "watch", watch).collect()
        >>> execute(program)
        [[(['a'], (0,), (0,)), (['b'], (0,), (0,))]]
        """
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
        """`logic(input1, input2, output, notify)`. A notification waits for both inputs.

        >>> def tick(left, right, output, notify):
        ...     for time in notify:
        ...         output.give(time, [f"{time} is complete"])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         a, b = scope.to_stream([]), scope.to_stream([])
        ...         return a.binary_notify(b, Pipeline(), Pipeline(), "tick", [5], tick).collect()
        >>> execute(program)
        [['5 is complete']]
        """
        return self._custom(name, [(self, contract), (other, other_contract)], logic, notify_at=initial)[0]

    def sink(self, contract: Contract, name: str, logic: Callable[[Input], object]) -> None:
        """An operator with no output: `logic(input)`. Its last call sees an empty `input.frontier`.

        >>> def program(worker):
        ...     taken = []
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream("ab").sink(Pipeline(), "take", lambda input: taken.extend(input))
        ...     return taken
        >>> execute(program)
        [[(0, ['a', 'b'])]]
        """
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
