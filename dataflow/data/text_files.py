"""CSV and TSV files: cutting them between rows, and giving their columns types that change no value."""

import gzip
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import BufferedIOBase
from pathlib import Path
from typing import Any

from dataflow.data.tables import arrow

_PIECE_BYTES = 1 << 21
_MISSING = ["", "NA", "N/A", "#N/A", "NULL", "null", "\\N"]  # in any column but one of text
_CODE = r"^(\+\d+$|-?0[\dxX])"  # such as a telephone number or a postcode
_PAST_A_FLOAT = r"^-?\d{16,}$"
# As far as every quoted value is closed. A quote opens one only at the start of a field.
_CLOSED = rb'(?:[^"]++|(?<![^%b\r\n])"(?:[^"]++|"")*+"|(?<=[^%b\r\n])")*+'


class TextFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_packed = path.suffix.lower() == ".gz"
        self._delimiter = b"\t" if path.name.lower().removesuffix(".gz").endswith(".tsv") else b","
        self._closed = re.compile(_CLOSED % (self._delimiter, self._delimiter))
        with self._open() as text:
            while (header := self._whole_rows(text, 1)).isspace():
                pass
            self._header, self._first_row = header, text.tell()
        table = self._parse(b"\n", [])
        if table.num_rows:
            raise ValueError("its lines end in a carriage return alone")
        self.names: list[str] = table.column_names

    def tables(self, names: Sequence[str], share: range | None = None) -> Iterator[Any]:
        """The rows that begin within a `share` of the file's bytes, or all of them, as columns of text."""
        start, end = (0, math.inf) if share is None else (share.start, share.stop)
        if self._is_packed and share is not None:  # it cannot be entered halfway, so one worker has all of it
            start, end = 0, math.inf if self._path.stat().st_size // 2 in share else 0
        with self._open() as text:
            text.seek(self._first_row)
            while (place := text.tell()) < end:
                # What is before the share is read too, as only the quotes in it tell where a row begins.
                rows = self._whole_rows(
                    text, int(min(_PIECE_BYTES, (start if place < start else end) - place))
                )
                if not rows:
                    return
                if place >= start:
                    yield self._parse(rows, names)

    def _open(self) -> BufferedIOBase:
        return gzip.open(self._path) if self._is_packed else self._path.open("rb")

    def _whole_rows(self, text: BufferedIOBase, least: int) -> bytes:
        """At least so many bytes, if there are any, up to the end of a line that is not within quotes."""
        lines = [last := text.read(least - 1) + text.readline()]
        while b'"' in last and not self._closed.fullmatch(last):
            if not (line := text.readline()):
                raise ValueError("a quote is never closed")
            lines.append(line)
            last = b'"' + line
        return b"".join(lines)

    def _parse(self, rows: bytes, names: Sequence[str]) -> Any:
        csv, text = arrow("csv"), self._header + rows
        return csv.read_csv(
            arrow().BufferReader(text),
            csv.ReadOptions(use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=self._delimiter.decode(), newlines_in_values=True),
            csv.ConvertOptions(
                include_columns=names,
                column_types=dict.fromkeys(names, arrow().binary()),
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )


def guess_type(texts: Any) -> Any:
    """The first type that holds a column's values, or None if all are missing."""
    pyarrow = arrow()
    with suppress(ValueError):
        if not len(values := _values(texts).drop_null()):
            return None
        times = [pyarrow.timestamp(unit, zone) for zone in (None, "UTC") for unit in ("us", "ns")]
        for kind in "int64", "uint64", "float64", "bool", "date32", *times:
            with suppress(ValueError):
                values[:1].cast(kind)  # a cast is slow to fail
                return typed(texts, kind, is_guess=True).type
    return pyarrow.string()


def typed(texts: Any, kind: Any, is_guess: bool) -> Any:
    """Raises `ValueError` for a value that does not fit, or that only a guess has taken for a number."""
    if kind in ("string", "large_string", "binary"):
        return texts.cast(kind)
    values, compute = _values(texts), arrow("compute")
    if is_guess and kind in ("int64", "uint64", "float64"):
        pattern = f"{_CODE}|{_PAST_A_FLOAT}" if kind == "float64" else _CODE
        if len(changed := values.filter(compute.match_substring_regex(values, pattern))):
            raise ValueError(f"{changed[0].as_py()[:80]!r} would change as a number")
    return values.cast(kind)


def _values(texts: Any) -> Any:
    compute = arrow("compute")
    values = compute.ascii_trim_whitespace(texts.cast("string"))
    return compute.if_else(compute.is_in(values, arrow().array(_MISSING)), None, values)
