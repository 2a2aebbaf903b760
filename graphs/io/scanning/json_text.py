"""JSON through Python's own parser, within the limits on memory and nesting."""

import json
from typing import Any

import numpy as np

from graphs.io.opening.file import MAX_NESTING, InputFile
from graphs.remarks import Remark

FREE_CONTAINERS = 1 << 22

_NEITHER_QUOTE_NOR_BRACKET = bytes(byte for byte in range(256) if byte not in b'"[]{}')
_BYTES_OF_A_CONTAINER = 5  # the shortest link, "[1,2],", has more


def refuse_repetition(file: InputFile) -> None:
    """An empty list or object takes up to 80 bytes once it is parsed, and millions fit in a small archive."""
    limit = max(FREE_CONTAINERS, min(file.size // _BYTES_OF_A_CONTAINER, 2 * file.packed_size))
    if sum(chunk.count(b"[") + chunk.count(b"{") for chunk in file.chunks()) > limit:
        cause = f"it has over {limit:,} lists and objects, the limit for a file of this size"
        raise file.refusal(f"{cause}: take out what is no node or link")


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
