"""Excel workbooks, through openpyxl. A sheet is copied to CSV, and read as any table is."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.networks import NetworkChoice, read_part
from graphs.io.edges.number_marks import AMBIGUOUS
from graphs.io.opening.file import BLOCK_BYTES, InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import opened_zip, require_modest_expansion
from graphs.io.opening.xml_parsing import parse_xml
from graphs.io.tables.rewriting import as_csv, with_lines
from graphs.io.tables.text_table import read_table
from graphs.io.writing.atomic import require_extra
from graphs.remarks import Remark

_MOST_ROWS = 1 << 20
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(<v\s*/>|<v></v>)?\s*</c>")


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("openpyxl", "excel", "Reading Excel workbooks")
    import openpyxl

    choice, rows = NetworkChoice(options, "sheet"), []
    with (
        opened_zip(file) as archive,
        file.path.open("rb") as stream,
        warnings.catch_warnings(action="ignore"),
    ):
        remarks = _check_parts(file, archive)
        with closing(
            openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        ) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare too few rows
                if any(_rows(file, sheet)) and choice.wants(sheet.title):
                    ambiguous: set[tuple[str, bool]] = set()
                    rows = list(_rows(file, sheet, ambiguous if options.weighted else None))
                    numbers = frozenset(text for text, _ in ambiguous if (text, False) not in ambiguous)
                    options = replace(options, typed_numbers=numbers)
    notes = choice.notes(file)
    notes.remarks += remarks
    if not rows:
        raise file.refusal("every sheet of the workbook is empty", *remarks)
    return _from_workbook(read_part(lambda: _read_sheet(file, rows, options), notes))


def _read_sheet(file: InputFile, rows: list[list[str]], options: ReadOptions) -> GraphFile:
    width = max(map(len, rows))
    # Cells may share one long text, and a sheet does not store the empty ones that end a row.
    require_modest_expansion(file, width * len(rows) + sum(sum(map(len, cells)) for cells in rows))
    options = replace(options, format=None if options.format == "xlsx" else options.format)
    if width == 1:  # lines of text that were pasted in
        return read_table(with_lines(file, map("".join, rows)), options)
    copy = as_csv(file, (cells + [""] * (width - len(cells)) for cells in rows))
    return read_table(copy, replace(options, delimiter=","))


def _from_workbook(graph_file: GraphFile) -> GraphFile:
    kind = "" if graph_file.format == "CSV" else f"{graph_file.format} in "
    reread = graph_file.reread and (lambda: _from_workbook(graph_file.as_text()))
    return replace(graph_file, format=f"{kind}an Excel workbook", reread=reread)


def _check_parts(file: InputFile, archive: Any) -> list[Remark]:
    """openpyxl sets no limit on entities or nesting. Return a remark on formulas that were never worked out."""
    lacks_values = False
    for name in archive.namelist():
        part = archive.read(name)
        # Excel's drawings are often not well-formed, and do no harm without declarations.
        is_drawing = name.endswith(".vml") and b"<!ENTITY" not in part
        if part.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<") and not is_drawing:
            chunks = (part[at : at + BLOCK_BYTES] for at in range(0, len(part), BLOCK_BYTES))
            parse_xml(replace(file, name=f"{file.name} ({name[:40]})"), chunks, None)
            lacks_values |= bool(_FORMULA_WITHOUT_VALUE.search(part))
    return [
        Remark("some formulas have no stored value, and count as empty: open the workbook and save it")
    ] * lacks_values


def _rows(file: InputFile, sheet: Any, ambiguous: set[tuple[str, bool]] | None = None) -> Iterator[list[str]]:
    """Each up to its last value. `ambiguous` gets the cells such as 1.125, and whether each is a number."""
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MOST_ROWS:
            raise file.refusal(f"a sheet has more than Excel's limit of {_MOST_ROWS:,} rows")
        places = (at for at, value in enumerate(row, 1) if value is not None)
        length = max(islice(places, len(row) - row.count(None)), default=0)
        cells = list(map(_text, row[:length]))
        if ambiguous is not None:
            typed = zip(cells, (isinstance(value, float) for value in row), strict=False)
            ambiguous.update(each for each in typed if AMBIGUOUS.fullmatch(each[0]))
        yield cells


def _text(value: object) -> str:
    """A workbook stores every number as a float, and shows 12.0 as 12."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value).strip(" \xa0")
