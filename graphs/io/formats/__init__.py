"""The file formats. To add one, write a module here and give it a row in `FORMATS`.

The module has the row's name, `read(file, options)` and `write(path, graph)`. Detection, `--format`, `convert`
and the help text all follow from the row. A module is imported only when it is needed, to keep start-up short.
"""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.writing.graph_views import GraphToWrite


class FormatModule(Protocol):
    def read(self, file: InputFile, options: ReadOptions) -> GraphFile: ...

    def write(self, path: Path, graph: GraphToWrite) -> None:
        """Only if the row has suffixes."""

    def recognises(self, file: InputFile, lines: list[str]) -> bool:
        """Only if the row says `by_trial`. `lines` are the first that are not blank."""


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...] = ()
    """Those that it is written under. A format without any is only read, and is known by its content."""
    magic: bytes = b""
    """How a file starts, if the format is binary."""
    members: str = ""
    """If it is a zip archive, a pattern that is found in the names of its members, each on a line."""
    signature: str = ""
    """A pattern that matches the head of a text file: its first lines, without blank ones and padding."""
    by_trial: bool = False
    """Whether a file that nothing else claims is tried as this format."""
    suffix_needs: str = ""
    """A pattern that must be found in the head for the suffix to count, where edge lists use that too."""
    is_xml: bool = False
    """With its suffix, a file is left to the XML parser, however it starts."""
    has_columns: bool = False
    """Whether `--columns` applies."""
    has_sides: bool = False
    """Whether `--bipartite` applies."""
    has_attributes: bool = False
    """Whether `--label` applies."""
    has_networks: bool = False
    """Whether `--network` applies."""
    holds: tuple[str, ...] = ()
    """Whose columns of results it is written with: "vertices", "edges", or both."""

    @property
    def is_binary(self) -> bool:
        return bool(self.magic or self.members)

    @property
    def names_weights(self) -> bool:
        """Whether `--weight` applies."""
        return self.has_columns or self.has_attributes

    @property
    def module(self) -> FormatModule:
        return importlib.import_module(f"{__name__}.{self.name}")


EDGE_LIST = Format("edgelist", (".txt", ".edges", ".edgelist", ".el", ".e"), has_columns=True, has_sides=True)
CSV = Format("csv", (".csv", ".tsv"), has_columns=True, has_sides=True, holds=("edges",))
ADJACENCY_LIST = Format("adjlist", (".adjlist",), has_sides=True)
MATRIX = Format("matrix", has_sides=True)
TABLE_SHAPES = (EDGE_LIST, ADJACENCY_LIST, MATRIX)
"""Of a binary format with columns, these say how to read the table in it."""
TNTP = Format(
    "tntp",
    signature=r"([~#%<].*\n)*?<(number of (zones|nodes|links)|first thru node|end of metadata)>"
    r"|(~.*\n)*?~([ \t]*(init|tail|from)[ _\t]|([ \t]+[^\W\d]\S*){2})",
    by_trial=True,
    has_columns=True,
    has_sides=True,
)
_KONECT_HEADER = r"\A%+\s?(sym|asym|bip)([ \t]+\w+)?\n"

# Of two signatures that match, the first wins.
FORMATS = (
    EDGE_LIST,
    CSV,
    ADJACENCY_LIST,
    MATRIX,
    Format("sif", by_trial=True),
    TNTP,
    Format("mtx", (".mtx", ".mm"), signature=r"([%#].*\n)*?%+ ?matrixmarket\b", has_sides=True),
    Format("metis", (".graph", ".metis"), by_trial=True),
    Format("konect", (".konect",), signature=_KONECT_HEADER, suffix_needs=_KONECT_HEADER, has_sides=True),
    Format(
        "dimacs",
        (".gr", ".dimacs"),
        signature=r"(c\b.*\n|[%#].*\n)*+p[ \t]+(sp|edges?|col|max|min|asn|tw|td|ds|cep)[ \t]+\d+[ \t]+\d+\n",
    ),
    Format(
        "graphml",
        (".graphml",),
        signature=r"(?s)(<[?!].*?)?<(\w+:)?graphml[\s>]",
        is_xml=True,
        holds=("vertices", "edges"),
        has_attributes=True,
        has_networks=True,
    ),
    Format(
        "gexf",
        (".gexf",),
        signature=r"(?s)(<[?!].*?)?<(\w+:)?gexf[\s>/]",
        suffix_needs=r"\A<",
        holds=("vertices", "edges"),
        has_attributes=True,
        has_networks=True,
    ),
    Format(
        "json",
        signature=r"[{\[]\s*(\"[^\"\n]*\"\s*:|[{\[])",
        has_columns=True,
        has_sides=True,
        has_attributes=True,
        has_networks=True,
    ),
    Format(
        "gml",
        (".gml",),
        signature=r"(#.*\n|(creator|version|comment)\s.*\n)*+((creator|version)\s(\"[^\"]*\"|[\d.]+)\s)*graph\s*\[",
        has_attributes=True,
        has_networks=True,
    ),
    Format(
        "pajek",
        (".net", ".paj"),
        signature=r"([%#].*\n)*+\*(vertices[ \t]+\d|(network|partition|vector)\b)",
        suffix_needs=r"\n\*vertices",  # Pajek skips whatever comes before its first section
        has_networks=True,
    ),
    Format("npy", (".npy",), magic=b"\x93NUMPY", has_columns=True, has_sides=True),
    Format("parquet", (".parquet",), magic=b"PAR1\x15", has_columns=True, has_sides=True, holds=("edges",)),
    Format("npz", members=r"\A(.+\.npy\n)+\Z", has_columns=True, has_sides=True, has_networks=True),
    Format("xlsx", members=r"(?m)^xl/workbook\.xml$", has_columns=True, has_sides=True, has_networks=True),
)
FORMAT_NAMES = tuple(format.name for format in FORMATS)
WRITTEN_FORMAT_NAMES = tuple(format.name for format in FORMATS if format.suffixes)
GRAPH_SUFFIXES = tuple(suffix for format in FORMATS for suffix in format.suffixes)


def format_named(name: str) -> Format:
    if name not in FORMAT_NAMES:
        raise InputError(f"unknown format {name!r}: choose from {', '.join(FORMAT_NAMES)}")
    return FORMATS[FORMAT_NAMES.index(name)]


def format_with_suffix(suffix: str) -> Format | None:
    return next((format for format in FORMATS if suffix in format.suffixes), None)
