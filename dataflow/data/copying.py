"""Copies of records that share nothing that can change. What cannot change is never copied.

`copy.deepcopy` does the work. It takes for done whatever its memo holds, so that is filled beforehand with what it
would get wrong: what is to be shared, and plain objects, of which a long chain would exhaust the stack.
"""

import copy
import datetime
import enum
import gc
import numbers
import pathlib
import re
import sys
import types
import uuid
from abc import ABC
from typing import Any, Generic

import numpy as np

from dataflow.data.nesting import ATOMS, BUILT_IN, kinds_within, per_type, recursing

_VALUES = (
    *(numbers.Number, np.number, np.bool_, np.character, np.datetime64, range, enum.Enum),
    *(datetime.date, datetime.time, datetime.timedelta, pathlib.PurePath, re.Pattern, uuid.UUID),
    *(type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType),  # which are code, not data
)
_CONTAINERS = (tuple, list, dict, set, frozenset, types.SimpleNamespace)
_HOOKS = {"__deepcopy__", "__del__", "__getstate__", "__new__", "__reduce__", "__reduce_ex__", "__setstate__"}


def can_change(records: list[Any]) -> bool:
    return not all(map(_is_frozen, kinds_within(records) - ATOMS))


def deep_copy(records: list[Any]) -> list[Any]:
    kinds = set(map(type, records))
    if kinds in ({dict}, {list}) and ATOMS.issuperset(map(type, gc.get_referents(*records))):
        return [record.copy() for record in records]
    return recursing(_copy_all, records)


@per_type
def _is_frozen(kind: type) -> bool:
    """Whether a value of this type stays as it is, as long as what it holds does."""
    if issubclass(kind, (tuple, frozenset)):
        return not kind.__dictoffset__
    dataclass = getattr(kind, "__dataclass_params__", None)
    return dataclass.frozen if dataclass else _is_shared(kind)


def _copy_all(records: list[Any]) -> list[Any]:
    objects = _objects_within(records)
    memo = {id(each): each for each in objects if _is_shared(type(each))}
    plain = [each for each in objects if _can_start_empty(type(each))]
    memo |= {id(each): object.__new__(type(each)) for each in plain}
    for each in sorted(objects, key=_is_open):  # a lock comes before what holds it
        if id(each) not in memo:
            _copy_or_share(each, memo)
    for each in plain:
        state: Any = object.__getstate__(each)
        attributes, slots = state if type(state) is tuple else (state, {})
        for name, field in (attributes or {}).items():
            vars(memo[id(each)])[name] = copy.deepcopy(field, memo)
        for name, field in slots.items():
            object.__setattr__(memo[id(each)], name, copy.deepcopy(field, memo))
    return copy.deepcopy(records, memo)


def _objects_within(records: list[Any]) -> list[Any]:
    """All but those of built-in types, innermost first."""
    found: dict[int, Any] = {}
    while records:
        fresh = {id(each): each for each in records if type(each) not in ATOMS and id(each) not in found}
        found |= fresh
        records = gc.get_referents(*filter(_is_open, fresh.values()))
    return [each for each in reversed(found.values()) if type(each) not in BUILT_IN]


def _is_open(value: Any) -> bool:
    """Whether it can have a copy although something in it is shared."""
    return issubclass(type(value), _CONTAINERS) or _is_plain(type(value))


def _copy_or_share(value: Any, memo: dict[int, Any]) -> None:
    known = len(memo)
    try:
        copy.deepcopy(value, memo)
    except (RecursionError, MemoryError):
        raise
    except Exception:
        while len(memo) > known:  # those copies are half made
            memo.popitem()
        memo[id(value)] = value
        if isinstance(value, dict):  # one whose keys are attributes fails when asked for `__deepcopy__`
            memo[id(value)] = new = copy.copy(value)
            new.update(copy.deepcopy(dict(value), memo))


@per_type
def _is_shared(kind: type) -> bool:
    """Values that cannot change, and the engine's own objects, such as a capability."""
    return kind is object or issubclass(kind, _VALUES) or kind.__module__.partition(".")[0] == "dataflow"


@per_type
def _can_start_empty(kind: Any) -> bool:
    """One that is hashed by its value could be no key until it is filled."""
    return _is_plain(kind) and kind.__hash__ in (None, object.__hash__)


@per_type
def _is_plain(kind: Any) -> bool:
    """Whether it is copied, and its attributes are all that there is to it.

    The standard library's classes are not: a queue or an event is no use apart from its lock.
    """
    for base in kind.__mro__[:-1]:
        in_stdlib = base.__module__.partition(".")[0] in sys.stdlib_module_names
        is_special = (in_stdlib and base not in (ABC, Generic)) or not _HOOKS.isdisjoint(vars(base))
        if is_special and "__dataclass_fields__" not in vars(base):
            return False
    return kind.__new__ is object.__new__ and not (hasattr(kind, "__deepcopy__") or _is_shared(kind))
