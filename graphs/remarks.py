"""What there is to say about an input, as data. Only the edge that the user called knows how an option is spelled."""

import shlex
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

Spelling = Callable[[str, Any], str]
"""From the name of an option and a value to what the user would type. Empty if this edge has no such option."""

_OWN_FLAGS = {("directed", False): "undirected", ("header", False): "no-header", ("weight", True): "weighted"}


class Remark:
    """A cause, and the options that would settle it, by their names in `graphs.read`.

    A value of `...` only points to the option, and a list offers several values.

    >>> remark = Remark("the ends may be others", columns=[(1, 3), (2, 3)])
    >>> print(remark.worded(as_flag))
    the ends may be others (use --columns 1,3 or --columns 2,3)
    >>> print(remark)
    the ends may be others (use columns=(1, 3) or columns=(2, 3))
    """

    def __init__(self, cause: str, /, **options: Any) -> None:
        self.cause, self.options = cause, options

    def worded(self, spell: Spelling) -> str:
        values = (each if isinstance(each, list) else [each] for each in self.options.values())
        ways = (" and ".join(filter(None, map(spell, self.options, each))) for each in product(*values))
        verb = "see" if any(each is ... for each in self.options.values()) else "use"
        advice = " or ".join(filter(None, ways))
        return f"{self.cause} ({verb} {advice})" if advice else self.cause

    def __str__(self) -> str:
        return self.worded(as_keyword)


class Explained(Exception):
    """An error that is made of remarks, plain sentences, and those of other such errors. Its text is for Python."""

    def __init__(self, *parts: object) -> None:
        self.remarks = list(_remarks_in(parts))
        super().__init__(self.worded(as_keyword))

    def worded(self, spell: Spelling) -> str:
        return "; ".join(remark.worded(spell) for remark in self.remarks)


def placed(place: str, *parts: object) -> list[Remark]:
    """The parts of an error, with a `place`, such as a file and a line, before the first."""
    first, *others = _remarks_in(parts)
    return [Remark(f"{place}: {first.cause}", **first.options), *others]


def _remarks_in(parts: Iterable[object]) -> Iterable[Remark]:
    for part in parts:
        if isinstance(part, Explained):
            yield from part.remarks
        else:
            yield part if isinstance(part, Remark) else Remark(str(part))


def as_keyword(option: str, value: Any) -> str:
    return f"{option}=" if value is ... else f"{option}={value!r}"


def as_flag(option: str, value: Any) -> str:
    flag = "--" + option.replace("_", "-")
    if isinstance(value, bool):
        return f"--{_OWN_FLAGS[option, value]}" if (option, value) in _OWN_FLAGS else flag
    if value is ...:
        return flag
    return f"{flag} {shlex.quote(','.join(map(str, value)) if isinstance(value, tuple) else str(value))}"
