"""Rows with too many cells, in which a weight may be out of place, or cut in two as 1,5 is in CSV."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from graphs.io.opening.file import LineError, excerpt
from graphs.io.opening.options import BLANKS
from graphs.remarks import Remark

_CUT_NUMBERS = {
    ",": re.compile(r"[-+]?[0-9]+(,[0-9]{3}\.[0-9]+|(\.[0-9]{3})*,[0-9]+)"),
    BLANKS: re.compile(r"[-+]?[1-9][0-9]{0,2} [0-9]{3}([.,][0-9]+)?"),
}
_ADVICE = "quote numbers and labels that hold the delimiter"


@dataclass(frozen=True)
class RowWidths:
    most: int = 0
    """No cell past these may be filled. 0 for no limit."""
    usual: int = 0
    """A row with more cells, even empty ones, may not have what looks like a cut number."""
    delimiter: str = ""
    columns: range = range(0)
    """Those in which a cut would change the weight."""

    @property
    def plain(self) -> tuple[int, bool]:
        """How many cells a row may have and need no `check`, and whether a spare delimiter may follow them."""
        if self.delimiter not in _CUT_NUMBERS:
            return self.most, True
        return min(self.most, self.usual), self.usual > self.most

    def check(self, cells: Sequence[str]) -> None:
        """Raises `LineError`."""
        if self.most and any(cells[self.most :]):
            raise LineError(
                f"{len(cells)} fields where {self.most} were expected, so the weight cannot be told: {_ADVICE}"
            )
        if len(cells) > self.usual and (cut := self._cut_number(cells)):
            raise LineError(
                f"{len(cells)} fields where {self.usual} were expected, so {excerpt(cut)} may be one number: "
                + _ADVICE
            )

    def remarks(self, rows: Sequence[Sequence[str]], names: int) -> list[Remark]:
        """Where all rows are too long alike, one that cannot have been cut shows that there is another reason."""
        if not (0 < names < self.usual and all(map(self._cut_number, rows))):
            return []
        return [
            Remark(
                f"the rows have more fields than the header, and {excerpt(self._cut_number(rows[0]))} is taken for "
                "two numbers: if it is one, quote it"
            )
        ]

    def _cut_number(self, cells: Sequence[str]) -> str:
        pattern = _CUT_NUMBERS.get(self.delimiter)
        pairs = (self.delimiter.join(cells[at : at + 2]) for at in self.columns if at + 1 < len(cells))
        return next(filter(pattern.fullmatch, pairs), "") if pattern else ""
