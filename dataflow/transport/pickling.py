"""The one pickler, for records, for a program, and for what a worker and its launcher tell each other.

What cannot be imported goes by value: lambdas, closures, and whatever a script or a notebook defines. Each use
gives a *hook*, which takes out of that whatever the other side has already.
"""

import io
import marshal
import pickle
from collections.abc import Callable
from types import CodeType
from typing import Any

Hook = Callable[[Any], Any]
"""From an object to what its `__reduce__` should have given, or None to leave it to the pickler."""


class Pickler(pickle.Pickler):
    """It borrows from cloudpickle's. As a subclass it would load that with `dataflow`, and hide a `RecursionError`."""

    def __init__(self, stream: io.BytesIO, hook: Hook | None = None, **options: Any) -> None:
        import cloudpickle

        self._hook, self._by_value = hook, cloudpickle.Pickler(stream)
        self.dispatch_table = dict(self._by_value.dispatch_table) | {CodeType: _reduce_code}
        super().__init__(stream, 5, **options)

    def reducer_override(self, item: Any) -> Any:
        return (self._hook and self._hook(item)) or self._by_value.reducer_override(item)


def dumps(value: Any, hook: Hook | None = None, **options: Any) -> bytes:
    stream = io.BytesIO()
    Pickler(stream, hook, **options).dump(value)
    return stream.getvalue()


def _reduce_code(code: CodeType) -> tuple[Any, ...]:
    """cloudpickle would drop the file's name, which tracebacks need."""
    return marshal.loads, (marshal.dumps(code),)
