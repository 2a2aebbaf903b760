"""What there is to say about an input, as data. Only the edge that the user called knows how an option is spelled."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

Spelling = Callable[[str, Any], str]
"""From the name of an option and a value to what the user would type. Empty if this edge has no such option."""

_OWN_FLAGS = {("directed", False): "undirected", ("header", False): "no-header", ("weight", True): "weighted"}


class Remark:
    """A cause, and the options that would settle it, by their names in `graphs.read`.

    A value of `...` only points to the option, and a list offers several values.

    >>> remark = Remark("the ends may be others", columns=[(1, 3), (2, 3)])
    >>> print(worded(remark, as_flag))
    the ends may be others (use --columns 1,3 or --columns 2,3)
    >>> print(remark)
    the ends may be others (use columns=(1, 3) or columns=(2, 3))
    """

    def __init__(self, cause: str, /, **options: Any) -> None:
        self.cause, self.options = cause, options

    def __str__(self) -> str:
        return worded(self, as_keyword)


class Explained(Exception):
    """An error that is made of remarks, plain sentences, and those of other such errors. Its text is for Python."""

    _remarks: Sequence[Remark] = ()  # also of one that was rebuilt from its text, on another machine

    def __init__(self, *parts: object) -> None:
        remarks = list(_remarks_in(parts))
        super().__init__("; ".join(map(str, remarks)))
        if any(remark.options for remark in remarks):
            self._remarks = remarks


def worded(said: object, spell: Spelling) -> str:
    """A remark, an error or a plain sentence, with its options as `spell` has them."""
    sentences = []
    for remark in _remarks_in([said]):
        values = [each if isinstance(each, list) else [each] for each in remark.options.values()]
        ways = (" and ".join(filter(None, map(spell, remark.options, each))) for each in product(*values))
        verb, advice = "see" if [...] in values else "use", " or ".join(filter(None, ways))
        sentences.append(f"{remark.cause} ({verb} {advice})" if advice else remark.cause)
    return "; ".join(sentences)


def placed(place: str, *parts: object) -> list[Remark]:
    """The parts of an error, with a `place`, such as a file and a line, before the first."""
    first, *others = _remarks_in(parts)
    return [Remark(f"{place}: {first.cause}", **first.options), *others]


def _remarks_in(parts: Iterable[object]) -> Iterable[Remark]:
    for part in parts:
        if isinstance(part, Explained) and part._remarks:
            yield from part._remarks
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
