"""Tables that the kernels cannot read as they are, copied or cut to a plain form.

Those have tuples for labels, networkx's dictionaries for weights, a last row of totals, or only two long rows.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from graphs.io.edges.graph_file import Notes
from graphs.io.edges.vocabulary import NO_VALUE, is_number, number_in
from graphs.io.edges.weight_choice import Candidate, chosen_attribute
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.column_names import are_twins, columns_by_role, named_columns
from graphs.io.tables.column_values import Column, counts_from, overlap
from graphs.io.tables.matrix import TOTAL
from graphs.io.tables.sample import Sample
from graphs.remarks import Remark

TAKEN_FOR_TWO_ROWS = Remark("its two rows are taken for the sources and the targets", format=...)
MOST_CELLS_OF_AN_EDGE = 5

_TUPLE = r"""\((?:[^()"]|\([^()"]*+\))*+\)"""
_TUPLE_AS_CELL = re.compile(rf"(?<![^\s,;:|]){_TUPLE}(?![^\s,;:|])")
_LEADING_TUPLES = re.compile(rf"({_TUPLE}|[^\s\",;:|()]+)[\s,;:|]+({_TUPLE}|[^\s\",;:|()]+)(?![^\s,;:|])")
_DICTIONARY = re.compile(r"""(?<=[\s,;:|])\{(?=['"}])""")
_STRING = r"""(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_TOKEN = re.compile(rf"""{_STRING}|[(\[{{}}\]),:]""")
_ONE_NUMBER = re.compile(r"\{'(\w+)': ([-+.0-9e]+)\}")
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)")
_ROW_COUNT = re.compile(r"\([0-9]+ rows?( affected)?\)")  # as a database ends its output
_MOST_LINES = 20


def as_csv(file: InputFile, rows: Iterable[Sequence[str]]) -> InputFile:
    """A file that stands for `file`, and holds `rows`. Quotes keep each cell from being a comment."""
    return with_lines(
        file, (",".join(cell and '"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
    )


def with_lines(file: InputFile, lines: Iterable[str]) -> InputFile:
    path, size = file.spool.store((f"{line}\n".encode() for line in lines), file.name)
    return replace(file, path=path, size=size, encoding=file.encoding or "utf-8")


def has_tuples(file: InputFile) -> bool:
    """Whether labels are tuples with a space inside, as networkx writes the vertices of a grid: (0, 1) (0, 2)."""
    if b", " not in file.read(size=4096):
        return False
    texts = [line.text[:1000] for line in islice(file.lines(), 20) if line.text and line.text[0] not in "#%"]
    found = [_LEADING_TUPLES.match(text) for text in texts if not re.fullmatch(_TUPLE, text)]
    return all(found) and any(
        each and each[0].startswith("(") and ", " in each[1] + each[2] for each in found
    )


def with_quoted_tuples(file: InputFile) -> InputFile:
    return with_lines(file, (_TUPLE_AS_CELL.sub(r'"\g<0>"', line.text) for line in file.lines()))


def has_dictionaries(sample: Sample, options: ReadOptions) -> bool:
    """Whether weights are asked for, and the first row has a dictionary after its ends."""
    if not options.weighted or (options.weight_name or "").isdigit() or not sample.rows:
        return False
    first = sample.rows[0]
    text = next(line.text for line in sample.lines if line.start == first.start)
    is_third = len(first.cells) == 2 or "".join(first.cells[2:3]).startswith("{")
    return is_third and text.rstrip().endswith("}") and _DICTIONARY.search(text) is not None


def with_weights_as_column(sample: Sample, options: ReadOptions) -> tuple[InputFile, Notes]:
    """A copy of the file, line for line, with the weight in place of each dictionary."""
    texts = defaultdict[str, set[str]](set)
    for line in sample.lines:
        for name, value in _split(line.text)[1].items():
            texts[name].add(value)
    try:
        chosen, remarks = chosen_attribute([Candidate(*each) for each in texts.items()], options.weight_name)
    except LineError as cause:
        raise sample.file.refusal(cause) from None
    file = in_utf8(sample.file)
    rows = (_split(line.text) for line in file.lines())
    copy = with_lines(file, (ends + attributes.get(chosen.name, "") for ends, attributes in rows))
    return copy, Notes(remarks=remarks, weights=f"the attribute {chosen.shown}", weight_name=chosen.name)


def _split(text: str) -> tuple[str, dict[str, str]]:
    """What comes before the dictionary, and its items as they are written."""
    if not (found := _DICTIONARY.search(text)):
        return text, {}
    ends, dictionary = text[: found.start()], text[found.start() :]
    if plain := _ONE_NUMBER.fullmatch(dictionary):
        return ends, {plain[1]: plain[2]}
    items, depth, start, name = {}, 0, 1, ""
    for token in _TOKEN.finditer(dictionary):
        if depth == 1 and token[0] in ":,}":
            part, start = dictionary[start : token.start()].strip(), token.end()
            if token[0] == ":":
                name = part.strip("'\"")
            elif part:
                items[name] = _NUMPY_SCALAR.sub(r"\1", part).strip("'\"")
        depth += (token[0] in "([{") - (token[0] in ")]}")
    return ends, items


def without_totals(sample: Sample) -> tuple[InputFile, Remark] | None:
    """The file up to a last row of totals, and a remark on that."""
    if not (last := sample.last_row):
        return None
    text, above = (
        sample.delimiter.join(last.cells),
        [row.cells for row in sample.rows if row.start < last.start],
    )
    if not _ROW_COUNT.fullmatch(text) and not _are_totals(last.cells, above, sample.is_whole):
        return None
    cause = f"the last row, {excerpt(text)}, is skipped as a total, but may be an edge"
    return replace(sample.file, size=last.start), Remark(cause, format="edgelist")


def _are_totals(cells: list[str], above: list[list[str]], is_whole: bool) -> bool:
    """The word is new, the rest are numbers, and some cell is not what its column otherwise holds."""
    words = [cell for cell in cells if cell not in NO_VALUE and not is_number(cell.replace(",", ""))]
    if len(above) < 2 or not words or not all(map(TOTAL.fullmatch, words)):
        return False
    if any(word in row for word in words for row in above):
        return False
    for cell, *column in zip(cells, *above[1:], strict=False):
        are_numbers = all(map(is_number, column))
        if all(column) and (cell in NO_VALUE or are_numbers != is_number(cell)):
            return True
        if is_whole and are_numbers and len(column) > 2 and is_number(cell):
            top = [each for each in above[0][cells.index(cell) :][:1] if is_number(each)]
            if abs(sum(map(number_in, column + top)) - number_in(cell)) < 0.01:
                return True
    return len(words) > 1 or len(cells) < min(map(len, above[1:]))


def two_rows_in(sample: Sample) -> list[list[str]] | None:
    """The sources and the targets, if they are the only rows, as in graph learning. Either may start with its name."""
    if not 0 < len(sample.rows) <= 3 or len(sample.rows[-1].cells) < MOST_CELLS_OF_AN_EDGE:
        return None
    whole = replace(sample, lines=list(islice(sample.file.lines(sample.start), _MOST_LINES)))
    rows = [row.cells for row in whole.rows]
    has_index = not rows[0][0]
    if len(rows) == 3 and counts_from(0, rows[0][has_index:]):  # the names that pandas writes
        rows = [cells[has_index:] for cells in rows[1:]]
    if len(rows) != 2 or not whole.is_whole or len(rows[0]) != len(rows[1]):
        return None
    names = rows[0][0], rows[1][0]
    if columns_by_role(names) or (are_twins(*names) and set(names).isdisjoint(rows[0][1:] + rows[1][1:])):
        return [rows[at][1:] for at in named_columns(names) or (0, 1)]
    return rows if are_sources_and_targets(rows) else None


def are_sources_and_targets(rows: Sequence[Sequence[str]]) -> bool:
    """Whether two rows hold labels of one kind, draw on the same values, and differ as the ends of edges do."""
    first, second = map(Column, rows)
    width, numbers = len(rows[0]), sum(is_number(cell) for cells in rows for cell in cells)
    if first.is_measure or second.is_measure or 0 < numbers < 2 * width:
        return False
    if len(first.values | second.values) <= 2 or sum(a == b for a, b in zip(*rows, strict=True)) > width / 5:
        return False
    is_long = width >= 2 * MOST_CELLS_OF_AN_EDGE
    return (is_long and numbers > 0) or overlap(first, second) >= (0.4 if is_long else 0.6)
