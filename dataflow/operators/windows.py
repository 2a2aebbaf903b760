"""Windows over logical time. A window is made a single time, so any operator that works on a time works on it."""

from collections.abc import Iterator
from numbers import Integral

from dataflow.contracts import Pipeline
from dataflow.data import batches
from dataflow.data.batches import Batch
from dataflow.operators.builder import StreamCore
from dataflow.operators.custom import Input, Output, custom


def window(stream: StreamCore, size: int, step: int) -> StreamCore:
    if not all(isinstance(each, Integral) for each in (size, step)):
        raise TypeError(
            f"operator 'window' counts logical times, so it needs ints, not {size!r} and {step!r}"
        )
    if min(size, step) < 1:
        raise ValueError(f"operator 'window' needs a size and a step of 1 or more, not {size} and {step}")
    size, step = int(size), int(step)

    def logic(input: Input, output: Output) -> None:
        for time, batch in input:
            *outer, now = time if isinstance(time, tuple) else (time,)
            first = max(0, (now - size) // step + 1) * step
            for start in range(first, now + 1, step):
                last = start + size - 1
                output.give_from(
                    (*outer, last) if outer else last, _copy(batch) if start + step <= now else [batch]
                )

    return custom(stream.scope, "window", [(stream, Pipeline())], logic)[0]


def _copy(batch: Batch) -> Iterator[Batch]:
    """Made when there is room. The batch itself goes last, so no reader has changed it by then."""
    yield from batches.separate_copies(batch, 1)
