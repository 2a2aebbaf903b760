"""Tables of results, streamed to CSV, TSV or Parquet."""

import os
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

import numpy as np

from graphs.columns import Column
from graphs.io.writing.atomic import open_output
from graphs.io.writing.rows import Mask, RowWriter, format_rows
from graphs.remarks import Remark

# A spreadsheet runs a cell that starts like this, unless the cell is only a signed number.
_FORMULA = re.compile(r"[\t\r]|\s*(?:[=@]|[-+](?![0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?\Z))")
# Quotes keep a label from being split, trimmed or taken for a comment when it is read back.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|\A[\s#%\ufeff\x1a]|[\s\ufeff\x1a]\Z')
# Either of the above, or a false alarm, somewhere among cells that have a NUL on each side.
_NEEDS_CARE = re.compile(r'[",;|\t\r\n\ufeff\x1a]|\0[-+=@\s#%]|\s\0')
_ROW_GROUP = 1 << 19
_ROWS_WORTH_A_THREAD = 1 << 16


class TableWriter:
    """Writes rows to `path` in the format that its extension names, or else as CSV.

    Get `path` from `atomic_output`, and show the user `note` at the end.
    """

    kernels = (format_rows,)
    """For loading before workers start."""

    def __init__(
        self, path: str | os.PathLike[str], names: Sequence[str], exact_labels: bool = False
    ) -> None:
        suffix = Path(path).suffix.lower()
        self._exact_labels = exact_labels
        self._escaped: str | None = None
        self._file = open_output(path)
        self._parquet = ParquetRows(self._file, list(names)) if suffix == ".parquet" else None
        self._rows = RowWriter(self._file, "\t" if suffix == ".tsv" else ",")
        self._thread = ThreadPoolExecutor(1)
        self._pending: Future[None] | None = None
        if not self._parquet:
            self.write([np.array([name], object) for name in names])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file, self._thread:
            self._finish_pending()
            if self._parquet:
                self._parquet.close()

    def write(self, columns: Sequence[Column], empty: Sequence[Mask | None] | None = None) -> None:
        """Add rows. A column is an array of numbers or truth values, or comes from `Labels.column`.

        `empty` has an entry for each column: None, or a mask that is True where the cell is to be empty.
        """
        masks = [None if mask is None else mask.copy() for mask in empty or [None] * len(columns)]
        copies = [column.copy() for column in columns]  # the caller may reuse its arrays
        self._finish_pending()
        # A large batch is written while the caller makes the next. A pipe could block the thread past Ctrl-C.
        if len(copies[0]) >= _ROWS_WORTH_A_THREAD and self._file.seekable():
            self._pending = self._thread.submit(self._write_now, copies, masks)
        else:
            self._write_now(copies, masks)

    def flush(self) -> None:
        """Let a reader of CSV or TSV see all rows so far."""
        self._finish_pending()
        self._file.flush()

    def _finish_pending(self) -> None:
        if pending := self._pending:
            self._pending = None
            pending.result()

    def _write_now(self, columns: Sequence[Column], masks: Sequence[Mask | None]) -> None:
        if self._parquet:
            self._parquet.write(columns, masks)
        else:
            self._rows.write([self._cells(*pair) for pair in zip(columns, masks, strict=True)], masks)

    @property
    def note(self) -> Remark | None:
        """What to tell the user, if a label had to be changed."""
        if self._escaped is None:
            return None
        return Remark(
            f"Labels that a spreadsheet would run as a formula, such as {self._escaped[:40]}, "
            "were escaped with a leading ', but can be written unchanged",
            exact_labels=True,
        )

    def _cells(self, column: Column, empty: Mask | None) -> Column:
        if column.dtype.kind in "iu":
            return column
        if column.dtype.kind in "fb":
            return column.astype(str)
        texts = (column if empty is None else np.where(empty, "", column)).tolist()
        if not _NEEDS_CARE.search("\0".join(["", *texts, ""])):
            return column
        return np.array([self._cell(text) for text in texts], object)

    def _cell(self, text: str) -> str:
        if not self._exact_labels and _FORMULA.match(text):
            self._escaped = self._escaped or text
            text = f"'{text}"
        return quoted(text) if _NEEDS_QUOTES.search(text) else text


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


class ParquetRows:
    """Gathers small batches into row groups. The first batch fixes the types of the columns."""

    def __init__(self, file: Any, names: list[str], metadata: Mapping[str, str] | None = None) -> None:
        self._file = file
        self._names = names
        self._metadata = metadata
        self._writer: Any = None
        self._pending: list[Any] = []
        self._pending_rows = 0

    def write(self, columns: Sequence[Column], masks: Sequence[Mask | None]) -> None:
        """The arrays are kept, and must not change."""
        import pyarrow as pa

        arrays = [_arrow_array(column, mask) for column, mask in zip(columns, masks, strict=True)]
        self._pending.append(pa.table(arrays, names=self._names, metadata=self._metadata))
        self._pending_rows += len(columns[0])
        if self._pending_rows >= _ROW_GROUP:
            self._flush()

    def close(self) -> None:
        if self._writer is None and not self._pending:
            self.write([np.empty(0, np.int64)] * len(self._names), [None] * len(self._names))
        if self._pending:
            self._flush()
        self._writer.close()

    def _flush(self) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        table = pa.concat_tables(self._pending)
        if self._writer is None:
            # For vertices and distances, deltas are quicker to write than plain integers, and far smaller.
            deltas = {field.name: "DELTA_BINARY_PACKED" for field in table.schema if field.type == pa.int64()}
            self._writer = pq.ParquetWriter(
                self._file, table.schema, use_dictionary=False, column_encoding=deltas
            )
        self._writer.write_table(table)
        self._pending, self._pending_rows = [], 0


def _arrow_array(column: Column, empty: Mask | None) -> Any:
    import pyarrow as pa

    if column.dtype.kind not in "iuf":
        return pa.array(column, pa.bool_() if column.dtype.kind == "b" else pa.string(), mask=empty)
    # `pa.array` would import pandas if it is installed, which takes as long as writing millions of rows.
    values = np.ascontiguousarray(column, np.float64 if column.dtype.kind == "f" else np.int64)
    filled = None if empty is None else pa.py_buffer(np.packbits(~empty, bitorder="little"))
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [filled, pa.py_buffer(values)]
    )
