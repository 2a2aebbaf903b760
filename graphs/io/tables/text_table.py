"""The way in for a text table: whether its rows are edges, a matrix, lists of neighbours, or two long rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, starmap

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables import matrix, misfits, rewriting
from graphs.io.tables.cells import Row, is_comment
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Table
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
    misfits.refuse_unmarked_labels(sample, top, table)
    misfits.refuse_truncated(sample, top)
    return _read_edges(sample, top, table, options, misfits.doubts_on_two_kinds(sample, top) or doubts)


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
