"""An exception's journey from a worker to the caller, with its type and its traceback."""

import contextlib
import copyreg
from types import TracebackType
from typing import NamedTuple

from dataflow.errors import DataflowError
from dataflow.launch.local.link import dumps, loads
from dataflow.launch.local.tracebacks import reduce_traceback


class Failure(NamedTuple):
    summary: str
    pickles: list[list[bytearray]]
    """The exception, then plainer stand-ins for it. The first that loads is raised."""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        from tblib import pickling_support

        pickles = []
        for candidate in (error, _stand_in(type(error), error), _stand_in(DataflowError, error)):
            with contextlib.suppress(Exception):  # it holds something that cannot be pickled
                pickling_support.install(candidate)
                copyreg.pickle(TracebackType, reduce_traceback)
                pickles.append([bytearray(part) for part in dumps(candidate)])
        return cls(f"{type(error).__name__}: {error}", pickles)

    def exception(self) -> BaseException:
        for pickled in self.pickles:
            with contextlib.suppress(Exception):
                error: BaseException = loads(pickled)
                return error
        return DataflowError(self.summary)


def _stand_in(kind: type[BaseException], error: BaseException) -> BaseException:
    """An exception with only the message, notes and traceback of `error`."""
    try:
        plain = kind.__new__(kind)
    except TypeError:
        kind, plain = DataflowError, DataflowError()
    plain.args = (str(error) if kind is type(error) else f"{type(error).__name__}: {error}",)
    for note in getattr(error, "__notes__", ()):
        plain.add_note(note)
    return plain.with_traceback(error.__traceback__)
