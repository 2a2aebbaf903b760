"""NumPy's .npz: a sparse matrix that SciPy saved, or several arrays, each read as a .npy file is."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.matrix_entries import Entries, sound_matrix
from graphs.io.edges.networks import NetworkChoice, read_part
from graphs.io.edges.numbered import check_declared_vertices
from graphs.io.formats import npy
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import member_of, opened_zip
from graphs.io.tables.column_names import columns_by_role
from graphs.io.writing.atomic import require_extra
from graphs.remarks import Remark

_GRAPH_WORDS = re.compile(r"edge(?!s?_?(attr|feat|weight))|adj|link", re.IGNORECASE)
_COMPRESSED_ROWS = ("data", "indices", "indptr", "shape")


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    with opened_zip(file) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        dense = [name for name, member in members.items() if len(members) == 1 or _is_table(archive, member)]
    readers: dict[str, Callable[[], GraphFile]] = {}
    as_array = replace(options, format=None if options.format == "npz" else options.format)
    if {"format", "shape", "data"} <= members.keys():
        return _sparse(file, None, options)
    if ends := columns_by_role(list(members)):
        pair = [list(members)[at] for at in ends]
        readers[",".join(pair)] = lambda: npy.read(_stacked(file, pair, options.weighted), as_array)
    # Benchmarks for graph learning store several sparse matrices, as adj_data, adj_indices and so on.
    for stem in (name.removesuffix("indptr") for name in members if name.endswith("indptr")):
        if all(stem + part in members for part in _COMPRESSED_ROWS):
            readers[stem.rstrip("_.")] = partial(_sparse, file, stem, options)
    for name in dense:
        readers[name] = partial(lambda member: npy.read(member_of(file, member), as_array), members[name])
    choice = NetworkChoice(options, "array")
    likeliest = sorted(readers, key=lambda name: not (_GRAPH_WORDS.search(name) or "," in name))
    chosen = [name for name in likeliest if choice.wants(name)]
    notes = choice.notes(file)
    if not chosen:
        raise file.refusal("it holds neither a sparse matrix nor an array of two dimensions")
    if len(readers) == 1 < len(members) and chosen[0] in dense and not _GRAPH_WORDS.search(chosen[0]):
        notes.remarks.append(
            Remark(f"of its {len(members)} arrays, only {excerpt(chosen[0])} has two dimensions")
        )
    return read_part(readers[chosen[0]], notes)


def _stacked(file: InputFile, names: list[str], with_others: bool) -> InputFile:
    """The arrays with these `names` as the columns of one, and perhaps all others that have as many values.

    Each keeps its type: for uint64 beside int64, NumPy would choose floats, which round large labels.
    """
    with opened_zip(file), np.load(file.path, allow_pickle=False) as arrays:
        columns = {name: arrays[name].ravel() for name in names}
        if with_others:
            rows = len(columns[names[0]])
            columns |= {name: each.ravel() for name, each in arrays.items() if each.size == rows}
        table = np.rec.fromarrays(
            list(columns.values()), [(name, each.dtype) for name, each in columns.items()]
        )
        np.save(stream := io.BytesIO(), table)
    path, size = file.spool.store([stream.getvalue()], file.name)
    return replace(file, path=path, size=size)


def _is_table(archive: Any, member: str) -> bool:
    with archive.open(member) as stream:
        is_old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
    return len(dtype.names or ()) > 1 or (
        len(shape) > 1 and (min(shape) > 1 or bool(_GRAPH_WORDS.search(member)))
    )


def _sparse(file: InputFile, stem: str | None, options: ReadOptions) -> GraphFile:
    """The matrix whose arrays have names that start with `stem`, or the one that SciPy saved."""
    require_extra("scipy", "scipy", "Reading a sparse matrix")
    from scipy import sparse

    with opened_zip(file), np.load(file.path, allow_pickle=False) as arrays:
        height, width = map(int, arrays[f"{stem or ''}shape"])
        check_declared_vertices(file, None, height + width * (height != width))
        if stem is None:
            matrix = sparse.load_npz(file.path)
        else:
            matrix = sparse.csr_array(
                tuple(arrays[stem + part] for part in _COMPRESSED_ROWS[:3]), (height, width)
            )
        is_in_blocks, matrix = matrix.format == "bsr", sound_matrix(matrix).tocoo()
        matrix.sum_duplicates()
        if not options.weighted or is_in_blocks:  # else a stored zero is a length, as in SciPy's csgraph
            matrix.eliminate_zeros()
    return Entries((height, width), matrix.row, matrix.col, matrix.data).graph_file(
        file, "a sparse matrix", options
    )
