"""The dataflow that carries a batch of changes through its rounds.

    orders ─▶ concat ─by addressee─▶ ┌────────┐
                ▲                    │ repair │ ─┐
                └── loop variable    └────────┘ ◀┘ letters

A time is (epoch, round), and each epoch is one batch. What a worker does in it is a *conversation*: a generator that
yields a letter for every worker, and is sent every worker's letter in return. As each round has a known number of
letters, it need not wait for a notification, which would take a second trip between the workers.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress

import numpy as np

from dataflow import Batch, Exchange, Input, Output, Scope, Stream, Worker
from graphs.compiled import U64s

Letter = Sequence[U64s]
Conversation = Generator[Sequence[Letter], Sequence[Letter], None]


def repair_flow(
    worker: Worker, scope: Scope, orders: Stream, begin: Callable[[Letter], Conversation]
) -> Stream:
    """`orders` has one `sealed` letter for each worker and epoch. An epoch is complete once all have finished."""
    inboxes: defaultdict[int, dict[int, Letter]] = defaultdict(dict)  # by round, and then by sender
    conversation: Conversation | None = None
    awaited = 0

    def logic(input: Input, output: Output) -> None:
        nonlocal conversation, awaited
        for (epoch, round), batch in input:
            sender, letter = _opened(batch)
            inboxes[round][sender] = letter
            while len(inboxes[awaited]) == (worker.peers if awaited else 1):
                heard = [letter for _, letter in sorted(inboxes.pop(awaited).items())]
                round, awaited, letters = awaited, 0, None
                with suppress(StopIteration):
                    if conversation and round:
                        letters = conversation.send(heard)
                    else:
                        letters = next(conversation := begin(heard[0]))
                    awaited = round + 1
                for peer, letter in enumerate(letters or ()):
                    if peer == worker.index:
                        inboxes[awaited][peer] = letter
                    else:
                        output.give((epoch, round), sealed(letter, worker.index, peer))

    def to_addressee(batch: Batch, peers: int) -> list[Batch]:
        return [batch if peer == batch[0] else None for peer in range(peers)]

    with scope.iterative() as rounds:
        handle, cycle = rounds.loop_variable()
        letters = orders.enter(rounds).concat(cycle).unary(Exchange.by_batch(to_addressee), "repair", logic)
        letters.connect_loop(handle)
        return letters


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
