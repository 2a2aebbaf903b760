"""Which format a file is in: by its content where that tells, else by its name."""

import re
from itertools import islice

from graphs.io.formats import CSV, EDGE_LIST, FORMATS, Format, format_with_suffix
from graphs.io.opening.file import InputFile

# What people mistake for a graph file, or bring in a format that is not read.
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


def binary_format(file: InputFile) -> Format | None:
    """A binary format that is read, or None for what may be text."""
    head = file.read(size=16)
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise file.refusal(f"it is {what}")
    binary = [format for format in FORMATS if format.magic]
    found = [format for format in binary if head.startswith(format.magic)]
    return next(iter(found or (format for format in binary if file.suffix in format.suffixes)), None)


def text_format(file: InputFile) -> Format:
    """What matches nothing is a table with a row for each edge."""
    lines = [text[:1000] for line in islice(file.lines(), _LINES) if (text := line.text.strip())]
    head = "\n".join([*lines, ""])
    for format in FORMATS:
        if format.signature and re.match(format.signature, head, re.IGNORECASE):
            return format
    named = format_with_suffix(file.suffix)
    if not (named and named.is_xml):
        _refuse_what_is_not_read(file, lines, head)
    if named is None or named in (EDGE_LIST, CSV):  # whose suffixes are given to anything
        return next((each for each in FORMATS if each.by_trial and each.module.recognises(file, lines)), CSV)
    return named if not lines or re.search(named.suffix_needs, head, re.IGNORECASE) else CSV


def _refuse_what_is_not_read(file: InputFile, lines: list[str], head: str) -> None:
    if file.suffix == ".tgf" and "#" in lines:
        raise file.refusal("it is in the Trivial Graph Format, which is not read: export GraphML")
    for signature, what in _NOT_READ.items():
        if re.match(signature, head, re.IGNORECASE):
            raise file.refusal(f"it is {what}")
