"""The way in for a text table: whether its rows are edges, a matrix, lists of neighbours, or two long rows."""

import re
from dataclasses import replace

from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import split_words
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Table, likeness
from graphs.io.tables.dictionaries import has_dictionaries, with_weights_as_column
from graphs.io.tables.edge_table import EdgeTable
from graphs.io.tables.footers import refuse_truncated, without_totals
from graphs.io.tables.layout import find_layout, vouches_for_rows
from graphs.io.tables.matrix import PERHAPS_A_MATRIX, Verdict
from graphs.io.tables.neighbours import has_rows_of_neighbours, read_neighbours
from graphs.io.tables.pairs import Pair
from graphs.io.tables.rewriting import has_tuples, transposed, with_quoted_tuples
from graphs.io.tables.sample import Sample, take_sample
from graphs.io.tables.text_matrix import is_text_matrix, read_matrix
from graphs.io.tables.top import Top, find_top
from graphs.io.tables.two_rows import MOST_CELLS_OF_AN_EDGE, TAKEN_FOR_TWO_ROWS, two_rows_in
from graphs.sources import TextLabelsFound

_SMALL_FILE = 1 << 16
_RARE_LINE_ENDING = re.compile(r"[\x85\u2028\u2029]")
_ATTRIBUTES = re.compile(r"\s\{('.*)?\}\s*$")  # as networkx ends a line


def read_table(file: InputFile, options: ReadOptions) -> GraphFile:
    if options.format == "matrix":
        return read_matrix(file, options)
    if options.format == "adjlist":
        return read_neighbours(file, options)
    if has_tuples(file):
        file = with_quoted_tuples(in_utf8(file))
    sample = take_sample(file, options)
    if options.format != "edgelist" and (shorter := without_totals(sample)):
        return _read_rows(take_sample(shorter[0], options), options).with_remarks(shorter[1])
    return _read_rows(sample, options)


def _read_rows(sample: Sample, options: ReadOptions) -> GraphFile:
    file, top = sample.file, find_top(sample, options)
    table = _table(sample, top)
    if vouches_for_rows(options):
        return _read_edges(sample, top, table, options, [])
    if two_rows_in(sample):
        file = in_utf8(file)
        copy = transposed(file, two_rows_in(take_sample(file, options)) or ())
        as_columns = replace(options, delimiter=",", header=True, columns=(1, 2))
        return read_table(copy, as_columns).with_remarks([TAKEN_FOR_TWO_ROWS])
    is_named_above = not top.header and columns_by_role(top.names)
    matrix = Verdict.NO if is_named_above else is_text_matrix(sample, top, options)
    if matrix is Verdict.YES:
        return read_matrix(file, options, is_guess=True)
    neighbours = has_rows_of_neighbours(table)
    if neighbours is Verdict.YES:
        graph_file = read_neighbours(file, options, top.title_rows + (top.header is not None))
        return graph_file.with_remarks(["each row is taken for a vertex and its neighbours (see --format)"])
    doubts = [PERHAPS_A_MATRIX] * (matrix is Verdict.PERHAPS)
    if neighbours is Verdict.PERHAPS:
        flags = "--format adjlist" + " --header" * (top.header is not None)
        doubts.append(f"if each row is a vertex and its neighbours, use {flags}")
    _refuse_unmarked_labels(sample, top, table)
    refuse_truncated(sample, top.start)
    return _read_edges(sample, top, table, options, doubts)


def _read_edges(sample: Sample, top: Top, table: Table, options: ReadOptions, doubts: list[str]) -> GraphFile:
    if has_dictionaries(sample, options):
        copy, notes = with_weights_as_column(sample, options)
        as_columns = replace(options, delimiter=sample.delimiter, columns=options.columns or (1, 2), weight=3)
        return _read_rows(take_sample(copy, as_columns), as_columns).with_notes(notes)
    edges = EdgeTable(sample, table, find_layout(sample, top, table, options, doubts), options)

    def in_memory() -> GraphFile:
        file = in_utf8(sample.file)
        return (
            edges.in_memory()
            if file is sample.file
            else _read_rows(take_sample(file, options), options).as_text()
        )

    try:
        return edges.streamed(in_memory)
    except TextLabelsFound:
        return in_memory()


def _table(sample: Sample, top: Top) -> Table:
    """With two columns there is little to choose, so a large file need not be sampled."""
    rows = [row.cells for row in top.rows]
    if sample.file.size > _SMALL_FILE and max(map(len, rows), default=0) <= 2:
        return Table(top.names, rows, sample.share(top.start, len(rows)))
    return Table(top.names, *sample.rows_from_all_over(top.start))


def _refuse_unmarked_labels(sample: Sample, top: Top, table: Table) -> None:
    """Refuse rows in which nothing marks where a label ends."""
    rows = [row.cells for row in top.rows]
    if not rows or top.names:
        return
    start, anyway = top.rows[0].start, "to take the first two fields as they are, use --columns 1,2"
    if all(map(_is_bracketed, rows)):
        raise sample.file.error(start, "the rows are in brackets: take those out")
    if len(rows) == 1 and (
        len(rows[0]) > MOST_CELLS_OF_AN_EDGE or _RARE_LINE_ENDING.search("".join(rows[0]))
    ):
        raise sample.file.error(
            start, f"everything is on one line: end each edge with LF, CRLF or CR; {anyway}"
        )
    if sample.delimiter != BLANKS:
        return
    advice = "quote labels that hold spaces, or write the file with another delimiter"
    for line in sample.lines:
        found = _ATTRIBUTES.search(line.text[:1000])
        if found and not line.text.startswith("#") and len(split_words(line.text[: found.start()])) > 2:
            raise sample.file.error(line.start, f"more than two words come before the attributes: {advice}")
    if _are_names_of_two_words(table):
        raise sample.file.error(start, f"{excerpt(' '.join(rows[0][:2]))} seems to be one label: {advice}")


def _are_names_of_two_words(table: Table) -> bool:
    """Whether the first and the third column are first names, say, and the second and the fourth are surnames."""
    columns = table.columns[:4]
    if len(columns) < 3 or len(table.rows) < 3 or not all(each.is_words for each in columns[:2]):
        return False
    if Pair(table, (0, 1)).is_one_to_one:  # each first name always has the same surname
        return True
    if len(columns) < 4 or columns[3].filled < len(table.rows):
        return False
    given, family, other_given, other_family = columns
    across = min(likeness(given, other_given), likeness(family, other_family))
    return across > 0.3 + max(likeness(given, family), likeness(other_given, other_family))


def _is_bracketed(cells: list[str]) -> bool:
    """Whether a pair of brackets bounds the row, as in "(1, 2)"."""
    closing = {"(": ")", "[": "]", "{": "}"}.get(cells[0][:1])
    return closing is not None and closing not in cells[0] and "".join(cells).endswith(closing)
