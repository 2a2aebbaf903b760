"""Copies of records that share nothing that can change. What cannot change is never copied."""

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
from contextlib import suppress
from typing import Any, Generic

import numpy as np

from dataflow.data.nesting import ATOMS, kinds_within, per_type, recursing

_VALUES = (
    *(numbers.Number, np.number, np.bool_, np.character, np.datetime64, range, enum.Enum),
    *(datetime.date, datetime.time, datetime.timedelta, pathlib.PurePath, re.Pattern, uuid.UUID),
    *(type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType),  # which are code, not data
)
_HOOKS = {"__deepcopy__", "__del__", "__getstate__", "__new__", "__reduce__", "__reduce_ex__", "__setstate__"}


def can_change(records: list[Any]) -> bool:
    return not all(map(_is_frozen, kinds_within(records) - ATOMS))


def deep_copy(records: list[Any]) -> list[Any]:
    kinds = set(map(type, records))
    if kinds in ({dict}, {list}) and ATOMS.issuperset(map(type, gc.get_referents(*records))):
        return [record.copy() for record in records]
    copies: list[Any] = recursing(lambda: _Copier().copy_all(records))
    return copies


@per_type
def _is_frozen(kind: type) -> bool:
    """Whether a value of this type stays as it is, as long as what it holds does."""
    if issubclass(kind, (tuple, frozenset)):
        return not kind.__dictoffset__
    dataclass = getattr(kind, "__dataclass_params__", None)
    return dataclass.frozen if dataclass else _is_shared(kind)


class _Copier:
    """As `copy.deepcopy`, but several times as fast, to any depth, and sharing what has no copy, such as a lock.

    A container or a plain object is first made empty and filled later, so only tuples take recursion.
    """

    def __init__(self) -> None:
        self._memo: dict[int, Any] = {}  # as `deepcopy` keeps it
        self._unfilled: list[tuple[Any, Any]] = []

    def copy_all(self, records: list[Any]) -> Any:
        copies = self._copy(records)
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        return copies

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if kind in ATOMS:
            return value
        if id(value) in self._memo:
            return self._memo[id(value)]
        if kind is dict or kind is list or kind is set or kind is types.SimpleNamespace:
            new = kind()
        elif kind is tuple or (issubclass(kind, tuple) and hasattr(kind, "_fields") and _is_frozen(kind)):
            new = self._memo[id(value)] = tuple.__new__(kind, [self._copy(item) for item in value])
            return new
        elif _is_shared(kind):
            return value
        elif _slots_if_plain(kind) is not None:
            new = object.__new__(kind)
        else:
            return self._copy_by_protocol(value)
        self._memo[id(value)] = new
        self._unfilled.append((value, new))
        return new

    def _fill(self, value: Any, new: Any) -> None:
        kind, copied = type(value), self._copy
        if kind is list:
            new += [copied(item) for item in value]
        elif kind is dict:
            for key, field in value.items():
                new[key if type(key) is str else self._copy_key(key)] = copied(field)
        elif kind is set:
            new.update(map(self._copy_key, value))
        else:
            if kind.__dictoffset__:
                self._fill(vars(value), vars(new))
            for slot in _slots_if_plain(kind) or ():
                with suppress(AttributeError):  # it is not set
                    slot.__set__(new, copied(slot.__get__(value)))

    def _copy_key(self, key: Any) -> Any:
        """One that is hashed by its value must not change, and could not be hashed before it is filled."""
        kind: Any = type(key)
        return self._copy(key) if kind.__hash__ is object.__hash__ else key

    def _copy_by_protocol(self, value: Any) -> Any:
        known = len(self._memo)
        try:
            return copy.deepcopy(value, self._memo)
        except (RecursionError, MemoryError):
            raise
        except Exception:
            while len(self._memo) > known:  # those copies are half made
                self._memo.popitem()
        if not isinstance(value, dict):
            return value
        new = self._memo[id(value)] = copy.copy(value)
        new.update({key: self._copy(field) for key, field in value.items()})
        return new


@per_type
def _is_shared(kind: type) -> bool:
    """Values that cannot change, and the engine's own objects, such as a capability."""
    return kind is object or issubclass(kind, _VALUES) or kind.__module__.partition(".")[0] == "dataflow"


@per_type
def _slots_if_plain(kind: Any) -> list[Any] | None:
    """The slots of a class whose attributes are all that there is to it, or None for any other.

    The standard library's are left to `deepcopy`: a queue or an event is no use apart from its lock.
    """
    for base in kind.__mro__[:-1]:
        in_stdlib = base.__module__.partition(".")[0] in sys.stdlib_module_names
        is_special = (in_stdlib and base not in (ABC, Generic)) or not _HOOKS.isdisjoint(vars(base))
        if is_special and "__dataclass_fields__" not in vars(base):
            return None
    if kind.__new__ is not object.__new__ or hasattr(kind, "__deepcopy__"):
        return None
    members = (member for base in kind.__mro__ for member in vars(base).values())
    return [member for member in members if isinstance(member, types.MemberDescriptorType)]
