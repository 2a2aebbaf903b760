"""Which column of a table holds the weights."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from graphs.io.edges.graph_file import Notes
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.row_widths import RowWidths
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.edges.weight_choice import Candidate, clear_choice, place_of
from graphs.io.opening.file import LineError, listed
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.column_names import columns_by_role
from graphs.io.tables.column_values import Table

_DATE = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{4}|[0-9]{6})?")


@dataclass(frozen=True)
class WeightColumn:
    cells: WeightCells
    name: str
    shown: str
    remarks: list[str]


def asked_weight_column(table: Table, options: ReadOptions) -> int | None:
    """The one that `--weight` names. Raises `LineError`."""
    asked = options.weight_name
    if asked is None or not table.width or (options.wants_own_weights and not table.names):
        return None
    at = place_of(asked, table.names) if isinstance(options.weight, str) else None
    is_position = at is None and asked.isascii() and asked.isdigit() and len(asked) < 10
    if is_position:
        at = int(asked) - 1
    if at is None or not 0 <= at < table.width:
        names = f"one of {listed(table.names)}, or " if table.names else ""
        raise LineError(f"--weight {asked} must be {names}a position from 1 to {table.width}")
    if not is_position and table.names.count(table.names[at]) > 1:
        raise LineError(f"--weight {asked} fits several columns: give a position from 1")
    if options.columns is None and at in (columns_by_role(table.names) or ()):
        raise _is_an_end(options)
    return at


def find_weight_column(
    table: Table, used: Sequence[int], options: ReadOptions, delimiter: str = ""
) -> WeightColumn | None:
    """None if no weights are asked for. `used` are the two ends and any direction. Raises `LineError`."""
    if not options.weighted:
        return None
    at, remarks = asked_weight_column(table, options), list[str]()
    if at in used[:2]:
        raise _is_an_end(options)
    if at is not None or not table.rows:
        chosen = _candidate(table, max(used) + 1 if at is None else at, used)
    else:
        others = [_candidate(table, at, used) for at in range(table.width) if at not in used]
        chosen, remarks = clear_choice(others, "column")
    if chosen.has_durations:
        remarks.append(f"the weights in column {chosen.shown} are durations, and are taken as seconds")
    marks = Marks.of(chosen.texts, delimiter, options.typed_numbers)
    at = chosen.position - 1
    widths = RowWidths() if options.format == "edgelist" else _widths(table, used, at, delimiter)
    remarks += [*marks.remarks, *widths.remarks(table.rows, len(table.names))]
    cells = WeightCells(at, options.invert_weights, marks, widths)
    return WeightColumn(cells, chosen.name, f"column {chosen.shown}", remarks)


def _is_an_end(options: ReadOptions) -> LineError:
    return LineError(f"--weight {options.weight_name} is also one of the ends (see --columns)")


def _widths(table: Table, used: Sequence[int], at: int, delimiter: str) -> RowWidths:
    # A decimal comma makes every row too long alike.
    most = len(table.names) if delimiter == "," and table.names else table.width
    shortest = min((len(row) for row in table.rows if len(row) > at), default=0)
    after_ends = max((end + 1 for end in used[:2] if end < at), default=0)
    return RowWidths(most, max(len(table.names), shortest), delimiter, range(after_ends, at + 1))


def note_columns(notes: Notes, weights: WeightColumn | None, has_others: bool) -> None:
    """Say what became of the columns beside the ends."""
    notes.ignored += ["other columns" if weights else "weights and other columns"] * has_others
    if weights:
        notes.weights, notes.weight_name = weights.shown, weights.name
        notes.remarks += weights.remarks


def _candidate(table: Table, at: int, used: Sequence[int]) -> Candidate:
    name = table.names[at] if at < len(table.names) else ""
    texts = {row[at] for row in table.rows if at < len(row)}
    is_suspect = (not name and at < min(used[:2])) or all(map(_DATE.fullmatch, texts))
    if at < len(table.columns):
        is_suspect |= table.columns[at].is_time or table.columns[at].counts_rows
    return Candidate(name, texts, at + 1, is_suspect)
