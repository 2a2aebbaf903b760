"""Which column or attribute `--weighted` takes. It takes one only where that is clear."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from graphs.io.edges.number_marks import is_spelled_number
from graphs.io.edges.vocabulary import NO_VALUE, words_of
from graphs.io.opening.file import LineError, excerpt, listed
from graphs.remarks import Remark

_WEIGHT = re.compile(r"(edge ?)?(weights?|wt|wgt|gewicht|poids|peso)")
_EXTENT = re.compile(
    r"\b(length|len|distance|dist|costs?|"
    r"lange|laenge|entfernung|distanz|kosten|longueur|distancia|distanza|lunghezza)\b"
)
_LENGTH = re.compile(rf"{_EXTENT.pattern}|\b(weights?|km|miles|(kilo)?met(er|re)s)\b")
# Any other word may make something else of a length, as in km/h, max_weight and width_meters.
_QUALIFIER = re.compile(
    r"edge|link|arc|way|road|street|segment|route|path|line|shape|trip|travel|total|"
    r"in|of|m|mi|ft|feet|eur|usd|[0-9]+"
)
_AMOUNT = re.compile(r"w|value|strength|count")
_DURATION = re.compile(r"\b(duration|minutes|(travel|trip|drive|driving|walk|walking|transit|flow) time)\b")
_TIME_UNIT = re.compile(r"\b(s|secs?|seconds|mins?|h|hours)$")
# How a sample shows a duration, or an empty cell.
_SECONDS = re.compile(r"[-+.0-9e]+ ([a-z]*seconds|minutes|hours|days|weeks)|")
_TIME = re.compile(r"\b(time|hour)\b")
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
    def key(self) -> str | int:
        """What a user would give as the weight."""
        return self.name[:100] or self.position

    @property
    def words(self) -> str:
        return " ".join(words_of(self.name))

    def is_named_as(self, quantity: re.Pattern[str], unit: re.Pattern[str] | None = None) -> bool:
        """Whether the name says `quantity`, and nothing that could change its meaning."""
        rest, found = quantity.subn("", unit.sub("", self.words) if unit else self.words)
        return found > 0 and all(map(_QUALIFIER.fullmatch, rest.split()))

    @property
    def is_something_else(self) -> bool:
        return _SOMETHING_ELSE.search(_DURATION.sub("", self.words)) is not None

    @property
    def may_be_a_length(self) -> bool:
        """Whether it is a rival to a column whose name says nothing. A "time" may be a moment or a duration."""
        if _EXTENT.search(self.words):
            return self.has_digits
        is_time = _TIME.search(self.words) and not _SOMETHING_ELSE.search(_TIME.sub("", self.words))
        return bool(is_time) and self.has_numbers and not self.is_suspect

    @property
    def has_numbers(self) -> bool:
        are_numbers = [is_spelled_number(text) for text in self.texts if text not in NO_VALUE]
        return any(are_numbers) and 2 * sum(are_numbers) >= len(are_numbers)

    @property
    def has_durations(self) -> bool:
        return any(self.texts) and all(map(_SECONDS.fullmatch, self.texts))

    @property
    def has_digits(self) -> bool:
        return any(character.isdigit() for text in self.texts for character in text)


def is_called_weight(name: str) -> bool:
    return _WEIGHT.fullmatch(" ".join(words_of(name))) is not None


def clear_choice(candidates: Sequence[Candidate], kind: str) -> tuple[Candidate, list[Remark]]:
    """The one that is called weight, else the one named as a length, else the only one with numbers.

    With it comes a remark if its name does not bear that out. Raises `LineError`.
    """
    numeric = [each for each in candidates if each.has_numbers]
    best, rivals = _best_and_rivals(candidates)
    if not best and not numeric and not (best := [each for each in candidates if each.has_durations]):
        raise LineError(f"it has no weights: beside the ends of the edges, no {kind} holds numbers")
    if not best and len(numeric) == 1:
        raise LineError(
            Remark(
                f"the only {kind} with numbers does not seem to hold weights, but may", weight=numeric[0].key
            )
        )
    if len(best) != 1 or any(each is not best[0] for each in rivals):
        fitting = [each for each in candidates if each in numeric + best + rivals]
        keys = [each.key for each in fitting[:12]]
        raise LineError(Remark(f"cannot tell which {kind} holds the weights", weight=keys))
    is_apt = is_called_weight(best[0].name) or _AMOUNT.fullmatch(best[0].words) or not best[0].name
    if is_apt or best[0].is_named_as(_LENGTH) or best[0].is_named_as(_DURATION, _TIME_UNIT):
        return best[0], []
    return best[0], [Remark(f"{best[0].shown} is taken for the weights, as no other {kind} fits", weight=...)]


def _best_and_rivals(candidates: Sequence[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    """Those that fit best, and those that are never taken over them, but leave the choice in doubt."""
    if called := [each for each in candidates if is_called_weight(each.name)]:
        return called, []
    eligible = [each for each in candidates if each.has_numbers and not each.is_something_else]
    # "5 km" is an error, and no reason to take another.
    if lengths := [each for each in candidates if each.is_named_as(_LENGTH) and each.has_digits]:
        best = [each for each in lengths if each.has_numbers] or lengths
        return best, [each for each in eligible if _EXTENT.search(each.words)]
    # Lengths in metres can look like years, but the name of such a column speaks for it.
    best = [each for each in eligible if not each.is_suspect or _EXTENT.search(each.words)]
    return best, [each for each in candidates if each.may_be_a_length]


def chosen_attribute(candidates: Sequence[Candidate], asked: str | None) -> tuple[Candidate, list[Remark]]:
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
