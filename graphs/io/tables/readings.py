"""The one rule for whatever a table does not state: its delimiter, its header, its shape and its two ends.

Each way to read it earns points, once, for the signs in its favour. A point stands for about twice the odds, and the
usual reading has a head start. The best reading is taken, and any within `MARGIN` of it is named in a remark.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

MARGIN = 1.0
USUAL = 3.5
"""The head start of the first two columns over other pairs, and of a row for each edge over other shapes."""
DOUBTFUL = USUAL - MARGIN / 2
"""For a shape that is never taken unasked, but is named."""
CERTAIN = 20.0
"""For a sign that no others outweigh."""

T = TypeVar("T", covariant=True)


@dataclass(frozen=True)
class Reading(Generic[T]):
    what: T
    points: float


def choose(readings: Iterable[Reading[T]]) -> tuple[T, list[T]]:
    """The best, which is the first among equals, and its rivals in order."""
    best, *others = sorted(readings, key=lambda reading: -reading.points)
    rivals = [other.what for other in others if best.points - other.points < MARGIN]
    return best.what, [
        each for at, each in enumerate(rivals) if each != best.what and each not in rivals[:at]
    ]


def points(*signs: tuple[float, object]) -> float:
    """The sum of the points of those signs that hold."""
    return sum(worth for worth, holds in signs if holds)
