"""NumPy's .npy: an array with a row for each edge, or of two rows, the sources and the targets."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.io.edges.binary_columns import Batch, ColumnSource, graph_file_of
from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.layout import pick_columns
from graphs.io.writing.atomic import open_output
from graphs.io.writing.graph_views import GraphToWrite
from graphs.labels import plain_integer
from graphs.sources import batch_ranges

_MOST_COLUMNS = 4  # the ends, a weight and a time


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    array = _mapped(file)
    columns = _columns(file, array, options)
    names = list(array.dtype.names or ())
    try:
        chosen = (0, 1)
        if names or options.columns:
            numeric = [column.dtype.kind in "iuf" for column in columns]
            chosen = pick_columns(
                options, names, numeric, names or [str(at + 1) for at in range(len(columns))]
            )
    except LineError as cause:
        raise file.refusal(cause) from None
    for column in (columns[at] for at in chosen):
        if column.dtype.kind not in "iufUS" or column.ndim != 1 or not column.itemsize:
            raise file.refusal(f"the ends of an edge must be integers or text, not {column.dtype}")
    remarks = [f"shape {array.shape}, an edge to a {'column' if _is_two_rows(array) else 'row'}"]
    remarks += ["weights and other columns ignored"] * (len(columns) > 2)
    return graph_file_of(
        _ArrayColumns(file, options, chosen, len(columns[0])), "a NumPy array", options, remarks
    )


class _ArrayColumns(ColumnSource):
    def __init__(self, file: InputFile, options: ReadOptions, chosen: tuple[int, int], rows: int) -> None:
        super().__init__(file, rows)
        self._options, self._chosen = options, chosen

    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        for start, stop in batch_ranges(self.expected_edges, index, peers):
            # Mapped afresh for each batch, so that the pages already read do not stay in this process.
            columns = _columns(self.file, _mapped(self.file), self._options)
            yield start, columns[self._chosen[0]][start:stop], columns[self._chosen[1]][start:stop]


def _mapped(file: InputFile) -> NDArray[Any]:
    if not file.read(size=8).startswith(np.lib.format.MAGIC_PREFIX):
        raise file.refusal("not a .npy file (see --format)")
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(np.load(file.path, mmap_mode="r", allow_pickle=False))
    except Exception as error:  # a damaged header gets as far as Python's own parser
        if "Python objects" in str(error):
            raise file.refusal("an array of Python objects is a pickle, which is never loaded") from None
        raise file.refusal("the array is truncated, or its header is damaged") from None


def _is_two_rows(array: NDArray[Any]) -> bool:
    """With two rows and three columns, floats suggest that the third column is a weight."""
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
    if array.ndim == 2 and 2 <= array.shape[1] <= file.size:
        rows, width = array.shape
        is_matrix = (
            rows == width > 2 and array.dtype.kind in "biuf" and (width > _MOST_COLUMNS or array.max() <= 1)
        )
        if options.columns or (width <= _MOST_COLUMNS and not is_matrix):
            return list(array.T)
    raise file.refusal(
        f"an array of shape {array.shape} is not a list of edges, which has shape (m, 2) or (2, m); "
        "for an adjacency matrix, save numpy.argwhere(matrix), and for a wide table use --columns"
    )


def write(path: Path, graph: GraphToWrite) -> None:
    with open_output(path) as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<i8", "fortran_order": False, "shape": (graph.edges, 2)}
        )
        for ends in graph.labelled_batches():
            file.write(np.column_stack([_integers(column) for column in ends]).astype("<i8", copy=False).data)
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
