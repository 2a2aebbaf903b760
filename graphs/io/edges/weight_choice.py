"""Which column or attribute `--weighted` takes. It takes one only where that is clear."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from graphs.io.edges.vocabulary import NO_VALUE, words_of
from graphs.io.edges.weight_cells import number_spelled
from graphs.io.opening.file import LineError, excerpt, listed

_WEIGHT = re.compile(r"(edge ?)?(weights?|wt|wgt|gewicht|poids|peso)")
_LENGTH = re.compile(
    r"\b(weights?|length|len|distance|dist|costs?|km|miles|(kilo)?met(er|re)s|"
    r"lange|laenge|entfernung|distanz|kosten|longueur|distancia|distanza|lunghezza)\b"
)
_AMOUNT = re.compile(r"w|value|strength|count")
_DURATION = re.compile(r"\b(duration|minutes|(travel|trip|drive|driving|walk|walking|transit|flow) time)\b")
_SOMETHING_ELSE = re.compile(
    r"ids?\b(?<!acid)(?<!paid)|\b(index|idx|key|no|nr|row|unnamed|code|zip|name|label|"
    r"time|timestamp|ts|date|datetime|year|month|week|day|hour|start|end|"
    r"dir|direction|directed|undirected|oneway|way|sign|type|kind|class|category|group|layer|unit|"
    r"lat|latitude|lon|lng|longitude)\b"
)


@dataclass(frozen=True)
class Candidate:
    """A column or an attribute that is no end of the edges."""

    name: str
    texts: Collection[str]
    """Some of its values."""
    position: int = 0
    """From 1, which stands in for a name."""
    is_suspect: bool = False
    """Whether its values look like ids or times."""

    @property
    def shown(self) -> str:
        return excerpt(self.name) if self.name else str(self.position)

    @property
    def words(self) -> str:
        return " ".join(words_of(self.name))

    @property
    def has_numbers(self) -> bool:
        are_numbers = [number_spelled(text) is not None for text in self.texts if text not in NO_VALUE]
        return any(are_numbers) and 2 * sum(are_numbers) >= len(are_numbers)

    @property
    def has_digits(self) -> bool:
        return any(character.isdigit() for text in self.texts for character in text)


def is_called_weight(name: str) -> bool:
    return _WEIGHT.fullmatch(" ".join(words_of(name))) is not None


def clear_choice(candidates: Sequence[Candidate], kind: str) -> tuple[Candidate, list[str]]:
    """The one that is called weight, else the one named as a length, else the only one with numbers.

    With it comes a remark if its name does not bear that out. Raises `LineError`.
    """
    numeric = [each for each in candidates if each.has_numbers]
    eligible = [each for each in candidates if not _SOMETHING_ELSE.search(_DURATION.sub("", each.words))]
    lengths = [each for each in eligible if _LENGTH.search(each.words)]
    best = (
        [each for each in candidates if is_called_weight(each.name)]
        or [each for each in lengths if each.has_numbers]
        or [each for each in lengths if each.has_digits]  # "5 km" is an error, and no reason to take another
        or [each for each in eligible if each.has_numbers and not each.is_suspect]
    )
    if not best and not numeric:
        raise LineError(f"it has no weights: beside the ends of the edges, no {kind} holds numbers")
    if len(best) != 1:
        shown = ", ".join(each.shown for each in (numeric or best)[:12])
        raise LineError(f"cannot tell which {kind} holds the weights: name it with --weight, among {shown}")
    words = best[0].words
    is_apt = _WEIGHT.fullmatch(words) or _AMOUNT.fullmatch(words) or _DURATION.search(words)
    if is_apt or best[0] in lengths or not best[0].name:
        return best[0], []
    return best[0], [f"{best[0].shown} is taken for the weights, as no other {kind} fits (see --weight)"]


def chosen_attribute(candidates: Sequence[Candidate], asked: str | None) -> tuple[Candidate, list[str]]:
    """The one that `--weight` names, or else as `clear_choice`."""
    if asked is None:
        return clear_choice(candidates, "attribute")
    names = [each.name for each in candidates]
    if (at := place_of(asked, names)) is None:
        raise LineError(
            f"no edge has a value for {excerpt(asked)}" + f"; they have {listed(names)}" * bool(names)
        )
    return candidates[at], []


def place_of(name: str, names: Sequence[str]) -> int | None:
    """Where `name` is among `names`, as it is written or else in any case."""
    if name in names:
        return names.index(name)
    return next((at for at, each in enumerate(names) if each.casefold() == name.casefold()), None)
