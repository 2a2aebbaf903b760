"""A hash that every process agrees on, which Python's own `hash` of a string is not.

Keys that compare equal hash alike, whatever their types and units, and whether they come as records or as a
column. Every missing value hashes to 0.
"""

import contextlib
import copy
import dataclasses
import datetime
import enum
import math
import numbers
import pathlib
import sys
import uuid
from collections.abc import Iterable
from typing import Any
from zlib import crc32

import numpy as np

from dataflow.data.columns import Column, is_masked, rows_of
from dataflow.data.nesting import recursing

_MULTIPLIER = 0x9E3779B97F4A7C15
_PRIME = 1_000_003
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_NEVER_MISSING = frozenset([str, int, bytes, bool])
_NOT_A_TIME: dict[type, Any] = {kind: kind("NaT", "s") for kind in (np.datetime64, np.timedelta64)}


def stable_hashes(keys: list[Any]) -> list[int]:
    """`stable_hash` of each key, with no Python call for each where all are ints or all are strings."""
    if keys and type(keys[0]) is str:
        with contextlib.suppress(TypeError, UnicodeEncodeError):  # not all are, or one has a lone surrogate
            return list(map(crc32, map(str.encode, keys)))
    elif set(map(type, keys)) == {int}:
        return keys
    return recursing(lambda: list(map(stable_hash, keys)))


def column_hashes(keys: Column) -> Column:
    """`stable_hash` of each row of an array, as integers or, where those may be too narrow, as objects."""
    if keys.ndim > 1 or keys.dtype.names:
        parts = keys.swapaxes(0, 1) if keys.ndim > 1 else [keys[name] for name in keys.dtype.names]
        rows = zip(*[column_hashes(part).tolist() for part in parts], strict=True)
        return np.array(stable_hashes(list(rows) or [()] * len(keys)), object)
    if is_masked(keys):
        present = ~np.ma.getmaskarray(keys)
        known = column_hashes(keys.data[present])
        hashes = np.zeros(len(keys), known.dtype)
        hashes[present] = known
        return hashes
    if keys.dtype.kind in "biu":
        return np.asarray(keys, np.int64 if keys.itemsize < 4 else None)
    if keys.dtype.kind in "mM":
        microseconds = keys.astype(f"{keys.dtype.kind}8[us]").view(np.uint64)
        return np.where(np.isnat(keys), 0, microseconds * np.uint64(_MULTIPLIER) >> np.uint64(32))
    if keys.dtype.kind == "f" and keys.itemsize <= 8:
        finite = np.where(np.isfinite(keys), keys, 0).astype(np.float64)
        if np.abs(finite).max(initial=0) < 2.0**63:
            return np.where(
                finite == np.trunc(finite), finite.astype(np.int64), _python_hashes(finite) % _PRIME
            )
    return np.array(stable_hashes(keys.tolist()), object)


def _python_hashes(floats: Column) -> Column:
    """`hash` of each, which is its value modulo 2^61 - 1. There, to multiply by a power of two is to rotate."""
    fractions, exponents = np.frexp(np.abs(floats))
    digits, turns = (fractions * 2**53).astype(np.int64), (exponents - 53) % 61
    hashes = ((digits << turns) & (2**61 - 1) | digits >> (61 - turns)) * np.sign(floats).astype(np.int64)
    return np.where(hashes == -1, -2, hashes)


def mixed(columns: Iterable[Column]) -> Column:
    """64 bits for each row of integers, which look random whatever pattern those have."""
    words: Any = None
    for column in columns:
        own = (column % 2**64 if column.dtype == object else column).astype(np.uint64)
        words = own if words is None else np.add(words, own, out=words)
        words *= _MULTIPLIER
        words ^= words >> 32
        words *= _MULTIPLIER
    return words


def stable_hash(key: Any) -> int:
    """An integer is its own hash, so a key can name a worker outright."""
    if type(key) is int:
        return key
    if isinstance(key, str):
        return crc32(key.encode("utf-8", "surrogatepass"))
    if isinstance(key, tuple | list):
        mixed = len(key)
        for part in key:
            mixed = (mixed + stable_hash(part) + 1) * _MULTIPLIER % 2**64
        return mixed >> 32
    if isinstance(key, bytes | bytearray):
        return crc32(key)
    if isinstance(key, np.datetime64 | np.timedelta64 | datetime.date | datetime.timedelta):
        return 0 if key != key else _microseconds(key) * _MULTIPLIER % 2**64 >> 32
    if isinstance(key, numbers.Integral | np.bool_):
        return int(key)
    if isinstance(key, numbers.Number):
        return _hash_number(key)
    return stable_hash(_plain(key))


def groupable(key: Any) -> Any:
    """`key`, with one object in place of every NaN, and one for every NaT.

    They equal nothing, so a dict finds them only by identity, which crossing to another worker would lose.
    """
    if type(key) in _NEVER_MISSING:
        return key
    if isinstance(key, tuple):
        for part in key:
            if type(part) not in _NEVER_MISSING and (shared := groupable(part)) is not part:
                return tuple.__new__(type(key), [shared if each is part else groupable(each) for each in key])
        return key
    if type(key) is float:
        return key if key == key else math.nan
    if type(key) is frozenset:
        return key if (same := frozenset(map(groupable, key))) == key else same
    if dataclasses.is_dataclass(key) and not isinstance(key, type):
        fields = {field.name: getattr(key, field.name) for field in dataclasses.fields(key) if field.compare}
        for name, value in fields.items():
            if (shared := groupable(value)) is not value:
                object.__setattr__(key := copy.copy(key), name, shared)
        return key
    if isinstance(key, numbers.Number | np.datetime64) and key != key:
        return _NOT_A_TIME.get(type(key), math.nan)
    return key


def matchable(key: Any) -> Any:
    """As `groupable`, and one form for what rows of arrays and records spell differently: times, and lists."""
    if type(key) in _NEVER_MISSING:
        return key
    if isinstance(key, tuple | list):
        return tuple(map(matchable, key))
    if isinstance(key, np.datetime64 | np.timedelta64) and not np.isnat(key):
        (key,) = rows_of(np.array([key]))
    return datetime.datetime(key.year, key.month, key.day) if type(key) is datetime.date else groupable(key)


def matchables(keys: list[Any]) -> list[Any]:
    return keys if _NEVER_MISSING.issuperset(map(type, keys)) else list(map(matchable, keys))


def _microseconds(time: Any) -> int:
    """Since 1970, or of a duration, rounded down as NumPy rounds. A date is its midnight."""
    if isinstance(time, np.generic):
        return int(time.astype(f"{time.dtype.kind}8[us]").view(np.int64))
    if isinstance(time, datetime.timedelta):
        return (time.days * 86_400 + time.seconds) * 10**6 + time.microseconds
    seconds: int = (time.toordinal() - _EPOCH_DAY) * 86_400
    if not isinstance(time, datetime.datetime):
        return seconds * 10**6
    seconds += time.hour * 3600 + time.minute * 60 + time.second
    offset = time.utcoffset()
    return seconds * 10**6 + time.microsecond - (_microseconds(offset) if offset else 0)


def _hash_number(number: Any) -> int:
    # Python's hash of a number is the same everywhere and for equal values of any type, except for NaN.
    if number != number or abs(number) == float("inf"):
        return 0
    return int(number.real) if number == int(number.real) else hash(number) % _PRIME


def _plain(key: Any) -> Any:
    """A simpler key that is equal whenever `key` is."""
    pandas = sys.modules.get("pandas")
    if key is None or (pandas and key is pandas.NA):
        return 0
    if pandas and isinstance(key, pandas.Period | pandas.Interval):
        return key.ordinal if isinstance(key, pandas.Period) else (key.left, key.right)
    if isinstance(key, set | frozenset):
        return sum(map(stable_hash, key))
    if isinstance(key, enum.Enum):
        return key.name
    if isinstance(key, uuid.UUID | pathlib.PurePath) or (isinstance(key, datetime.time) and not key.tzinfo):
        return str(key)
    if isinstance(key, np.void):
        return int(column_hashes(np.array([key]))[0])
    if dataclasses.is_dataclass(key):
        return [getattr(key, field.name) for field in dataclasses.fields(key) if field.compare]
    if key is np.ma.masked:
        return 0
    raise TypeError(
        f"cannot exchange by a key of type {type(key).__name__}: return a number, string or tuple"
    )
