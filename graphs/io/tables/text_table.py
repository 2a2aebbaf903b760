"""The way in for a text table: whether its rows are edges, a matrix, lists of neighbours, or two long rows."""

import re
from dataclasses import replace
from itertools import islice

from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables.cells import is_number, split_words
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Column, Table, likeness
from graphs.io.tables.edge_table import EdgeTable
from graphs.io.tables.footers import refuse_truncated, without_totals
from graphs.io.tables.header import Top, counts_from, find_top
from graphs.io.tables.layout import find_layout, vouches_for_rows
from graphs.io.tables.matrix import PERHAPS_A_MATRIX, Verdict
from graphs.io.tables.neighbours import has_rows_of_neighbours, read_neighbours
from graphs.io.tables.rewriting import has_tuples, transposed, with_quoted_tuples
from graphs.io.tables.sample import Sample, take_sample
from graphs.io.tables.text_matrix import is_text_matrix, read_matrix
from graphs.sources import TextLabelsFound

_SMALL_FILE = 1 << 16
_MOST_CELLS_OF_AN_EDGE = 5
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
    if _two_rows(sample):
        file = in_utf8(file)
        copy = transposed(file, _two_rows(take_sample(file, options)) or ())
        graph_file = read_table(copy, replace(options, delimiter=",", header=True, columns=(1, 2)))
        return graph_file.with_remarks(
            ["its two rows are taken for the sources and the targets (see --format)"]
        )
    matrix = is_text_matrix(sample, top, options)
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


def _two_rows(sample: Sample) -> list[list[str]] | None:
    """The sources and the targets, if they are the only two rows. Either may start with its name."""
    if not sample.rows or len(sample.rows) > 3 or len(sample.rows[-1].cells) <= _MOST_CELLS_OF_AN_EDGE - 1:
        return None
    lines = islice(sample.file.lines(sample.start), 20)
    whole = Sample(sample.file, sample.delimiter, sample.comment_marks, [], list(lines), sample.start)
    rows = [row.cells for row in whole.rows]
    if len(rows) == 3 and counts_from(0, rows[0][not rows[0][0] :]):  # the names that pandas writes
        rows = [cells[not rows[0][0] :] for cells in rows[1:]]
    if len(rows) != 2 or not whole.is_whole or len(rows[0]) != len(rows[1]):
        return None
    if ends := columns_by_role([rows[0][0], rows[1][0]]):
        return [rows[at][1:] for at in ends]
    first, second = (Column(cells) for cells in rows)
    width, numbers = len(rows[0]), sum(is_number(cell) for cells in rows for cell in cells)
    if (
        first.is_measure
        or second.is_measure
        or len(first.values | second.values) <= 2
        or 0 < numbers < 2 * width
    ):
        return None
    if sum(a == b for a, b in zip(*rows, strict=True)) > width / 5:  # as the attributes of two edges are
        return None
    is_long = width >= 2 * _MOST_CELLS_OF_AN_EDGE
    return rows if (is_long and numbers) or likeness(first, second) >= (0.4 if is_long else 0.6) else None


def _refuse_unmarked_labels(sample: Sample, top: Top, table: Table) -> None:
    """Refuse rows in which nothing marks where a label ends."""
    rows = [row.cells for row in top.rows]
    if not rows or top.names:
        return
    start, anyway = top.rows[0].start, "to take the first two fields as they are, use --columns 1,2"
    if all(map(_is_bracketed, rows)):
        raise sample.file.error(start, "the rows are in brackets: take those out")
    if len(rows) == 1 and (
        len(rows[0]) > _MOST_CELLS_OF_AN_EDGE or _RARE_LINE_ENDING.search("".join(rows[0]))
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
    if len(columns) < 4 or columns[0].numbers or len(table.rows) < 3 or columns[3].filled < len(table.rows):
        return False
    given, family, other_given, other_family = columns
    across = min(likeness(given, other_given), likeness(family, other_family))
    within = max(likeness(given, family), likeness(other_given, other_family))
    return across > within + 0.3 and not (given.is_date or family.is_date)


def _is_bracketed(cells: list[str]) -> bool:
    """Whether a pair of brackets bounds the row, as in "(1, 2)"."""
    closing = {"(": ")", "[": "]", "{": "}"}.get(cells[0][:1])
    return closing is not None and closing not in cells[0] and "".join(cells).endswith(closing)
