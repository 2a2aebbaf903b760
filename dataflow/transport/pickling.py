"""Pickles of records whose class cannot be imported, because it is defined in a function or a notebook.

Every worker runs the same program, so the receiver has such a class too. Sending the class by value would
give it a second one, whose records equal none of its own.
"""

import io
import pickle
import sys
from collections.abc import Iterator
from functools import lru_cache
from typing import Any


def dumps(record: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(record)
    return stream.getvalue()


def classes_named(module: str, name: str) -> Iterator[type]:
    """The living classes of that name. Of those with one base, the newest comes first."""
    seen: set[int] = set()
    pending: list[type] = [object]
    while pending:
        candidate = pending.pop()
        if id(candidate) not in seen:
            seen.add(id(candidate))
            pending += type.__subclasses__(candidate)
            if candidate.__qualname__ == name and candidate.__module__ == module:
                yield candidate


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) and item.__module__ != "builtins" and not _can_import(item):
            return _own_class, (item.__module__, item.__qualname__, id(item))
        return NotImplemented


def _can_import(kind: type) -> bool:
    found: Any = sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is kind


@lru_cache(maxsize=256)
def _own_class(module: str, name: str, address: int) -> type:
    """A class that both workers inherited by a fork has one address in both."""
    candidates = list(classes_named(module, name))
    if not candidates:
        raise pickle.UnpicklingError(f"class {name} must be defined on every worker")
    return next((kind for kind in candidates if id(kind) == address), candidates[0])
