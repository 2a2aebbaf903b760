"""NumPy's .npy: one array, of edges or a matrix."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.io.opening.file import excerpt
from graphs.io.tables.arrays import read_array
from graphs.io.writing.atomic import open_output
from graphs.io.writing.graph_views import GraphToWrite
from graphs.labels import plain_integer

# One type for all three columns would round large labels.
_WEIGHTED_EDGE = [("source", "<i8"), ("target", "<i8"), ("weight", "<f8")]

read = read_array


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
