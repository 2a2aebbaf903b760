"""An exception's journey between launchers, as plain text, since they may share no key."""

import sys
from contextlib import suppress
from typing import NamedTuple

from dataflow.errors import DataflowError


def is_fault(error: BaseException) -> bool:
    """As opposed to a wish to stop at once: Ctrl-C, a signal's exit status, or a plain exit."""
    if isinstance(error, SystemExit):
        return 0 < error.code < 128 if isinstance(error.code, int) else error.code is not None
    return isinstance(error, Exception)


class Notice(NamedTuple):
    process: int
    module: str
    kind: str
    text: str

    @classmethod
    def of(cls, error: BaseException, process: int) -> "Notice":
        # Ctrl-C or an exit is no reason for the others to do likewise.
        if isinstance(error, SystemExit) and is_fault(error):
            error = DataflowError(error.code if isinstance(error.code, str) else f"exit status {error.code}")
        elif not isinstance(error, Exception):
            error = DataflowError("the run was interrupted")
        text = str(error).encode(errors="backslashreplace").decode()
        return cls(process, type(error).__module__, type(error).__qualname__, text)

    def exception(self) -> Exception:
        """One of the same type, if this process knows the type and a message is all that it needs."""
        message = f"{self.text} (reported by process {self.process})".strip()
        with suppress(Exception):
            kind = vars(sys.modules[self.module])[self.kind]
            if issubclass(kind, Exception):
                error: Exception = kind.__new__(kind)  # its constructor may want anything
                error.args = (message,)
                if str(error) in (message, repr(message)):
                    return error
        return DataflowError(f"{self.kind}: {message}")
