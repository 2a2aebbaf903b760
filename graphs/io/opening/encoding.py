"""Text in any encoding, brought into UTF-8, the only one that the parsers know."""

import codecs
import dataclasses
import re
from collections.abc import Iterator

from graphs.errors import InputError
from graphs.io.opening.file import InputFile
from graphs.remarks import Remark

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"<\?xml[^>]*\sencoding\s*=\s*[\"']([\w.-]{1,40})")
# Western European words have few accents in a row, and no signs inside. Other code pages look like that.
_NOT_WESTERN = re.compile(
    rb"""[\x80-\xff]{4} | (?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z]) | [\x81\x8d\x8f\x90\x9d] | \xa3[\xe0-\xff]
    | [A-Za-z][\x82-\x84\x86-\x89\x8c\x8e\x9f\xa3-\xa5\xb1\xb3\xb9\xbc-\xbf][a-z]""",
    re.VERBOSE,
)
# In Windows-1252 these would be pairs such as Ã©, which nobody types.
_SURELY_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_ADVICE = Remark("name its encoding, such as cp1252, cp1251 or shift_jis", encoding=...)


def with_ascii_syntax(file: InputFile, encoding: str | None) -> InputFile:
    """`file`, converted if `encoding` or its first bytes ask for that. Enough for formats without names."""
    if file.encoding:  # it came as text, and whatever it declares is past
        return file
    head = file.read()
    encoding = _marked(head) or encoding or _unmarked_utf16(head) or _declared(head)
    if encoding and codecs.lookup(encoding).name.startswith("utf-8"):
        return dataclasses.replace(file, encoding="utf-8")
    return _converted(file, encoding) if encoding else file


def in_utf8(file: InputFile) -> InputFile:
    """`file`, checked throughout to be UTF-8 without NULs, or else converted from Windows-1252."""
    first_wide, first_invalid = None, None
    for offset, block in file.blocks(0):
        if not block.all():
            raise file.error(offset + int(block.argmin()), "a NUL byte: the file is damaged or is not text")
        if first_invalid is None and block.max() >= 0x80:
            first_wide = offset + int((block >= 0x80).argmax()) if first_wide is None else first_wide
            try:
                str(block.data, "utf-8")
            except UnicodeDecodeError as error:
                first_invalid = offset + error.start
    if first_invalid is None:
        return file
    mixed = Remark("not UTF-8, unlike the rest: mend the line, or name the encoding", encoding=...)
    if file.encoding or (
        first_wide != first_invalid and _starts_in_utf8(file, first_wide or 0, first_invalid)
    ):
        raise file.error(first_invalid, mixed)
    for offset, block in file.blocks(0):
        if foreign := _NOT_WESTERN.search(block.data):
            raise file.error(offset + foreign.start(), "neither UTF-8 nor Western European text", _ADVICE)
        if _SURELY_UTF8.search(block.data):
            raise file.error(first_invalid, mixed)
    return dataclasses.replace(_converted(file, "cp1252"), is_encoding_guessed=True)


def _starts_in_utf8(file: InputFile, first_wide: int, first_invalid: int) -> bool:
    """Whether a whole line of UTF-8 comes before the fault. A pair of bytes can be valid by chance."""
    return first_wide == 0 or file.next_line_start(first_wide) <= first_invalid


def _marked(head: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 8 * min(even, odd), 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared(head: bytes) -> str | None:
    """The encoding that an XML declaration names, unless this head, readable as ASCII, proves it wrong."""
    match = _XML_ENCODING.match(head)
    try:
        return match[1].decode() if match and b"<?xml".decode(match[1].decode()) == "<?xml" else None
    except (LookupError, ValueError):
        return None


def _converted(file: InputFile, encoding: str) -> InputFile:
    path, size = file.spool.store(_utf8_chunks(file, encoding), file.name)
    return dataclasses.replace(file, path=path, size=size, encoding=encoding)


def _utf8_chunks(file: InputFile, encoding: str) -> Iterator[bytes]:
    if encoding.lower() in ("utf-16", "utf16") and not _marked(file.read(size=4)):
        encoding = _unmarked_utf16(file.read()) or "utf-16-le"
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in file.chunks():
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise _undecodable(file, encoding, line, error) from None


def _undecodable(file: InputFile, encoding: str, line: int, error: UnicodeError) -> InputError:
    if isinstance(error, UnicodeDecodeError):
        line += error.object[: error.start].count(b"\n")
    return file.error_on_line(
        line, Remark(f"not valid {encoding}: the file is truncated, or has another encoding", encoding=...)
    )
