"""Which format a file is in: by its content where that tells, else by its name."""

import re
from itertools import islice

from graphs.errors import InputError
from graphs.io.file import InputFile

BINARY_MAGIC = {"npy": b"\x93NUMPY", "parquet": b"PAR1\x15"}
SUFFIXES = {
    ".mtx": "mtx", ".mm": "mtx", ".graph": "metis", ".metis": "metis", ".gr": "dimacs", ".dimacs": "dimacs",
    ".konect": "konect", ".graphml": "graphml", ".gml": "gml", ".net": "pajek", ".paj": "pajek",
    ".adjlist": "adjlist", ".npy": "npy", ".parquet": "parquet",
}  # fmt: skip

# Each is matched against the first lines, without blank ones and padding.
_SIGNATURES = {
    "mtx": r"([%#].*\n)*?%+ ?matrixmarket\b",
    "konect": r"%+\s?(sym|asym|bip)([ \t]+\w+)?\n",
    "graphml": r"(?s)(<[?!].*?)?<(\w+:)?graphml[\s>]",
    "pajek": r"([%#].*\n)*+\*(vertices[ \t]+\d|(network|partition|vector)\b)",
    "gml": r"(#.*\n|(creator|version|comment)\s.*\n)*+((creator|version)\s(\"[^\"]*\"|[\d.]+)\s)*graph\s*\[",
    "dimacs": r"(c\b.*\n|[%#].*\n)*+p[ \t]+(sp|edges?|col|max|min|asn|tw|td|ds|cep)[ \t]+\d+[ \t]+\d+\n",
}
_NOT_READ = {
    r"<!doctype html|<html": "a web page, not a graph: was the download redirected?",
    r"version https://git-lfs": "a Git LFS pointer, not the file itself: run 'git lfs pull'",
    r"<\?xml|<gexf": "XML but not GraphML: export the graph as GraphML",
    r"[{\[]\s*(\"[^\"\n]*\"\s*:|[{\[])": "JSON, which is not read: export a list of edges",
    r"(strict\s+)?(di)?graph(\s+\S+)?\s*\{": "in Graphviz's DOT language, which is not read: export GML",
    r"nodedef>": "in the GDF format, which is not read: export GraphML",
    r"dl[\s,]+(n|nr|format)\s*=": "in UCINET's DL format, which is not read: export Pajek",
}
_NOT_TEXT = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through 'zstd -dc' and read -",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
    b"Rar!\x1a": "a RAR archive: unpack it first",
    b"\xd0\xcf\x11\xe0": "an Excel workbook or another document: save the sheet as CSV",
    b"%PDF-": "a PDF document, not a graph",
    b"\x80\x02": "a pickle, which is never loaded",
    b"\x80\x03": "a pickle, which is never loaded",
    b"\x80\x04": "a pickle, which is never loaded",
    b"\x80\x05": "a pickle, which is never loaded",
}
_LINES = 500


def binary_format(file: InputFile) -> str | None:
    """The name of a binary format that is read, or None for what may be text."""
    head = file.read(size=8)
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise file.refusal(f"it is {what}")
    found = next((name for name, magic in BINARY_MAGIC.items() if head.startswith(magic)), None)
    return found or (SUFFIXES[file.suffix] if SUFFIXES.get(file.suffix) in BINARY_MAGIC else None)


def text_format(file: InputFile) -> str | None:
    """The name of a format, or None for a row of cells per edge."""
    lines = [text[:1000] for line in islice(file.lines(), _LINES) if (text := line.text.strip())]
    head = "\n".join([*lines, ""])
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return name
    if file.suffix == ".tgf" and "#" in lines:
        raise file.refusal("it is in the Trivial Graph Format, which is not read: export GraphML")
    named = SUFFIXES.get(file.suffix)
    if named != "graphml":
        for signature, what in _NOT_READ.items():
            if re.match(signature, head, re.IGNORECASE):
                raise file.refusal(f"it is {what}")
    # Plain edge lists go by these names too. Pajek skips whatever comes before its first section.
    if lines and (named == "konect" or (named == "pajek" and "\n*vertices" not in head.lower())):
        return None
    return named or ("metis" if _is_metis(file, lines) else None)


def _is_metis(file: InputFile, lines: list[str]) -> bool:
    """Whether a file with lines of several lengths proves, on reading it, to be METIS."""
    rows = [line.split() for line in lines if not line.startswith("%")]
    if len({len(row) for row in rows}) < 2 or not all(word.isdigit() for word in rows[0]):
        return False
    from graphs.io import metis
    from graphs.io.options import ReadOptions

    try:
        header = metis.read_header(file)
        return header.nodes <= 2 * file.estimate_lines(0) <= 8 * header.nodes + _LINES and bool(
            header.edges and metis.read(file, ReadOptions())
        )
    except InputError:
        return False
