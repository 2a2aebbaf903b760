"""Copies of records that share nothing that can change. What cannot change is never copied."""

import copy
import dataclasses
import datetime
import enum
import gc
import numbers
import pathlib
import re
import types
import uuid
from functools import lru_cache
from typing import Any

import numpy as np

from dataflow.data.nesting import ATOMS, kinds_within, recursing

_VALUES = (
    *(numbers.Number, np.number, np.bool_, np.character, np.datetime64, range, enum.Enum),
    *(datetime.date, datetime.time, datetime.timedelta, pathlib.PurePath, re.Pattern, uuid.UUID),
    *(type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType),  # which are code, not data
)


def can_change(records: list[Any]) -> bool:
    return not all(map(_is_frozen, kinds_within(records) - ATOMS))


def deep_copy(records: list[Any]) -> list[Any]:
    kinds = set(map(type, records))
    if kinds in ({dict}, {list}) and ATOMS.issuperset(map(type, gc.get_referents(*records))):
        return [record.copy() for record in records]
    copies: list[Any] = recursing(lambda: _copied(records, {}))
    return copies


@lru_cache(maxsize=256)
def _is_frozen(kind: type) -> bool:
    """Whether a value of this type stays as it is, as long as what it holds does."""
    if issubclass(kind, (tuple, frozenset)):
        return not kind.__dictoffset__
    dataclass = getattr(kind, "__dataclass_params__", None)
    return dataclass.frozen if dataclass else kind is object or issubclass(kind, _VALUES)


def _copied(value: Any, memo: dict[int, Any]) -> Any:
    """As `copy.deepcopy`, whose `memo` it shares, and several times as fast on the built-in containers."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if id(value) in memo:
        return memo[id(value)]
    if kind is dict:
        new = memo[id(value)] = {}
        for key, field in value.items():
            new[key if type(key) is str else _copied(key, memo)] = _copied(field, memo)
        return new
    if kind is list:
        items = memo[id(value)] = []
        items += [_copied(item, memo) for item in value]
        return items
    if kind is tuple:
        return memo.setdefault(id(value), tuple([_copied(item, memo) for item in value]))
    if kind is object or isinstance(value, _VALUES):
        return value
    known = len(memo)
    try:
        return copy.deepcopy(value, memo)
    except (RecursionError, MemoryError):
        raise
    except Exception:
        while len(memo) > known:  # those copies are half made
            memo.popitem()
        return _copied_around_resources(value, memo)


def _copied_around_resources(value: Any, memo: dict[int, Any]) -> Any:
    """What has no copy is shared: a lock, a file, or an object built on one. A container of one is still copied."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_copied(item, memo) for item in value])
    if isinstance(value, dict):
        new = memo[id(value)] = copy.copy(value)
        new.update({key: _copied(field, memo) for key, field in value.items()})
        return new
    if dataclasses.is_dataclass(value):
        record = memo[id(value)] = copy.copy(value)
        for field in dataclasses.fields(value):
            object.__setattr__(record, field.name, _copied(getattr(value, field.name, None), memo))
        return record
    return value
