"""A header that stands behind the mark of a comment, such as # or ~."""

from graphs.io.edges.weight_choice import is_called_weight, place_of
from graphs.io.opening.file import LineError
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.tables import column_names
from graphs.io.tables.cells import Row, is_number, split_line
from graphs.io.tables.sample import Sample

_LAST_COMMENTS = 4


def commented_names(sample: Sample, rows: list[Row], options: ReadOptions) -> list[str]:
    """The names in one of the last comments, such as "# FromNodeId ToNodeId", if they fit the rows."""
    width = len(rows[0].cells)
    filled = [at for at in range(width) if any(any(row.cells[at : at + 1]) for row in rows)]
    for comment in reversed(sample.comments[-_LAST_COMMENTS:]):
        for delimiter in dict.fromkeys([sample.delimiter, "\t", ",", BLANKS]):
            try:
                names = split_line(comment.lstrip("#%~ "), delimiter)
            except LineError:
                continue
            words = list(filter(None, names))
            if len(names) != width or not (names[0] or filled[0] or names[1:] == words):
                names = _placed(words, filled, width)
            if names and _are_names(names, rows, options, delimiter == sample.delimiter != BLANKS):
                return names
    return []


def _placed(words: list[str], filled: list[int], width: int) -> list[str]:
    """The names over the columns that hold anything, if there is one for each."""
    places = dict(zip(filled, words, strict=False))
    return [places.get(at, "") for at in range(width)] if len(words) == len(filled) else []


def _are_names(names: list[str], rows: list[Row], options: ReadOptions, is_delimited: bool) -> bool:
    """Whether a comment with a word for each column is a header, and not a sentence or a row that was taken out."""
    if are_telling(names, options):
        return True
    words = list(filter(None, names))
    if any(map(is_number, words)) or any(not set(words[:2]).isdisjoint(row.cells) for row in rows):
        return False
    if options.weighted and len(words) > 2 and column_names.are_twins(*words[:2]):
        return True
    familiar = sum(map(column_names.is_familiar, words))
    return (is_delimited and len(words) > 2) or (
        not column_names.is_prose(words) and 2 * familiar > len(words)
    )


def are_telling(names: list[str], options: ReadOptions) -> bool:
    wanted = options.column_names
    over_row_numbers = len(names) > 2 and not names[0] and all(names[1:])  # "#,person,friend"
    is_asked_for = (
        not all(map(str.isdigit, wanted)) and column_names.chosen_columns(wanted, names) is not None
    )
    return (
        column_names.names_the_ends(names)
        or is_asked_for
        or over_row_numbers
        or names_weights(names, options)
    )


def names_weights(cells: list[str], options: ReadOptions) -> bool:
    """Whether a row has the name that `--weight` gives, or for `--weighted` a word that can only be a name."""
    if (asked := options.weight_name) is None:
        return (
            options.weighted and any(map(is_called_weight, cells[2:])) and not any(map(is_number, cells[2:]))
        )
    return not is_number(asked) and place_of(asked, cells) is not None
