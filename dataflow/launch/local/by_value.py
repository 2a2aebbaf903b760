"""Pickles of what another process cannot import: lambdas, closures, and whatever a notebook defines."""

import io
import marshal
import pickle
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import cloudpickle

from dataflow.launch.local.open_files import reduce_writer


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle would drop the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(item),)
        return super().reducer_override(item)


class _StrangersPickler(_Pickler):
    def __init__(self, stream: io.BytesIO, descriptors: set[int]) -> None:
        super().__init__(stream, 5)
        self._descriptors = descriptors

    def reducer_override(self, item: Any) -> Any:
        return reduce_writer(item, self._descriptors) or super().reducer_override(item)


class _RelativesPickler(_Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and "<locals>" in item.__qualname__:
            return _same_class, (id(item), item.__module__, item.__qualname__, dumps_for_stranger(item))
        return super().reducer_override(item)


def dumps_for_stranger(value: Any, descriptors: set[int] | None = None) -> bytes:
    """For a fresh interpreter. If it can be passed `descriptors`, those of the files in `value` are added."""
    stream = io.BytesIO()
    (_Pickler(stream, 5) if descriptors is None else _StrangersPickler(stream, descriptors)).dump(value)
    return stream.getvalue()


def dumps_for_relative(value: Any, collect: Callable[[pickle.PickleBuffer], None] | None) -> bytes:
    """For a process that may share classes with this one through a fork."""
    stream = io.BytesIO()
    _RelativesPickler(stream, 5, buffer_callback=collect).dump(value)
    return stream.getvalue()


def _same_class(address: int, module: str, name: str, by_value: bytes) -> Any:
    """The very class that a forked worker inherited, so that `except` and `==` work. Failing that, a copy."""
    for candidate in _classes_named(module, name):
        if id(candidate) == address:
            return candidate
    return pickle.loads(by_value)


def _classes_named(module: str, name: str) -> Iterator[type]:
    seen: set[int] = set()
    pending: list[type] = [object]
    while pending:
        candidate = pending.pop()
        if id(candidate) not in seen:
            seen.add(id(candidate))
            pending += type.__subclasses__(candidate)
            if candidate.__qualname__ == name and candidate.__module__ == module:
                yield candidate
