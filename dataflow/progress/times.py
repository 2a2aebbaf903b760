"""Timestamps and their partial order.

A time is an int in the outermost scope. Each nested scope adds a coordinate, making a flat tuple, and tuples
are ordered coordinate by coordinate. Python's own tuple order extends that order, so sorting is safe.
"""

import operator
from collections.abc import Iterable, Sequence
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
    return bool(first <= second) if type(first) is int else all(map(operator.le, first, second))


def reaches(times: Iterable[Time], time: Time) -> bool:
    """Whether any of `times` is at or before `time`."""
    for held in times:  # several times as fast as any() on these tiny collections
        if held <= time and (
            type(time) is int
            or (held[1] <= time[1] and (len(time) == 2 or all(map(operator.le, held, time))))
        ):
            return True
    return False


def precedes_all_greater(time: Time) -> bool:
    """Whether `time` is before every time that sorts after it, so that a sorted scan can end there."""
    return type(time) is int or not any(time[1:])


def minimal(times: Sequence[Time]) -> Frontier:
    """The antichain of the times that no other precedes, sorted."""
    if len(times) < 2:
        return tuple(times)
    if type(times[0]) is int:
        return (min(times),)
    times = sorted(times)
    kept = [times[0]]
    if len(times[0]) == 2:  # in sorted order, only a pair with a new lowest second coordinate is minimal
        for time in times:
            if time[1] < kept[-1][1]:
                kept.append(time)
        return tuple(kept)
    for time in times:
        if not reaches(kept, time):
            kept.append(time)
        if precedes_all_greater(time):
            break
    return tuple(kept)
