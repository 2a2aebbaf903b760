"""A hash that every process agrees on, which Python's own `hash` of a string is not."""

import contextlib
import dataclasses
import datetime
import enum
import numbers
import pathlib
import uuid
from typing import Any
from zlib import crc32

import numpy as np


def stable_hashes(keys: list[Any]) -> list[int]:
    """`stable_hash` of each key, with no Python call for each where all are ints or all are strings."""
    kinds = set(map(type, keys))
    if kinds == {int}:
        return keys
    if kinds == {str}:
        with contextlib.suppress(UnicodeEncodeError):
            return list(map(crc32, map(str.encode, keys)))
    return list(map(stable_hash, keys))


def stable_hash(key: Any) -> int:
    """Equal keys hash alike. An integer is its own hash, so a key can name a worker outright."""
    if type(key) is int:
        return key
    if isinstance(key, str):
        return crc32(key.encode("utf-8", "surrogatepass"))
    if isinstance(key, tuple | list):
        mixed = len(key)
        for part in key:
            mixed = (mixed + stable_hash(part) + 1) * 0x9E3779B97F4A7C15 % 2**64
        return mixed >> 32
    if isinstance(key, bytes | bytearray):
        return crc32(key)
    if isinstance(key, np.datetime64 | np.timedelta64):
        return stable_hash(key.item())
    if isinstance(key, numbers.Integral | np.bool_):
        return int(key)
    if isinstance(key, numbers.Number):
        return _hash_number(key)
    return stable_hash(_plain(key))


def _hash_number(number: Any) -> int:
    # Python's hash of a number is the same everywhere and for equal values of any type, except for NaN.
    if number != number or abs(number) == float("inf"):
        return 0
    return int(number.real) if number == int(number.real) else hash(number) % 1_000_003


def _plain(key: Any) -> Any:
    """A simpler key that is equal whenever `key` is."""
    if key is None:
        return 0
    if isinstance(key, set | frozenset):
        return sum(map(stable_hash, key))
    if isinstance(key, enum.Enum):
        return key.name
    if isinstance(key, datetime.datetime) and key.tzinfo is not None:
        return key.timestamp()
    if isinstance(key, datetime.time) and key.tzinfo is None:
        return str(key)
    if isinstance(key, datetime.date | datetime.timedelta | uuid.UUID | pathlib.PurePath):
        return str(key)
    if dataclasses.is_dataclass(key):
        return [getattr(key, field.name) for field in dataclasses.fields(key) if field.compare]
    raise TypeError(
        f"cannot exchange by a key of type {type(key).__name__}: return a number, string or tuple"
    )
