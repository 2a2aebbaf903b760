"""The words in the name of a column or an attribute, and the texts that stand for a number or for no value."""

import re
import unicodedata

NO_VALUE = frozenset(["", "-", "?", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"])

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?|[-+]?(nan|inf)|NA|NaN")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_RUN_TOGETHER = re.compile(
    r"(source|src|from|target|dst|dest|to|start|end|user|item|movie)?(node|vertex)?(id)?"
)


def is_number(cell: str) -> bool:
    return len(cell) < 100 and ((cell.isdigit() and cell.isascii()) or _NUMBER.fullmatch(cell) is not None)


def number_in(cell: str) -> float:
    """The value of a cell that `is_number`. Whole numbers stay exact, however long they are."""
    if cell.isdigit():
        return int(cell)
    return float("nan" if cell == "NA" else cell.replace(",", "."))


def words_of(name: str) -> list[str]:
    """["from", "node", "id"] for "FromNodeId", "from_node_id" and "FROMNODEID"."""
    plain = unicodedata.normalize("NFKD", name[:100]).encode("ascii", "ignore").decode()
    if whole := _RUN_TOGETHER.fullmatch(plain.lower()):
        return [part for part in whole.groups() if part]
    return [word.lower() for word in _WORDS.findall(plain)]
