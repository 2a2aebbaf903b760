"""Parquet, through pyarrow. Workers share out the row groups."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

import numpy as np

from graphs.columns import listed, values_of
from graphs.io.edges.binary_columns import Batch, ColumnSource
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.matrix_entries import Entries
from graphs.io.opening.file import InputFile, LineError, excerpt, gist
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.unpack import MAX_EXPANSION, refuse_expansion
from graphs.io.tables.column_names import (
    are_of_two_kinds,
    are_twins,
    columns_by_role,
    is_attribute,
    is_familiar,
)
from graphs.io.tables.column_values import resemblance
from graphs.io.tables.edge_columns import EdgeColumns
from graphs.io.tables.matrix import PERHAPS_A_MATRIX
from graphs.io.tables.typed_table import TypedTable, judge, read_columns
from graphs.io.writing.atomic import open_output, require_extra
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.table import ParquetRows
from graphs.remarks import Remark
from graphs.sources import BATCH_EDGES

_SAMPLED_GROUPS = 4
_SAMPLED_ROWS = 1 << 15
# Repeats take no room in a file. Past these, it must have a byte for every `MAX_EXPANSION` rows, or bytes of text.
_FREE_ROWS = 1 << 22
_FREE_TEXT_BYTES = 1 << 25
_STATED = {b"directed": True, b"undirected": False}
_UNNAMED = "__index_level_"
_INTEGERS = ("int8", "int16", "int32", "int64")
_NUMBERS = (*_INTEGERS, "float", "double", "bool")

Key = str | range
"""A column by its name in the file, or an index of evenly spaced numbers, which pandas only describes."""


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_extra("pyarrow", "parquet", "Reading Parquet")
    with _parquet(file) as stored:
        schema, rows = stored.schema_arrow, stored.metadata.num_rows
    if rows > max(_FREE_ROWS, MAX_EXPANSION * file.packed_size):
        raise file.refusal(
            f"it expands to {rows:,} rows, and the limit is {MAX_EXPANSION} for each of its bytes"
        )
    table, options = _as_saved(file, schema, rows, options)
    if table.width < 2 or len(set(schema.names)) < len(schema.names):
        raise file.refusal("a table of edges needs two or more columns, each with a name of its own")
    try:
        chosen = _judged(file, table, _index(schema, rows), options)
    except LineError as cause:
        raise file.refusal(cause) from None
    if isinstance(chosen, Entries):
        return chosen.graph_file(file, "an adjacency matrix", options)
    for end in (schema.field(key) for at in chosen.ends if isinstance(key := table.keys[at], str)):
        if end.type.num_fields or end.type == "bool":
            raise file.refusal(
                Remark(f"column {excerpt(end.name)} holds {gist(end.type)}, not labels", columns=...)
            )
    source = _ParquetColumns(file, [table.keys[at] for at in chosen.wanted], rows, options)
    declared = _STATED.get((schema.metadata or {}).get(b"direction", b"")), "its metadata says so"
    return read_columns(source, chosen, "Parquet", options, declared)


def _index(schema: Any, rows: int) -> dict[Key, str]:
    """The name, perhaps empty, of each level of the index that pandas says it saved.

    Other programs pass the metadata on when they drop rows or columns, so what no longer fits is left out.
    """
    try:
        index = dict[Key, str]()
        for level in schema.pandas_metadata["index_columns"]:
            if level in schema.names:
                index[level] = "" if level.startswith(_UNNAMED) else level
            elif (
                isinstance(level, dict)
                and len(key := range(level["start"], level["stop"], level["step"])) == rows
            ):
                np.array([key.start, key.stop, key.step], np.int64)  # or else it overflows
                index[key] = "" if level["name"] in (None, *schema.names) else str(level["name"])
    except (TypeError, KeyError, ValueError, AttributeError, OverflowError):
        return {}
    return index


def _as_saved(
    file: InputFile, schema: Any, rows: int, options: ReadOptions
) -> tuple["_ParquetTable", ReadOptions]:
    """The table as `from_table` sees the frame that was saved: with the index first, where that may hold ends."""
    levels = _index(schema, rows)
    stored: dict[Key, str] = {name: name for name in schema.names if not name.startswith(_UNNAMED)}
    columns = {key: name for key, name in stored.items() if key not in levels}
    index = {key: name for key, name in levels.items() if name}
    if options.columns is not None:  # positions count as the columns are stored
        return _ParquetTable(file, stored | index, rows), options
    if len(levels) == 1 and options.format in (None, "parquet", "matrix"):
        matrix = _ParquetTable(file, dict.fromkeys(levels, "") | columns, rows)
        if _is_labelled_matrix(matrix, schema):
            return matrix, replace(options, format="matrix")
    has_words = len(levels) == 1 and not any(_kind(schema, key).endswith(_INTEGERS) for key in levels)
    if not index and (len(levels) > len(columns) or (has_words and len(columns) > 2)):
        index = levels
    by_position = {str(place): name for place, name in enumerate(stored.values(), 1)}
    if options.weight not in stored and options.weight_name in by_position:
        options = replace(options, weight=by_position[options.weight_name])
    return _ParquetTable(file, index | columns, rows), options


def _judged(
    file: InputFile, table: "_ParquetTable", index: dict[Key, str], options: ReadOptions
) -> EdgeColumns | Entries:
    """Beside two other columns, an index is an end only if its name or its values speak for that."""
    chosen = judge(table, options)
    if isinstance(chosen, Entries) or options.columns is not None:
        return chosen
    names, sample = table.names, table.sample(whole_rows=False)
    others = [at for at, key in enumerate(table.keys) if key not in index]
    level, partner = sorted(chosen.ends, key=others.__contains__)
    weights = chosen.weights and chosen.weights.column
    spare = [at for at in others if at != weights and not is_attribute(names[at])]
    if level in others or partner not in others or partner >= len(sample.columns) or len(spare) < 2:
        return chosen
    ids, ends = sample.columns[level], sample.columns[partner]
    is_paired = are_twins(names[level], names[partner]) or are_twins(names[partner], names[level])
    shared = len(ids.values & ends.values)
    # A few values are shared by chance, but in a sample of a large table only a few come twice.
    are_alike = 2 * shared >= len(ends.values) if sample.share == 1 else resemblance(ids, ends) > 0.5
    # Row numbers include any small numbers.
    counts_rows = table.keys[level] in (range(table.height), range(1, table.height + 1))
    if is_paired or (ids.repeats and is_familiar(names[level])) or (are_alike and not counts_rows):
        return chosen
    rest = _ParquetTable(file, {table.keys[at]: names[at] for at in others}, table.height)
    plain = judge(rest, replace(options, format="edgelist"))
    assert isinstance(plain, EdgeColumns)
    source, target = (others[at] for at in plain.ends)
    final = judge(table, replace(options, columns=(source + 1, target + 1)))
    assert isinstance(final, EdgeColumns)
    final.notes.remarks = plain.notes.remarks
    if are_of_two_kinds(names[source], names[target]) or are_twins(names[source], names[target]):
        return final
    if shared or are_alike:
        cause = f"the index {excerpt(names[level])} is taken for ids of the rows, but it may be an end"
        final.notes.remarks.append(Remark(cause, columns=...))
    elif all(each.numbers for each in sample.columns[len(index) :]):  # as after `crosstab`
        final.notes.remarks.append(PERHAPS_A_MATRIX)
    return final


def _is_labelled_matrix(table: "_ParquetTable", schema: Any) -> bool:
    """Whether the index, which comes first, and the names of the columns are vertices."""
    index, *keys = table.keys
    names = table.names[1:]
    if not all(_kind(schema, key).endswith(_NUMBERS) for key in keys) or columns_by_role(names):
        return False
    if table.height != len(names) or index == range(table.height):
        return False
    return {str(label) for label in table.cells(range(table.height), 1)[0]} == set(names)


def _kind(schema: Any, key: Key) -> str:
    return "int64" if isinstance(key, range) else str(schema.field(key).type)


class _ParquetTable(TypedTable):
    def __init__(self, file: InputFile, names: dict[Key, str], rows: int) -> None:
        self.keys, self.names = list(names), list(names.values())
        self.width, self.height = len(names), rows
        self._file = file

    def cells(self, rows: Sequence[int], width: int) -> list[list[Any]]:
        """A row costs all those before it in its group, so scattered ones come from the tops of a few groups."""
        keys = self.keys[:width]
        columns: list[list[Any]] = [[] for _ in keys]
        with _opened(self._file, keys) as reader:
            groups = range(reader.groups)
            batches: Iterable[list[Any]] = (
                each for group in groups for _, each in reader.batches(group, _SAMPLED_ROWS)
            )
            if self.height > BATCH_EDGES and not isinstance(rows, range):
                spread = groups[:: -(-len(groups) // _SAMPLED_GROUPS)]
                batches = [batch for group in spread for batch in reader.top(group)]
                scale = sum(len(batch[0]) for batch in batches) / self.height
                rows = sorted({int(row * scale) for row in rows})
            first, wanted = 0, np.array(rows, np.int64)
            for batch in batches:
                places = wanted[(first <= wanted) & (wanted < first + len(batch[0]))] - first
                for cells, column in zip(columns, batch, strict=True):
                    cells += listed(values_of(column, places))
                first += len(batch[0])
                if first > wanted.max(initial=-1):
                    break
        return columns


class _ParquetColumns(ColumnSource):
    def __init__(self, file: InputFile, keys: list[Key], rows: int, options: ReadOptions) -> None:
        super().__init__(file, rows, options.skip_incomplete)
        self._keys = keys

    def batches(self, index: int, peers: int) -> Iterator[Batch]:
        with _opened(self.file, self._keys, with_nested=True) as reader:
            for group in range(reader.groups * index // peers, reader.groups * (index + 1) // peers):
                for row, batch in reader.batches(group, BATCH_EDGES):
                    yield row, list(map(values_of, batch))


class _Reader:
    """Some columns, batch by batch, within the limit on how far a file may expand."""

    def __init__(self, file: InputFile, stored: Any, keys: list[Key], with_nested: bool) -> None:
        self._file, self._stored, self._keys = file, stored, keys
        self.groups: int = stored.num_row_groups
        self._starts = [0, *accumulate(stored.metadata.row_group(at).num_rows for at in range(self.groups))]
        types = {each.name: each.type for each in stored.schema_arrow}
        self._names = {key for key in keys if key in types and (with_nested or not types[key].num_fields)}
        chunks = [
            chunk
            for chunk in _chunks(stored)
            if chunk.path_in_schema in self._names and chunk.physical_type.endswith("BYTE_ARRAY")
        ]
        # Rows can repeat a long text, or most of it, at no cost in the file. Only a dictionary keeps it so in memory.
        spelled = [chunk for chunk in chunks if not hasattr(types[chunk.path_in_schema], "index_type")]
        self._spelled = {chunk.path_in_schema for chunk in spelled}
        self._room = max(_FREE_TEXT_BYTES, MAX_EXPANSION * file.packed_size)
        self._take(sum(chunk.total_uncompressed_size for chunk in chunks))
        # A text has a fixed length, or else is no longer than the chunk that holds it.
        fixed = {column.path: column.length for column in stored.schema}
        lengths = (fixed[each.path_in_schema] or each.total_uncompressed_size for each in spelled)
        self._most_rows = max(1, self._room // max(1, max(lengths, default=0) * len(self._spelled)))

    def top(self, group: int) -> list[list[Any]]:
        """The batches of the first `_SAMPLED_ROWS`."""
        count = -(-_SAMPLED_ROWS // self._most_rows)
        return [batch for _, batch in islice(self.batches(group, _SAMPLED_ROWS), count)]

    def batches(self, group: int, size: int) -> Iterator[tuple[int, list[Any]]]:
        """Each with the number of rows before it. A column that is not read has empty cells."""
        row = self._starts[group]
        for batch in self._stored.iter_batches(
            min(size, self._most_rows), [group], list(self._names), use_threads=False
        ):
            self._take(sum(batch[name].nbytes for name in self._spelled))
            yield row, [self._column(batch, key, row) for key in self._keys]
            row += len(batch)

    def _column(self, batch: Any, key: Key, row: int) -> Any:
        if isinstance(key, range):
            return key.start + key.step * np.arange(row, row + len(batch))
        return batch[key] if key in self._names else np.full(len(batch), None)

    def _take(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            refuse_expansion(self._file)


@contextmanager
def _opened(file: InputFile, keys: list[Key], with_nested: bool = False) -> Iterator[_Reader]:
    """Leave text as indices into a dictionary. pyarrow cannot, if it is delta-encoded."""
    with _parquet(file) as stored:
        chunks = list(_chunks(stored))
        flat = {chunk.path_in_schema for chunk in chunks} & set(keys)
        is_delta = any(encoding.endswith("BYTE_ARRAY") for chunk in chunks for encoding in chunk.encodings)
    with _parquet(file, read_dictionary=None if is_delta else sorted(flat)) as stored:
        yield _Reader(file, stored, keys, with_nested)


def _chunks(stored: Any) -> Iterator[Any]:
    groups = map(stored.metadata.row_group, range(stored.num_row_groups))
    return (group.column(at) for group in groups for at in range(group.num_columns))


@contextmanager
def _parquet(file: InputFile, **options: Any) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(file.path, **options) as table:
            yield table
    except (pa.ArrowException, MemoryError, OSError, UnicodeError) as error:
        raise file.unreadable("cannot read it as Parquet", error) from None


def write(path: Path, graph: GraphToWrite) -> None:
    require_extra("pyarrow", "parquet", "Writing Parquet")
    metadata = {"direction": "directed" if graph.directed else "undirected"}
    names = ["source", "target", *(["weight"] if graph.weighted else []), *graph.edge_columns]
    with open_output(path) as file, closing(ParquetRows(file, names, metadata)) as rows:
        for batch, empty in graph.table_batches():
            rows.write([column.copy() for column in batch], empty)
