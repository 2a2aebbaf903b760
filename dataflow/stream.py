"""A stream: every family of operators, and short ways to write one's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Self

from dataflow.contracts import Contract
from dataflow.operators.builder import Feed
from dataflow.operators.custom import Input, Notifier, Output, custom
from dataflow.operators.joins import JoinOperators
from dataflow.operators.loops import LoopOperators
from dataflow.operators.records import RecordOperators
from dataflow.operators.reductions import ReductionOperators
from dataflow.operators.results import ResultOperators
from dataflow.operators.routing import RoutingOperators
from dataflow.operators.windows import WindowOperators
from dataflow.operators.writing import WritingOperators
from dataflow.progress.times import Time

UnaryLogic = Callable[[Input, Output], object]
BinaryLogic = Callable[[Input, Input, Output], object]


class Stream(
    RecordOperators,
    RoutingOperators,
    WindowOperators,
    ReductionOperators,
    JoinOperators,
    LoopOperators,
    WritingOperators,
    ResultOperators,
):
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

    def unary(self, contract: Contract, name: str, logic: UnaryLogic) -> Self:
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

    def unary_frontier(self, contract: Contract, name: str, logic: UnaryLogic) -> Self:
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
    ) -> Self:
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
        self, other: Self, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Self:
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
        self, other: Self, contract: Contract, other_contract: Contract, name: str, logic: BinaryLogic
    ) -> Self:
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
        other: Self,
        contract: Contract,
        other_contract: Contract,
        name: str,
        initial: Iterable[Time],
        logic: Callable[[Input, Input, Output, Notifier], object],
    ) -> Self:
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
        self, name: str, feeds: list[Feed], logic: Callable[..., object], **options: Any
    ) -> list[Self]:
        return self._streams_of(custom(self._core.scope, name, feeds, logic, **options))
