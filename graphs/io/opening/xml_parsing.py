"""XML through expat, within the limits on size and nesting, and without entities."""

from collections.abc import Iterable
from typing import Protocol
from xml.parsers import expat

from graphs.io.opening.file import MAX_LINE_BYTES, MAX_NESTING, InputFile, LineError, excerpt, lacks_memory

_DIRECTED = dict.fromkeys(["directed", "true", "1"], True) | dict.fromkeys(
    ["undirected", "mutual", "false", "0"], False
)


class Handler(Protocol):
    """May raise `LineError`."""

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> str:
        """Return what its children, its text and its end are to know the element as. Tags have no prefix."""

    def end(self, element: str) -> None: ...

    def text(self, element: str, text: str) -> None: ...


def parse_xml(file: InputFile, chunks: Iterable[bytes], handler: Handler | None) -> None:
    """Without a handler, this only checks. Whatever the text declares, it is taken for UTF-8."""
    opened: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) >= MAX_NESTING:
            raise LineError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        parent = opened[-1] if opened else None
        opened.append(handler.start(parent, tag.rpartition(":")[2], attributes) if handler else "")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: handler.end(opened.pop()) if handler else opened.pop()
    if handler:
        parser.CharacterDataHandler = lambda text: handler.text(opened[-1], text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = _refuse_definition
    try:
        fed = 0
        for chunk in chunks:
            parser.Parse(chunk if fed else chunk.lstrip(), False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_LINE_BYTES:
                raise LineError(f"a tag is longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
        parser.Parse(b"", True)
    except LineError as cause:
        raise file.error_on_line(parser.CurrentLineNumber, cause) from None
    except expat.ExpatError as error:
        if lacks_memory(error):
            raise MemoryError from None
        fault = f"not well-formed XML ({expat.ErrorString(error.code)}); is the file truncated?"
        raise file.error_on_line(error.lineno, fault) from None


def _refuse_definition(*_: object) -> None:
    raise LineError(
        "XML entities and other DTD definitions are not read: a few lines can expand without limit"
    )


def required(attributes: dict[str, str], tag: str, name: str) -> str:
    if not attributes.get(name):
        raise LineError(f"the {name} of this <{tag}> is missing or empty")
    return attributes[name]


def is_directed(word: str | None, default: bool) -> bool:
    """What an attribute says about direction."""
    if word is not None and word.lower() not in _DIRECTED:
        raise LineError(f"unknown direction {excerpt(word)}")
    return default if word is None else _DIRECTED[word.lower()]
