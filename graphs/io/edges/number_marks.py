"""What the points and commas in a column of weights mean. Only a cell such as 1.250 or 1,250 cannot tell by itself."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from graphs.io.opening.file import LineError, excerpt
from graphs.io.opening.options import BLANKS
from graphs.remarks import Remark

_PLAIN = re.compile(r"[-+]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE)
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<gap>[.,'\u2019 \xa0\u202f])[0-9]{3}((?P=gap)[0-9]{3})*((?!(?P=gap))[.,][0-9]+)?"
)
AMBIGUOUS = re.compile(r"\+?[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_NUMBER = 2000
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


def _parsed(text: str) -> tuple[float, str, str] | None:
    """The number, the decimal mark that it has or implies, and any point or comma that sets off its thousands."""
    if len(text) > _LONGEST_NUMBER:
        return None
    gap = ""
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return None
        gap = grouped["gap"]
        text = text.replace(gap, "")
    number = float(text.replace(",", "."))
    if gap in _OTHER_MARK:
        return number, _OTHER_MARK[gap], gap
    return number, "," if "," in text else "." if "." in text else "", ""


def is_spelled_number(text: str) -> bool:
    """Such as 1.5, 1,5, 1e3 and 1,234.5."""
    return _parsed(text) is not None


@dataclass(frozen=True)
class Marks:
    """What the mark in an ambiguous cell means. One that is neither `decimal` nor `thousands` is an error."""

    decimal: str = "."
    thousands: str = ""
    is_guess: bool = False
    """Whether ambiguous cells were seen, and nothing that settles them."""
    remarks: tuple[Remark, ...] = ()
    typed_numbers: frozenset[str] = frozenset()
    """Cells that were stored as numbers, so that their point is a decimal one whatever the others have."""

    @classmethod
    def of(
        cls, texts: Iterable[str], delimiter: str = "", typed_numbers: frozenset[str] = frozenset()
    ) -> "Marks":
        """From a sample of the cells. `delimiter` is empty for what is no text table."""
        sample = set(texts) - typed_numbers
        unsure = sorted(filter(AMBIGUOUS.fullmatch, sample))
        sure = list(filter(None, map(_parsed, sample.difference(unsure))))
        decimals, gaps = {mark for _, mark, _ in sure if mark}, {gap for _, _, gap in sure if gap}
        if decimals:
            decimal, thousands = min(decimals - gaps, default=""), min(gaps - decimals, default="")
            return cls(decimal, thousands, typed_numbers=typed_numbers)
        mark = "," if unsure and delimiter != "," and all("," in text for text in unsure) else "."
        # Semicolons are a sign of the countries where a point sets off thousands, and tabs are used everywhere.
        # A program that writes three decimals does so in every row, so whole numbers beside them are a sign too.
        is_usual = mark == "." and (delimiter in ("", ",", BLANKS) or (delimiter != ";" and not sure))
        if not unsure:  # one that comes after the sample is too late for a remark
            return cls("." * is_usual, typed_numbers=typed_numbers)
        return cls(mark, "", True, () if is_usual else (_on_thousands(unsure[0]),), typed_numbers)

    def number(self, text: str) -> float:
        """Raises `LineError`."""
        if not (parsed := _parsed(text)):
            raise LineError(f"the weight {excerpt(text)} is not a number")
        number, decimal, gap = parsed
        if text in self.typed_numbers:
            return number
        if AMBIGUOUS.fullmatch(text):
            whole = text.replace(decimal, "")
            if decimal not in (self.decimal, self.thousands):
                raise LineError(
                    f"the weight {excerpt(text)} may be {whole} or {text.replace(',', '.')}: "
                    f"write {whole} or {text}0"
                )
            return number if decimal == self.decimal else float(whole)
        # The sample missed this cell, which would have given another meaning to those such as 1.250.
        is_other = decimal not in ("", self.decimal)
        if (gap and gap == self.decimal) or (is_other and (self.is_guess or self.thousands)):
            raise LineError(
                f"the weight {excerpt(text)} does not fit the others, which are read with a decimal "
                f"{_MARK_NAMES[self.decimal]}: write them all alike, with no mark for thousands"
            )
        return number

    def remarks_if_all_decimal(self, texts: Collection[str]) -> list[Remark]:
        """For a matrix, whose entries are numbers before it is known whether they are weights."""
        strays = sorted(text for text in texts if AMBIGUOUS.fullmatch(text) and text[-4] != self.decimal)
        return [*self.remarks, *map(_on_thousands, strays[:1])]


def _on_thousands(text: str) -> Remark:
    name = _MARK_NAMES[text[-4]]
    return Remark(
        f"the {name} in weights such as {excerpt(text)} is taken for a decimal one: if it is not, take it out"
    )
