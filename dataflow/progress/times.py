"""Timestamps and their partial order.

A time is an int in the outermost scope. Each nested scope adds a coordinate, making a flat tuple, and tuples
are ordered coordinate by coordinate. Python's own tuple order extends that order, so sorting is safe.
"""

import operator
from collections.abc import Iterable
from typing import Any, TypeAlias

# An int or a tuple of ints. Which one is the program's knowledge. A union would make it cast each time.
Time: TypeAlias = Any
Frontier: TypeAlias = tuple[Time, ...]

END_OF_TIME = 2**64  # a coordinate travels as 64 bits


def earliest(depth: int) -> Time:
    """The first time of a scope whose times have `depth` coordinates."""
    return 0 if depth == 1 else (0,) * depth


def as_time(value: Any, depth: int) -> Time:
    """`value` in plain ints, or a TypeError if it is no time of this scope."""
    try:
        if depth == 1:
            return operator.index(value)
        if len(value) == depth:
            return (*map(operator.index, value),)
    except TypeError:
        pass
    raise TypeError(
        f"a time in this scope is {'an int' if depth == 1 else f'a tuple of {depth} ints'}, not {value!r}"
    )


def at_or_before(first: Time, second: Time) -> bool:
    if first > second:
        return False
    return type(first) is int or (
        first[1] <= second[1] and (len(first) == 2 or all(map(operator.le, first, second)))
    )


def latest(first: Time, second: Time) -> Time:
    """The earliest time that is at or after both."""
    return max(first, second) if type(first) is int else tuple(map(max, first, second))


def reaches(times: Iterable[Time], time: Time) -> bool:
    """Whether any of `times` is at or before `time`."""
    for held in times:  # several times as fast as any() on these tiny collections
        if held <= time and (
            type(time) is int
            or (held[1] <= time[1] and (len(time) == 2 or all(map(operator.le, held, time))))
        ):
            return True
    return False
