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
"""

from typing import Annotated, Any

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
    kernel_with,
    u64,
)
from graphs.compiled.intrinsics import count_ones, prefetch, trailing_zeros
from graphs.search.common.bits import WORD_SHIFT, clear_bit, list_bits, set_bit
from graphs.search.common.graph import NONE
from graphs.search.weighted.heap import OUTSIDE, U32Field, remove_least, sift_up

F64Field = Annotated[NDArray[np.float64], "float64[:]"]
Arcs = tuple[U64s, U32s, F64s]
Offers = tuple[U32s, F64s, U32s]  # vertices, distances and parents

ENTRY = np.dtype([("distance", np.float64), ("parent", np.uint32), ("place", np.uint32)])  # one miss for all
GROUP = 256  # rows that are expanded together, so that their cache misses overlap
_MOST_FROM_HEAP, _HEAP_SHARE = u64(32), u64(64)  # so few seldom improve on one another
_ROWS_AHEAD, _OFFERS_AHEAD, _TWO = u64(12), u64(32), u64(2)
_NO_BOUND = 2**16 - 1


@inline
def leading_bits(distance: float) -> int:
    """Floats that are not negative are in the order of their bits."""
    return u64(np.float64(distance).view(np.uint64) >> u64(47))


@inline
def _prefetch_entry(distance: F64Field, row: int) -> None:
    prefetch(distance, min(row, u64(len(distance))) * _TWO)  # an entry is two floats wide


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
    outbox: Offers, start: int, end: int, state: tuple[Any, ...], size: int, passed: int, horizon: float
) -> tuple[int, int, int]:
    nodes, offers, parents = outbox
    first, distance, parent, place, keys, rows, waiting, bounds = state
    found, kept, end = ZERO, start, _sift(outbox, start, end, bounds)
    for i in range(start, min(end, start + _OFFERS_AHEAD)):
        _prefetch_entry(distance, u64(nodes[i]) - first)
    for i in range(start, end):
        _prefetch_entry(distance, u64(nodes[min(i + _OFFERS_AHEAD, end - ONE)]) - first)
        node, offer = u64(nodes[i]), offers[i]
        row = node - first  # wraps round to a huge number for a vertex before ours
        if row >= u64(len(distance)):
            nodes[kept], offers[kept], parents[kept] = node, offer, parents[i]
            kept += ONE
        elif not offer >= distance[row]:
            found += u64(parent[row] == NONE)
            distance[row], parent[row] = offer, parents[i]
            if offer > horizon or row >> WORD_SHIFT >= passed:
                set_bit(waiting, row)
            elif place[row] == OUTSIDE:
                clear_bit(waiting, row)
                sift_up(keys, rows, place, size, offer, row)
                size += ONE
            else:
                sift_up(keys, rows, place, u64(place[row]), offer, row)
    return size, kept, found


@kernel_with(_nrt=False)
def weigh(
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    first: U64,
    distance: F64Field,
    parent: U32Field,
    place: U32Field,
    keys: F64s,
    rows: U32s,
    waiting: U64s,
    bounds: U16s,
    size: U64,
    passed: U64,
    horizon: float,
) -> tuple[int, int, int]:
    """Weigh the offers to our rows, and move the others to the front.

    It is too late for the sweep in the first `passed` words of the bitmap. Returns the heap's size, the number of
    those others, and that of the rows reached for the first time.
    """
    state = first, distance, parent, place, keys, rows, waiting, bounds
    return _weigh((nodes, offers, parents), ZERO, u64(len(nodes)), state, size, passed, horizon)


@inline
def _sweep(
    marked: U64s, swept: int, limit: float, first: int, distance: F64Field, bounds: U16s, group: U32s
) -> tuple[int, int]:
    """Move rows within `limit` from `marked` to `group`. Returns their number, and the words now swept."""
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
        _prefetch_entry(distance, u64(group[i]))
    taken = ZERO
    for i in range(listed):
        if distance[group[i]] <= limit:
            clear_bit(marked, group[i])
            group[taken] = group[i]
            taken += ONE
    return taken, swept


@inline
def _offer(
    csr: Arcs,
    group: U32s,
    taken: int,
    first: int,
    distance: F64Field,
    due: float,
    owing: U64s,
    outbox: Offers,
    count: int,
) -> tuple[int, int]:
    """Write what the rows of `group` offer now. Returns where the offers end, and how many arcs the rows have."""
    (offsets, targets, lengths), (nodes, offers, parents) = csr, outbox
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
        start, end, base = offsets[_TWO * row], offsets[_TWO * row + _TWO], distance[row]
        arcs += end - start
        if base > due:
            end = offsets[_TWO * row + ONE]
            set_bit(owing, row)
        for arc in range(start, end):
            nodes[count], offers[count], parents[count] = targets[arc], base + lengths[arc], first + row
            count += ONE
    return count, arcs


@kernel_with(_nrt=False)
def expand(
    offsets: U64s,
    targets: U32s,
    lengths: F64s,
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    group: U32s,
    most_sent: U64,
    owing: U64s,
    due: float,
    first: U64,
    distance: F64Field,
    parent: U32Field,
    place: U32Field,
    keys: F64s,
    rows: U32s,
    waiting: U64s,
    bounds: U16s,
    size: U64,
    passed: U64,
    horizon: float,
    swept: U64,
    is_strict: bool,
    most_work: U64,
) -> tuple[int, int, int, int, int]:
    """Go on with the bucket's sweep or, if that is over, with its heap: a few rows at a time, unless `is_strict`.

    The offers need room for `most_sent`, and for the arcs of a group. Returns the heap's size, the words swept, the
    work done in rows and arcs, the offers for other workers, and the rows reached for the first time.
    """
    csr, outbox = (offsets, targets, lengths), (nodes, offers, parents)
    state = first, distance, parent, place, keys, rows, waiting, bounds
    sweeps = swept < u64(len(waiting))
    work = sent = reached = ZERO
    while work < most_work and sent < most_sent:
        if swept < u64(len(waiting)):
            taken, swept = _sweep(waiting, swept, horizon, first, distance, bounds, group)
        elif size and not sweeps:
            taken = ONE if is_strict else min(_MOST_FROM_HEAP, size // _HEAP_SHARE + ONE)
            for i in range(taken):
                group[i] = rows[0]
                size -= ONE
                remove_least(keys, rows, place, size)
        else:
            break
        count, arcs = _offer(csr, group, taken, first, distance, due, owing, outbox, sent)
        size, sent, found = _weigh(outbox, sent, count, state, size, max(passed, swept), horizon)
        work, reached = work + taken + arcs, reached + found
    return size, swept, work, sent, reached


@kernel_with(_nrt=False)
def offer_owed(
    offsets: U64s,
    targets: U32s,
    lengths: F64s,
    nodes: U32s,
    offers: F64s,
    parents: U32s,
    group: U32s,
    most_offers: U64,
    owing: U64s,
    due: float,
    first: U64,
    distance: F64Field,
    bounds: U16s,
    beaten: U8s,
    swept: U64,
    most_work: U64,
) -> tuple[int, int, int]:
    """Go on with a sweep of `owing`, and write what is due. Returns the words swept, the work done, and the offers.

    `beaten` has a bit for each bound that none of them can match. So most lengths are never read.
    """
    work = count = ZERO
    last_bound = u64(len(bounds) - 1)
    while swept < u64(len(owing)) and work < most_work and count < most_offers:
        taken, swept = _sweep(owing, swept, due, first, distance, bounds, group)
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
            offers[i] = distance[u64(parents[i]) - first] + lengths[u64(offers[i])]
    return swept, work, count


@kernel
def empty_heap(keys: F64s, rows: U32s, place: U32Field, waiting: U64s) -> None:
    """The heap's `rows` go back to the bitmap."""
    for i in range(len(rows)):
        keys[i], place[rows[i]] = np.inf, OUTSIDE
        set_bit(waiting, rows[i])


@kernel
def sample_waiting(waiting: U64s, distance: F64Field, step: U64, sample: F64s) -> None:
    """The distance of every `step`-th waiting row, from the first."""
    taken = skip = ZERO
    for word in range(u64(len(waiting))):
        rest = waiting[word]
        while skip < count_ones(rest):
            for _ in range(skip):
                rest &= rest - ONE
            sample[taken] = distance[(word << WORD_SHIFT) + trailing_zeros(rest)]
            taken, skip = taken + ONE, step
        skip -= count_ones(rest)


@kernel
def trim(distance: F64Field, parent: U32Field, limit: float) -> tuple[int, float]:
    """Mark as unreached all rows that are not within `limit`. Returns the others' number and greatest distance."""
    reached, farthest = 0, 0.0
    for row in range(len(distance)):
        if distance[row] <= limit:
            reached, farthest = reached + 1, max(farthest, distance[row])
        else:
            distance[row], parent[row] = np.inf, NONE
    return reached, farthest


@kernel
def unpack(distance: F64Field, parent: U32Field, distances: F64s, parents: I64s) -> None:
    """Into plain arrays, with -1 for no parent."""
    for row in range(len(distance)):
        distances[row], parents[row] = distance[row], -1 if parent[row] == NONE else np.int64(parent[row])


KERNELS = (weigh, expand, offer_owed, empty_heap, sample_waiting, trim)
