"""JSON through Python's own parser, within the limits on memory and nesting."""

import json
import zlib
from typing import Any

import numpy as np

from graphs.io.opening.file import MAX_NESTING, InputFile
from graphs.remarks import Remark

MAX_REPEATED_VALUES = 1 << 22

_NEITHER_QUOTE_NOR_BRACKET = bytes(byte for byte in range(256) if byte not in b'"[]{}')
_SAMPLED_BYTES = 1 << 14
_VALUES_PER_PACKED_BYTE = 8  # links have about 1, since each names other ends


def refuse_repetition(file: InputFile) -> None:
    """A value takes up to 80 bytes once it is parsed, and millions that are alike fit in a small archive."""
    repeated = 0
    for chunk in file.chunks():
        sample = chunk[:_SAMPLED_BYTES]
        if _values_in(sample) > _VALUES_PER_PACKED_BYTE * len(zlib.compress(sample)):
            repeated += _values_in(chunk)
        if repeated > MAX_REPEATED_VALUES:
            cause = f"it repeats a few values over {MAX_REPEATED_VALUES:,} times, the limit"
            raise file.refusal(f"{cause}: take out what is no node or link")


def _values_in(text: bytes) -> int:
    return sum(map(text.count, b",[{"))


def parsed(file: InputFile) -> Any:
    text = file.path.read_bytes()  # not by lines: it is often all on one
    if _depth_of(text) > MAX_NESTING:
        raise file.refusal(f"lists and objects are nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(text.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise file.refusal(Remark("JSON is UTF-8, but this is not", encoding=...)) from None
    except json.JSONDecodeError as error:
        advice = "it has more than one value" if error.msg == "Extra data" else "is the file truncated?"
        raise file.error_on_line(error.lineno, f"not valid JSON ({error.msg}); {advice}") from None
    except ValueError:
        raise file.refusal("a number in it has too many digits") from None


def _depth_of(text: bytes) -> int:
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NEITHER_QUOTE_NOR_BRACKET), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int32).max(initial=0))
