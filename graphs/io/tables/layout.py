"""The layout of an edge list or a CSV file: where its rows start, and which cells are the ends of an edge."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import headers
from graphs.io.tables.cells import Row, is_comment, is_number, split_line
from graphs.io.tables.sample import MOST_TITLE_ROWS, Sample
from graphs.labels import plain_integer

EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}
"""The values of Gephi's Type column."""
_DIRECTION_COLUMNS = {"type": EDGE_TYPES, "directed": {"true": True, "false": False}}
_RULE = re.compile(r"[-=+:]*")


@dataclass
class Layout:
    delimiter: str
    comment_marks: tuple[str, ...]
    start: int
    columns: tuple[int, int] = (0, 1)
    header: list[str] | None = None
    names: list[str] = field(default_factory=list)
    """Of the columns, from the header or from a comment."""
    title_rows: int = 0
    rows: list[Row] = field(default_factory=list)
    """A sample of those from `start` on."""
    type_column: int | None = None
    """The one that says of each edge whether it is directed."""
    width: int = 2
    """How many cells a row is expected to have."""
    trusted: bool = False
    """Whether the user vouched for the columns, so that rows of another width are no cause for doubt."""

    @property
    def type_words(self) -> dict[str, bool]:
        return _DIRECTION_COLUMNS[self.names[self.type_column or 0].lower()]

    @property
    def repeatable_header(self) -> list[str]:
        """What joined files have again further down. A row of numbers there is an edge."""
        return [] if all(map(is_number, filter(None, self.header or []))) else self.header or []

    def is_comment(self, text: str) -> bool:
        return is_comment(text, self.comment_marks)

    def ends(self, cells: list[str]) -> tuple[str, str] | None:
        """The labels of a row's ends, or None for a row to skip. Raises `LineError`."""
        if not any(cells):
            return None
        if len(cells) == 1 and self.delimiter == "\t" and self.columns == (0, 1):
            words = cells[0].split()  # a line typed with spaces into a file of numbers and tabs
            cells = words if all(map(is_number, words)) else cells
        if len(cells) <= max(self.columns):
            raise LineError(self._too_short(cells))
        source, target = (cells[column] for column in self.columns)
        if not source or not target:
            raise LineError(f"the {'target' if source else 'source'} is empty")
        in_doubt = (
            len(cells) != self.width and not self.trusted and None in map(plain_integer, (source, target))
        )
        if in_doubt and self._splits_a_label(cells):
            raise LineError(
                f"{len(cells)} fields where {self.width} were expected: quote labels that hold the delimiter, "
                "or say how to read the file with --columns, --delimiter or --format adjlist"
            )
        return source, target

    def _too_short(self, cells: list[str]) -> str:
        if len(cells) > 1:
            return f"expected {max(self.columns) + 1} fields, found {len(cells)}"
        hint = "--format adjlist" if cells[0].isalnum() else "--delimiter"
        return f"expected a source and a target, found only {excerpt(cells[0])} (is {hint} needed?)"

    def _splits_a_label(self, cells: list[str]) -> bool:
        """Whether a row that is not of the usual width suggests a delimiter inside a label."""
        if self.header and self.delimiter != BLANKS:
            return any(cells[self.width :])
        if self.delimiter not in (BLANKS, ","):
            return False
        longer = cells if len(cells) > self.width else self.rows[0].cells
        return any(cell and not is_number(cell) for cell in longer[2:]) and any(
            longer[min(len(cells), self.width) :]
        )


def find_layout(file: InputFile, options: ReadOptions, sample: Sample) -> Layout:
    rows = sample.rows()
    layout = Layout(sample.delimiter, sample.comment_marks, sample.start)
    layout.trusted = options.columns is not None or options.format == "edgelist"
    if not rows:
        return layout
    # Right under a comment that names the columns, neither a title nor an unfamiliar header is to be expected.
    top = rows[:1] if _commented_names(sample, rows[0], options) else rows
    layout.title_rows, has_header = _first_table_row(top, options, sample.delimiter)
    first = rows[layout.title_rows]
    layout.rows = rows[layout.title_rows + has_header :]
    if has_header:
        layout.start, layout.header = first.stop, first.cells
        if _starts_with_rule(layout.rows):
            layout.start = layout.rows.pop(0).stop
        if sample.delimiter != BLANKS and _has_hashtags(sample, first):
            layout.comment_marks = ("# ",)
    elif layout.title_rows:
        layout.start = first.start
    names = (
        _with_row_names(first.cells, layout.rows) if has_header else _commented_names(sample, first, options)
    )
    layout.width = _width_under(names, layout.rows) if names else len(first.cells)
    layout.names = names
    layout.columns = _columns(file, options, first, names, layout.rows)
    layout.type_column = _type_column(names, layout)
    return layout


def _width_under(names: list[str], rows: list[Row]) -> int:
    """Every row may have more cells than there are names, if those cannot be parts of labels."""
    further = (cell for row in rows if any(row.cells[len(names) :]) for cell in row.cells[2:] if cell)
    shortest = min((len(row.cells) for row in rows), default=0)
    return max(len(names), shortest) if all(map(is_number, further)) else len(names)


def _first_table_row(rows: list[Row], options: ReadOptions, delimiter: str) -> tuple[int, bool]:
    """How many title rows there are, and whether the row after them is a header."""
    wanted = options.column_names
    by_name = not all(map(str.isdigit, wanted))
    if options.header is not False:
        for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if by_name and headers.chosen_columns(wanted, row.cells):
                return at, True
            if not by_name and headers.columns_by_role(row.cells) and _are_titles(rows, at):
                return at, True
    at = _untitled(rows, delimiter)
    if options.header is not None:
        return at, options.header
    columns = headers.chosen_columns(wanted, []) or (0, 1)
    return at, _is_header(rows[at].cells, [row.cells for row in rows[at + 1 :]], columns)


def _are_titles(rows: list[Row], header: int) -> bool:
    """Whether the rows above a header can be told from edges."""
    below = {cell for row in rows[header:] for cell in row.cells}
    if header == 0 or all(row.filled != rows[header].filled for row in rows[:header]):
        return True
    labels = [cell for row in rows[:header] for cell in row.cells[:2] if cell]
    set_apart = rows[header - 1].stop < rows[header].start or header <= 3
    return set_apart and below.isdisjoint(labels) and not all(map(is_number, labels))


def _untitled(rows: list[Row], delimiter: str) -> int:
    """The first row of the table, where no header names its columns in a known way."""
    numeric = [len(row.cells) > 1 and all(map(is_number, row.cells[:2])) for row in rows]
    for at, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[at + 1 :]
        words = [cell for cell in row.cells if cell]
        if all(map(is_number, words[0].split())) or any(words[0] in other.cells for other in below):
            return at
        gap_follows = row.stop < below[0].start
        if delimiter == BLANKS:  # prose above numbers, with at most a header between
            is_title = numeric[-1] and all(numeric[at + 3 :]) and len(words) != len(below[-1].cells)
        else:
            is_title = (
                len(words) == 1
                and bool(row.cells[0])
                and (gap_follows or " " in words[0] or len(row.cells) == 1)
            )
        if not is_title or not any(other.filled > 1 for other in below):
            return at
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _is_header(first: list[str], body: list[list[str]], columns: tuple[int, int]) -> bool:
    """Whether a row without telling names, such as source and target, is still no edge."""
    body = [cells for cells in body if len(cells) > max(columns) and cells != first]
    if not body or len(first) <= max(columns):
        return False
    if not first[0] and all(first[1:]) and len(first) > 2 and all(cells[0] for cells in body):
        return True  # over the index that pandas and R write
    names = [first[column] for column in columns]
    labels = {cells[column] for cells in body for column in columns}
    if not all(names) or any(map(is_number, names)) or not labels.isdisjoint(names):
        return False
    if all(map(is_number, labels)):
        return True
    for column, name in enumerate(first):
        values = [cells[column] for cells in body if len(cells) > column and cells[column]]
        if name and not is_number(name) and len(values) > (column in columns) and all(map(is_number, values)):
            return True
    if {_shape(name) for name in names} & {_shape(label) for label in labels}:
        return False  # user1 above user3
    if names == ["u", "v"]:
        return min(map(len, labels)) > 1
    return all(map(headers.is_familiar, names)) or (
        headers.named_columns(first) is not None and len(names[0]) > 1
    )


def _starts_with_rule(rows: list[Row]) -> bool:
    """Whether the first row under a header only underlines it, as in Markdown and in a database's output."""
    if len(rows) < 2 or not _RULE.fullmatch("".join(rows[0].cells)):
        return False
    return set(filter(None, rows[0].cells)).isdisjoint(cell for row in rows[1:] for cell in row.cells)


def _shape(label: str) -> str:
    return re.sub(r"[0-9]+|(?<=[ _])[A-Za-z]$|(?<=[a-z])[A-Z]$", "0", label)


def _has_hashtags(sample: Sample, header: Row) -> bool:
    """Whether cells past the first start with #, so that a first cell may too."""
    lines = [
        line.text for line in sample.lines if line.start >= header.stop and not line.text.startswith("# ")
    ]
    if any(text.startswith("#") and sample.delimiter not in text for text in lines):
        return False
    return any(re.search(f"{re.escape(sample.delimiter)}#\\w", text) for text in lines)


def _with_row_names(names: list[str], rows: list[Row]) -> list[str]:
    """R's write.table and pandas's to_string give their column of row numbers no name."""
    numbered = all(len(row.cells) == len(names) + 1 for row in rows) and counts_rows(
        [row.cells[0] for row in rows]
    )
    return (
        ["", *names] if rows and numbered and (len(rows) > 3 or not is_number(rows[0].cells[-1])) else names
    )


def counts_rows(column: Sequence[str]) -> bool:
    return any(all(cell == str(at) for at, cell in enumerate(column, first)) for first in (0, 1))


def _commented_names(sample: Sample, first: Row, options: ReadOptions) -> list[str]:
    """The names in a last comment such as "# FromNodeId ToNodeId", if they fit the rows."""
    text = sample.comments[-1].lstrip("#% ") if sample.comments else ""
    try:
        names = split_line(text, sample.delimiter)
    except LineError:
        return []
    telling = headers.columns_by_role(names) or (
        options.columns and headers.chosen_columns(options.column_names, names)
    )
    over_row_numbers = len(names) > 2 and not names[0] and all(names[1:])  # "#,person,friend"
    return names if (telling or over_row_numbers) and len(names) == len(first.cells) else []


def _columns(
    file: InputFile, options: ReadOptions, first: Row, names: list[str], rows: list[Row]
) -> tuple[int, int]:
    if options.columns is None and not names:
        return 0, 1
    numeric = [
        all(is_number(row.cells[at]) for row in rows[:20] if len(row.cells) > at) for at in range(len(names))
    ]
    try:
        return pick_columns(options, names, numeric, first.cells)
    except LineError as cause:
        raise file.error(first.start, cause) from None


def pick_columns(
    options: ReadOptions, names: Sequence[str], numeric: Sequence[bool], first: Sequence[str]
) -> tuple[int, int]:
    """The source and target columns of a table whose `first` row may be its `names`. Raises `LineError`."""
    listed = ", ".join(map(excerpt, first[:12])) + ", ..." * (len(first) > 12)
    if options.columns is None:
        if [name.lower() for name in names[:2]] == ["id", "label"] and not headers.named_columns(names):
            raise LineError(f"{listed} is a table of vertices; give the table of edges, or use --columns")
        if found := headers.likely_columns(names, numeric):
            return found
        raise LineError(f"cannot tell the source and the target among {listed}: name them with --columns")
    found = headers.chosen_columns(options.column_names, names)
    if (
        found is None
        or found[0] == found[1]
        or not all(0 <= at < max(len(first), len(names)) for at in found)
    ):
        asked = ",".join(options.column_names)
        raise LineError(f"--columns {asked} must be two different names, or positions from 1, among {listed}")
    return found


def _type_column(names: list[str], layout: Layout) -> int | None:
    for at, name in enumerate(names):
        if (words := _DIRECTION_COLUMNS.get(name.lower())) and at not in layout.columns:
            values = {row.cells[at].lower() for row in layout.rows if len(row.cells) > at}
            if values <= {""} or values & words.keys():  # an empty one may be filled further down
                return at
    return None
