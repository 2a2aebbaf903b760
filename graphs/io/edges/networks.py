"""Choosing one of the networks, sheets or arrays in a file."""

from collections.abc import Callable

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.opening.file import InputFile, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.remarks import Remark

_MOST_LISTED = 8


class NetworkChoice:
    """Is told of each as it comes, and wants the one that `network` names or numbers, or else number `default`."""

    def __init__(self, options: ReadOptions, kind: str = "network", default: int = 1) -> None:
        self._asked, self._kind, self._default = options.network, kind, default
        self._names: list[str] = []
        self._chosen: int | None = None

    @property
    def has_any(self) -> bool:
        return bool(self._names)

    def wants(self, name: str) -> bool:
        self._names.append(name)
        asked = str(self._default if self._asked is None else self._asked)
        # A small number is always a place, so that each can be reached. A name may be a year.
        is_named = asked.casefold() == name.casefold() and not (asked.isdigit() and len(asked) < 3)
        if self._chosen is None and (is_named or asked == str(len(self._names))):
            self._chosen = len(self._names) - 1
        return self._chosen == len(self._names) - 1

    def notes(self, file: InputFile) -> Notes:
        """For when all have come. Raises `InputError` if there were some, but not the one asked for."""
        if self._chosen is None and self._names:
            raise file.refusal(f"it has no {self._kind} {excerpt(str(self._asked))}, but {self._listed()}")
        if len(self._names) < 2:
            return Notes()
        if self._asked is not None:
            return Notes(details=[f"{self._kind} {self._shown(self._chosen or 0)}"])
        others = f"{len(self._names)} {self._kind}s: {self._listed()}"
        which = "the first" if self._default == 1 else f"number {self._default}"
        return Notes(remarks=[Remark(f"this is {which} of {others}", network=...)])

    def _listed(self) -> str:
        shown = ", ".join(map(self._shown, range(min(len(self._names), _MOST_LISTED))))
        return f"{shown}, ..." if len(self._names) > _MOST_LISTED else shown

    def _shown(self, at: int) -> str:
        return f"{at + 1} ({excerpt(self._names[at])})" if self._names[at] else str(at + 1)


def read_part(read: Callable[[], GraphFile], notes: Notes) -> GraphFile:
    """Read the one that was chosen. If it is no graph, the error also says how to choose another."""
    try:
        return read().with_notes(notes)
    except InputError as error:
        raise InputError(error, *notes.remarks) from None
