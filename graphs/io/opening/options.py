"""What a user may say about a file, where detection is not enough."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral

from graphs.errors import InputError
from graphs.remarks import Remark

BLANKS = " "
"""The delimiter that stands for any run of spaces and tabs."""

SKIP_ADVICE = Remark("such rows can be skipped", skip_incomplete=True)
DIRECTED_BY_DEFAULT = "the default"

_DELIMITER_NAMES = {
    "tab": "\t", "\\t": "\t", "space": BLANKS, "whitespace": BLANKS, "comma": ",", "semicolon": ";", "pipe": "|",
}  # fmt: skip


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph file. None means: detect it."""

    format: str | None = None
    directed: bool | None = None
    columns: str | Sequence[str | int] | None = None
    """The source and the target column, each by name or by position from 1: "from,to" or (2, 3)."""
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    bipartite: bool = False
    label: str | None = None
    """The attribute that names the vertices."""
    network: str | int | None = None
    """Which of several in a file, by name or by number from 1."""
    skip_incomplete: bool = False
    keep_spellings: bool = False
    """Whether 12 and 12.0 stay apart even where every label is a whole number."""
    weight: bool | str | int | None = None
    """True for the file's own weights, or their column or attribute, by name or by position from 1."""
    invert_weights: bool = False
    """Whether weights are strengths, so that an edge's length is 1 / weight."""
    keep_columns: bool = field(default=False, kw_only=True)
    """Whether a table's other columns are kept, to go beside results by edge. Only such commands have the flag."""
    typed_numbers: frozenset[str] = field(default=frozenset(), kw_only=True)
    """It has no flag. For a text copy of a workbook, the cells such as 1.125 that were numbers, and not text."""

    def __post_init__(self) -> None:
        if self.weight is False:
            object.__setattr__(self, "weight", None)
        if self.weighted and (not isinstance(self.weight, str | Integral) or self.weight_name == ""):
            raise InputError(
                Remark("weights go by the name of a column or an attribute, or a position from 1", weight=...)
            )
        if self.invert_weights and not self.weighted:
            raise InputError(Remark("there are no weights to invert", weight=True))
        if self.columns is not None and (len(self.column_names) != 2 or not all(self.column_names)):
            raise InputError(
                Remark("the ends are two names or positions, such as from,to or 2,3", columns=...)
            )
        mark = self.separator
        if mark is not None and (
            len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0-'
        ):
            raise InputError(
                Remark(f"{self.delimiter!r} is not one punctuation mark, tab or space", delimiter=...)
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)  # also refuses codecs that are not for text
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}") from None

    @property
    def column_names(self) -> list[str]:
        words = self.columns.split(",") if isinstance(self.columns, str) else self.columns or ()
        return [str(word).strip() for word in words]

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    @property
    def weight_name(self) -> str | None:
        """What `weight` says."""
        return None if self.weight is None or self.weight is True else str(self.weight).strip()

    @property
    def wants_own_weights(self) -> bool:
        """Weights that have no name also go by "weight", as they do in networkx and igraph."""
        return self.weight is True or (self.weight_name or "").casefold() == "weight"

    @property
    def separator(self) -> str | None:
        """The character that `delimiter` names."""
        return (
            None if self.delimiter is None else _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
        )

    def direction(self, declared: bool | None, why: str) -> tuple[bool, str]:
        """Whether to read as directed a file that declares `declared` for the reason `why`, and the reason."""
        if self.directed is not None:
            return self.directed, "as asked"
        return (True, DIRECTED_BY_DEFAULT) if declared is None else (declared, why)


DETECT_ALL = ReadOptions()
