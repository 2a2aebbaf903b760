"""Columns of results as the typed attributes of GEXF and GraphML, which call the types alike."""

from collections.abc import Iterator, Mapping
from itertools import repeat

from graphs.columns import Column, narrowed
from graphs.io.writing.graph_views import checked
from graphs.io.writing.lines import NOT_IN_XML

_TYPES = {"b": "boolean", "i": "long", "f": "double", "O": "string"}
# Gephi reads a double as Java does, and Python takes these too.
_WORDS = {"True": "true", "False": "false", "inf": "Infinity", "-inf": "-Infinity"}
# A parser would turn these line endings and tabs into others, or into spaces.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)


class XmlAttributes:
    """Templates have the fields `key`, `name`, `type` and `value`, which are fit for text and for double quotes."""

    def __init__(self, columns: Mapping[str, Column], prefix: str) -> None:
        """A key is `prefix` and a number, so that no name can be taken for one of the format's own."""
        self._keys = [f"{prefix}{number}" for number in range(len(columns))]
        self._names = _escaped(list(columns))
        self._columns = list(map(narrowed, columns.values()))

    def declarations(self, template: str) -> list[str]:
        return [
            template.format(key=key, name=name, type=_TYPES[values.dtype.kind])
            for key, name, (values, _) in zip(self._keys, self._names, self._columns, strict=True)
        ]

    def rows(self, template: str) -> Iterator[str]:
        """For each vertex or edge, all its values. An empty one, such as NaN, is left out."""
        columns = [
            _cells(template, key, *column) for key, column in zip(self._keys, self._columns, strict=True)
        ]
        return map("".join, zip(*columns, strict=True)) if columns else repeat("")


def element(tag: str, attributes: str, content: str) -> str:
    return f"<{tag} {attributes}>{content}</{tag}>" if content else f"<{tag} {attributes}/>"


def _cells(template: str, key: str, values: Column, is_empty: Column) -> Iterator[str]:
    cells = values.tolist()
    texts = (
        _escaped(cells) if values.dtype == object else (_WORDS.get(text, text) for text in map(repr, cells))
    )
    for text, is_left_out in zip(texts, is_empty.tolist(), strict=True):
        yield "" if is_left_out else template.format(key=key, value=text)


def _escaped(texts: list[str]) -> list[str]:
    return [text.translate(_ESCAPES) for text in checked(texts, "XML", NOT_IN_XML, "text")]
