"""TNTP, the format of road networks in transport research: `<METADATA>`, names behind `~`, and a row for each link.

The rows are copied to a plain table, line for line, so that its reader's errors name the right lines.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.numbered import count_mismatch, whole_numbers
from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, Line
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.rewriting import with_lines
from graphs.io.tables.text_table import read_table
from graphs.remarks import Remark

_COMMENT_MARKS = ("~", "#", "%")
_TRAILING_COMMENT = re.compile(r";\s*+[~#%].*")
_TAG = re.compile(r"<([^<>]*)>\s*(\S*)")
_ORIGIN = re.compile(r"origin\s+[0-9]", re.IGNORECASE)
_COORDINATES = re.compile(r"node[^\t]*\t(x|lon|lat)", re.IGNORECASE)
_NODE_FILE = re.compile(r"_nodes?\.tntp$")
_ADVICE = "the links are in the file whose name ends in _net.tntp"


def recognises(file: InputFile, lines: list[str]) -> bool:
    """Files of flows, tolls and coordinates often have no metadata."""
    return file.suffix == ".tntp"


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    network = _Network(in_utf8(file))
    if _COORDINATES.match("\t".join(network.names)) or (
        _NODE_FILE.search(file.plain_name) and "NUMBER OF LINKS" not in network.counts
    ):
        raise file.refusal(f"it is a TNTP file of the nodes' coordinates: {_ADVICE}")
    copy = with_lines(network.file, network.plain_lines())
    as_table = replace(
        options, format="csv", delimiter="tab", header=bool(network.names), columns=options.columns or (1, 2)
    )
    notes = network.checked_counts(has_own_ends=options.columns is None)
    return _as_tntp(read_table(copy, as_table), options).with_notes(notes)


def _as_tntp(table: GraphFile, options: ReadOptions) -> GraphFile:
    _, why = options.direction(True, "each link runs one way")
    reread = table.reread and (lambda: _as_tntp(table.as_text(), options))
    return replace(table, format="TNTP", why=why, reread=reread)


class _Network:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.counts: dict[str, tuple[int, Line]] = {}
        """The metadata that is a whole number, by its tag. Files put -1 for one that is not known."""
        self._start, self._width = file.size, 0
        """The offset of the first row, and how many cells it has."""
        self._links, self._nodes = 0, set[str]()
        comments = []
        for line in file.lines():
            text = line.text.strip()
            if tag := _TAG.match(text):
                if number := whole_numbers([tag[2]]):
                    self.counts[tag[1].strip().upper()] = number[0], line
            elif _ORIGIN.match(text):
                raise file.refusal(f"it is a TNTP file of trips between zones: {_ADVICE}")
            elif not text.startswith(_COMMENT_MARKS) and any(map(is_number, cells := _bare(text).split())):
                self._start, self._width = line.start, len(cells)
                break
            elif text:
                comments.append(_bare(text.lstrip("~#%")))
        self.names = _names_in(comments, self._width)

    def plain_lines(self) -> Iterator[str]:
        """The names, and the rows with tabs between their cells. This counts the links and the nodes."""
        for line in self.file.lines():
            text = _bare(line.text)
            if line.start < self._start:
                yield "" if line.start else "\t".join(self.names)
            elif not text or text.startswith(_COMMENT_MARKS):
                yield ""
            else:
                cells = text.split()
                if len(cells) != self._width:  # only tabs can show an empty cell
                    cells = [cell.strip() for cell in text.split("\t")]
                if len(cells) != self._width:
                    cause = f"expected {self._width} fields, as in the first row, found {len(text.split())}"
                    raise self.file.error(line.start, cause)
                self._links += 1
                self._nodes.update(cells[:2])
                yield "\t".join(cells)

    def checked_counts(self, has_own_ends: bool) -> Notes:
        """Nodes may be numbered with gaps, so one that no link names has no known number, and is left out."""
        notes = Notes()
        if "NUMBER OF LINKS" in self.counts:
            links, line = self.counts["NUMBER OF LINKS"]
            if links != self._links:
                raise self.file.error(line.start, count_mismatch(links, self._links, "links"))
        if "NUMBER OF NODES" in self.counts and has_own_ends:
            nodes, line = self.counts["NUMBER OF NODES"]
            if nodes < len(self._nodes):
                raise self.file.error(line.start, count_mismatch(nodes, len(self._nodes), "nodes"))
            if nodes > len(self._nodes):
                notes.details.append(f"nodes left out, as no link names them: {nodes - len(self._nodes):,}")
        if "FIRST THRU NODE" in self.counts and (first := self.counts["FIRST THRU NODE"][0]) > 1:
            notes.remarks.append(
                Remark(f"the nodes below {first} are zones that traffic may not cross, but paths here may")
            )
        return notes


def _bare(text: str) -> str:
    return _TRAILING_COMMENT.sub("", text).strip().rstrip(";").rstrip()


def _names_in(comments: list[str], width: int) -> list[str]:
    """Those in the last comment that has a name for each cell. Names with tabs between them may be fewer or more."""
    for comment in reversed(comments):
        for gap in "\t", "  ", None:
            names = [name for each in comment.split(gap) if (name := each.strip())]
            if len(names) == width and not any(map(is_number, names)):
                return names
        if "\t" in comment and not any(map(is_number, comment.split())):
            return ([name.strip() for name in comment.split("\t")] + [""] * width)[:width]
    return []
