"""Which format a file is in: by its content where that tells, else by its name."""

import re
from dataclasses import replace
from itertools import islice

from graphs.io.formats import CSV, EDGE_LIST, FORMATS, TABLE_SHAPES, TNTP, Format, format_with_suffix
from graphs.io.not_read import GEPHI_MEMBERS, refuse_binary, refuse_text
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import member_names

_LINES = 500
_BYTES = 1 << 24


def zipped_formats(asked: Format | None) -> list[str]:
    """A pattern for the members of each kind of zip archive that is not to be unpacked."""
    read = [each.members for each in FORMATS if each.members and asked in (None, each, *TABLE_SHAPES)]
    return read if asked else [*read, GEPHI_MEMBERS]


def binary_format(file: InputFile, by_suffix: bool) -> Format | None:
    """A binary format that is read, or None for what may be text."""
    head, members = file.read(size=16), member_names(file)
    for format in FORMATS:
        if (format.magic and head.startswith(format.magic)) or (
            format.members and re.search(format.members, members)
        ):
            return format
    if not by_suffix:
        return None
    refuse_binary(file, head, members)
    return next((format for format in FORMATS if format.is_binary and file.suffix in format.suffixes), None)


def text_format(file: InputFile, options: ReadOptions, asked: Format | None) -> Format:
    """What matches nothing is a table. TNTP is one too, and so may be `asked` for as such."""
    if asked and asked not in (EDGE_LIST, CSV):
        return asked
    top = replace(file, size=min(file.size, _BYTES))  # JSON may be one line of any length
    lines = [text[:1000] for line in islice(top.lines(), _LINES) if (text := line.text.strip())]
    head = "\n".join([*lines, ""])
    if asked:
        return TNTP if re.match(TNTP.signature, head, re.IGNORECASE) else asked
    for format in FORMATS:
        if format.signature and re.match(format.signature, head, re.IGNORECASE):
            return format
    named = format_with_suffix(file.suffix)
    if not (named and named.is_xml):
        refuse_text(file, lines, options)
    if named is None or named in (EDGE_LIST, CSV):  # whose suffixes are given to anything
        trials = (each for each in FORMATS if each.by_trial and options.columns is None)
        return next((each for each in trials if each.module.recognises(file, lines)), CSV)
    return named if not lines or re.search(named.suffix_needs, head, re.IGNORECASE) else CSV
