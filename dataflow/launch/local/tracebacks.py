"""Pickles of tracebacks, which Python does not offer.

tblib's are not used. They nest, so the traceback of a `RecursionError` cannot be pickled. And they lose the
columns and the start of each function, so Python underlines the wrong words and a notebook shows the wrong line.
"""

import ast
from itertools import islice
from types import TracebackType
from typing import Any, NamedTuple


class _Place(NamedTuple):
    module: str | None
    file: str
    function: str
    first_line: int
    span: tuple[int, int, int, int]
    """The line, end line, column and end column of what failed. Lines count from 1 at `first_line`."""

    @classmethod
    def of(cls, entry: TracebackType) -> "_Place":
        code, module = entry.tb_frame.f_code, entry.tb_frame.f_globals.get("__name__")
        _, end_line, column, end_column = next(islice(code.co_positions(), max(0, entry.tb_lasti) // 2, None))
        line = entry.tb_lineno or code.co_firstlineno
        first = min(line, code.co_firstlineno)
        span = (line - first + 1, max(line, end_line or 0) - first + 1, column or 0, end_column or 0)
        return cls(module, code.co_filename, code.co_name, first, span)

    def entry(self) -> TracebackType:
        """Only running code can make a frame, so this runs an undefined name that seems to stand here."""
        line, end_line, column, end_column = self.span
        name = ast.Name(
            "undefined",
            ast.Load(),
            lineno=line,
            end_lineno=end_line,
            col_offset=column,
            end_col_offset=end_column,
        )
        code = compile(ast.Expression(name), self.file, "eval")
        try:
            eval(
                code.replace(co_name=self.function, co_firstlineno=self.first_line), {"__name__": self.module}
            )
        except NameError as error:
            entry = error.__traceback__ and error.__traceback__.tb_next
        assert entry
        return entry


def reduce_traceback(entry: TracebackType | None) -> tuple[Any, ...]:
    places = []
    while entry:
        places.append(_Place.of(entry))
        entry = entry.tb_next
    return _rebuilt, (places,)


def _rebuilt(places: list[_Place]) -> TracebackType | None:
    inner = None
    for place in reversed(places):
        entry = place.entry()
        entry.tb_next, inner = inner, entry
    return inner
