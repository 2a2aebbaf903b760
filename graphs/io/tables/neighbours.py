"""Tables with a row for each vertex, which lists the vertices that it points to."""

import re
from collections.abc import Sequence

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, require_room
from graphs.io.edges.spellings import merge_whole_numbers
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import PADDING, is_comment, split_line, split_words
from graphs.io.tables.column_names import columns_by_role, counted_columns
from graphs.io.tables.column_values import Column, Table, overlap, resemblance
from graphs.io.tables.readings import CERTAIN, DOUBTFUL, points
from graphs.io.tables.rewriting import has_tuples, with_quoted_tuples
from graphs.io.tables.sample import take_sample

_MOST_JUDGED = 200
_LIST_MARKS = ",;| "
_IN_BRACKETS = re.compile(r"\[.*\]|\{[^:]*\}")


def points_as_neighbours(table: Table) -> float:
    """In such a table each row starts with another vertex, and all further cells draw on the same values."""
    rows = [_filled(cells) for cells in table.rows]
    if len(rows) < 2 or not all(rows):
        return 0
    if not table.names and _have_colons(rows):
        return CERTAIN
    firsts, widths = [cells[0] for cells in rows], set(map(len, rows))
    if len(set(firsts)) < 0.95 * len(rows) or not all(map(all, rows)):
        return 0
    if max(widths) <= 2:
        return DOUBTFUL if _list_mark(rows) else 0
    vertices = Column(firsts + [cells[1] for cells in rows if len(cells) > 1])
    further = Column([cell for cells in rows for cell in cells[2:_MOST_JUDGED]])
    if further.is_measure or not further.values or columns_by_role(table.names):
        return 0
    if table.columns[0].numbers and not table.columns[1].numbers:  # an id and a name
        return 0
    are_numbers = bool(further.numbers and vertices.numbers)
    compare = resemblance if are_numbers and table.share < 1 else overlap  # a sample has few values twice
    if len(widths) == 1:  # as many neighbours each, or an edge with its number and its attributes
        first, *others = table.columns
        has_room = (
            table.name(0) and counted_columns(table.names[1:])
            if table.names
            else max(widths) > 3 or not first.numbers
        )
        return points(
            (DOUBTFUL, len(rows) > 4 and has_room and all(compare(first, each) > 0.5 for each in others))
        )
    alike = compare(vertices, further)
    if are_numbers:
        is_proven = max(widths) > 3 and (
            further.values <= vertices.values or (alike > 0.45 and len(rows) >= 10)
        )
    else:  # the words of a name with spaces come again too, but not at the start of a row
        is_proven = len(further.texts.intersection(firsts)) >= 0.5 * table.share * len(further.texts)
    return points(
        (1.5, len(widths) > 2),
        (1.5, alike > 0.3 or is_proven),
        (1.5, is_proven or (further.values <= vertices.values and alike > 0.5 and len(widths) == 2)),
        (3, are_numbers and len(widths) > 3 and not table.names),
    )


def _have_colons(rows: Sequence[Sequence[str]]) -> bool:
    return bool(rows) and all(cells[0].partition(" ")[0].endswith(":") for cells in rows)


def _filled(cells: Sequence[str]) -> Sequence[str]:
    """Without the empty cells with which a spreadsheet fills up a row."""
    if cells and cells[-1]:
        return cells
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _list_mark(rows: Sequence[Sequence[str]]) -> str | None:
    """What separates the neighbours, if they are all in the second cell, as in ann,"bob;cy"."""
    firsts, lists = {cells[0] for cells in rows}, [cells[1] for cells in rows if len(cells) > 1 and cells[1]]
    if not lists:
        return None
    for mark in _LIST_MARKS:
        pieces = [
            piece for cell in lists if mark in cell and cell not in firsts for piece in _pieces(cell, mark)
        ]
        are_numbers = all(map(str.isdecimal, [*pieces, *firsts])) and len(pieces) > 2 * len(lists)
        if pieces and (are_numbers or 2 * sum(map(firsts.__contains__, pieces)) > len(pieces)):
            return mark
    return "," if all(map(_IN_BRACKETS.fullmatch, lists)) else None


def _pieces(cell: str, mark: str) -> list[str]:
    if _IN_BRACKETS.fullmatch(cell):  # as Python prints a list
        return [piece.strip(f"{PADDING}'\"") for piece in cell[1:-1].split(mark)]
    return split_words(cell) if mark == BLANKS else [piece.strip(PADDING) for piece in cell.split(mark)]


def read_neighbours(file: InputFile, options: ReadOptions, top_rows: int = 0) -> GraphFile:
    """The first `top_rows` are titles or a header."""
    file = in_utf8(file)
    require_room(4 * file.size, file)
    file = with_quoted_tuples(file) if has_tuples(file) else file
    sample = take_sample(file, options)
    top_rows = max(top_rows, bool(options.header))
    rows = [row.cells for row in sample.rows[top_rows:]]
    colons, mark = _have_colons(rows), None
    if sample.delimiter != BLANKS and not colons and all(not any(cells[2:]) for cells in rows):
        # A tab often only sets a vertex apart from its neighbours, between which there are spaces.
        is_spaced = (
            sample.delimiter == "\t" and not options.delimiter and not any(" " in row[0] for row in rows)
        )
        mark = _list_mark(rows) or (BLANKS if is_spaced else None)
    graph = EdgeCollector()
    for line in file.lines(sample.rows[:top_rows][-1].stop if top_rows and sample.rows else sample.start):
        if is_comment(line.text, sample.comment_marks):
            continue
        text = line.text.replace(":", sample.delimiter, 1) if colons else line.text
        try:
            cells = split_words(text) if sample.delimiter == BLANKS else split_line(text, sample.delimiter)
        except LineError as cause:
            raise file.error(line.start, cause) from None
        if any(cells) and not cells[0]:
            raise file.error(line.start, "the source is empty")
        if mark:
            cells[1:] = [piece for cell in cells[1:] for piece in _pieces(cell, mark)]
        elif colons and len(cells) > 1 and cells[1].startswith("[") and cells[-1].endswith("]"):
            cells[1:] = _pieces(",".join(cells[1:]), ",")
        keys = [graph.vertex(cell) for cell in cells if cell]
        for target in keys[1:]:
            graph.add(keys[0], target)
    named = NamedEdges(list(graph.keys), graph.edges)
    merged = [] if options.keep_spellings else merge_whole_numbers(named)
    return named.graph_file(file, "an adjacency list", options, Notes(remarks=merged))
