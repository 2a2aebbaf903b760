"""NumPy's .npy: a row for each edge, two rows that are the sources and the targets, or a matrix."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.io.edges.binary_columns import Batch, ColumnSource
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.matrix_entries import Entries
from graphs.io.opening.file import InputFile, LineError, excerpt, lacks_memory
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.edge_columns import vouches_for_rows
from graphs.io.tables.matrix import CORNER, PERHAPS_A_MATRIX, points_as_matrix, remarks_on_guess
from graphs.io.tables.readings import USUAL
from graphs.io.tables.typed_table import Frame, judge, read_columns
from graphs.io.writing.atomic import open_output
from graphs.io.writing.graph_views import GraphToWrite
from graphs.labels import plain_integer
from graphs.remarks import Remark
from graphs.sources import batch_ranges

_FORMAT = "a NumPy array"
_FEWEST_BESIDE_WEIGHTS = 10
_MOST_COLUMNS = 4  # the ends, a weight and a time

# One type for all three columns would round large labels.
_WEIGHTED_EDGE = [("source", "<i8"), ("target", "<i8"), ("weight", "<f8")]


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    array = _mapped(file)
    is_numbers = array.ndim == 2 and array.dtype.kind in "biuf" and array.size > 0
    is_asked = options.format == "matrix"
    if is_asked and not is_numbers:
        raise file.refusal(f"an array of {array.dtype} with the shape {array.shape} is no matrix")
    if is_asked or (
        is_numbers and options.format != "adjlist" and not vouches_for_rows(options) and _is_matrix(array)
    ):
        require_room(64 * int(np.count_nonzero(array)), file)
        entries = Entries.of_array(array)
        entries.remarks += [] if is_asked else remarks_on_guess(entries)
        return entries.graph_file(file, "an adjacency matrix", options)
    columns = _columns(file, array, options)
    try:
        chosen = judge(Frame(array.dtype.names or (), columns), options)
    except LineError as cause:
        raise file.refusal(cause) from None
    if isinstance(chosen, Entries):
        return chosen.graph_file(file, "an adjacency matrix", options)
    doubts = [
        each
        for each in chosen.notes.remarks
        if isinstance(each.options.get("columns"), list) or "format" in each.options
    ]
    if doubts and len(columns) > _MOST_COLUMNS and not array.dtype.names:
        raise file.refusal(f"cannot tell the edges in an array of shape {array.shape}", *doubts)
    for column in (columns[at] for at in chosen.ends):
        if column.dtype.kind not in "iufUS" or column.ndim != 1 or not column.itemsize:
            raise file.refusal(f"the ends of an edge must be integers or text, not {column.dtype}")
    chosen.notes.details.insert(
        0, f"shape {array.shape}, an edge to a {'column' if _is_two_rows(array) else 'row'}"
    )
    return read_columns(
        _ArrayColumns(file, options, chosen.wanted, len(columns[0])), chosen, _FORMAT, options
    )


def _is_matrix(array: NDArray[Any]) -> bool:
    shape = array.shape[0], array.shape[1]
    return not _is_two_rows(array) and points_as_matrix(array[:CORNER, :CORNER], shape) > USUAL


class _ArrayColumns(ColumnSource):
    def __init__(self, file: InputFile, options: ReadOptions, wanted: Sequence[int], rows: int) -> None:
        super().__init__(file, rows, options.skip_incomplete)
        self._options, self._wanted = options, wanted

    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        for start, stop in batch_ranges(self.expected_edges, index, peers):
            # Mapped afresh for each batch, so that the pages already read do not stay in this process.
            columns = _columns(self.file, _mapped(self.file), self._options)
            yield start, [columns[at][start:stop] for at in self._wanted]


def _mapped(file: InputFile) -> NDArray[Any]:
    if not file.read(size=8).startswith(np.lib.format.MAGIC_PREFIX):
        raise file.refusal(Remark("not a .npy file", format=...))
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(np.load(file.path, mmap_mode="r", allow_pickle=False))
    except Exception as error:  # a damaged header gets as far as Python's own parser
        if "Python objects" in str(error):
            raise file.refusal("an array of Python objects is a pickle, which is never loaded") from None
        cause = "ran out of memory" if lacks_memory(error) else "it is truncated, or its header is damaged"
        raise file.refusal(f"cannot read the array: {cause}") from None


def _is_two_rows(array: NDArray[Any]) -> bool:
    """With two rows and three columns, floats suggest that the third column is a weight. A third row may be one too."""
    if array.ndim == 2 and array.shape[0] == 3 and array.shape[1] >= _FEWEST_BESIDE_WEIGHTS:
        return (
            len(np.unique(array[:2, :CORNER])) > 2 and (array[0, :CORNER] == array[1, :CORNER]).mean() < 0.2
        )
    return (
        array.ndim == 2
        and array.shape[0] == 2 != array.shape[1]
        and (array.shape[1], array.dtype.kind) != (3, "f")
    )


def _columns(file: InputFile, array: NDArray[Any], options: ReadOptions) -> list[NDArray[Any]]:
    if array.ndim == 1 and len(array.dtype.names or ()) >= 2:
        return [array[name] for name in array.dtype.names or ()]
    if _is_two_rows(array):
        return list(array)
    cause = f"an array of shape {array.shape} is not a list of edges, which has shape (m, 2) or (2, m)"
    if array.ndim != 2 or not 2 <= array.shape[1] <= file.size:
        raise file.refusal(cause)
    if array.shape[1] > max(_MOST_COLUMNS, min(CORNER, len(array) // 4)) and not vouches_for_rows(options):
        raise file.refusal(cause, PERHAPS_A_MATRIX, Remark("it may be a wide table", columns=...))
    return list(array.T)


def write(path: Path, graph: GraphToWrite) -> None:
    descr, shape = (_WEIGHTED_EDGE, (graph.edges,)) if graph.weighted else ("<i8", (graph.edges, 2))
    with open_output(path) as file:
        np.lib.format.write_array_header_1_0(file, {"descr": descr, "fortran_order": False, "shape": shape})
        for batch in graph.labelled_batches():
            words = [*map(_integers, batch[:2]), *(weights.view(np.int64) for weights in batch[2:])]
            file.write(np.column_stack(words).astype("<i8", copy=False).data)
    graph.lose_direction()


def _integers(labels: NDArray[Any]) -> NDArray[Any]:
    if labels.dtype.kind == "i":
        return labels
    numbers = [plain_integer(label) for label in labels.tolist()]
    if None in numbers:
        raise InputError(
            f"a .npy file cannot hold the label {excerpt(labels[numbers.index(None)])}: write a .csv file"
        )
    return np.array(numbers, np.int64)
