"""`write`: a Parquet file for each worker and time, which appears whole once that time is complete."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from dataflow.contracts import TO_ALL, Pipeline
from dataflow.data import batches, sizes
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column, is_masked
from dataflow.data.files import SUFFIXES
from dataflow.data.tables import arrow, arrow_types
from dataflow.operators.builder import BareStream, build
from dataflow.operators.results import Probe, ResultOperators
from dataflow.progress.times import Time
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.scheduler import Scheduler

_ROW_GROUP_BYTES = 1 << 24
_writers: WeakKeyDictionary[Scheduler, WeakValueDictionary[Path, _Writer]] = WeakKeyDictionary()


class WritingOperators(ResultOperators):
    def write(
        self,
        folder: str | os.PathLike[str],
        names: Sequence[str],
        *,
        types: Mapping[str, Any] | None = None,
        resume: bool = False,
    ) -> Probe:
        """Write the rows to Parquet files in `folder`, with these names for their columns.

        Each worker writes a file for each time at which it has rows. The probe passes a time once every worker's
        file of it is there. A column's type is that of its first rows, unless `types` sets it by its name. A folder
        that holds files already is refused, unless the run is to `resume` one on as many workers. Then those files
        stay, but for the times that are written again.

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
            raise TypeError(
                f"operator 'write' needs a list with a name of its own for each column, not {names!r}"
            )
        scope = self._core.scope
        writer = _Writer(
            Path(folder).expanduser().resolve(), list(names), types or {}, scope.scheduler, resume
        )
        # Its output holds each time until the file is there, and then tells every worker of it.
        written = BareStream(
            scope, *build(scope, "write", [(self, Pipeline())], writer, notify_at=[]).outputs
        )
        return self._streams_of(build(scope, "written", [(written, TO_ALL)], writer.hear))[0].probe()


class _Writer:
    """The logic of the operator on one worker."""

    def __init__(
        self, folder: Path, names: list[str], types: Mapping[str, Any], scheduler: Scheduler, resume: bool
    ) -> None:
        self._folder, self._names = folder, names
        self._given_types = arrow_types(types)
        self._types = dict(self._given_types)  # and then those of the first rows
        if unknown := [name for name in self._types if name not in names]:
            raise ValueError(f"operator 'write' has a type for {unknown[0]!r}, which is not among its names")
        self._index, self._ending = scheduler.mail.index, f"-of-{scheduler.mail.peers}.parquet"
        self._files: dict[Time, _File] = {}
        self._earlier = self._claim(resume)
        writers = _writers.setdefault(scheduler, WeakValueDictionary())
        if writers.setdefault(folder, self) is not self:
            raise FileExistsError(f"{folder} is being written already: give each `write` a folder of its own")

    def __call__(self, input: InputPort, output: OutputPort, notify: Notifications) -> None:
        for time, batch in input:
            if time not in self._files:
                self._files[time] = _File(self._path(time), self._table)
                notify.notify_at(time)
            self._files[time].add(form(batch).columns())
        for time in notify:
            self._files.pop(time).finish()
            self._earlier.discard(self._path(time))
            output.forward(time, [{name: str(kind) for name, kind in self._types.items()}])

    def hear(self, input: InputPort, output: OutputPort) -> None:
        """Of each file that any worker has written. This worker may have no rows at that time, or other types."""
        for time, (types,) in input:
            if (path := self._path(time)) in self._earlier:
                self._earlier.remove(path)
                path.unlink()
            for name, own in self._types.items():
                if types[name] != str(own):
                    raise _no_one_type(name, f"it is {own} on this worker, and {types[name]} on another")

    def _claim(self, resume: bool) -> set[Path]:
        """No time is complete until every worker has built the dataflow, so whatever is there is another run's."""
        self._folder.mkdir(parents=True, exist_ok=True)
        files = {file for file in self._folder.rglob("*") if file.name.lower().endswith(SUFFIXES)}
        for file in files:
            if not (resume and file.name.endswith(self._ending)):
                problem = (
                    "is not from a run on as many workers as this one"
                    if resume
                    else "is there already. Give another folder, delete this one, or go on in it with resume=True"
                )
                raise FileExistsError(
                    f"operator 'write' will not mix the files of two runs: {file} {problem}"
                )
        return files

    def _path(self, time: Time) -> Path:
        stamp = "-".join(f"{each:012}" for each in (time if isinstance(time, tuple) else [time]))
        return self._folder / f"time-{stamp}-worker-{self._index}{self._ending}"

    def _table(self, columns: Sequence[Column]) -> Any:
        if len(columns) != len(self._names):
            raise ValueError(
                f"operator 'write' has the names {self._names} for rows of {len(columns)} columns"
            )
        arrays = []
        for name, column in zip(self._names, columns, strict=True):
            try:
                arrays.append(_as_arrow(column, self._types.get(name), name in self._given_types))
            except (arrow().ArrowException, TypeError, OverflowError) as error:
                raise _no_one_type(name, error) from None
            self._types[name] = arrays[-1].type
        return arrow().Table.from_arrays(arrays, names=self._names)


class _File:
    """It has another name until it is whole, which readers of `*.parquet` and of the folder both pass over."""

    def __init__(self, path: Path, as_table: Callable[[Sequence[Column]], Any]) -> None:
        self._path, self._as_table = path, as_table
        self._unfinished = path.with_name(f".{path.stem}.unfinished")
        self._writer: Any = None
        self._parts: list[Batch] = []
        self._bytes = 0

    def add(self, columns: Sequence[Column]) -> None:
        self._parts.append(columns)
        self._bytes += sizes.weight(columns)
        if self._bytes > _ROW_GROUP_BYTES:
            self._write_row_group()

    def finish(self) -> None:
        if self._parts:
            self._write_row_group()
        self._writer.close()
        self._unfinished.replace(self._path)

    def _write_row_group(self) -> None:
        table, self._parts, self._bytes = self._as_table(batches.joined(self._parts)), [], 0
        if not self._writer:
            # A dictionary of numbers seldom saves much, and trying one takes most of the time.
            texts = [field.name for field in table.schema if field.type == "string"]
            self._writer = arrow("parquet").ParquetWriter(
                self._unfinished, table.schema, use_dictionary=texts
            )
        self._writer.write_table(table)


def _as_arrow(column: Column, kind: Any, may_round: bool) -> Any:
    """In the type `kind`, or with None, in one that later rows are likely to fit."""
    pyarrow, dtype = arrow(), column.dtype
    if dtype.kind in "iuf" and column.ndim == 1 and dtype.isnative and not is_masked(column):
        buffers = [None, pyarrow.py_buffer(np.ascontiguousarray(column))]  # `array` would import pandas
        array = pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(dtype), len(column), buffers)
    elif column.ndim > 1 or dtype.kind in "OSUT":
        values = column.tolist()
        if {datetime.date, datetime.datetime} <= set(map(type, values)):  # pyarrow would drop the hours
            raise TypeError("it has both dates and times")
        array = pyarrow.array(values, kind if kind and pyarrow.types.is_nested(kind) else None)
    else:
        is_odd_unit = dtype.kind in "mM" and dtype != "M8[D]"  # Arrow has none between a day and a second
        array = pyarrow.array(
            column.astype(np.result_type(dtype, f"{dtype.kind}8[s]")) if is_odd_unit else column
        )
    if kind is None and pyarrow.types.is_decimal128(array.type):
        kind = pyarrow.decimal128(38, array.type.scale)
    kind = kind or (pyarrow.string() if array.type == "null" else array.type)
    if array.type == kind:
        return array
    cast = array.cast(kind)
    is_free = may_round or array.type == "null"
    if not is_free and ("string" in (kind, array.type) or not cast.cast(array.type).equals(array)):
        raise TypeError(f"its first rows were {kind}, and later ones are {array.type}")
    return cast


def _no_one_type(name: str, cause: object) -> TypeError:
    return TypeError(
        f"operator 'write' needs column {name!r} to have one type, which `types` can set: {cause}"
    )
