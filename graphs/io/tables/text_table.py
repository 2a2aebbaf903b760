"""The way in for a text table: whether its rows are edges, a matrix, lists of neighbours, or two long rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, starmap

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.numbered import CUT_SHORT
from graphs.io.edges.vocabulary import is_number
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import matrix, rewriting
from graphs.io.tables.cells import Row, is_comment, split_line, split_words
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Table, counts_from, overlap
from graphs.io.tables.edge_columns import vouches_for_rows
from graphs.io.tables.edge_table import EdgeTable
from graphs.io.tables.neighbours import points_as_neighbours, read_neighbours
from graphs.io.tables.readings import USUAL, Reading, choose
from graphs.io.tables.sample import Sample, take_sample
from graphs.io.tables.text_rows import Layout
from graphs.io.tables.top import Top, find_top, on_titles
from graphs.remarks import Remark
from graphs.sources import TextLabelsFound

_SMALL_FILE = 1 << 16
_FEWEST_ROWS = 8
_RARE_LINE_ENDING = re.compile(r"[\x85\u2028\u2029]")
_ATTRIBUTES = re.compile(r"\s\{('.*)?\}\s*$")  # as networkx ends a line
_ANYWAY = Remark("the first two fields can be taken as they are", columns=(1, 2))


def read_table(file: InputFile, options: ReadOptions) -> GraphFile:
    if options.format == "matrix":
        return read_matrix(file, options)
    if options.format == "adjlist":
        return read_neighbours(file, options)
    if rewriting.has_tuples(file):
        file = rewriting.with_quoted_tuples(in_utf8(file))
    sample = take_sample(file, options)
    if options.format != "edgelist" and (shorter := rewriting.without_totals(sample)):
        return _read_rows(take_sample(shorter[0], options), options).with_remarks([shorter[1]])
    return _read_rows(sample, options)


def _read_rows(sample: Sample, options: ReadOptions) -> GraphFile:
    file, top = sample.file, find_top(sample, options)
    table = _table(sample, top)
    if vouches_for_rows(options):
        return _read_edges(sample, top, table, options, [])
    if rewriting.two_rows_in(sample):
        ends = rewriting.two_rows_in(take_sample(file := in_utf8(file), options)) or ()
        copy = rewriting.as_csv(file, [["source", "target"], *zip(*ends, strict=True)])
        as_columns = replace(options, delimiter=",", header=True, columns=(1, 2))
        return read_table(copy, as_columns).with_remarks([rewriting.TAKEN_FOR_TWO_ROWS])
    for_matrix = _points_as_matrix(sample, top, options)
    shapes = {"edgelist": USUAL, "matrix": for_matrix, "adjlist": points_as_neighbours(table)}
    shape, rivals = choose(starmap(Reading, shapes.items()))
    if shape == "matrix":
        return read_matrix(file, options, is_guess=True)
    if shape == "adjlist":
        guess = Remark("each row is taken for a vertex and its neighbours", format=...)
        return read_neighbours(file, options, top.title_rows + bool(top.header)).with_remarks([guess])
    header = {"header": True} if top.header else {}
    perhaps_neighbours = Remark("each row may be a vertex and its neighbours", format="adjlist", **header)
    doubts = [matrix.PERHAPS_A_MATRIX if rival == "matrix" else perhaps_neighbours for rival in rivals]
    if not columns_by_role(top.names) and (change := _change_of_kind(sample, top)):
        cause = f"the rows change at line {file.line_number(change.start)}, as between places and their roads"
        doubts = [Remark(f"{cause}: if so, save the roads by themselves")]
    _refuse_unmarked_labels(sample, top, table)
    _refuse_truncated(sample, top)
    return _read_edges(sample, top, table, options, doubts)


def _table(sample: Sample, top: Top) -> Table:
    """With two columns there is little to choose, so a large file need not be sampled."""
    rows = [row.cells for row in top.rows]
    if sample.file.size > _SMALL_FILE and max(map(len, rows), default=0) <= 2:
        return Table(top.names, rows, sample.share(top.start, len(rows)))
    return Table(top.names, *sample.rows_from_all_over(top.start))


def _read_edges(
    sample: Sample, top: Top, table: Table, options: ReadOptions, doubts: list[Remark]
) -> GraphFile:
    if rewriting.has_dictionaries(sample, options):
        copy, notes = rewriting.with_weights_as_column(sample, options)
        as_columns = replace(options, delimiter=sample.delimiter, columns=options.columns or (1, 2), weight=3)
        return _read_rows(take_sample(copy, as_columns), as_columns).with_notes(notes)
    edges = EdgeTable(sample, Layout(sample, top, table, options, doubts), options)

    def in_memory() -> GraphFile:
        if (file := in_utf8(sample.file)) is sample.file:
            return edges.in_memory()
        return _read_rows(take_sample(file, options), options).as_text()

    try:
        return edges.streamed(in_memory)
    except TextLabelsFound:
        return in_memory()


def _kind_of(row: Row) -> tuple[bool, bool, int]:
    """Whether the second cell is a number, and a fraction, and how many are filled."""
    second = "".join(row.cells[1:2])
    return is_number(second), is_number(second) and "." in second, row.filled


def _change_of_kind(sample: Sample, top: Top) -> Row | None:
    """The first row after a list of places, each with coordinates or a name, or after the roads between them."""
    last, first = sample.last_row, top.rows[1:6]  # the very first may count the others
    if last and last.filled < 2:  # such as END
        last = replace(sample, file=replace(sample.file, size=last.start)).last_row
    if not last or len(first) < 3 or last.filled < 2:
        return None
    rows = (row for row in sample.all_rows(top.start) if any(row.cells))
    if _kind_of(last)[1] and all(_kind_of(row) == (False, False, row.filled) for row in top.rows[:3]):
        return next((row for row in rows if _kind_of(row)[0]), None)
    # Numbered places and their roads may be alike, but then the numbers start again.
    ids = [row.cells[0] for row in first[:3]]
    are_numbered = any(counts_from(start, ids) for start in range(3)) and first[0].filled > 2
    are_numbered &= last.cells[0].isdecimal() and float(last.cells[0]) < 0.8 * sample.file.estimate_lines(
        top.start
    )
    if not are_numbered and sum(_kind_of(row) != _kind_of(last) for row in first) < 2:
        return None
    above, places = next(rows), dict[str, Row]()
    for row in rows:
        is_from_first = row.cells[0] == top.rows[0].cells[0] != str(len(places) + 1) and _kind_of(
            row
        ) == _kind_of(last)
        if row.cells[0] in places or (is_from_first and "".join(row.cells[1:2]) in places):
            break
        places[row.cells[0]] = above = row
    known = {top.rows[0].cells[0], *places}
    if len(places) < 3 or row is above or not known.issuperset([*row.cells[:2], *last.cells[:2]]):
        return None
    # The edges of a tree each start with another vertex too, but go on with a second.
    beside = [cell for name, each in places.items() for cell in each.cells[1:2] if cell != name]
    are_edges = 2 * sum(map(known.__contains__, beside)) >= len(places)
    is_marked = (
        above.stop < row.start or above.filled > row.filled or top.rows[0].cells[0] == str(len(places))
    )
    return row if not are_edges or (are_numbered and is_marked) else None


def _refuse_unmarked_labels(sample: Sample, top: Top, table: Table) -> None:
    """Refuse rows in which nothing marks where a label ends."""
    rows, error = [row.cells for row in top.rows], sample.file.error
    if not rows or top.names:
        return
    start = top.rows[0].start
    if all(map(_is_bracketed, rows)):
        raise error(start, "the rows are in brackets: take those out")
    is_long = len(rows[0]) > rewriting.MOST_CELLS_OF_AN_EDGE or _RARE_LINE_ENDING.search("".join(rows[0]))
    if len(rows) == 1 and is_long:
        raise error(start, "everything is on one line: end each edge with LF, CRLF or CR", _ANYWAY)
    if sample.delimiter != BLANKS:
        return
    advice = "quote labels that hold spaces, or write the file with another delimiter"
    for line in sample.lines:
        found = _ATTRIBUTES.search(line.text[:1000])
        if found and not line.text.startswith("#") and len(split_words(line.text[: found.start()])) > 2:
            raise error(line.start, f"more than two words come before the attributes: {advice}")
    if _are_names_of_two_words(table):
        raise error(start, f"{excerpt(' '.join(rows[0][:2]))} seems to be one label: {advice}")


def _are_names_of_two_words(table: Table) -> bool:
    """Whether the first and the third column are first names, say, and the second and the fourth are surnames."""
    if table.width < 4 or len(table.rows) < 3 or table.columns[3].filled < len(table.rows):
        return False
    given, family, other_given, other_family = table.columns[:4]
    across = min(overlap(given, other_given), overlap(family, other_family))
    are_words = all(text[0].isalpha() for text in given.texts | family.texts)
    return are_words and across > 0.3 + max(overlap(given, family), overlap(other_given, other_family))


def _is_bracketed(cells: list[str]) -> bool:
    """Whether a pair of brackets bounds the row, as in "(1, 2)"."""
    closing = {"(": ")", "[": "]", "{": "}"}.get(cells[0][:1])
    return closing is not None and closing not in cells[0] and "".join(cells).endswith(closing)


def _refuse_truncated(sample: Sample, top: Top) -> None:
    last = sample.file.unfinished_line()
    if last is None or is_comment(last.text, sample.comment_marks) or '"' in last.text:
        return
    widths = [len(row.cells) for row in top.rows if row.start < last.start]
    if len(widths) >= 10 and 1 < len(split_line(last.text, sample.delimiter)) < min(widths):
        raise sample.file.error(last.start, CUT_SHORT, Remark("it may be whole", format="edgelist"))


def read_matrix(file: InputFile, options: ReadOptions, is_guess: bool = False) -> GraphFile:
    file = in_utf8(file)
    require_room(8 * file.size, file)
    sample = take_sample(file, options)
    if not sample.rows:
        raise file.refusal("it holds no matrix")
    titles, readings = _matrix_readings(sample, top := find_top(sample, options), options)
    reader, offsets = matrix.MatrixReader(readings, sample.delimiter), list[int]()
    place = first = sample.rows[titles].start
    try:
        for row in islice(_matrix_rows(sample, first), reader.margins.top, None):
            offsets.append(place := row.start)
            reader.add(row.cells)
        place = first
        entries = reader.entries()
    except LineError as cause:
        raise file.error(place, cause) from None
    if not top.header and not entries.column_names and len(top.names) == entries.shape[1] == entries.shape[0]:
        entries.column_names = top.names  # from a comment, where NumPy writes its header
    entries.remarks += on_titles(titles) + (matrix.remarks_on_guess(entries) if is_guess else [])
    return entries.graph_file(file, "an adjacency matrix", options, offsets)


def _points_as_matrix(sample: Sample, top: Top, options: ReadOptions) -> float:
    if (
        not sample.rows
        or max(len(row.cells) for row in sample.rows) < 3
        or (not top.header and columns_by_role(top.names))
    ):
        return 0
    return max(reading.points for reading in _matrix_readings(sample, top, options)[1])


def _matrix_readings(sample: Sample, top: Top, options: ReadOptions) -> tuple[int, matrix.Readings]:
    """How many titles a matrix would have, and its readings."""
    rows, file = sample.rows, sample.file
    if len(rows) < _FEWEST_ROWS and not sample.is_whole:
        rows = list(islice(_matrix_rows(sample, sample.start), _FEWEST_ROWS))
    width, titles = len(rows[-1].cells), top.title_rows
    above = rows[titles - 1]
    if titles and len(above.cells) == width - 1 == above.filled > 1 and above.stop == rows[titles].start:
        titles -= 1  # names over all columns but that of the names
    rows = rows[titles:]
    count = len(rows) if sample.is_whole else file.estimate_lines(rows[0].start)
    if not sample.is_whole and count < 4 * width:  # it may be square, and then an estimate will not do
        texts = (line.text.strip(f" \t{sample.delimiter}") for line in file.lines(rows[0].start))
        count = sum(1 for text in texts if text and not is_comment(text, sample.comment_marks))
    return titles, matrix.readings_of([row.cells for row in rows], count, options.header)


def _matrix_rows(sample: Sample, start: int) -> Iterator[Row]:
    """With names along neither side, a row of empty cells is a vertex without edges, unless none follows."""
    blank: list[Row] = []
    for row in sample.all_rows(start):
        if any(row.cells):
            yield from [*blank, row] if matrix.entry_in(row.cells[0]) is not None else [row]
            blank.clear()
        elif len(row.cells) > 1:
            blank.append(row)
