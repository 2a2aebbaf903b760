"""Reading one worker's share of some Parquet and CSV files, by way of pyarrow.

The bytes of all the files, end to end, are cut into equal shares. Each cut then moves to the nearest edge of a row
group, or to the next row of text. Every worker works that out for itself, so all must see the same files.
"""

import glob
import gzip
import importlib
import math
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BufferedIOBase
from itertools import accumulate
from pathlib import Path
from typing import Any

from dataflow.data import sizes
from dataflow.data.batches import Batch
from dataflow.data.tables import table_columns

_PARQUET = (".parquet", ".pq")
SUFFIXES = (*_PARQUET, ".csv", ".csv.gz", ".tsv", ".tsv.gz")

_PIECE_BYTES = 1 << 21  # of text, parsed at once. The first piece settles the types


def arrow(part: str = "") -> Any:
    try:
        return importlib.import_module(f"pyarrow.{part}" if part else "pyarrow")
    except ImportError as error:
        raise ImportError("files need pyarrow: pip install 'timely-graphs[parquet]'") from error


def read_share(
    path: Any, columns: Sequence[str] | None, types: Mapping[str, Any], index: int, peers: int
) -> Iterator[Batch]:
    """What is wrong with the paths or with the first file is raised now, and the rest as it is read."""
    arrow()
    if columns is not None and (isinstance(columns, str) or set(map(type, columns)) != {str}):
        raise TypeError(f"`columns` is a list of one name or more, not {columns!r}")
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if not (files := [file for each in paths for file in _files_at(each)]):
        raise FileNotFoundError("there is no file to read in an empty list")
    reader = _Reader(files, columns, types)
    ends = list(accumulate(max(1, file.stat().st_size) for file in files))
    start, end = ends[-1] * index // peers, ends[-1] * (index + 1) // peers
    return (
        batch
        for file, first, last in zip(files, [0, *ends], ends, strict=False)
        if max(start, first) < min(end, last)
        for batch in reader.batches(file, range(start - first, end - first))
    )


def _files_at(given: str | os.PathLike[str]) -> list[Path]:
    path = Path(given).expanduser()
    if path.is_dir():  # hidden files, and those such as Spark's `_SUCCESS`, hold no rows
        inside = [each for each in path.rglob("*") if each.name.lower().endswith(SUFFIXES)]
        files = [each for each in inside if not any(part[0] in "._" for part in each.relative_to(path).parts)]
    else:
        files = [path] if path.exists() else [Path(each) for each in glob.glob(str(path), recursive=True)]
    if not (files := sorted(file for file in files if file.is_file())):
        raise FileNotFoundError(f"there is no Parquet or CSV file at {os.fspath(given)!r}")
    for file in files:
        if not file.name.lower().endswith(SUFFIXES):
            raise ValueError(f"{file} cannot be read: its name must end in one of {', '.join(SUFFIXES)}")
    return files


class _Reader:
    def __init__(self, files: list[Path], columns: Sequence[str] | None, types: Mapping[str, Any]) -> None:
        self._types = {name: arrow().field(name, kind).type for name, kind in types.items()}
        self._takes_all = columns is None
        with _naming(files[0]):
            names = _names_in(files[0])
            self._names = list(columns or names)
            self._require(names, [*self._names, *types])
        self._text_types: dict[str, Any] = {}
        for file in files:  # the first that has rows
            if not (self._text_types or _is_parquet(file)):
                with _naming(file):
                    self._require(_names_in(file), self._names)
                    self._text_types = self._guess_types(file)

    def batches(self, file: Path, share: range) -> Iterator[Batch]:
        with _naming(file):
            self._require(_names_in(file), self._names)
            for table in (
                self._row_groups(file, share) if _is_parquet(file) else self._rows_of_text(file, share)
            ):
                yield from sizes.chunks(table_columns(table.select(self._names)))

    def _require(self, present: list[str], wanted: list[str]) -> None:
        for name in wanted:
            if present.count(name) != 1:
                problem = "several columns are" if name in present else "no column is"
                raise ValueError(f"{problem} called {name!r}: it has {str(present)[:300]}")
        if self._takes_all and (extra := [name for name in present if name not in self._names]):
            raise ValueError(f"the first file has no column {extra[0]!r}: name those to read in `columns`")

    def _row_groups(self, file: Path, share: range) -> Iterator[Any]:
        with arrow("parquet").ParquetFile(file) as opened:
            rows = [opened.metadata.row_group(group).num_rows for group in range(opened.num_row_groups)]
            size, total = file.stat().st_size, max(1, sum(rows))
            for group, end in enumerate(accumulate(rows)):
                middle = (2 * end - rows[group]) * size // (2 * total)
                if not (rows[group] and middle in share):
                    continue
                for table in opened.iter_batches(1 << 16, [group], list(set(self._names)), use_threads=False):
                    fields = [(each.name, self._types.get(each.name, each.type)) for each in table.schema]
                    yield table.cast(arrow().schema(fields)) if self._types else table

    def _rows_of_text(self, file: Path, share: range) -> Iterator[Any]:
        start, end = share.start, float(share.stop)
        if file.suffix.lower() == ".gz":  # it cannot be entered halfway, so one worker has all of it
            start, end = 0, math.inf if file.stat().st_size // 2 in share else 0
        with _open_text(file) as (header, text):
            while (place := text.tell()) < end:
                # What is before the share is read too, as only the quotes in it tell where a row begins.
                piece = _whole_rows(text, int(min(_PIECE_BYTES, (start if place < start else end) - place)))
                if not piece:
                    return
                if place >= start:
                    yield self._parsed(file, header + piece, self._text_types)

    def _guess_types(self, file: Path) -> dict[str, Any]:
        """pyarrow's guesses, but that a code such as 007 stays text, and a long integer is not rounded."""
        with _open_text(file) as (header, text):
            head = header + _whole_rows(text, _PIECE_BYTES)
        pyarrow, compute = arrow(), arrow("compute")
        guessed = self._parsed(file, head, self._types)
        texts = self._parsed(file, head, dict.fromkeys(self._names, pyarrow.string()))
        types = {field.name: field.type for field in guessed.schema}

        def has(name: str, pattern: str) -> bool:
            return bool(compute.any(compute.match_substring_regex(texts[name], pattern)).as_py())

        for name, kind in types.items():
            if kind == "null" or (kind in ("int64", "double") and has(name, r"^\s*0[\dxX]")):
                types[name] = pyarrow.string()
            elif kind == "double" and has(name, r"^\s*-?\d{19}") and not has(name, r"\d[.eE]"):
                fits = all(each.isdecimal() and int(each) < 2**64 for each in texts[name].to_pylist() if each)
                types[name] = pyarrow.uint64() if fits else pyarrow.string()
        return types | self._types if guessed.num_rows else {}

    def _parsed(self, file: Path, text: bytes, types: dict[str, Any]) -> Any:
        try:
            return _parse(file, text, column_types=types, include_columns=list(dict.fromkeys(self._names)))
        except ValueError as error:
            if match := re.match(r"In CSV column #(\d+): (?:Row #\d+: )?(.*)", str(error), re.DOTALL):
                name = _names_in(file)[int(match[1])]
                way_on = f"set its type, as in types={{{name!r}: 'string'}}"
                way_on = "save the file as UTF-8" if "UTF8" in match[2] else way_on
                raise ValueError(f"column {name!r}: {match[2][:200]}: {way_on}") from None
            raise


def _is_parquet(file: Path) -> bool:
    return file.suffix.lower() in _PARQUET


def _names_in(file: Path) -> list[str]:
    if _is_parquet(file):  # an index that pandas has saved is left behind, as that of a table is
        return [
            name for name in arrow("parquet").read_schema(file).names if not name.startswith("__index_level_")
        ]
    with _open_text(file) as (header, _):
        table = _parse(file, header + b"\n")
    if table.num_rows:
        raise ValueError("its first line has a stray quote, or ends in a carriage return alone")
    return list(table.column_names)


def _parse(file: Path, text: bytes, **conversion: Any) -> Any:
    csv = arrow("csv")
    return csv.read_csv(
        arrow().BufferReader(text),
        csv.ReadOptions(use_threads=False, block_size=len(text) + 1),
        csv.ParseOptions(
            delimiter="\t" if ".tsv" in file.name.lower()[-7:] else ",", newlines_in_values=True
        ),
        csv.ConvertOptions(**conversion),
    )


@contextmanager
def _open_text(file: Path) -> Iterator[tuple[bytes, BufferedIOBase]]:
    """The header, and the file just behind it."""
    with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as text:
        while (header := _whole_rows(text, 1)).isspace():
            pass
        yield header, text


def _whole_rows(text: BufferedIOBase, least: int) -> bytes:
    """At least so many bytes, if there are any, up to the end of a line that is not within quotes."""
    lines = [text.read(least - 1), text.readline()]
    quotes = sum(line.count(b'"') for line in lines if b'"' in line)
    while quotes % 2 and (line := text.readline()):
        lines.append(line)
        quotes += line.count(b'"')
    return b"".join(lines)


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{file} cannot be read: {error}") from None
