"""From a batch of changes to what each worker must do to its rows."""

from typing import NamedTuple

import numpy as np

from graphs.compiled import U64s, kernel
from graphs.compiled.pairs import NO_PAIRS, all_packed
from graphs.search.bfs.messages import Pairs
from graphs.search.live.flow import Letter


class Order(NamedTuple):
    """Arcs are sorted, and packed with the worker's own vertex first. An undirected graph has no in-arcs apart."""

    header: U64s
    """The span in which they are numbered, and how many arcs all workers remove. Empty to say that no more come."""
    added: U64s
    removed: U64s
    added_in: U64s
    removed_in: U64s


LAST_ORDER = Order(*[NO_PAIRS] * 5)


def orders_for(added: Pairs, removed: Pairs, directed: bool, span: int, peers: int) -> list[Letter]:
    """An edge that is both added and removed is left out, so what is left of the removals must be there already."""
    forwards, backwards = (
        [all_packed(*ends) for ends in (added, removed)],
        [all_packed(*ends[::-1]) for ends in (added, removed)],
    )
    if directed:
        columns = *_cancelled(*forwards), *_cancelled(*backwards)
    else:
        columns = *_cancelled(*map(np.concatenate, zip(forwards, backwards, strict=True))), NO_PAIRS, NO_PAIRS
    header = np.array([span, len(columns[1])], np.uint64)
    return [
        Order(header, *parts)
        for parts in zip(*(by_owner(each, span, peers) for each in columns), strict=True)
    ]


def by_owner(ascending: U64s, span: int, peers: int) -> list[U64s]:
    cuts = ascending.searchsorted(np.arange(peers + 1, dtype=np.uint64) * np.uint64(span << 32)).tolist()
    return [ascending[cuts[peer] : cuts[peer + 1]] for peer in range(peers)]


def _cancelled(added: U64s, removed: U64s) -> tuple[U64s, U64s]:
    added.sort()
    removed.sort()
    additions, removals = cancel(added, removed)
    return added[:additions], removed[:removals]


@kernel
def cancel(added: U64s, removed: U64s) -> tuple[int, int]:
    """Move to the front of each what the other does not have as often. Counts both."""
    one = other = additions = removals = 0
    while one < len(added) or other < len(removed):
        if other == len(removed) or (one < len(added) and added[one] < removed[other]):
            added[additions] = added[one]
            one, additions = one + 1, additions + 1
        elif one == len(added) or removed[other] < added[one]:
            removed[removals] = removed[other]
            other, removals = other + 1, removals + 1
        else:
            one, other = one + 1, other + 1
    return additions, removals
