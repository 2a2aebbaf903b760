"""The inner loops: expanding the rows of a bucket, and weighing offers.

An *offer* is a vertex, a distance and a parent. It is accepted only if it is strictly better, so parents form no
cycle even where lengths are zero. The row then *waits* to be expanded, perhaps not for the first time. Whatever
the order, each distance ends as the least float64 sum along any path. An unreached row's distance is NaN, which
leaves infinity to mean a sum that has overflowed.

A bucket is the rows within a `horizon`. It begins with a sweep of the bitmap `waiting`, which expands them in the
order of memory. A row that comes within the horizon too late for the sweep waits in the heap instead, and those
follow in Dijkstra's order. So most rows never pay for the heap, and no lengths can make a bucket go round and
round, as they can one that is only swept.

Only a row whose distance is at most `due` has a heavy arc that could end within the horizon. The others follow
their light arcs, and are marked as `owing` the rest until the horizon has come that far. By then few vertices can
gain by them, which a bitmap tells at little cost.

`bounds[vertex]` is the leading 16 bits of the best offer that this worker knows the vertex to have had. This small
table stops most offers before they cost a trip to memory, or a message. Its last entry stands for all further
vertices, and stops nothing.

The heap is 4-ary, and an entry's `place` is where its row stands in it, or `OUTSIDE`.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphs.compiled import (
    ONE,
    U64,
    ZERO,
    F64s,
    I64s,
    U8s,
    U16s,
    U32s,
    U64s,
    inline,
    kernel,
    u64,
)
from graphs.compiled.bits import WORD_SHIFT, clear_bit, list_bits, set_bit
from graphs.compiled.intrinsics import count_ones, prefetch, trailing_zeros
from graphs.search.skeleton.search import NONE
from graphs.structures.csr import CSR

ENTRY = np.dtype([("distance", np.float64), ("parent", np.uint32), ("place", np.uint32)], align=True)
Entries = Annotated[NDArray[Any], ENTRY]  # by row, with one cache miss for all three
Offers = tuple[U32s, F64s, U32s]  # vertices, distances and parents

GROUP = 256  # rows that are expanded together, so that their cache misses overlap
OUTSIDE = 2**32 - 1
HEAP_PADDING = 4  # keys past the heap's end are infinite, so that every parent has four children to compare
_MOST_FROM_HEAP, _HEAP_SHARE = u64(32), u64(64)  # so few seldom improve on one another
_ROWS_AHEAD, _OFFERS_AHEAD = u64(12), u64(32)
_TWO, _THREE, _FOUR = u64(2), u64(3), u64(4)
_NO_BOUND = 2**16 - 1


class Growth(NamedTuple):
    """A tree, and the rows that wait to grow it."""

    first: U64
    """The vertex of row 0."""
    entries: Entries
    bounds: U16s
    waiting: U64s
    owing: U64s
    keys: F64s
    rows: U32s
    """The heap: each row with its distance for a key."""


class Outbox(NamedTuple):
    """Where offers are written. They need room for `most_sent`, and for the arcs of a group."""

    offers: Offers
    most_sent: U64
    group: U32s


class Bucket(NamedTuple):
    horizon: float
    due: float
    is_strict: bool
    """Whether to take one row at a time from the heap."""


@inline
def leading_bits(distance: float) -> int:
    """Floats that are not negative are in the order of their bits."""
    return u64(np.float64(distance).view(np.uint64) >> u64(47))


@inline
def _sift_up(keys: F64s, rows: U32s, entries: Entries, hole: int, key: float, row: int) -> None:
    while hole and key < keys[(hole - ONE) >> _TWO]:
        above = (hole - ONE) >> _TWO
        keys[hole], rows[hole] = keys[above], rows[above]
        entries[rows[hole]].place = hole
        hole = above
    keys[hole], rows[hole], entries[row].place = key, row, hole


@inline
def _remove_least(keys: F64s, rows: U32s, entries: Entries, last: int) -> None:
    """The row at `last`, the heap's end, fills the gap."""
    key, row, hole = keys[last], rows[last], u64(0)
    keys[last] = np.inf
    entries[rows[0]].place = OUTSIDE
    if not last:
        return
    while hole * _FOUR + ONE < last:
        child = hole * _FOUR + ONE
        left = child + u64(keys[child + ONE] < keys[child])
        right = child + _TWO + u64(keys[child + _THREE] < keys[child + _TWO])
        child = left + (right - left) * u64(keys[right] < keys[left])  # a coin toss, so no branch
        if key <= keys[child]:
            break
        keys[hole], rows[hole] = keys[child], rows[child]
        entries[rows[hole]].place = hole
        hole = child
    keys[hole], rows[hole], entries[row].place = key, row, hole


@inline
def _sift(outbox: Offers, start: int, end: int, bounds: U16s) -> int:
    """Keep the offers that are within their bounds, and tighten those. Returns where they end.

    Each is a coin toss, so there is no branch.
    """
    nodes, offers, parents = outbox
    kept, last_bound = start, u64(len(bounds) - 1)
    for i in range(start, end):
        prefetch(bounds, nodes[min(i + _OFFERS_AHEAD, end - ONE)])
        node, offer = nodes[i], offers[i]
        at, bits = min(u64(node), last_bound), leading_bits(offer)
        bound = u64(bounds[at])
        bounds[at] = min(bound, bits)
        bounds[last_bound] = _NO_BOUND
        nodes[kept], offers[kept], parents[kept] = node, offer, parents[i]
        kept += u64(bits <= bound)
    return kept


@inline
def _weigh(
    outbox: Offers, start: int, end: int, growth: Growth, size: int, passed: int, horizon: float
) -> tuple[int, int, int]:
    nodes, offers, parents = outbox
    first, entries, bounds, waiting, _, keys, rows = growth
    found, kept, end = ZERO, start, _sift(outbox, start, end, bounds)
    for i in range(start, min(end, start + _OFFERS_AHEAD)):
        prefetch(entries, u64(nodes[i]) - first)
    for i in range(start, end):
        prefetch(entries, u64(nodes[min(i + _OFFERS_AHEAD, end - ONE)]) - first)
        node, offer = u64(nodes[i]), offers[i]
        row = node - first  # wraps round to a huge number for a vertex before ours
        if row >= u64(len(entries)):
            nodes[kept], offers[kept], parents[kept] = node, offer, parents[i]
            kept += ONE
        elif not offer >= entries[row].distance:
            found += u64(entries[row].parent == NONE)
            entries[row].distance, entries[row].parent = offer, parents[i]
            if offer > horizon or row >> WORD_SHIFT >= passed:
                set_bit(waiting, row)
            elif entries[row].place == OUTSIDE:
                clear_bit(waiting, row)
                _sift_up(keys, rows, entries, size, offer, row)
                size += ONE
            else:
                _sift_up(keys, rows, entries, u64(entries[row].place), offer, row)
    return size, kept, found


@kernel
def weigh(offers: Offers, growth: Growth, size: U64, passed: U64, horizon: float) -> tuple[int, int, int]:
    """Weigh the offers to our rows, and move the others to the front.

    It is too late for the sweep in the first `passed` words of the bitmap. Returns the heap's size, the number of
    those others, and that of the rows reached for the first time.
    """
    return _weigh(offers, ZERO, u64(len(offers[0])), growth, size, passed, horizon)


@inline
def _sweep(marked: U64s, swept: int, limit: float, growth: Growth, group: U32s) -> tuple[int, int]:
    """Move rows within `limit` from `marked` to `group`. Returns their number, and the words now swept."""
    first, entries, bounds = growth.first, growth.entries, growth.bounds
    listed, last_bound, limit_bits = ZERO, u64(len(bounds) - 1), leading_bits(limit)
    while swept < u64(len(marked)) and listed + u64(64) <= u64(len(group)):
        near, base = marked[swept], swept << WORD_SHIFT
        if near and first + base + u64(64) <= last_bound:  # the bounds are an eighth as much to read
            within = ZERO
            for position in range(u64(64)):
                within |= u64(u64(bounds[first + base + position]) <= limit_bits) << position
            near &= within
        listed, swept = list_bits(near, base, group, listed), swept + ONE
    for i in range(listed):
        prefetch(entries, u64(group[i]))
    taken = ZERO
    for i in range(listed):
        if entries[group[i]].distance <= limit:
            clear_bit(marked, group[i])
            group[taken] = group[i]
            taken += ONE
    return taken, swept


@inline
def _offer(csr: CSR, growth: Growth, outbox: Outbox, taken: int, due: float, count: int) -> tuple[int, int]:
    """Write what the first `taken` rows of the group offer now. Returns where that ends, and their arcs."""
    offsets, targets, lengths, _ = csr
    first, entries, owing = growth.first, growth.entries, growth.owing
    (nodes, offers, parents), _, group = outbox
    arcs = ZERO
    for i in range(taken):
        prefetch(offsets, _TWO * u64(group[i]))
    for i in range(taken + _ROWS_AHEAD):
        if i < taken:
            row = u64(group[i])
            for arc in offsets[_TWO * row], offsets[_TWO * row + ONE] - ONE:
                prefetch(targets, arc)
                prefetch(lengths, arc)
        if i < _ROWS_AHEAD:
            continue
        row = u64(group[i - _ROWS_AHEAD])
        start, end, base = offsets[_TWO * row], offsets[_TWO * row + _TWO], entries[row].distance
        arcs += end - start
        if base > due:
            end = offsets[_TWO * row + ONE]
            set_bit(owing, row)
        for arc in range(start, end):
            nodes[count], offers[count], parents[count] = targets[arc], base + lengths[arc], first + row
            count += ONE
    return count, arcs


@kernel
def expand(
    csr: CSR,
    growth: Growth,
    outbox: Outbox,
    bucket: Bucket,
    size: U64,
    passed: U64,
    swept: U64,
    most_work: U64,
) -> tuple[int, int, int, int, int]:
    """Go on with the bucket's sweep or, if that is over, with its heap: a few rows at a time, unless `is_strict`.

    Returns the heap's size, the words swept, the work done in rows and arcs, the offers for other workers, and the
    rows reached for the first time.
    """
    offers, most_sent, group = outbox
    horizon, due, is_strict = bucket
    waiting = growth.waiting
    sweeps = swept < u64(len(waiting))
    work = sent = reached = ZERO
    while work < most_work and sent < most_sent:
        if swept < u64(len(waiting)):
            taken, swept = _sweep(waiting, swept, horizon, growth, group)
        elif size and not sweeps:
            taken = ONE if is_strict else min(_MOST_FROM_HEAP, size // _HEAP_SHARE + ONE)
            for i in range(taken):
                group[i] = growth.rows[0]
                size -= ONE
                _remove_least(growth.keys, growth.rows, growth.entries, size)
        else:
            break
        count, arcs = _offer(csr, growth, outbox, taken, due, sent)
        size, sent, found = _weigh(offers, sent, count, growth, size, max(passed, swept), horizon)
        work, reached = work + taken + arcs, reached + found
    return size, swept, work, sent, reached


@kernel
def offer_owed(
    csr: CSR, growth: Growth, outbox: Outbox, due: float, beaten: U8s, swept: U64, most_work: U64
) -> tuple[int, int, int]:
    """Go on with a sweep of `owing`, and write what is due. Returns the words swept, the work done, and the offers.

    `beaten` has a bit for each bound that none of them can match. So most lengths are never read.
    """
    offsets, targets, lengths, _ = csr
    first, entries, bounds, owing = growth.first, growth.entries, growth.bounds, growth.owing
    (nodes, offers, parents), most_offers, group = outbox
    work = count = ZERO
    last_bound = u64(len(bounds) - 1)
    while swept < u64(len(owing)) and work < most_work and count < most_offers:
        taken, swept = _sweep(owing, swept, due, growth, group)
        written = count
        for i in range(taken):
            prefetch(offsets, _TWO * u64(group[i]) + ONE)
        for i in range(taken):
            coming = offsets[_TWO * u64(group[min(i + _ROWS_AHEAD, taken - ONE)]) + ONE]
            for ahead in range(ZERO, u64(48), u64(16)):
                prefetch(targets, coming + ahead)
            row = u64(group[i])
            start, end = offsets[_TWO * row + ONE], offsets[_TWO * row + _TWO]
            for arc in range(start, end):
                bound = min(u64(targets[arc]), last_bound)
                if not u64(beaten[bound >> u64(3)]) >> (bound & u64(7)) & ONE:
                    prefetch(lengths, arc)
                    nodes[count], offers[count], parents[count] = targets[arc], arc, first + row
                    count += ONE
            work += ONE + end - start
        for i in range(written, count):  # each offer has held its arc, so as not to wait for the length
            offers[i] = entries[u64(parents[i]) - first].distance + lengths[u64(offers[i])]
    return swept, work, count


@kernel
def empty_heap(keys: F64s, rows: U32s, entries: Entries, waiting: U64s) -> None:
    """The heap's `rows` go back to the bitmap."""
    for i in range(len(rows)):
        keys[i], entries[rows[i]].place = np.inf, OUTSIDE
        set_bit(waiting, rows[i])


@kernel
def sample_waiting(waiting: U64s, entries: Entries, step: U64, sample: F64s) -> None:
    """The distance of every `step`-th waiting row, from the first."""
    taken = skip = ZERO
    for word in range(u64(len(waiting))):
        rest = waiting[word]
        while skip < count_ones(rest):
            for _ in range(skip):
                rest &= rest - ONE
            sample[taken] = entries[(word << WORD_SHIFT) + trailing_zeros(rest)].distance
            taken, skip = taken + ONE, step
        skip -= count_ones(rest)


@kernel
def trim(entries: Entries, limit: float) -> tuple[int, float]:
    """Mark as unreached all rows that are not within `limit`. Returns the others' number and greatest distance."""
    reached, farthest = 0, 0.0
    for row in range(len(entries)):
        if entries[row].distance <= limit:
            reached, farthest = reached + 1, max(farthest, entries[row].distance)
        else:
            entries[row].distance, entries[row].parent = np.inf, NONE
    return reached, farthest


@kernel
def unpack(entries: Entries, distances: F64s, parents: I64s) -> None:
    """Into plain arrays, with -1 for no parent."""
    for row in range(len(entries)):
        distances[row], parents[row] = (
            entries[row].distance,
            -1 if entries[row].parent == NONE else np.int64(entries[row].parent),
        )


KERNELS = (weigh, expand, offer_owed, empty_heap, sample_waiting, trim)
