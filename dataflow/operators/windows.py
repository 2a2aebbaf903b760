"""Moving records to later times. A window is made a single time, so any operator that works on a time works on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any, Self

from dataflow.data.batches import Batch, form
from dataflow.operators.builder import BareStream
from dataflow.progress.times import Time
from dataflow.runtime.ports import InputPort, OutputPort


class WindowOperators(BareStream):
    def delay(self, function: Callable[[Any, Time], Time]) -> Self:
        """Move each record to the time `function(record, time)`, which must not be earlier.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 5]).delay(lambda n, time: time + n).collect_by_time()
        >>> execute(program)
        [{1: [1], 5: [5]}]
        """

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                rows: dict[Time, list[int]] = {}
                for row, record in enumerate(form(batch).records()):
                    rows.setdefault(function(record, time), []).append(row)
                # Only this batch's own time may vouch for the new ones, whatever else the operator holds.
                for new_time, chosen in rows.items():
                    output.give(output.onward(time, new_time), form(batch).select(chosen))

        return self._then("delay", logic)

    def window(self, size: int, step: int | None = None) -> Self:
        """Move each record to the last time of every window that holds it. Follow it with `aggregate`, say.

        Windows are `size` times long, and one starts at each multiple of `step`, which by default is `size`.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([1, 7, 12]).delay(lambda n, time: n).window(10).collect_by_time()
        >>> execute(program)
        [{9: [1, 7], 19: [12]}]
        """
        step = size if step is None else step
        if not all(isinstance(each, Integral) for each in (size, step)):
            raise TypeError(
                f"operator 'window' counts logical times, so it needs ints, not {size!r} and {step!r}"
            )
        if min(size, step) < 1:
            raise ValueError(f"operator 'window' needs a size and a step of 1 or more, not {size} and {step}")
        length, stride = int(size), int(step)

        def logic(input: InputPort, output: OutputPort) -> None:
            for time, batch in input:
                *outer, now = time if isinstance(time, tuple) else (time,)
                first = max(0, (now - length) // stride + 1) * stride
                for start in range(first, now + 1, stride):
                    last = start + length - 1
                    output.give_from(
                        (*outer, last) if outer else last, _copy(batch) if start + stride <= now else [batch]
                    )

        return self._then("window", logic)


def _copy(batch: Batch) -> Iterator[Batch]:
    """Made when there is room. The batch itself goes last, so no reader has changed it by then."""
    yield from form(batch).separate_copies(1)
