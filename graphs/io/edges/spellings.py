"""Labels that are written differently and may mean the same, or that may be no labels at all."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import filterfalse, islice
from typing import TYPE_CHECKING

import numpy as np

from graphs.io.edges.vocabulary import NO_VALUE, is_number
from graphs.io.opening.file import excerpt, listed
from graphs.remarks import Remark

if TYPE_CHECKING:
    from graphs.io.edges.in_memory import NamedEdges

_INTEGER = re.compile(r"[-+]?[0-9]+")
# Nothing that writes floats puts a plus or a zero in front, so 007 and 007.0 are none.
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]{0,40}|,00?)?([eE][-+]?0?[0-9]{1,2})?")
_MOST_STRAY_LABELS = 4


def merge_whole_numbers(graph: "NamedEdges") -> list[Remark]:
    """Where every label is a whole number, make one vertex of 12, 12.0 and 1.2e+01. Return a remark on that.

    Such a vertex is called 12 if the file has that spelling, and else as it is first written. Any finds it.
    """
    floats: dict[int, str] = {}
    for key, name in enumerate(graph.names):
        if not _INTEGER.fullmatch(name):
            if (number := _whole_number(name)) is None:
                return remarks_on_twins(graph.names) if is_number(name) or len(floats) > 1 else []
            floats[key] = number
    if not floats:
        return []
    keys: dict[str, int] = {}
    merged = [keys.setdefault(floats.get(key, name), len(keys)) for key, name in enumerate(graph.names)]
    names, twins = [""] * len(keys), None
    for key, name in enumerate(graph.names):
        twins = twins or (names[merged[key]] and (names[merged[key]], name))
        if not names[merged[key]] or key not in floats:
            names[merged[key]] = name
    spellings = keys | dict(zip(graph.names, merged, strict=True))
    graph.aliases = {spelling: key for spelling, key in spellings.items() if spelling != names[key]}
    renumbered = np.array(merged, np.uint32)
    graph.names, graph.edges = names, (renumbered[graph.edges[0]], renumbered[graph.edges[1]])
    cause = twins and f"{excerpt(twins[0])} and {excerpt(twins[1])} are one vertex, but may be two"
    return [Remark(cause, keep_spellings=True)] if cause else []


def missing_values(names: Sequence[str]) -> set[str]:
    """The labels that stand for no value, such as NULL. Among codes of two capitals, NA is Namibia."""
    missing = set(NO_VALUE.intersection(names))
    if "NA" in missing and sum(len(name) == 2 and name.isalpha() and name.isupper() for name in names) > 2:
        missing.remove("NA")
    return missing - {""}


def _whole_number(text: str) -> str | None:
    """The plain spelling of a float that is whole."""
    if not _FLOAT.fullmatch(text):
        return None
    value = Decimal(text.replace(",", "."))
    return str(int(value)) if value == int(value) else None


def remarks_on_twins(names: Sequence[str]) -> list[Remark]:
    """Among other labels, 12 and 12.0 stay apart."""
    written = set(names)
    for name in filterfalse(_INTEGER.fullmatch, names):
        if (plain := _whole_number(name)) and plain in written:
            return [Remark(f"{excerpt(name)} and {excerpt(plain)} are different vertices")]
    return []


def remarks_on_strays(names: Sequence[str]) -> list[Remark]:
    """Words for a missing value, and a few words among numbers, as from damage."""
    if missing := missing_values(names):
        cause = f"a vertex is called {listed(sorted(missing))}, which may stand for an empty end"
        return [Remark(cause, skip_incomplete=True)]
    most = min(_MOST_STRAY_LABELS, len(names) // 2)
    strays = list(islice(filterfalse(is_number, filterfalse(_INTEGER.fullmatch, names)), most + 1))
    return [Remark(f"the labels are numbers except {listed(strays)}")] if 0 < len(strays) <= most else []


def remarks_on_quotes(names: Sequence[str]) -> list[Remark]:
    """Two stray quotes make one label of all the rows between them, and quotes keep stray spaces."""
    text, remarks = "\0".join(["", *names, ""]), []
    if "\n" in text or "\r" in text:
        broken = next(name for name in names if "\n" in name or "\r" in name)
        remarks.append(Remark(f"the label {excerpt(broken)} runs over several lines"))
    if " \0" in text or "\0 " in text:
        bare, count = Counter(map(str.strip, names)).most_common(1)[0]
        if count > 1:
            remarks.append(
                Remark(f"{excerpt(bare)} is {count} vertices, which differ by spaces inside quotes")
            )
    return remarks


def remarks_on_accents(names: Sequence[str]) -> list[Remark]:
    """Unicode can write é as one character or as two, and A in full width too. They look the same."""
    unusual = [
        name for name in filterfalse(str.isascii, names) if not unicodedata.is_normalized("NFKC", name)
    ]
    plain = Counter(unicodedata.normalize("NFKC", name) for name in unusual)
    plain.update(filter(plain.__contains__, names if plain else ()))
    twins = (name for name, count in plain.most_common(1) if count > 1)
    return [
        Remark(f"{excerpt(name)} is written in two Unicode forms, which are different vertices")
        for name in twins
    ]
