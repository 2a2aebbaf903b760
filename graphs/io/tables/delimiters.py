"""Which delimiter the first lines of a table point to."""

import re
from collections.abc import Sequence
from itertools import combinations, islice

from graphs.io.opening.file import Line
from graphs.io.opening.options import BLANKS
from graphs.io.tables.cells import is_comment, is_number, outside_quoted_words, rows_in
from graphs.io.tables.column_names import names_the_ends
from graphs.io.tables.column_values import Table, likeness
from graphs.labels import plain_integer

MOST_TITLE_ROWS = 30

_TRIAL_ROWS = 50
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)  # those less likely to be inside a label come first
_RARE_DELIMITERS = "#~^"
_COLONS = re.compile(r"[^:]+:[^:]+:\{.*")  # as in the examples of networkx
_WITH_ATTRIBUTES = re.compile(r"\s*([^\s,;|]+\s+){2,}?(# (?![0-9])|\{.*\}\s*$)")


def best_delimiter(lines: Sequence[Line], comment_marks: tuple[str, ...], spreadsheet: bool) -> str:
    texts = [_splittable(line.text) for line in lines if not is_comment(line.text, comment_marks)]
    if texts and all(_COLONS.fullmatch(text) for text in texts if text):
        return ":"
    if rare := _rare_delimiter([text for text in texts if text]):
        return rare
    present = [mark for mark in _DELIMITERS if mark == BLANKS or any(mark in text for text in texts)]
    if len(present) == 1:
        return BLANKS
    tables = {
        mark: [row.cells for row in islice(rows_in(lines, mark, comment_marks), _TRIAL_ROWS)]
        for mark in present
    }
    best = max(present, key=lambda mark: _merit(tables[mark], mark, spreadsheet))
    # Tabs that only align the columns, or that take turns with spaces, leave cells empty.
    if best == "\t" and any(not all([*cells, ""][:2]) for cells in tables[best]):
        words = tables[BLANKS]
        pairs = zip(tables[best], words, strict=False)
        if len({len(cells) for cells in words}) == 1 and all(_same_words(*pair) for pair in pairs):
            return BLANKS
    return best


def _rare_delimiter(texts: list[str]) -> str | None:
    """A mark that the lines have equally often, where the first has no other."""
    if len(texts) < 2 or any(mark in texts[0] for mark in _DELIMITERS):
        return None
    counts = {mark: [text.count(mark) for text in texts] for mark in _RARE_DELIMITERS}
    return next(
        (mark for mark, each in counts.items() if each[0] > 1 and 2 * each.count(each[0]) > len(each) + 1),
        None,
    )


def _splittable(text: str) -> str:
    """The part of a line in which a comma or the like may be a delimiter.

    It is none in `"Lee, Ann" bob`, in `ann bob # friends, mostly` or in networkx's `ann bob {'a': 1, 'b': 2}`.
    """
    found = _WITH_ATTRIBUTES.match(text[:1000])
    return outside_quoted_words(text[: found.start(2)] if found else text)


def _same_words(cells: list[str], words: list[str]) -> bool:
    return len(words) > 1 and (len(cells) == 1 or [cell for cell in cells if cell] == words)


def _merit(table: list[list[str]], delimiter: str, spreadsheet: bool) -> tuple[bool, ...]:
    """The signs that a delimiter is the right one, the most telling first."""
    split = [cells for cells in table if len(cells) > 1]
    body = split[len(split) > 1 :]  # the first may be a header

    def mostly(rows: Sequence[object], among: Sequence[object]) -> bool:
        return bool(rows) and 2 * len(rows) >= len(among)

    # Among the many words of a long row, some may pass for names.
    candidates = (cells for cells in split[:MOST_TITLE_ROWS] if delimiter != BLANKS or len(cells) <= 30)
    has_header = any(map(names_the_ends, candidates))
    integers = [cells for cells in split if all(plain_integer(cell) is not None for cell in cells[:2])]
    stray = tuple(mark for mark in _DELIMITERS if mark != delimiter)
    # "ann, bob" split at the space leaves the comma on a label, and "ann , bob" makes it one.
    clean = delimiter != BLANKS or not any(cell.endswith(stray) for cells in body for cell in cells[:2])
    # "(0,1) (0,2)" and "ann bob 0,5" split at the comma leave words of different cells together.
    tidy = all(is_number(cell) for cells in body for cell in cells[2:]) and not (
        delimiter == "," and all(is_number(cells[0].rpartition(" ")[2]) and " " in cells[0] for cells in body)
    )
    return (
        mostly(split, table) and clean,
        mostly([cells for cells in split if any(cells[1:])], table),
        has_header and (delimiter != BLANKS or not spreadsheet),
        mostly(integers, table) and (delimiter != BLANKS or not spreadsheet or len(integers) == len(table)),
        delimiter != BLANKS and (spreadsheet or (delimiter == "\t" and len(split) == len(table))),
        len(split) == len(table),
        len({len(cells) for cells in body}) == 1,
        _has_twin_columns(body, stray),
        tidy or spreadsheet,
    )


def _has_twin_columns(rows: list[list[str]], stray: tuple[str, ...]) -> bool:
    """Whether two columns share their values, and hold no other delimiter that could explain that."""
    marks = [mark for mark in stray if mark != BLANKS]
    columns = Table([], [cells[:4] for cells in rows]).columns
    plain = [each for each in columns if not any(mark in text for text in each.texts for mark in marks)]
    if not plain or plain[0] is not columns[0] or plain[1:2] != columns[1:2]:
        return False
    return any(likeness(*pair) > 0.25 and len(pair[0].values) > 2 for pair in combinations(plain, 2))
