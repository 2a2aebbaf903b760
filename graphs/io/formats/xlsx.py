"""Excel workbooks, through openpyxl. A sheet is copied to CSV, and read as any table is."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.file import BLOCK_BYTES, InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import opened_zip
from graphs.io.opening.xml_parsing import parse_xml
from graphs.io.tables.rewriting import as_csv
from graphs.io.tables.text_table import read_table
from graphs.io.writing.atomic import require_extra

_MOST_ROWS = 1 << 20
_ROWS_FOR_WIDTH = 1000


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("openpyxl", "excel", "Reading Excel workbooks")
    import openpyxl

    choice, copy = NetworkChoice(options, "sheet"), None
    with (
        opened_zip(file) as archive,
        file.path.open("rb") as stream,
        warnings.catch_warnings(action="ignore"),
    ):
        _check_xml(file, archive)
        with closing(
            openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        ) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare too few rows
                if any(_rows(file, sheet)) and choice.wants(sheet.title):
                    copy = as_csv(file, _filled_up(_rows(file, sheet)))
    notes = choice.notes(file)
    if copy is None:
        raise file.refusal("every sheet of the workbook is empty")
    format = None if options.format == "xlsx" else options.format
    try:
        graph_file = read_table(copy, replace(options, format=format, delimiter=","))
    except InputError as error:
        raise InputError("; ".join([str(error), *notes.remarks])) from None
    return _from_workbook(graph_file, notes.details).with_remarks(notes.remarks)


def _from_workbook(graph_file: GraphFile, details: list[str]) -> GraphFile:
    kind = "" if graph_file.format == "CSV" else f"{graph_file.format} in "
    reread = graph_file.reread and (lambda: _from_workbook(graph_file.as_text(), details))
    notes = replace(graph_file.notes, details=details + graph_file.notes.details)
    return replace(graph_file, format=f"{kind}an Excel workbook", notes=notes, reread=reread)


def _check_xml(file: InputFile, archive: Any) -> None:
    """openpyxl sets no limit on entities or nesting."""
    for name in archive.namelist():
        with archive.open(name) as part:
            first = part.read(BLOCK_BYTES)
            if first.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<") and not name.endswith(".vml"):
                chunks = chain([first], iter(partial(part.read, BLOCK_BYTES), b""))
                parse_xml(replace(file, name=f"{file.name} ({name[:40]})"), chunks, None)


def _rows(file: InputFile, sheet: Any) -> Iterator[list[str]]:
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MOST_ROWS:
            raise file.refusal(f"a sheet has more than Excel's limit of {_MOST_ROWS:,} rows")
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _filled_up(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """A sheet does not store the empty cells that end a row, but shows them."""
    top = list(islice(rows, _ROWS_FOR_WIDTH))
    width = max(map(len, top))
    return (cells + [""] * (width - len(cells)) for cells in chain(top, rows))


def _text(value: object) -> str:
    """A workbook stores every number as a float, and shows 12.0 as 12."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value).strip(" \xa0")
