"""Text in any encoding, brought into UTF-8, the only one that the parsers know."""

import codecs
import dataclasses
import math
import re
from collections.abc import Iterator, Sequence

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
_WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
# The detector averages over what it is given, so much plain text around the first fault would hide a foreign word.
_BYTES_BEFORE_FAULT = 6
_JUDGED_BYTES = 512
_MOST_NOISE = 0.5
# Without such a start of a word it is not asked: in a short table it takes the accents of Töölö or a 5€ for noise.
_FOREIGN_START = re.compile(rb"(?<![A-Za-z])[\x80-\xff]{2}")
# In Windows-1252 these would be pairs such as Ã©, which nobody types, or a byte-order mark.
_SURELY_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
_SEPARATOR = re.compile(r"[\s,;|]", re.ASCII)


def with_ascii_syntax(file: InputFile, encoding: str | None) -> InputFile:
    """`file`, converted if `encoding` or its first bytes ask for that. Enough for formats without names."""
    if file.encoding:  # it came as text, and whatever it declares is past
        return file
    head = file.read()
    encoding = _marked(head) or encoding or _unmarked(head) or _declared(head)
    if encoding and codecs.lookup(encoding).name.startswith("utf-8"):
        return dataclasses.replace(file, encoding="utf-8")
    return _converted(file, encoding) if encoding else file


def in_utf8(file: InputFile) -> InputFile:
    """`file`, checked throughout to be UTF-8 without NULs, or else converted from Windows-1252."""
    first_wide, fault = _first_wide_and_fault(file)
    if fault is None:
        return file
    mixed = Remark("not UTF-8, unlike the rest: mend the line, or name the encoding", encoding=...)
    # A pair of bytes can be valid by chance, but hardly a whole line or the very start.
    if file.encoding or (
        first_wide < fault and (not first_wide or file.next_line_start(first_wide) <= fault)
    ):
        raise file.error(fault, mixed)
    sample = file.read(max(0, fault - _BYTES_BEFORE_FAULT), _JUDGED_BYTES)
    if _FOREIGN_START.search(sample) and not _readings(sample, ["cp1252"], _MOST_NOISE):
        advice = Remark("name its encoding, such as cp1252, cp1251 or shift_jis", encoding=...)
        raise file.error(fault, "neither UTF-8 nor Western European text", advice)
    if any(map(_SURELY_UTF8.search, file.chunks())):
        raise file.error(fault, mixed)
    return dataclasses.replace(_converted(file, "cp1252"), is_encoding_guessed=True)


def _first_wide_and_fault(file: InputFile) -> tuple[int, int | None]:
    """The offsets of the first byte beyond ASCII, and of the first that is not UTF-8."""
    first_wide, fault = file.size, None
    for offset, block in file.blocks(0):
        if not block.all():
            raise file.error(offset + int(block.argmin()), "a NUL byte: the file is damaged or is not text")
        if fault is None and block.max() >= 0x80:
            first_wide = min(first_wide, offset + int((block >= 0x80).argmax()))
            try:
                str(block.data, "utf-8")
            except UnicodeDecodeError as error:
                fault = offset + error.start
    return first_wide, fault


def _readings(sample: bytes, encodings: Sequence[str], most_noise: float) -> dict[str, str]:
    """The text of `sample` in each of the `encodings` in which it makes sense, the likeliest first."""
    from charset_normalizer import from_bytes

    matches = from_bytes(
        sample, cp_isolation=list(encodings), threshold=most_noise, preemptive_behaviour=False
    )
    return {codecs.lookup(match.encoding).name: str(match) for match in matches}


def _marked(head: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _unmarked(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark. Almost any bytes pass for Chinese there, but a graph has separators."""
    if head.count(0) <= max(len(head) // 16, 1):
        return None
    for sample in head, head[:-2]:  # it may end in half a character
        for encoding, text in _readings(sample, _WIDE, most_noise=math.inf).items():
            if _SEPARATOR.search(text):
                return encoding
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
        encoding = _unmarked(file.read()) or "utf-16-le"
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
