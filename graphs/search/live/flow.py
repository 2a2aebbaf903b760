"""From a batch of changes to each worker's orders, and the dataflow that carries those through their rounds.

    orders ─▶ concat ─▶ loop variable ─by addressee─▶ ┌────────┐
                ▲                                     │ repair │
                └────────────── letters ───────────── └────────┘

A time is (epoch, round), and each epoch is one batch. What a worker does in it is a *conversation*: a generator that
yields a letter for every worker, and is sent every worker's letter in return. As each round has a known number of
letters, it need not wait for a notification, which would take a second trip between the workers.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from dataflow import Batch, Exchange, Input, Output, Scope, Stream, Worker
from graphs.compiled import U64s, kernel
from graphs.compiled.bits import NO_PAIRS, all_packed
from graphs.search.bfs.tree import Pairs

Letter = Sequence[U64s]
Conversation = Generator[Sequence[Letter], Sequence[Letter], None]

_FIRST_ROUND = 1  # an order has been through the loop variable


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


def repair_flow(
    worker: Worker, scope: Scope, orders: Stream, begin: Callable[[Letter], Conversation]
) -> Stream:
    """`orders` has one `sealed` letter for each worker and epoch. An epoch is complete once all have finished."""
    inboxes: defaultdict[int, dict[int, Letter]] = defaultdict(dict)  # by round, and then by sender
    conversation: Conversation

    def logic(input: Input, output: Output) -> None:
        nonlocal conversation
        for (epoch, round), batch in input:
            sender, letter = _opened(batch)
            inboxes[round][sender] = letter
            if round == _FIRST_ROUND:
                conversation = begin(inboxes.pop(round)[sender])
                letters = next(conversation, ())
            elif len(inboxes[round]) == worker.peers:  # and so with our own, which follows our last round
                letters = _reply(conversation, [each for _, each in sorted(inboxes.pop(round).items())])
            else:
                continue
            for peer, letter in enumerate(letters):
                if peer == worker.index and len(inboxes[round + 1]) < worker.peers - 1:
                    # It need not travel, as another's letter will bring the next call.
                    inboxes[round + 1][peer] = letter
                else:
                    output.give((epoch, round), sealed(letter, worker.index, peer))

    def to_addressee(batch: Batch, peers: int) -> list[Batch]:
        return [batch if peer == batch[0] else None for peer in range(peers)]

    with scope.iterative() as rounds:
        handle, cycle = rounds.loop_variable()
        letters = cycle.unary(Exchange.by_batch(to_addressee), "repair", logic)
        # A loop variable has the last turn in a step. So orders leave before worker 0 starts on its own.
        orders.enter(rounds).concat(letters).connect_loop(handle)
        return letters


def _reply(conversation: Conversation, heard: Sequence[Letter]) -> Sequence[Letter]:
    try:
        return conversation.send(heard)
    except StopIteration:
        return ()


def sealed(letter: Letter, sender: int, addressee: int) -> U64s:
    """One array, as that costs the engine least."""
    return np.concatenate([np.array([addressee, sender, len(letter), *map(len, letter)], np.uint64), *letter])


def _opened(batch: U64s) -> tuple[int, Letter]:
    _, sender, parts = batch[:3].tolist()
    letter, start = [], 3 + parts
    for length in batch[3:start].tolist():
        letter.append(batch[start : start + length])
        start += length
    return sender, letter
