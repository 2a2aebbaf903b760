"""Parquet, through pyarrow. Workers share out the row groups."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from graphs.columns import listed, values_of
from graphs.io.edges.binary_columns import Batch, ColumnSource
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.matrix_entries import Entries
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.typed_table import TypedTable, judge, read_columns
from graphs.io.writing.atomic import open_output, require_extra
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.table import ParquetRows
from graphs.remarks import Remark
from graphs.sources import BATCH_EDGES

_SAMPLED_GROUPS = 4
_SAMPLED_ROWS = 1 << 15
_STATED = {b"directed": True, b"undirected": False}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("pyarrow", "parquet", "Reading Parquet")
    import pyarrow as pa

    with _parquet(file) as stored:
        schema, rows = stored.schema_arrow, stored.metadata.num_rows
    names = [name for name in schema.names if not name.startswith("__index_level_")]
    if len(names) < 2 or len(set(names)) < len(names):
        raise file.refusal("a table of edges needs two or more columns, each with a name of its own")
    # pandas puts its index last. Words there may be the names of the rows of a matrix.
    index = _index_columns(schema)
    if (
        len(index) == 1
        and 2 < len(names) >= rows / 8
        and not pa.types.is_integer(schema.field(index[0]).type)
    ):
        with suppress(LineError):
            table = _ParquetTable(file, index + [name for name in names if name not in index], rows)
            if isinstance(matrix := judge(table, options), Entries):
                return matrix.graph_file(file, "an adjacency matrix", options)
    if names[1:] == index and options.columns is None:
        names.reverse()
    try:
        chosen = judge(_ParquetTable(file, names, rows), options)
    except LineError as cause:
        raise file.refusal(cause) from None
    if isinstance(chosen, Entries):
        return chosen.graph_file(file, "an adjacency matrix", options)
    for field in (schema.field(names[at]) for at in chosen.ends):
        if pa.types.is_nested(field.type) or pa.types.is_boolean(field.type):
            raise file.refusal(
                Remark(f"column {excerpt(field.name)} holds {field.type}, not labels", columns=...)
            )
    source = _ParquetColumns(file, [names[at] for at in chosen.wanted], rows, options)
    declared = _STATED.get((schema.metadata or {}).get(b"direction", b"")), "its metadata says so"
    return read_columns(source, chosen, "Parquet", options, declared)


def _index_columns(schema: Any) -> list[str]:
    try:
        return [name for name in schema.pandas_metadata["index_columns"] if name in schema.names]
    except (TypeError, KeyError, ValueError):
        return []


class _ParquetTable(TypedTable):
    def __init__(self, file: InputFile, names: list[str], rows: int) -> None:
        self.names = ["" if name.startswith("__index_level_") else name for name in names]
        self.width, self.height = len(names), rows
        self._file, self._stored_names = file, names

    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        """A row costs all those before it in its group, so scattered ones come from the tops of a few groups."""
        names = self._stored_names[:width]
        columns: list[list[Any]] = [[] for _ in names]
        is_scattered = self.height > BATCH_EDGES and not isinstance(rows, range)
        with _with_dictionaries(self._file, names) as stored:
            groups = range(stored.num_row_groups)
            batches = stored.iter_batches(_SAMPLED_ROWS, columns=names, use_threads=False)
            if is_scattered:
                groups = groups[:: -(-len(groups) // _SAMPLED_GROUPS)]
                tops = (
                    stored.iter_batches(_SAMPLED_ROWS, [group], names, use_threads=False) for group in groups
                )
                batches = [batch for top in tops for batch in islice(top, 1)]
                scale = sum(map(len, batches)) / self.height
                rows = sorted({int(row * scale) for row in rows})
            first, wanted = 0, np.array(rows, np.int64)
            for batch in batches:
                if first > wanted.max(initial=-1):
                    break
                places = wanted[(first <= wanted) & (wanted < first + len(batch))] - first
                for cells, name in zip(columns, names, strict=True):
                    is_nested = batch[name].type.num_fields > 0  # a list, say, only counts as empty
                    cells += [None] * len(places) if is_nested else listed(values_of(batch[name], places))
                first += len(batch)
        return columns


class _ParquetColumns(ColumnSource):
    def __init__(self, file: InputFile, names: list[str], rows: int, options: ReadOptions) -> None:
        super().__init__(file, rows, options.skip_incomplete)
        self._names = names

    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        with _with_dictionaries(self.file, self._names) as table:
            groups = table.num_row_groups
            mine = range(groups * index // peers, groups * (index + 1) // peers)
            row = sum(table.metadata.row_group(group).num_rows for group in range(mine.start))
            for group in mine:
                for batch in table.iter_batches(BATCH_EDGES, [group], self._names, use_threads=False):
                    yield row, [values_of(batch[name]) for name in self._names]
                    row += len(batch)


def _with_dictionaries(file: InputFile, names: list[str]) -> AbstractContextManager[Any]:
    """Leave text as indices into a dictionary. pyarrow cannot, if it is delta-encoded."""
    with _parquet(file) as table:
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        chunks = (group.column(at) for group in groups for at in range(group.num_columns))
        is_delta = any(encoding.endswith("BYTE_ARRAY") for chunk in chunks for encoding in chunk.encodings)
        flat = set(names) & {table.schema.column(at).path for at in range(len(table.schema))}
    return _parquet(file, read_dictionary=None if is_delta else sorted(flat))


@contextmanager
def _parquet(file: InputFile, **options: Any) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(file.path, **options) as table:
            yield table
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise file.refusal(f"cannot read it as Parquet; it may be truncated or damaged ({cause})") from None


def write(path: Path, graph: GraphToWrite) -> None:
    require_extra("pyarrow", "parquet", "Writing Parquet")
    metadata = {"direction": "directed" if graph.directed else "undirected"}
    names = ["source", "target", *["weight"] * graph.weighted, *graph.edge_columns]
    with open_output(path) as file, closing(ParquetRows(file, names, metadata)) as rows:
        for batch, empty in graph.table_batches():
            rows.write([column.copy() for column in batch], empty)
