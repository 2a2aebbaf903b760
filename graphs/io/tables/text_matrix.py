"""Reading a text table that is an adjacency matrix."""

from collections.abc import Iterator
from itertools import islice

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.cells import Row, is_comment, split_row
from graphs.io.tables.matrix import (
    Margins,
    MatrixReader,
    Verdict,
    entry_in,
    find_margins,
    is_matrix,
    remarks_on_guess,
)
from graphs.io.tables.remarks import on_titles
from graphs.io.tables.sample import Sample, take_sample
from graphs.io.tables.top import Top, find_top

_FEWEST_ROWS = 4


def is_text_matrix(sample: Sample, top: Top, options: ReadOptions) -> Verdict:
    if (len(sample.rows) < 2 and sample.is_whole) or not sample.rows or len(sample.rows[-1].cells) < 3:
        return Verdict.NO
    if entry_in(sample.rows[-1].cells[-1]) is None or entry_in(sample.rows[-1].cells[1]) is None:
        return Verdict.NO
    rows, count, margins = _frame(sample, top, options)
    return is_matrix([row.cells for row in rows], count, margins)


def read_matrix(file: InputFile, options: ReadOptions, is_guess: bool = False) -> GraphFile:
    file = in_utf8(file)
    require_room(8 * file.size, file)
    sample = take_sample(file, options)
    if not sample.rows:
        raise file.refusal("it holds no matrix")
    rows, _, margins = _frame(sample, top := find_top(sample, options), options)
    reader, row_offsets = MatrixReader(margins, sample.delimiter), list[int]()
    for row in islice(_all_rows(sample, rows[0].start), margins.column_names is not None, None):
        row_offsets.append(row.start)
        try:
            reader.add(row.cells)
        except LineError as cause:
            raise file.error(row.start, cause) from None
    if margins.column_names is not None and len(margins.column_names) != margins.width:
        names = len(margins.column_names)
        raise file.error(rows[0].start, f"there are {names} names for {margins.width} columns of the matrix")
    titles = sum(row.start < rows[0].start for row in sample.rows)
    entries = reader.entries()
    if not top.header and not entries.column_names and len(top.names) == entries.shape[1] == entries.shape[0]:
        entries.column_names = top.names  # from a comment, where NumPy writes its header
    entries.remarks += on_titles(titles) + remarks_on_guess(entries) * is_guess
    return entries.graph_file(file, "an adjacency matrix", options, row_offsets)


def _frame(sample: Sample, top: Top, options: ReadOptions) -> tuple[list[Row], int, Margins]:
    """The first rows of the matrix with any header, how many such rows there are, and its margins."""
    rows = sample.rows
    if len(rows) < _FEWEST_ROWS and not sample.is_whole:
        rows = list(islice(_all_rows(sample, sample.start), _FEWEST_ROWS))
    width, titles = len(rows[-1].cells), top.title_rows
    if titles and len(rows[titles - 1].cells) == width - 1 == rows[titles - 1].filled > 1:
        titles -= 1  # names over all columns but that of the names
    rows = rows[titles:]
    count = len(rows) if sample.is_whole else sample.file.estimate_lines(rows[0].start)
    if not sample.is_whole and count < 4 * width:  # it may be square, and then an estimate will not do
        count = sum(1 for line in sample.file.lines(rows[0].start) if _is_row(line.text, sample))
    return rows, count, find_margins([row.cells for row in rows], count, options.header)


def _is_row(text: str, sample: Sample) -> bool:
    return bool(text.strip(f" \t{sample.delimiter}")) and not is_comment(text, sample.comment_marks)


def _all_rows(sample: Sample, start: int) -> Iterator[Row]:
    """With names along neither side, a row of empty cells is a vertex without edges, unless none follows."""
    lines, blank = sample.file.lines(start), list[Row]()
    for line in lines:
        if line.text.strip(" ") and not is_comment(line.text, sample.comment_marks):
            try:
                row = split_row(line, lines, sample.delimiter)
            except LineError as cause:
                raise sample.file.error(line.start, cause) from None
            if any(row.cells):
                yield from (
                    each for each in blank if entry_in(row.cells[0]) is not None and len(each.cells) > 1
                )
                blank.clear()
                yield row
            else:
                blank.append(row)
