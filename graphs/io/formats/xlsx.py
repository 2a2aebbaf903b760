"""Excel workbooks, through openpyxl. A sheet is copied to CSV, and read as any table is."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any
from zipfile import ZipFile

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.networks import NetworkChoice, read_part
from graphs.io.edges.number_marks import AMBIGUOUS
from graphs.io.opening.file import BLOCK_BYTES, InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import most_expanded, opened_zip, require_modest_expansion
from graphs.io.opening.xml_parsing import parse_xml
from graphs.io.tables.rewriting import as_csv, with_lines
from graphs.io.tables.text_table import read_table
from graphs.io.writing.atomic import require_extra
from graphs.remarks import Remark

_MOST_ROWS = 1 << 20
_BYTES_OF_A_CELL = 8
_STRICT_NAMESPACE = re.compile(rb'="http://purl\.oclc\.org/ooxml/(\w+)/')
_USUAL_NAMESPACE = rb'="http://schemas.openxmlformats.org/\1/2006/'
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"|calcMode="manual"')
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(<v\s*/>|<v></v>)?\s*</c>")
_FORMULA_AT_ZERO = b"</f><v>0</v>"
_UNCALCULATED = Remark(
    "some formulas have no stored value, and count as empty or 0: open the workbook and save it"
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([1-9][0-9]{0,6}):([A-Z]{1,3})([0-9]{1,7})"')


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("openpyxl", "excel", "Reading Excel workbooks")
    import openpyxl

    with opened_zip(file) as archive, warnings.catch_warnings(action="ignore"):
        copy, uncalculated = _checked_copy(file, archive)
        with closing(openpyxl.load_workbook(copy, read_only=True, data_only=True, keep_links=False)) as book:
            sheets = [sheet for sheet in book.worksheets if any(_values(file, sheet))]
            if not sheets:
                raise file.refusal(_UNCALCULATED if uncalculated else "every sheet of the workbook is empty")
            shown = (number for number, sheet in enumerate(sheets, 1) if sheet.sheet_state == "visible")
            choice = NetworkChoice(options, "sheet", default=next(shown, 1))
            wanted = [sheet for sheet in sheets if choice.wants(sheet.title)]
            notes = choice.notes(file)
            rows, numbers = _rows(file, wanted[0], options.weighted)
            part = wanted[0]._worksheet_path  # when it streams a sheet, openpyxl tells of no merged cells
            _fill_merged_cells(rows, archive.read(part))
    if part in uncalculated:
        notes.remarks.append(_UNCALCULATED)
    options = replace(options, typed_numbers=numbers)
    return _from_workbook(read_part(lambda: _read_sheet(file, rows, options), notes))


def _read_sheet(file: InputFile, rows: list[list[str]], options: ReadOptions) -> GraphFile:
    width = max(map(len, rows))
    # Cells may share one long text.
    require_modest_expansion(file, sum(sum(map(len, cells)) for cells in rows))
    options = replace(options, format=None if options.format == "xlsx" else options.format)
    if width == 1:  # lines of text that were pasted in
        return read_table(with_lines(file, map("".join, rows)), options)
    copy = as_csv(file, (cells + [""] * (width - len(cells)) for cells in rows))
    return read_table(copy, replace(options, delimiter=","))


def _from_workbook(graph_file: GraphFile) -> GraphFile:
    kind = "" if graph_file.format == "CSV" else f"{graph_file.format} in "
    reread = graph_file.reread and (lambda: _from_workbook(graph_file.as_text()))
    return replace(graph_file, format=f"{kind}an Excel workbook", reread=reread)


def _checked_copy(file: InputFile, archive: ZipFile) -> tuple[io.BytesIO, set[str]]:
    """The workbook as openpyxl can be given it, and the parts with formulas that were never worked out.

    openpyxl sets no limit on entities or nesting, and finds nothing under the namespaces of a Strict workbook.
    """
    # XlsxWriter stores 0 for each formula, unless it is told the value, and leaves it to Excel to calculate them.
    doubts_zeros = _ASKS_FOR_CALCULATION.search(archive.read("xl/workbook.xml"))
    uncalculated = set()
    with ZipFile(copy := io.BytesIO(), "w") as parts:
        for name in archive.namelist():
            part = archive.read(name)
            _check_xml(file, name, part)
            if (doubts_zeros and _FORMULA_AT_ZERO in part) or _FORMULA_WITHOUT_VALUE.search(part):
                uncalculated.add(name)
            parts.writestr(name, _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, part))
    return copy, uncalculated


def _check_xml(file: InputFile, name: str, part: bytes) -> None:
    # Excel's drawings are often not well-formed, and do no harm without declarations.
    is_drawing = name.endswith(".vml") and b"<!ENTITY" not in part
    if part.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<") and not is_drawing:
        chunks = (part[at : at + BLOCK_BYTES] for at in range(0, len(part), BLOCK_BYTES))
        parse_xml(replace(file, name=f"{file.name} ({name[:40]})"), chunks, None)


def _values(file: InputFile, sheet: Any) -> Iterator[tuple[object, ...]]:
    """Each row up to its last value."""
    sheet.reset_dimensions()  # some programs declare too few rows
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise file.refusal(f"a sheet has more than Excel's limit of {_MOST_ROWS:,} rows")
        places = (at for at, value in enumerate(row, 1) if value is not None)
        length = max(islice(places, len(row) - row.count(None)), default=0)
        yield row[:length]


def _rows(file: InputFile, sheet: Any, weighted: bool) -> tuple[list[list[str]], frozenset[str]]:
    """The cells as text and, for weights, the texts such as 1.125 that only ever stand for a number."""
    rows, numbers, words = list[list[str]](), set[str](), set[str]()
    width = held = 0
    for values in _values(file, sheet):
        # A sheet stores no empty cell, so a value far to the right costs it nothing. But each cell before that value
        # takes memory, and every other row takes a byte for each column in the copy.
        width, held = max(width, len(values)), held + _BYTES_OF_A_CELL * len(values)
        if values and max(held, width * len(rows)) > most_expanded(file.packed_size):
            raise file.refusal(
                f"a sheet expands to over {width:,} columns by {len(rows):,} rows, the limit for a workbook of this "
                "size: delete any stray cells, or save the sheet as CSV"
            )
        rows.append(cells := list(map(_text, values)))
        if weighted:
            for text, value in zip(cells, values, strict=True):
                if AMBIGUOUS.fullmatch(text):
                    (numbers if isinstance(value, float) else words).add(text)
    while not rows[-1]:  # formatting can reach to the end of the sheet
        rows.pop()
    return rows, frozenset(numbers - words)


def _fill_merged_cells(rows: list[list[str]], part: bytes) -> None:
    """A cell that is merged down a column holds for each of its rows, unless it is in a row of headings."""
    from openpyxl.utils import column_index_from_string

    ranges = _MERGED.findall(part)
    headings = {  # one that is merged across columns has further ones below it
        first
        for left, first, right, last in ranges
        if left != right
        for cells in rows[int(last) : int(last) + 1]
        if len(cells) >= column_index_from_string(right.decode())
    }
    for left, first, _, last in ranges:
        at, top = column_index_from_string(left.decode()) - 1, int(first) - 1
        if first in headings or top >= len(rows) or not any(rows[top][at : at + 1]):
            continue
        for below in range(top + 1, min(int(last), len(rows))):
            cells = rows[below]
            # An empty row only makes the one above it taller. And ranges that overlap could take any time.
            if not cells or any(cells[at : at + 1]):
                break
            cells += [""] * (at + 1 - len(cells))
            cells[at] = rows[top][at]


def _text(value: object) -> str:
    """A workbook stores every number as a float, and shows 12.0 as 12."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value).strip(" \xa0")
