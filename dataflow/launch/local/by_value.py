"""Pickles of what another process cannot import: lambdas, closures, and whatever a notebook defines."""

import io
import marshal
import pickle
from collections.abc import Callable
from types import CodeType
from typing import Any

import cloudpickle

from dataflow.transport.pickling import classes_named


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle would drop the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(item),)
        return super().reducer_override(item)


class _RelativesPickler(_Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and "<locals>" in item.__qualname__:
            return _same_class, (id(item), item.__module__, item.__qualname__, dumps_for_stranger(item))
        return super().reducer_override(item)


def dumps_for_stranger(value: Any) -> bytes:
    """For a fresh interpreter."""
    stream = io.BytesIO()
    _Pickler(stream, 5).dump(value)
    return stream.getvalue()


def dumps_for_relative(value: Any, collect: Callable[[pickle.PickleBuffer], None] | None) -> bytes:
    """For a process that may share classes with this one through a fork."""
    stream = io.BytesIO()
    _RelativesPickler(stream, 5, buffer_callback=collect).dump(value)
    return stream.getvalue()


def _same_class(address: int, module: str, name: str, by_value: bytes) -> Any:
    """The very class that a forked worker inherited, so that `except` and `==` work. Failing that, a copy."""
    for candidate in classes_named(module, name):
        if id(candidate) == address:
            return candidate
    return pickle.loads(by_value)
