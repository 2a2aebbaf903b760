"""Parquet, through pyarrow. Workers share out the row groups."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from graphs.io.edges.binary_columns import Batch, ColumnSource, graph_file_of
from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.layout import EDGE_TYPES, pick_columns
from graphs.io.writing.atomic import open_output, require_extra
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.table import ParquetRows
from graphs.sources import BATCH_EDGES


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("pyarrow", "parquet", "Reading Parquet")
    import pyarrow as pa

    with _parquet(file) as table:
        fields = [field for field in table.schema_arrow if not field.name.startswith("__index_level_")]
        rows, stated = table.metadata.num_rows, (table.schema_arrow.metadata or {}).get(b"direction", b"")
    names = [field.name for field in fields]
    if len(names) < 2 or len(set(names)) < len(names):
        raise file.refusal("a table of edges needs two or more columns, each with a name of its own")
    numeric = [pa.types.is_integer(field.type) or pa.types.is_floating(field.type) for field in fields]
    try:
        chosen = [fields[at] for at in pick_columns(options, names, numeric, names)]
    except LineError as cause:
        raise file.refusal(cause) from None
    for field in chosen:
        if pa.types.is_nested(field.type) or pa.types.is_boolean(field.type):
            raise file.refusal(f"column {excerpt(field.name)} holds {field.type}, not labels (see --columns)")
    remarks = [f"columns {excerpt(chosen[0].name)} and {excerpt(chosen[1].name)}"]
    remarks += ["weights and other columns ignored"] * (len(names) > 2)
    source = _ParquetColumns(file, [field.name for field in chosen], rows)
    declared = EDGE_TYPES.get(stated.decode(errors="replace")), "its metadata says so"
    return graph_file_of(source, "Parquet", options, remarks, declared)


class _ParquetColumns(ColumnSource):
    def __init__(self, file: InputFile, names: list[str], rows: int) -> None:
        super().__init__(file, rows)
        self._names = names

    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        for first_row, sources, targets in self._arrow_batches(index, peers):
            yield first_row, _values(sources), _values(targets)

    def _arrow_batches(self, index: int, peers: int) -> Iterator[tuple[int, Any, Any]]:
        with _parquet(self.file, read_dictionary=self._names if self._has_dictionaries() else None) as table:
            groups = table.num_row_groups
            mine = range(groups * index // peers, groups * (index + 1) // peers)
            row = sum(table.metadata.row_group(group).num_rows for group in range(mine.start))
            for group in mine:
                for batch in table.iter_batches(BATCH_EDGES, [group], self._names, use_threads=False):
                    columns = [batch[name] for name in self._names]
                    for name, column in zip(self._names, columns, strict=True):
                        if column.null_count:
                            empty = row + column.is_null().to_pylist().index(True) + 1
                            raise self.file.refusal(f"row {empty} has an empty endpoint in {excerpt(name)}")
                    yield row, columns[0], columns[1]
                    row += len(batch)

    def _has_dictionaries(self) -> bool:
        """Whether text can be left as indices into a dictionary. pyarrow cannot, if it is delta-encoded."""
        with _parquet(self.file) as table:
            groups = map(table.metadata.row_group, range(table.num_row_groups))
            chunks = (group.column(at) for group in groups for at in range(group.num_columns))
            return not any(
                encoding.endswith("BYTE_ARRAY") for chunk in chunks for encoding in chunk.encodings
            )


def _values(column: Any) -> Any:
    """Rows with the same text share it, or a small file with one long label could fill the memory."""
    if not hasattr(column, "dictionary"):
        return column.to_numpy(zero_copy_only=False)
    used, places = np.unique(column.indices.to_numpy(), return_inverse=True)
    return column.dictionary.take(used).to_numpy(zero_copy_only=False)[places]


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
    with open_output(path) as file, closing(ParquetRows(file, ["source", "target"], metadata)) as rows:
        for ends in graph.labelled_batches():
            rows.write([column.copy() for column in ends], [None, None])
