"""Pickles of what another process cannot import: lambdas, closures, and whatever a notebook defines."""

import io
import marshal
import pickle
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from dataflow.launch.local.open_files import reduce_writer


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle would drop the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(item),)
        return super().reducer_override(item)


class _StrangersPickler(_Pickler):
    """What a fork would share, a stranger shares too: the files that are open for writing, and mapped arrays."""

    def __init__(self, stream: io.BytesIO, descriptors: set[int]) -> None:
        super().__init__(stream, 5)
        self.classes: list[tuple[type, int]] = []
        self._descriptors = descriptors

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type):
            self.classes.append((item, id(item)))
        return (
            reduce_writer(item, self._descriptors) or _reduce_mapped(item) or super().reducer_override(item)
        )


class _RelativesPickler(_Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and "<locals>" in item.__qualname__:
            return _same_class, (id(item), item.__module__, item.__qualname__, _dumps(item))
        return super().reducer_override(item)


def dumps_for_stranger(value: Any, descriptors: set[int]) -> bytes:
    """For a fresh interpreter, which must be passed the `descriptors` that this adds.

    It loads as `value`, and the classes in it with their addresses here.
    """
    stream = io.BytesIO()
    pickler = _StrangersPickler(stream, descriptors)
    pickler.dump((value, pickler.classes))  # the list is complete by the time that its turn comes
    return stream.getvalue()


def dumps_for_relative(value: Any, collect: Callable[[pickle.PickleBuffer], None] | None) -> bytes:
    """For a process that may share classes with this one through a fork."""
    stream = io.BytesIO()
    _RelativesPickler(stream, 5, buffer_callback=collect).dump(value)
    return stream.getvalue()


def _dumps(value: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, 5).dump(value)
    return stream.getvalue()


def _reduce_mapped(item: Any) -> tuple[Any, ...] | None:
    """A copy of a writable `memmap` would keep what workers write from its file."""
    if not isinstance(item, np.memmap) or item.mode not in ("r+", "w+") or not item.filename:
        return None
    whole: Any = item
    while isinstance(whole.base, np.ndarray):
        whole = whole.base
    place = item.ctypes.data - whole.ctypes.data
    return _mapped, (item.filename, whole.offset, whole.nbytes, (item.shape, item.dtype), place, item.strides)


def _mapped(name: str, offset: int, size: int, form: tuple[Any, Any], place: int, strides: Any) -> Any:
    whole = np.memmap(name, np.uint8, "r+", offset, size)
    view: Any = np.ndarray.__new__(np.memmap, *form, whole, place, strides)
    vars(view).update(vars(whole))  # so that it can be flushed
    return view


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
