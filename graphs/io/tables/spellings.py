"""Labels that are written differently and may mean the same."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from graphs.io.edges.in_memory import NamedEdges
from graphs.io.edges.vocabulary import NO_VALUE
from graphs.io.opening.file import excerpt
from graphs.io.tables.cells import is_number

_INTEGER = re.compile(r"[-+]?[0-9]+")
# Nothing that writes floats puts a plus or a zero in front, so 007 and 007.0 are none.
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]{0,40}|,00?)?([eE][-+]?0?[0-9]{1,2})?")


def merge_whole_numbers(graph: NamedEdges) -> list[str]:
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
    if not twins:
        return []
    return [
        f"{excerpt(twins[0])} and {excerpt(twins[1])} are one vertex (--keep-spellings keeps such labels apart)"
    ]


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


def remarks_on_twins(names: Sequence[str]) -> list[str]:
    """Among other labels, 12 and 12.0 stay apart."""
    written = set(names)
    twins = ((name, _whole_number(name)) for name in names if not _INTEGER.fullmatch(name))
    return next(
        ([f"{excerpt(a)} and {excerpt(b)} are different vertices"] for a, b in twins if b and b in written),
        [],
    )
