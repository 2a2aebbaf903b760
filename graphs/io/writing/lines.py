"""The lines of the text formats."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from graphs.columns import Column
from graphs.io.writing.atomic import open_output
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.rows import RowWriter, as_cells
from graphs.io.writing.table import quoted

NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_BARE_WORD = re.compile(r'[^\s",;|#%{[<*\ufeff\x1a][^\s",;|\ufeff\x1a]*')


def as_words(graph: GraphToWrite, labels: list[str]) -> list[str]:
    """`labels`, so that each is read as one word among others."""
    words = [label if _BARE_WORD.fullmatch(label) else quoted(label) for label in labels]
    # It knows no quotes, and starts a comment anywhere.
    graph.warn_of_networkx(
        (label for label, word in zip(labels, words, strict=True) if word != label or "#" in word)
    )
    return words


def xml_names(graph: GraphToWrite) -> list[str]:
    """Every label, as the quoted value of an attribute."""
    from xml.sax.saxutils import quoteattr  # brings in urllib, which reading has no use for

    return [quoteattr(name) for name in graph.names("XML", NOT_IN_XML)]


def write_rows(path: Path, head: str, batches: Iterable[list[Column]]) -> None:
    """Write `head`, then rows with spaces between their cells."""
    with open_output(path) as file:
        file.write(head.encode())
        rows = RowWriter(file, " ")
        for columns in batches:
            rows.write(list(map(as_cells, columns)))


def write_lines(path: Path, *parts: Iterable[str]) -> None:
    with open_output(path) as file:
        for lines in parts:
            file.writelines(f"{line}\n".encode() for line in lines)


def neighbours(sources: Column, targets: Column, nodes: int) -> Iterator[list[int]]:
    """The targets of each vertex in turn."""
    ordered, start = targets[np.argsort(sources, kind="stable")], 0
    for stop in np.cumsum(np.bincount(sources, minlength=nodes)).tolist():
        yield ordered[start:stop].tolist()
        start = stop
