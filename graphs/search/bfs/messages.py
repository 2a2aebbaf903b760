"""What goes round the loop of a search.

Most of it is announcements: two arrays, of vertices and their parents, which go to the owners of the vertices.
All else is a *message*, which goes to every worker. It travels as a list of its kind's number and its fields,
so that it needs no pickle, which workers that share no key would refuse.
"""

from dataclasses import dataclass
from typing import Any, get_args

from graphs.compiled import U8s, U32s, U64s

Pairs = tuple[U32s, U32s]


@dataclass
class Query:
    """Starts a search."""

    roots: U32s
    """Distinct."""
    goal: int
    max_depth: int

    @classmethod
    def of(cls, roots: U32s, goal: int | None = None, max_depth: int | None = None) -> "Query":
        return cls(
            roots, -1 if goal is None else goal, 2**32 if max_depth is None else min(int(max_depth), 2**32)
        )


@dataclass
class Tally:
    """Ends a worker's part in a round."""

    sender: int
    sizes: list[int]
    """The sender's part of each level that it expanded."""
    kept: int = 0
    """What it found for itself."""
    sent: int = 0
    """What it announced to others."""
    edges: int = 0
    """About how many edges lead on from both."""
    found_goal: bool = False
    seen: U64s | None = None
    """Its reached vertices, where the next round may pull."""


@dataclass
class Hint:
    """From whenever it arrives, the others need not announce what the sender has reached."""

    sender: int
    reached: U64s


@dataclass
class Survey:
    """What each worker tells all the others of its in-edges."""

    worker: int
    edges: int
    reachable: int
    """The vertices that have an in-edge."""
    hub_edges: int
    ranks: U8s
    """Of its vertices, two to a byte. Empty if it has no hub."""


@dataclass
class EndOfEdges:
    """Follows the reversed edges, so that a worker that is sent none has their round too."""


Message = Query | Tally | Hint | Survey | EndOfEdges
_KINDS = get_args(Message)


def encode(message: Message) -> list[Any]:
    """A batch that holds just this message."""
    return [[_KINDS.index(type(message)), *vars(message).values()]]


def is_for_all(batch: list[Any] | Pairs) -> bool:
    return isinstance(batch, list)


def decode(batch: list[Any] | Pairs) -> Message | Pairs:
    if not isinstance(batch, list):
        return batch
    ((kind, *fields),) = batch
    message: Message = _KINDS[kind](*fields)
    return message
