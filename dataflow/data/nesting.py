"""Looking inside records. A whole level is taken at a time, which keeps the loops out of Python."""

import dataclasses
import gc
import sys
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any, TypeVar

from dataflow.errors import DataflowError

T = TypeVar("T")

MAX_DEPTH = 500  # under the 511 levels that msgpack 1.1 allows
TOO_DEEP = f"a record is nested more than {MAX_DEPTH} deep, or holds itself"

ATOMS = frozenset([int, float, bool, str, bytes, type(None)])
BUILT_IN = ATOMS | {tuple, list, dict, set, frozenset}

_FRAMES_PER_LEVEL = 8  # pickle and deepcopy take up to six for an object with attributes
_SHALLOW = 3  # further down, values are often shared, and may form a circle


def per_type(question: Callable[[Any], T]) -> Callable[[Any], T]:
    """Remember the answers, but not for ever: some programs make classes without end."""
    return lru_cache(maxsize=256)(question)


def kinds_within(values: Collection[Any], depth: int = sys.maxsize) -> set[type]:
    """The types of `values`, and of what their containers and dataclasses hold, for `depth` levels."""
    found = kinds = set(map(type, values))
    seen: dict[int, Any] = {}
    level = 1
    while level < depth and not kinds <= ATOMS:
        if level > _SHALLOW:
            fresh = {id(value): value for value in values if id(value) not in seen}
            seen |= fresh
            values = fresh.values()
        if kinds <= BUILT_IN:
            values = gc.get_referents(*values)
        else:
            values = [
                field for value in values if type(value) not in ATOMS for field in _reader(type(value))(value)
            ]
        kinds = set(map(type, values))
        found |= kinds
        level += 1
    return found


def is_flat(record: object) -> bool:
    """A quick answer for the commonest records: whether it is one number or string, or a tuple of those."""
    return ATOMS.issuperset(map(type, record)) if type(record) is tuple else type(record) in ATOMS


def recursing(work: Callable[..., T], *arguments: Any) -> T:
    """`work(*arguments)`, tried again with room for `MAX_DEPTH` levels if Python's usual limit stops it."""
    try:
        return work(*arguments)
    except RecursionError:
        limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _FRAMES_PER_LEVEL * MAX_DEPTH)
    try:
        return work(*arguments)
    except RecursionError:
        raise DataflowError(TOO_DEEP) from None
    finally:
        sys.setrecursionlimit(limit)


@per_type
def _reader(kind: type) -> Callable[[Any], Collection[Any]]:
    """From a value of this type to what it holds."""
    if issubclass(kind, (tuple, list, set, frozenset)):
        return lambda record: record
    if issubclass(kind, dict):
        return dict.values
    if not dataclasses.is_dataclass(kind):
        return lambda record: ()
    if hasattr(kind, "__post_init__") and "__slots__" not in vars(kind):  # which may set more than the fields
        return lambda record: vars(record).values()
    names = [field.name for field in dataclasses.fields(kind)]
    return lambda record: [getattr(record, name, None) for name in names]
