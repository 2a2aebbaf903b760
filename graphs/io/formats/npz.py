"""NumPy's .npz: a sparse matrix that SciPy saved, or several arrays, each read as a .npy file is."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.matrix_entries import Entries
from graphs.io.edges.networks import NetworkChoice
from graphs.io.edges.numbered import check_declared_vertices
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import member_of, opened_zip
from graphs.io.tables.arrays import read_array
from graphs.io.writing.atomic import require_extra

_GRAPH_WORDS = re.compile(r"edge(?!s?_?(attr|feat|weight))|adj|link", re.IGNORECASE)
_COMPRESSED_ROWS = ("data", "indices", "indptr", "shape")


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    with opened_zip(file) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        is_scipys = {"format", "shape", "data"} <= members.keys()
        # Benchmarks for graph learning store several sparse matrices, as adj_data, adj_indices and so on.
        stems = (name.removesuffix("indptr") for name in members if name.endswith("indptr"))
        sparse = (
            [""] if is_scipys else [s for s in stems if all(s + part in members for part in _COMPRESSED_ROWS)]
        )
        dense = [name for name, member in members.items() if len(members) == 1 or _is_table(archive, member)]
    choice = NetworkChoice(options, "array")
    candidates = sorted(sparse + dense * (not is_scipys), key=lambda name: not _GRAPH_WORDS.search(name))
    chosen = [name for name in candidates if choice.wants(name.rstrip("_."))]
    notes = choice.notes(file)
    if not chosen:
        raise file.refusal("it holds neither a sparse matrix nor an array of two dimensions")
    try:
        if chosen[0] in sparse:
            graph_file = _entries(file, chosen[0], is_scipys).graph_file(file, "a sparse matrix", options)
        else:
            format = None if options.format == "npz" else options.format
            graph_file = read_array(member_of(file, members[chosen[0]]), replace(options, format=format))
    except InputError as error:
        raise InputError("; ".join([str(error), *notes.remarks])) from None
    graph_file.notes.details[:0] = notes.details
    return graph_file.with_remarks(notes.remarks)


def _is_table(archive: Any, member: str) -> bool:
    with archive.open(member) as stream:
        is_old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
    return (len(shape) == 2 and min(shape) > 1) or (len(shape) == 1 and len(dtype.names or ()) > 1)


def _entries(file: InputFile, stem: str, is_scipys: bool) -> Entries:
    require_extra("scipy", "scipy", "Reading a sparse matrix")
    from scipy import sparse

    with opened_zip(file), np.load(file.path, allow_pickle=False) as arrays:
        height, width = map(int, arrays[f"{stem}shape"])
        check_declared_vertices(file, None, height + width * (height != width))
        if is_scipys:
            matrix = sparse.load_npz(file.path)
        else:
            matrix = sparse.csr_array(
                tuple(arrays[stem + part] for part in _COMPRESSED_ROWS[:3]), (height, width)
            )
        if hasattr(matrix, "check_format"):  # SciPy's own kernels trust the indices
            matrix.check_format(full_check=True)
        matrix = matrix.tocoo()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return Entries((height, width), matrix.row, matrix.col, matrix.data)
