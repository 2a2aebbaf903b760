"""The words in the name of a column or an attribute, and those that stand for no value."""

import re
import unicodedata

NO_VALUE = frozenset(["", "-", "?", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"])

_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_RUN_TOGETHER = re.compile(
    r"(source|src|from|target|dst|dest|to|start|end|user|item|movie)?(node|vertex)?(id)?"
)


def words_of(name: str) -> list[str]:
    """["from", "node", "id"] for "FromNodeId", "from_node_id" and "FROMNODEID"."""
    plain = unicodedata.normalize("NFKD", name[:100]).encode("ascii", "ignore").decode()
    if whole := _RUN_TOGETHER.fullmatch(plain.lower()):
        return [part for part in whole.groups() if part]
    return [word.lower() for word in _WORDS.findall(plain)]
