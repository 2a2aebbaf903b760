"""What people mistake for a graph file, or bring in a format that is not read. Each is refused by its name."""

import re

from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions

GEPHI_MEMBERS = r"(?m)^(Project_xml|Workspace_[0-9]+(_xml)?)$"
"""Found in the names of the members of a .gephi file, which is a zip archive."""

_GEPHI = "a Gephi project: open it in Gephi, and export the graph as GEXF or GraphML"
_OPENSTREETMAP = (
    "an OpenStreetMap extract, not a graph: make one of its streets with OSMnx, and save it as GraphML"
)
_BINARY = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through 'zstd -dc' and read -",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
    b"Rar!\x1a": "a RAR archive: unpack it first",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook or another document: save the sheet as .xlsx or CSV",
    b"%PDF-": "a PDF document, not a graph",
    **{bytes([0x80, version]): "a pickle, which is never loaded" for version in range(2, 6)},
}
_OTHER_TEXT = {
    r"<!doctype html|<html": "a web page, not a graph: was the download redirected?",
    r"version https://git-lfs": "a Git LFS pointer, not the file itself: run 'git lfs pull'",
    r"(?s)(<[?!].*?)?<osm(change)?[\s>]": _OPENSTREETMAP,
    r"(?s)(<[?!].*?)?<gephifile[\s>]": _GEPHI,
    r"<\?xml|<graph\s": "XML but not GraphML or GEXF: export the graph as one of those",
    r"[{\[]+\s*'[^'\n]*'\s*:": "a Python dict, not JSON: write it with json.dump",
}
_COMMENTS = r"(?:(?:#|//).*\n|/\*(?s:.*?)\*/\s*)*+"
_SIGNATURES = {
    _COMMENTS + r"(strict\s+)?(di)?graph(\s*\"[^\"]*\"|\s+[^\s{]+)?\s*" + _COMMENTS + r"\{(?!\}\n.|')": (
        "Graphviz's DOT language"
    ),
    r"nodedef>": "the GDF format",
    r"dl(\n(?s:.*)\bdata:"
    r"|[\s,]+(labels embedded|(n|nr|nc|nm|format)(\s*=|\s+[0-9]+\s+[a-z]{2})))": "UCINET's DL format",
    _COMMENTS + r"LEDA\.GRAPH\n": "LEDA's format",
    r"\*(node|tie) (data|properties)\n": "the VNA format",
    r"\(tlp ": "Tulip's format",
    _COMMENTS + r"@?prefix\s+\S*:\s*<": "Turtle",
    r">>(di)?graph6<<": "the graph6 format",
    r">>sparse6<<|(:[?-~]{2,}\n)+\Z": "the sparse6 format",
}
_TRIPLE = re.compile(r"(<[^\s<>]+>|_:\S+)\s+<[^\s<>]+>\s+[<_\"].*")
_VERTEX_AND_DEGREE = re.compile(r"[^{]+[\s,;:|]([0-9]{1,9})")
_NEIGHBOUR = re.compile(r"[^\s,;:|]+|[^{]+[\s,;:|]\{.*")
_SIX_BITS = re.compile(r"&?[?-~]+")


def refuse_binary(file: InputFile, head: bytes, members: str) -> None:
    if head[4:].startswith(b"\n\tOSMHeader"):  # after the length of the first block's header
        raise file.refusal(f"it is {_OPENSTREETMAP}", "OSMnx reads XML, which 'osmium cat' makes of PBF")
    if re.search(GEPHI_MEMBERS, members):
        raise file.refusal(f"it is {_GEPHI}")
    for magic, what in _BINARY.items():
        if head.startswith(magic):
            raise file.refusal(f"it is {what}")


def refuse_text(file: InputFile, lines: list[str], options: ReadOptions) -> None:
    """`lines` are the first that are not blank."""
    head = "\n".join([*lines, ""])
    for signature, what in _OTHER_TEXT.items():
        if re.match(signature, head, re.IGNORECASE):
            raise file.refusal(f"it is {what}")
    if options.columns is not None:  # then the user has seen a table in it
        return
    signed = (name for signature, name in _SIGNATURES.items() if re.match(signature, head, re.IGNORECASE))
    if name := next(signed, None) or _by_structure(file.suffix, lines):
        raise file.refusal(f"it is in {name}, which is not read: export GraphML, or a table of edges")


def _by_structure(suffix: str, lines: list[str]) -> str | None:
    rows = [line for line in lines if not line.startswith("#")]
    if not rows:
        return None
    if suffix == ".tgf" and "#" in lines:
        return "the Trivial Graph Format"
    if all(map(_TRIPLE.fullmatch, rows)) and (rows[0].endswith(".") or suffix in (".nt", ".nq")):
        return "N-Triples"
    if all(map(_is_graph6, rows)):
        return "the graph6 format"
    if _is_lgl(suffix, lines):
        return "the LGL format"
    return "networkx's multiline adjacency list format" if _is_multiline(suffix, rows) else None


def _is_graph6(line: str) -> bool:
    """The first character gives the number of vertices, and with that the length. Long lines come cut short."""
    if not _SIX_BITS.fullmatch(line) or len(text := line.removeprefix("&")) < 2:
        return False
    nodes = ord(text[0]) - 63
    bits = nodes * nodes if line[0] == "&" else nodes * (nodes - 1) // 2
    return len(text) > 300 if nodes == 63 else len(text) == 1 + -(-bits // 6)


def _is_lgl(suffix: str, lines: list[str]) -> bool:
    """A line "# vertex", then a line for each neighbour, perhaps with a weight."""
    heads, rows, repeats_head = list[str](), list[list[str]](), True
    for line in lines:
        if line.startswith("# "):
            heads.append(line[2:])
        elif heads:
            rows.append(line.split())
            repeats_head &= rows[-1][0] == heads[-1]  # as in a list of edges with a comment over each vertex
        else:
            return False
    if repeats_head or not all(len(words) == 1 or is_number(words[-1]) for words in rows):
        return False
    if suffix == ".lgl":
        return True
    if len(heads) < 2 or any(" " in head for head in heads) or max(map(len, rows)) > 2:
        return False
    is_unweighted = all(len(words) == 1 for words in rows)
    return is_unweighted or not {words[0] for words in rows}.isdisjoint(heads)


def _is_multiline(suffix: str, rows: list[str]) -> bool:
    """A line with a vertex and its degree, then a line for each neighbour, perhaps with a dict."""
    at, groups, has_dicts = 0, 0, False
    while at < len(rows):
        vertex = _VERTEX_AND_DEGREE.fullmatch(rows[at])
        neighbours = rows[at + 1 : at + 1 + int(vertex[1])] if vertex else []
        if not vertex or not all(map(_NEIGHBOUR.fullmatch, neighbours)):
            return "multiline" in suffix
        has_dicts |= any("{" in row for row in neighbours)
        at, groups = at + 1 + len(neighbours), groups + bool(neighbours)
    return has_dicts or groups > 2 or "multiline" in suffix
