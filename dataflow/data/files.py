"""Reading one worker's share of some Parquet and CSV files, by way of pyarrow.

The bytes of all the files, end to end, are cut into equal shares. Each cut then moves to the nearest edge of a row
group, or to the next row of text. Every worker works that out for itself, so all must see the same files.
"""

import glob
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from dataflow.data import sizes
from dataflow.data.batches import Batch
from dataflow.data.tables import arrow, arrow_types, table_columns
from dataflow.data.text_files import TextFile, guess_type, typed

_PARQUET = (".parquet", ".pq")
SUFFIXES = (*_PARQUET, ".csv", ".csv.gz", ".tsv", ".tsv.gz")


class Reading:
    """What is wrong with the paths or with the first file is raised at once, and the rest as it is read."""

    def __init__(self, path: Any, columns: Sequence[str] | None, types: Mapping[str, Any]) -> None:
        if columns is not None and (isinstance(columns, str) or set(map(type, columns)) != {str}):
            raise TypeError(f"`columns` is a list of one name or more, not {columns!r}")
        self._given_types, self._takes_all = arrow_types(types), columns is None
        paths = [path] if isinstance(path, str | os.PathLike) else path
        self._files = [file for each in paths for file in _files_at(each, self._takes_all)]
        if not self._files:
            raise FileNotFoundError("there is no file to read in an empty list")
        with _naming(self._files[0]):
            present = _opened(self._files[0]).names
            self._names = list(columns or present)
            self._require(present, [*self._names, *types])
        self._guesses = self._guess_types()

    def share(self, index: int, peers: int) -> Iterator[Batch]:
        ends = list(accumulate(max(1, file.stat().st_size) for file in self._files))
        start, end = ends[-1] * index // peers, ends[-1] * (index + 1) // peers
        for file, first, last in zip(self._files, [0, *ends], ends, strict=False):
            if max(start, first) < min(end, last):
                with _naming(file):
                    for table in self._tables(file, self._names, range(start - first, end - first)):
                        columns = [self._typed(table[name], name, file) for name in self._names]
                        yield from sizes.chunks(
                            table_columns(arrow().Table.from_arrays(columns, self._names))
                        )

    def _guess_types(self) -> dict[str, Any]:
        """For text, from the first rows in which a column has any value. So every worker guesses alike."""
        guesses: dict[str, Any] = {}
        unknown = [name for name in self._names if name not in self._given_types]
        for file in self._files:
            if unknown and not _is_parquet(file):
                with _naming(file):
                    for table in self._tables(file, unknown, None):
                        guesses |= {name: kind for name in unknown if (kind := guess_type(table[name]))}
                        if not (unknown := [name for name in unknown if name not in guesses]):
                            break
        return guesses

    def _tables(self, file: Path, names: list[str], share: Any) -> Iterator[Any]:
        opened = _opened(file)
        self._require(opened.names, self._names)
        return opened.tables(list(set(names)), share)

    def _typed(self, column: Any, name: str, file: Path) -> Any:
        given = self._given_types.get(name)
        try:
            if _is_parquet(file):
                return column.cast(given) if given else column
            return typed(column, given or self._guesses.get(name, "string"), is_guess=not given)
        except (ValueError, NotImplementedError) as error:
            way_on = f"set its type, as in types={{{name!r}: 'string'}} or 'float64'"
            way_on = "save the file as UTF-8" if "UTF8" in str(error) else way_on
            raise ValueError(f"column {name!r}: {str(error)[:200]}: {way_on}") from None

    def _require(self, present: list[str], wanted: list[str]) -> None:
        for name in wanted:
            if present.count(name) != 1:
                problem = "several columns are" if name in present else "no column is"
                raise ValueError(f"{problem} called {name!r}: it has {str(present)[:300]}")
        if self._takes_all and (extra := [name for name in present if name not in self._names]):
            raise ValueError(f"the first file has no column {extra[0]!r}: name those to read in `columns`")


def _files_at(given: str | os.PathLike[str], takes_all: bool) -> list[Path]:
    path = Path(given).expanduser()
    pattern = glob.escape(str(path)) + ("/**" if path.is_dir() else "") if path.exists() else str(path)
    files = []
    for file in sorted(filter(Path.is_file, map(Path, glob.glob(pattern, recursive=True)))):
        found = [part for part in file.parts if part not in path.parts]
        if any(part.startswith("_") for part in found) or (found and not file.stat().st_size):
            continue  # such as Spark's `_SUCCESS` and `_temporary`, and its empty parts
        if not file.name.lower().endswith(SUFFIXES):
            raise ValueError(f"{file} cannot be read: its name must end in one of {', '.join(SUFFIXES)}")
        if takes_all and any("=" in part for part in found if part != file.name):
            raise ValueError(f"{file} has a column in its folder's name, which is not read: give `columns`")
        files.append(file)
    if not files:
        raise FileNotFoundError(f"there is no Parquet or CSV file at {os.fspath(given)!r}")
    return files


class _ParquetFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        # An index that pandas has saved with no name is left behind, as that of a table is.
        names = arrow("parquet").read_schema(path).names
        self.names: list[str] = [name for name in names if not name.startswith("__index_level_")]

    def tables(self, names: Sequence[str], share: range) -> Iterator[Any]:
        """The row groups whose middles are within a `share` of the file's bytes."""
        with arrow("parquet").ParquetFile(self._path) as file:
            rows = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
            size, total = self._path.stat().st_size, sum(rows)
            for group, end in enumerate(accumulate(rows)):
                if rows[group] and (2 * end - rows[group]) * size // (2 * total) in share:
                    yield from file.iter_batches(1 << 16, [group], names, use_threads=False)


def _is_parquet(file: Path) -> bool:
    return file.suffix.lower() in _PARQUET


def _opened(file: Path) -> _ParquetFile | TextFile:
    return _ParquetFile(file) if _is_parquet(file) else TextFile(file)


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{file} cannot be read: {error}") from None
