"""Tables that the kernels cannot read as they are, copied to a plain form."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from graphs.io.opening.file import InputFile

_TUPLE = r"""\((?:[^()"]|\([^()"]*+\))*+\)"""
_TUPLE_AS_CELL = re.compile(rf"(?<![^\s,;:|]){_TUPLE}(?![^\s,;:|])")
_LEADING_TUPLES = re.compile(rf"({_TUPLE}|[^\s\",;:|()]+)[\s,;:|]+({_TUPLE}|[^\s\",;:|()]+)(?![^\s,;:|])")


def has_tuples(file: InputFile) -> bool:
    """Whether labels are tuples with a space inside, as networkx writes the vertices of a grid: (0, 1) (0, 2)."""
    if b", " not in file.read(size=4096):
        return False
    texts = [line.text[:1000] for line in islice(file.lines(), 20) if line.text and line.text[0] not in "#%"]
    found = [_LEADING_TUPLES.match(text) for text in texts if not re.fullmatch(_TUPLE, text)]
    return all(found) and any(
        each and each[0].startswith("(") and ", " in each[1] + each[2] for each in found
    )


def with_quoted_tuples(file: InputFile) -> InputFile:
    return with_lines(file, (_TUPLE_AS_CELL.sub(r'"\g<0>"', line.text) for line in file.lines()))


def transposed(file: InputFile, ends: Sequence[Sequence[str]]) -> InputFile:
    return as_csv(file, [["source", "target"], *zip(*ends, strict=True)])


def as_csv(file: InputFile, rows: Iterable[Sequence[str]]) -> InputFile:
    """A file that stands for `file`, and holds `rows`. Quotes keep each cell from being a comment."""
    return with_lines(
        file, (",".join(cell and '"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
    )


def with_lines(file: InputFile, lines: Iterable[str]) -> InputFile:
    path, size = file.spool.store((f"{line}\n".encode() for line in lines), file.name)
    return replace(file, path=path, size=size, encoding=file.encoding or "utf-8")
