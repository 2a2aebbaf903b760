"""The top of a text table: its titles, its header, and where its rows start.

A title has another shape than the rows below it, and a header has other kinds of cell. Neither comes again.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, filterfalse

from graphs.io.edges.vocabulary import NO_VALUE, is_number
from graphs.io.edges.weight_choice import is_called_weight, place_of
from graphs.io.opening.file import LineError, listed
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import column_names
from graphs.io.tables.cells import Row, split_line
from graphs.io.tables.column_values import Column, Table, counts_from
from graphs.io.tables.ends import may_follow_row_numbers, points_as_ends
from graphs.io.tables.readings import CERTAIN, Reading, choose, points
from graphs.io.tables.sample import MOST_TITLE_ROWS, Sample
from graphs.remarks import Remark

_RULE = re.compile(r"[-=+:]*")
_SERIAL = re.compile(r"[0-9]+|(?<=[ _])[A-Za-z]$|(?<=[a-z])[A-Z]$")
_MOST_JUDGED = 12
_LAST_COMMENTS = 4
_FOR_NAMING_THE_ENDS = 8


@dataclass
class Top:
    start: int
    """The offset of the rows under any titles and header."""
    rows: list[Row] = field(default_factory=list)
    """The first of those."""
    title_rows: int = 0
    header: Row | None = None
    names: list[str] = field(default_factory=list)
    """Of the columns, from the header or from a comment."""
    doubts: list[Remark] = field(default_factory=list)


def find_top(sample: Sample, options: ReadOptions) -> Top:
    rows = sample.rows
    if not rows:
        return Top(sample.start)
    is_named = _are_telling(_commented_names(sample, rows, options), options)
    asked = [at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if _has_asked_ends(row.cells, options)]
    as_asked = [Reading((at, True), 2 * CERTAIN) for at in asked[:1] if options.header is not False]
    (titles, has_header), rivals = choose([*as_asked, *_readings(sample, options, is_named)])
    first, body = rows[titles], rows[titles + has_header :]
    top = Top(first.start if titles else sample.start, body, titles)
    if has_header:
        top.start = body.pop(0).stop if _starts_with_rule(body) else first.stop
        top.header, top.names = first, _with_row_names(first.cells, body)
    else:
        top.names = _commented_names(sample, body, options)
    if (titles, not has_header) in rivals:
        taken, other = ("column names", "an edge") if has_header else ("an edge", "column names")
        cause = f"the first row, {listed(first.cells, 4)}, is taken for {taken}, but may be {other}"
        top.doubts.append(Remark(cause, header=not has_header))
    return top


def on_titles(count: int) -> list[Remark]:
    return [Remark(f"{count} title row{'s' * (count > 1)} skipped")] if count else []


def _readings(sample: Sample, options: ReadOptions, is_named: bool) -> Iterator[Reading[tuple[int, bool]]]:
    """Each is a number of titles, and whether a header follows them. A comment may have named the columns."""
    rows, for_titles = sample.rows, 0.0
    counts = _counts_on_top(sample) if options.header is None else 0
    for at, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        if options.header is not True:
            yield Reading((at, False), for_titles + (4 if is_named else 1))
        if options.header is not False:
            below = [other.cells for other in rows[at + 1 :]]
            is_asked_for = _names_the_weights(row.cells, options) and for_titles >= 0
            for_header = CERTAIN if is_asked_for else _points_as_header(row.cells, below, sample.delimiter)
            yield Reading((at, True), for_titles + for_header)
        if is_named or row is rows[-1]:
            return
        for_titles += 1.5 if at < counts else _points_as_title(row, rows[at + 1 :], sample.delimiter)
        if for_titles < -_FOR_NAMING_THE_ENDS:
            return


def _points_as_title(row: Row, below: list[Row], delimiter: str) -> float:
    words, labels = list(filter(None, row.cells)), set(filterfalse(is_number, filter(None, row.cells[:2])))
    is_shaped_alike = row.filled == Counter(each.filled for each in below).most_common(1)[0][0]
    is_set_apart = row.stop < below[0].start  # by a blank line
    if all(map(is_number, words[0].split())) or any(labels.intersection(each.cells) for each in below):
        return -CERTAIN if is_shaped_alike else -3
    if is_shaped_alike:
        return 0 if is_set_apart else -1.5
    if delimiter == BLANKS:  # prose above numbers, with at most a header between
        starts = (cell for each in below[2:] or below[-1:] for cell in [*each.cells, ""][:2])
        return points((1.5, is_set_apart or all(map(is_number, starts))))
    return points((1.5, words == row.cells[:1] and (is_set_apart or " " in words[0] or row.cells == words)))


def _counts_on_top(sample: Sample) -> int:
    """How many rows only count the vertices or the edges. They are shorter than any edge."""
    rows = sample.rows
    if rows[0].cells == [str(len(rows) - 1)] and rows[1:] and not is_number(rows[1].cells[0]):
        return 1  # of named rows, as PHYLIP has above its distances
    count = next((at for at, row in enumerate(rows[:3]) if row.filled >= min(rows[-1].filled, 3)), 0)
    counts, body = [cell for row in rows[:count] for cell in row.cells if cell], rows[count:]
    if not 0 < len(counts) <= min(2, count * (body[0].filled - 1)) or len(body) < 3:
        return 0
    if len({len(row.cells) for row in body}) > 1 or not all(
        re.fullmatch("[0-9]{1,18}", each) for each in counts
    ):
        return 0
    edges, slack = (len(body), 0.0) if sample.is_whole else (sample.file.estimate_lines(body[0].start), 0.2)
    return count if len(counts) == count or abs(int(counts[-1]) - edges) <= slack * edges else 0


def _points_as_header(cells: list[str], below: list[list[str]], delimiter: str) -> float:
    body = [row for row in below if row != cells]  # joined files repeat their header
    columns = Table([], [row[:_MOST_JUDGED] for row in body]).columns
    labels = {text for column in columns[:2] for text in column.texts}
    named = [(at, name, each) for at, (name, each) in enumerate(zip(cells, columns, strict=False)) if name]
    if counts_from(0, cells):  # as pandas names columns that have no names
        if any(name not in labels and _lacks_whole_numbers(each) for _, name, each in named):
            return 3
        is_out_of_step = delimiter != BLANKS and len(below) > 3 and not _follow_from_0_to_1(below)
        return points((0.5, is_out_of_step or len(cells) > 3))
    words = [(at, name, each) for at, name, each in named if not is_number(name) and name not in NO_VALUE]
    roles = column_names.names_the_ends(cells) and column_names.columns_by_role(cells)
    again = {at for at, name, each in words if name in (labels if at < 2 else each.texts)}
    is_one_short = len(body) > 2 and _lacks_one_name(cells, body)
    is_over_an_index = len(cells) > 2 and not cells[0] and all(cells[1:]) and all(row[0] for row in body)
    are_long = len(cells[0]) > 1 or all(len(label) > 1 for label in labels)
    has_twins = any(column_names.are_twins(*pair) for pair in combinations(cells[:6], 2))
    is_familiar = sum(map(column_names.is_familiar, cells[:_MOST_JUDGED])) > max(1, len(words) / 2)
    return points(
        (_FOR_NAMING_THE_ENDS, roles),
        (4, body and (is_over_an_index or (is_one_short and counts_from(1, [row[0] for row in body])))),
        (3, any(_stands_out(name, column, at, labels) for at, name, column in words)),
        (2, body and (is_familiar or (has_twins and are_long))),
        (-8, again.difference(roles or ())),
        (-4, (any(map(is_number, cells[:2])) and not is_over_an_index) or sum(map(bool, cells)) < 2),
        (-2, {_SERIAL.sub("0", name) for name in cells[:2]} & {_SERIAL.sub("0", label) for label in labels}),
        (-1, delimiter == BLANKS and body and len(cells) != len(body[-1]) and not is_one_short),
    )


def _stands_out(name: str, column: Column, at: int, labels: set[str]) -> bool:
    """Whether `name` is a word above numbers, dates or codes, or is not among a few words that keep coming."""
    if all(map(is_number, column.texts)):
        return column.filled > 1 or (column.filled == 1 and (at > 1 or all(map(is_number, labels))))
    are_codes = column.filled >= 5 and len(column.forms) <= 2 and all("0" in form for form in column.forms)
    if are_codes or column.is_date:
        return not any(map(str.isdigit, name))
    are_flags = {text.lower() for text in column.texts} <= {"true", "false"} and name.lower() not in (
        "true",
        "false",
    )
    return at > 1 and (are_flags or (len(column.values) <= 3 and column.filled >= 50))


def _lacks_whole_numbers(column: Column) -> bool:
    are_decimals = column.filled >= 10 and all("." in text for text in column.texts)
    return are_decimals or (column.filled > 1 and not any(map(is_number, column.texts)))


def _follow_from_0_to_1(rows: list[list[str]]) -> bool:
    """After that edge come others between small numbers, and 0 again, unless this is a tree."""
    labels = Counter(cell for row in rows for cell in row[:2])
    is_in_step = rows[0][:2] != ["0", "1"] and not {"0", "1", "2"}.isdisjoint(rows[0][:2])
    return is_in_step and ("0" in labels or labels.total() <= 2.5 * len(labels))


def _lacks_one_name(names: list[str], rows: list[list[str]]) -> bool:
    """Whether each row has one more cell, and starts with a cell of its own."""
    are_longer = all(len(row) == len(names) + 1 for row in rows) and any(row[-1] for row in rows)
    return are_longer and len({row[0] for row in rows}) == len(rows)


def _with_row_names(names: list[str], rows: list[Row]) -> list[str]:
    """A header that is one short lacks either its last name, or the first, as R's write.table leaves it."""
    table = Table([], [row.cells for row in rows])
    first, second = sorted(column_names.named_columns(names) or (0, 1))
    if not _lacks_one_name(names, [row.cells for row in rows]) or second + 1 >= len(table.columns):
        return names
    firsts = [row.cells[0] for row in rows]
    are_numbered = counts_from(0, firsts) or counts_from(1, firsts)
    # A tree's edges are numbered as its vertices are.
    is_plain = table.columns[second + 1].counts_rows or may_follow_row_numbers(table)
    signs = points((3, len(rows) > 3), (CERTAIN, is_plain)) if are_numbered else 0
    shifted = Reading(["", *names], signs + points_as_ends(table, (first + 1, second + 1)))
    return choose([Reading(names, 1.5 + points_as_ends(table, (first, second))), shifted])[0]


def _starts_with_rule(rows: list[Row]) -> bool:
    """Whether the first row under a header only underlines it, as in Markdown and in a database's output."""
    if len(rows) < 2 or not _RULE.fullmatch("".join(rows[0].cells)):
        return False
    return set(filter(None, rows[0].cells)).isdisjoint(cell for row in rows[1:] for cell in row.cells)


def _commented_names(sample: Sample, rows: list[Row], options: ReadOptions) -> list[str]:
    """The names in one of the last comments, such as "# FromNodeId ToNodeId", if there is one for each column."""
    width = max(at + 1 for at, cell in enumerate(rows[0].cells) if cell)
    for comment in reversed(sample.comments[-_LAST_COMMENTS:]):
        for delimiter in dict.fromkeys([sample.delimiter, "\t", ",", BLANKS]):
            try:
                cells = split_line(comment.lstrip("#% "), delimiter)
            except LineError:
                continue
            words = list(filter(None, cells))
            names = cells if len(cells) == len(rows[0].cells) else words if len(words) == width else []
            is_delimited = delimiter == sample.delimiter != BLANKS
            if names and (_are_telling(names, options) or _are_names(words, rows, options, is_delimited)):
                return names
    return []


def _are_names(words: list[str], rows: list[Row], options: ReadOptions, is_delimited: bool) -> bool:
    """Whether the words of a comment are a header, and not a sentence or a row that was taken out."""
    if any(map(is_number, words)) or any(not set(words[:2]).isdisjoint(row.cells) for row in rows):
        return False
    if len(words) > 2 and (is_delimited or (options.weighted and column_names.are_twins(*words[:2]))):
        return True
    return not column_names.is_prose(words) and 2 * sum(map(column_names.is_familiar, words)) > len(words)


def _are_telling(names: list[str], options: ReadOptions) -> bool:
    is_over_row_numbers = len(names) > 2 and not names[0] and all(names[1:])  # "#,person,friend"
    is_asked_for = _has_asked_ends(names, options) or _names_the_weights(names, options)
    return is_over_row_numbers or is_asked_for or column_names.names_the_ends(names)


def _has_asked_ends(cells: list[str], options: ReadOptions) -> bool:
    wanted = options.column_names
    return not all(map(str.isdigit, wanted)) and column_names.chosen_columns(wanted, cells) is not None


def _names_the_weights(cells: list[str], options: ReadOptions) -> bool:
    """Whether a row has the name that the user gave for the weights, or else one that only weights have."""
    if (asked := options.weight_name) is not None:
        return not is_number(asked) and place_of(asked, cells) is not None
    return options.weighted and any(map(is_called_weight, cells[2:])) and not any(map(is_number, cells[2:]))
