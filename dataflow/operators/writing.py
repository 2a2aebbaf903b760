"""`write`: a Parquet file for each worker and time, which appears whole once that time is complete."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dataflow.contracts import Pipeline
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column, is_masked
from dataflow.data.files import SUFFIXES, arrow
from dataflow.operators.builder import build
from dataflow.operators.results import Probe, ResultOperators
from dataflow.progress.times import Time
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort

_ROW_GROUP_BYTES = 1 << 24


class WritingOperators(ResultOperators):
    def write(self, folder: str | os.PathLike[str], names: Sequence[str], *, resume: bool = False) -> Probe:
        """Write the rows to Parquet files in `folder`, with these names for their columns.

        Each worker writes a file for each time at which it has rows. The probe passes a time once every worker's
        file of it is there. A folder that holds files already is refused, unless the run is to `resume` one on as
        many workers. Then those files stay, but for the times that are written again.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         scope.to_stream([("tea", 3), ("jam", 5)]).write("sales", names=["item", "price"])
        ...     worker.run()
        ...     with worker.dataflow() as scope:
        ...         return scope.read("sales").collect()
        >>> execute(program)
        [[('tea', 3), ('jam', 5)]]
        """
        if isinstance(names, str) or set(map(type, names)) != {str} or len(set(names)) < len(names):
            raise TypeError(f"operator 'write' needs a list of names, another for each column, not {names!r}")
        arrow("parquet")
        scope, folder = self._core.scope, Path(folder).expanduser().absolute()
        mail = scope.scheduler.mail
        ending = f"-of-{mail.peers}.parquet"
        _claim(folder, ending if resume else None)
        files: dict[Time, _File] = {}

        def logic(input: InputPort, output: OutputPort, notify: Notifications) -> None:
            for time, batch in input:
                if time not in files:
                    stamp = "-".join(f"{each:012}" for each in (time if isinstance(time, tuple) else [time]))
                    files[time] = _File(folder / f"time-{stamp}-worker-{mail.index}{ending}", list(names))
                    notify.notify_at(time)
                files[time].add(batch)
            for time in notify:
                files.pop(time).finish(may_replace=resume)

        # Its output carries nothing, and holds each time until the file is there.
        return self._streams_of(build(scope, "write", [(self, Pipeline())], logic, notify_at=[]))[0].probe()


def _claim(folder: Path, ending: str | None) -> None:
    """No time is complete until every worker has built the dataflow, so whatever is there is another run's."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in folder.rglob("*"):
        if file.name.lower().endswith(SUFFIXES) and not (ending and file.name.endswith(ending)):
            problem = (
                "is not from a run on as many workers as this one"
                if ending
                else "is there already. Give another folder, delete this one, or go on in it with resume=True"
            )
            raise FileExistsError(f"operator 'write' will not mix the files of two runs: {file} {problem}")


class _File:
    """It has another name until it is whole, which readers of `*.parquet` and of the folder both pass over."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self._path, self._names = path, names
        self._unfinished = path.with_name(f".{path.stem}.unfinished")
        self._writer: Any = None
        self._parts: list[Batch] = []
        self._bytes = 0

    def add(self, batch: Batch) -> None:
        columns = form(batch).columns()
        if len(columns) != len(self._names):
            raise ValueError(
                f"operator 'write' has the names {self._names} for rows of {len(columns)} columns"
            )
        self._parts.append(columns)
        self._bytes += sizes.weight(columns)
        if self._bytes > _ROW_GROUP_BYTES:
            self._write_row_group()

    def finish(self, may_replace: bool) -> None:
        if self._parts:
            self._write_row_group()
        self._writer.close()
        if self._path.exists() and not may_replace:
            raise FileExistsError(
                f"{self._path} has been written twice: give each `write` a folder of its own"
            )
        self._unfinished.replace(self._path)

    def _write_row_group(self) -> None:
        columns, self._parts, self._bytes = batches.joined(self._parts), [], 0
        types = self._writer.schema.types if self._writer else [None] * len(columns)
        arrays = list(map(_as_arrow, self._names, columns, types))
        table = arrow().Table.from_arrays(arrays, names=self._names)
        if not self._writer:
            # A dictionary of numbers seldom saves much, and trying one takes most of the time.
            texts = [
                name for name, column in zip(self._names, columns, strict=True) if column.dtype.kind in "OSUT"
            ]
            self._writer = arrow("parquet").ParquetWriter(
                self._unfinished, table.schema, use_dictionary=texts
            )
        self._writer.write_table(table)


def _as_arrow(name: str, column: Column, kind: Any) -> Any:
    """`kind` is the type that the file has for this column, once it has one."""
    pyarrow = arrow()
    try:
        if (
            column.dtype.kind in "iuf"
            and column.ndim == 1
            and column.dtype.isnative
            and not is_masked(column)
        ):
            buffers = [None, pyarrow.py_buffer(np.ascontiguousarray(column))]  # `array` would import pandas
            array = pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(column.dtype), len(column), buffers)
        else:
            array = pyarrow.array(
                column.tolist() if column.ndim > 1 or column.dtype.kind in "OSUT" else column
            )
        if kind is None or array.type == kind:
            return array
        if pyarrow.types.is_string(array.type):  # which a cast would read as numbers
            raise TypeError(f"its first rows were of type {kind}, and later ones are text")
        return array.cast(kind)
    except (pyarrow.ArrowException, TypeError, OverflowError) as error:
        raise TypeError(f"operator 'write' needs column {name!r} to have one type: {error}") from None
